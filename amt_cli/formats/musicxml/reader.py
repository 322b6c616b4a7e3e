"""The notes and bars of a MusicXML score, for training and for measuring. Repeats are not played out."""

import io
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.files import limits
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import Metre
from amt_cli.runtime.errors import InputError


class PrintedNote(NamedTuple):
    """Tied notes are one."""

    onset: float  # quarter notes
    offset: float
    pitch: int
    part: int
    staff: int  # from 0, within its part
    letter: str


class PrintedBar(NamedTuple):
    start: float  # quarter notes
    length: float
    metre: Metre


@dataclass
class PrintedScore:
    notes: list[PrintedNote] = field(default_factory=list)  # by onset and pitch, without grace notes
    bars: list[PrintedBar] = field(default_factory=list)
    symbols: int = 0  # note heads and visible rests


def read_score(path: Path) -> PrintedScore:
    data = limits.read_within(path, limits.SCORE)
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                member = max(archive.infolist(), key=lambda member: member.file_size)
                limits.check_size(path, member.file_size, limits.SCORE)
                data = archive.read(member)
        score = PrintedScore()
        for number, part in enumerate(ElementTree.fromstring(data).iterfind("part")):
            _read_part(part, number, score)
    except (zipfile.BadZipFile, ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path}: not a MusicXML score, or a damaged one") from error
    score.notes.sort(key=lambda note: (note.onset, note.pitch))
    return score


def _read_part(part: Element, number: int, score: PrintedScore) -> None:
    """The first part lays down the bars."""
    divisions, metre, start = 1.0, Metre(4, 4), 0.0
    tied: dict[int, int] = {}  # by pitch, the note that a tie may continue
    for index, measure in enumerate(part.iterfind("measure")):
        start = score.bars[index].start if index < len(score.bars) else start
        now = onset = end = start
        for element in measure:
            length = float(element.findtext("duration", "0")) / divisions
            if element.tag == "attributes":
                divisions = float(element.findtext("divisions", divisions))
                if beats := element.findtext("time/beats"):
                    metre = Metre(sum(map(int, beats.split("+"))), int(element.findtext("time/beat-type", "4")))
            elif element.tag in ("backup", "forward"):
                now += length if element.tag == "forward" else -length
            elif element.tag == "note" and element.find("grace") is None:
                if element.find("chord") is None:
                    onset, now = now, now + length
                _add_note(element, round(onset, 5), round(onset + length, 5), number, tied, score)
            end = max(end, now)
        if index == len(score.bars):
            score.bars.append(PrintedBar(round(start, 5), round(end - start, 5), metre))
        start = end


def _add_note(note: Element, onset: float, offset: float, part: int, tied: dict[int, int], score: PrintedScore) -> None:
    score.symbols += note.get("print-object") != "no"
    if (written := note.find("pitch")) is None or note.find("cue") is not None:
        return
    letter = written.findtext("step", "C")
    pitch = parse_pitch(letter + written.findtext("octave", "4")) + round(float(written.findtext("alter", "0")))
    if pitch in tied and any(tie.get("type") == "stop" for tie in note.iterfind("tie")):
        score.notes[tied[pitch]] = score.notes[tied[pitch]]._replace(offset=offset)
        return
    if note.find("tie") is not None:
        tied[pitch] = len(score.notes)
    score.notes.append(PrintedNote(onset, offset, pitch, part, int(note.findtext("staff", "1")) - 1, letter))
