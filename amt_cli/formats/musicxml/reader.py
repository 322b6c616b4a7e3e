"""The notes and bars of a MusicXML score, at sounding pitch. Repeats are not played out."""

import io
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.files import limits
from amt_cli.music.drums import SNARE
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import COMMON_TIME, MOST_ACCIDENTALS, Key, Metre
from amt_cli.runtime.errors import InputError

_DIGITS = 5  # to which times are rounded, so that triplets add up


class PrintedNote(NamedTuple):
    """Tied notes are one."""

    onset: float  # quarter notes
    offset: float
    pitch: int  # as it sounds; of a drum, General MIDI's key
    part: int
    staff: int  # from 0, within its part
    letter: str  # as written
    lyric: Element | None = None


class PrintedBar(NamedTuple):
    start: float  # quarter notes
    length: float
    metre: Metre


@dataclass
class PrintedScore:
    root: Element
    notes: list[PrintedNote] = field(default_factory=list)  # by onset and pitch, without grace notes
    bars: list[PrintedBar] = field(default_factory=list)
    keys: dict[float, Key] = field(default_factory=dict)  # at concert pitch, by quarter note
    tempi: dict[float, float] = field(default_factory=dict)  # quarter notes a minute, likewise
    symbols: int = 0  # note heads and visible rests


def is_musicxml(data: bytes) -> bool:
    head = data[:4096].replace(b"\0", b"")
    return b"<score-" in head or (data.startswith(b"PK") and b"META-INF/container.xml" in data)


def read_score(path: Path, data: bytes | None = None) -> PrintedScore:
    """`data` is the file's content, if that has been read."""
    data = limits.read_within(path, limits.SCORE) if data is None else data
    try:
        score = PrintedScore(ElementTree.fromstring(_unpacked(path, data) if data.startswith(b"PK") else data))
        if score.root.tag != "score-partwise":
            raise InputError(f"{path}: its root is <{score.root.tag}>, and only MusicXML's <score-partwise> is read")
        for number, part in enumerate(score.root.iterfind("part")):
            _PartReader(number, part, score).read()
    except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, ValueError, LookupError, ArithmeticError) as error:
        raise InputError(f"{path}: not a MusicXML score, or a damaged one") from error
    score.notes.sort(key=lambda note: (note.onset, note.pitch))
    return score


def _unpacked(path: Path, data: bytes) -> bytes:
    """The member that the container names first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def read(name: str) -> bytes:
            limits.check_size(path, archive.getinfo(name).file_size, limits.SCORE)
            return archive.read(name)

        container = ElementTree.fromstring(read("META-INF/container.xml"))
        return read(container.findall(".//{*}rootfile")[0].get("full-path", ""))


class _PartReader:
    def __init__(self, number: int, part: Element, score: PrintedScore) -> None:
        self._number, self._part, self._score = number, part, score
        self._divisions, self._metre, self._transposition = 1.0, COMMON_TIME, 0
        self._tablature: set[str] = set()  # staves that only repeat another
        self._tied: dict[int, int] = {}  # by pitch, the note that a tie may continue
        kit = ((drum.get("id"), drum.findtext("midi-unpitched")) for drum in score.root.iter("midi-instrument"))
        self._kit = {name: int(key) - 1 for name, key in kit if key}

    def read(self) -> None:
        """The first part lays down the bars."""
        bars, start = self._score.bars, 0.0
        for index, measure in enumerate(self._part.iterfind("measure")):
            start = bars[index].start if index < len(bars) else start
            end = self._measure(measure, start)
            if index == len(bars):
                bars.append(PrintedBar(round(start, _DIGITS), round(end - start, _DIGITS), self._metre))
            start = end

    def _measure(self, measure: Element, start: float) -> float:
        """Where it ends. An empty one is a whole bar's rest."""
        now = onset = end = start
        for element in measure:
            length = float(element.findtext("duration", "0")) / self._divisions
            if not 0 <= length < limits.LATEST:
                raise ValueError
            if element.tag == "attributes":
                self._attributes(element, now)
            elif element.tag in ("backup", "forward"):
                now = max(now + length if element.tag == "forward" else now - length, start)
            elif element.tag == "note" and element.find("grace") is None:
                if element.find("chord") is None:
                    onset, now = now, now + length
                self._note(element, round(onset, _DIGITS), round(onset + length, _DIGITS))
            elif element.tag in ("direction", "sound"):
                tempi = (float(sound.get("tempo", 0)) for sound in element.iter("sound"))
                self._score.tempi |= {round(now, _DIGITS): tempo for tempo in tempi if 1 <= tempo < 10_000}
            end = max(end, now)
        return end if end > start else start + float(self._metre.bar)

    def _attributes(self, attributes: Element, now: float) -> None:
        self._divisions = float(attributes.findtext("divisions", self._divisions))
        if beats := attributes.findtext("time/beats"):
            self._metre = Metre(sum(map(int, beats.split("+"))), int(attributes.findtext("time/beat-type", "4")))
            if min(self._metre) < 1 or max(self._metre) > 255:
                raise ValueError
        if (transpose := attributes.find("transpose")) is not None:
            self._transposition = sounding_shift(transpose)
        clefs = attributes.iterfind("clef")
        self._tablature |= {clef.get("number", "1") for clef in clefs if clef.findtext("sign") == "TAB"} - {"1"}
        fifths = attributes.findtext("key/fifths")
        if fifths and abs(int(fifths)) <= MOST_ACCIDENTALS and self._number == 0:
            written = Key(int(fifths), attributes.findtext("key/mode") == "minor")
            self._score.keys[round(now, _DIGITS)] = written.transposed(self._transposition)

    def _note(self, note: Element, onset: float, offset: float) -> None:
        notes, staff = self._score.notes, note.findtext("staff", "1")
        self._score.symbols += note.get("print-object") != "no"
        if note.find("rest") is not None or note.find("cue") is not None or staff in self._tablature:
            return
        letter = note.findtext("pitch/step", "")
        if letter:
            pitch = parse_pitch(letter + note.findtext("pitch/octave", "4")) + self._transposition
            pitch += round(float(note.findtext("pitch/alter", "0")))
        else:
            pitch = next((self._kit.get(drum.get("id"), SNARE) for drum in note.iterfind("instrument")), SNARE)
        if not 0 <= pitch < 128:
            raise ValueError
        if pitch in self._tied and any(tie.get("type") == "stop" for tie in note.iterfind("tie")):
            notes[self._tied[pitch]] = notes[self._tied[pitch]]._replace(offset=offset)
            return
        if note.find("tie") is not None:
            self._tied[pitch] = len(notes)
        notes.append(PrintedNote(onset, offset, pitch, self._number, int(staff) - 1, letter, note.find("lyric")))


def sounding_shift(transpose: Element) -> int:
    """Semitones from the written pitch to the one that sounds."""
    return round(float(transpose.findtext("chromatic", "0"))) + 12 * int(transpose.findtext("octave-change") or 0)
