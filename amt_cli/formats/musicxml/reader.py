"""The notes and bars of a MusicXML score, at sounding pitch. Repeats are not played out."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import TYPES
from amt_cli.music.drums import SNARE
from amt_cli.music.note import LATEST
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import COMMON_TIME, MOST_ACCIDENTALS, Key, Metre
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits

_DIGITS = 5  # to which times are rounded, so that triplets add up
_OVERFULL = 1.25  # times a bar, from which a measure is in another metre and not merely rounded
_TIE_DIGITS = 2  # to which the end of one tied note is the start of the next


class PrintedNote(NamedTuple):
    """Tied notes are one."""

    onset: float  # quarter notes
    offset: float
    pitch: int  # as it sounds; of a drum, General MIDI's key
    part: int
    staff: int  # from 0, within its part
    letter: str  # as written
    element: Element | None = None  # the first of its tied notes


class Direction(NamedTuple):
    """A chord symbol, or something else that stands over or under the notes."""

    start: float  # quarter notes
    part: int
    element: Element
    transposition: int  # semitones from its written pitch to the sounding one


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
    directions: list[Direction] = field(default_factory=list)
    tablature: list[PrintedNote] = field(default_factory=list)  # of the staves that only repeat another
    symbols: int = 0  # note heads and visible rests


def is_musicxml(data: bytes) -> bool:
    head = data[:4096].replace(b"\0", b"")
    return b"<score-" in head or (data.startswith(b"PK") and b"META-INF/container.xml" in data)


def read_score(path: Path, data: bytes | None = None) -> PrintedScore:
    """Read a plain or compressed score. `data` is the file's content, if that has been read."""
    data = limits.read_within(path, limits.SCORE) if data is None else data
    try:
        score = PrintedScore(ElementTree.fromstring(_unpacked(path, data) if data.startswith(b"PK") else data))
        if score.root.tag != "score-partwise":
            raise InputError(f"{path}: its root is <{score.root.tag}>, and only MusicXML's <score-partwise> is read")
        for number, part in enumerate(score.root.iterfind("part")):
            _PartReader(number, part, score).read()
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        ValueError,
        LookupError,
        ArithmeticError,
        EOFError,
        RuntimeError,
    ) as error:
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
        self._ends: dict[tuple[int, float], list[tuple[str, int]]] = {}  # by pitch and end: open ties' voices and notes
        self._tie_ends: list[tuple[str, int]] = []  # the voices and numbers of the notes that continue a tie
        kit = ((drum.get("id"), drum.findtext("midi-unpitched")) for drum in score.root.iter("midi-instrument"))
        self._kit = {name: int(key) - 1 for name, key in kit if key}
        listed = (entry for entry in score.root.iter("score-part") if entry.get("id") == part.get("id"))
        own = [key.text for entry in listed for key in entry.iter("midi-unpitched") if key.text]
        self._usual_drum = int(own[0]) - 1 if own else SNARE  # for a note that names no instrument

    def read(self) -> None:
        """The first part lays down the bars."""
        bars, start = self._score.bars, 0.0
        for index, measure in enumerate(self._part.iterfind("measure")):
            start = bars[index].start if index < len(bars) else start
            end = self._measure(measure, start, self._scale(measure, bars[index]) if index < len(bars) else 1.0)
            if index == len(bars):
                bars.append(PrintedBar(round(start, _DIGITS), round(end - start, _DIGITS), self._metre))
            start = end
        self._join_ties()

    def _scale(self, measure: Element, bar: PrintedBar) -> float:
        """What fits a longer measure into the first part's bar, as when a piano has 6/8 under a voice's 2/4."""
        now = longest = 0.0
        for element in measure:
            if element.tag in ("note", "forward", "backup") and element.find("chord") is None:
                duration = float(element.findtext("duration", "0"))
                now = max(now - duration if element.tag == "backup" else now + duration, 0)
                longest = max(longest, now)
        length = longest / float(measure.findtext("attributes/divisions", self._divisions))
        return bar.length / length if length > _OVERFULL * bar.length else 1.0

    def _measure(self, measure: Element, start: float, scale: float) -> float:
        """Where it ends. An empty one is a whole bar's rest."""
        now = onset = end = start
        for element in measure:
            length = scale * float(element.findtext("duration", "0")) / self._divisions
            if not 0 <= length < LATEST:
                raise ValueError
            if element.tag == "attributes":
                self._attributes(element, now)
            elif element.tag in ("backup", "forward"):
                now = max(now + length if element.tag == "forward" else now - length, start)
            elif element.tag == "note" and element.find("grace") is None:
                if element.find("chord") is None:
                    onset, now = now, now + length
                self._note(element, round(onset, _DIGITS), round(onset + length, _DIGITS))
            elif element.tag in ("direction", "sound", "harmony"):
                place = max(now + float(element.findtext("offset") or 0) / self._divisions, 0)
                self._score.directions.append(
                    Direction(round(place, _DIGITS), self._number, element, self._transposition)
                )
                tempi = [*_marked_tempi(element), *(float(sound.get("tempo", 0)) for sound in element.iter("sound"))]
                self._score.tempi |= {round(now, _DIGITS): tempo for tempo in tempi if 1 <= tempo < 10_000}
            end = max(end, now)
        return end if end > start else start + float(self._metre.bar)

    def _attributes(self, attributes: Element, now: float) -> None:
        self._divisions = float(attributes.findtext("divisions", self._divisions))
        if beats := attributes.findtext("time/beats"):
            self._metre = Metre(sum(map(int, beats.split("+"))), int(attributes.findtext("time/beat-type", "4")))
            if min(self._metre) < 1 or max(self._metre) > 255 or self._metre.denominator.bit_count() != 1:
                raise ValueError
        if (transpose := attributes.find("transpose")) is not None:
            self._transposition = sounding_shift(transpose)
        clefs = attributes.iterfind("clef")
        self._tablature |= {clef.get("number", "1") for clef in clefs if clef.findtext("sign") == "TAB"} - {"1"}
        fifths = attributes.findtext("key/fifths")
        if fifths and abs(int(fifths)) <= MOST_ACCIDENTALS and self._number == 0:
            written = Key(int(fifths), attributes.findtext("key/mode") in ("minor", "aeolian"))
            self._score.keys[round(now, _DIGITS)] = written.transposed(self._transposition)

    def _note(self, note: Element, onset: float, offset: float) -> None:
        notes, staff = self._score.notes, note.findtext("staff", "1")
        self._score.symbols += note.get("print-object") != "no"
        if note.find("rest") is not None or note.find("cue") is not None:
            return
        letter = note.findtext("pitch/step", "")
        if letter:
            pitch = parse_pitch(letter + note.findtext("pitch/octave", "4")) + self._transposition
            pitch += round(float(note.findtext("pitch/alter", "0")))
        else:
            pitch = next(
                (self._kit.get(drum.get("id"), SNARE) for drum in note.iterfind("instrument")), self._usual_drum
            )
        if not 0 <= pitch < 128:
            raise ValueError
        printed = PrintedNote(onset, offset, pitch, self._number, int(staff) - 1, letter, note)
        if staff in self._tablature:
            self._score.tablature.append(printed)
            return
        ties, voice = {tie.get("type") for tie in (*note.iter("tie"), *note.iter("tied"))}, note.findtext("voice", "")
        if "start" in ties:
            self._ends.setdefault((pitch, round(offset, _TIE_DIGITS)), []).append((voice, len(notes)))
        if "stop" in ties:
            self._tie_ends.append((voice, len(notes)))
        notes.append(printed)

    def _join_ties(self) -> None:
        """A tie joins only a note that ends where the next begins: one of the same voice, if there is a choice."""
        notes, first_of = self._score.notes, dict[int, int]()  # for each note that was joined, the first of its chain
        for voice, number in sorted(self._tie_ends, key=lambda end: notes[end[1]].onset):
            waiting = self._ends.get((notes[number].pitch, round(notes[number].onset, _TIE_DIGITS)), [])
            if chosen := max(
                (own for own in waiting if own[1] != number), key=lambda own: own[0] == voice, default=None
            ):
                waiting.remove(chosen)
                first_of[number] = first = first_of.get(chosen[1], chosen[1])
                notes[first] = notes[first]._replace(offset=notes[number].offset)
                first_element, element = notes[first].element, notes[number].element
                if first_element is not None and element is not None:  # another verse may have a syllable here
                    first_element.extend(element.iterfind("lyric"))
        notes[:] = [note for number, note in enumerate(notes) if number not in first_of]


def _marked_tempi(direction: Element) -> Iterator[float]:
    """Metronome marks, in quarter notes a minute."""
    for mark in direction.iter("metronome"):
        count = re.search(r"\d+(\.\d+)?", mark.findtext("per-minute", ""))
        unit = next((length for length, name in TYPES.items() if name == mark.findtext("beat-unit")), None)
        if count and unit:
            yield float(count[0]) * float(unit) * (2 - 0.5 ** len(mark.findall("beat-unit-dot")))


def sounding_shift(transpose: Element) -> int:
    """Semitones from the written pitch to the one that sounds."""
    return round(float(transpose.findtext("chromatic", "0"))) + 12 * int(transpose.findtext("octave-change") or 0)
