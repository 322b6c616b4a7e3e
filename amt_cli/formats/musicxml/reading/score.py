"""A MusicXML file's parts in common bars, with their ties joined. Repeats are not played out."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, zip_longest
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.reading.events import Event, Measure, measures_of, printed_value
from amt_cli.music.drums import SNARE
from amt_cli.music.signatures import Metre
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits

_DIGITS = 5  # to which places are rounded as floats
_OVERFULL = Fraction(5, 4)  # times a bar, from which a measure is in another metre and not merely too long


class PrintedNote(NamedTuple):
    """Tied notes are one."""

    onset: float  # quarter notes
    offset: float
    pitch: int  # as it sounds; of a drum, General MIDI's key
    part: int
    staff: int  # from 0, within its part
    letter: str  # as written


class PrintedBar(NamedTuple):
    start: float  # quarter notes
    length: float
    metre: Metre


class PrintedScore:
    def __init__(self, root: Element) -> None:
        self.root, self.elements = root, root.findall("part")
        self.listed = {entry.get("id"): entry for entry in root.iter("score-part")}
        parts = [list(measures_of(part, self._kit(part))) for part in self.elements]
        self.measures = [[each for each in bar if each] for bar in zip_longest(*parts)]  # for each bar, of all parts
        self.lengths = list(map(_length, self.measures))
        self.lines = [Fraction(0), *accumulate(self.lengths)]  # quarter notes
        self.events = [[*_fitted(*pair) for pair in zip(part, self.lengths, strict=False)] for part in parts]

    def start_of(self, event: Event) -> Fraction:
        return self.lines[event.bar] + event.place

    @cached_property
    def tied(self) -> list[list[list[Event]]]:
        """For each part, the heads of each of its notes."""
        return [self._joined([each for each in events if _is_a_head(each)]) for events in self.events]

    @cached_property
    def tempi(self) -> dict[float, float]:
        """Quarter notes a minute, by the quarter note at which each begins."""
        events = (event for events in self.events for event in events if event.element.tag in ("direction", "sound"))
        stated = (
            (max(self.start_of(event), Fraction(0)), tempo) for event in events for tempo in _tempi(event.element)
        )
        return {float(start): tempo for start, tempo in stated if 1 <= tempo < 10_000}

    @cached_property
    def notes(self) -> list[PrintedNote]:
        """Those that take time and are no cues, by onset and pitch."""
        notes = [
            PrintedNote(
                _rounded(self.start_of(first)),
                _rounded(self.start_of(last) + last.length),
                first.pitch or 0,
                part,
                first.staff,
                first.element.findtext("pitch/step", ""),
            )
            for part, tied in enumerate(self.tied)
            for first, last in ((heads[0], heads[-1]) for heads in tied)
            if not first.is_grace and first.element.find("cue") is None
        ]
        return sorted(notes, key=lambda note: (note.onset, note.pitch))

    @cached_property
    def bars(self) -> list[PrintedBar]:
        rows = zip(self.lines, self.lengths, self.measures, strict=False)
        return [
            PrintedBar(_rounded(start), _rounded(length), measures[0].in_force.metre)
            for start, length, measures in rows
        ]

    @property
    def symbols(self) -> int:
        """Its note heads and visible rests, without grace notes."""
        notes = (each for events in self.events for each in events if each.element.tag == "note" and not each.is_grace)
        return sum(each.element.get("print-object") != "no" for each in notes)

    def _kit(self, part: Element) -> dict[str | None, int]:
        drums = self.listed.get(part.get("id"), part).iter("midi-instrument")
        kit = {drum.get("id"): int(key) - 1 for drum in drums if (key := drum.findtext("midi-unpitched"))}
        return {None: next(iter(kit.values()), SNARE)} | kit

    def _joined(self, heads: Sequence[Event]) -> list[list[Event]]:
        """A tie joins only a note that ends where the next begins: one of the same voice, if there is a choice."""
        notes: list[list[Event]] = []
        waiting: dict[tuple[int | None, Fraction], list[list[Event]]] = defaultdict(list)  # by pitch and end
        for head in sorted(heads, key=lambda head: (head.bar, head.place)):
            ties, start = set() if head.is_grace else tie_types(head), self.start_of(head)
            choices = waiting[head.pitch, start] if "stop" in ties else []
            if note := max(choices, key=lambda note: note[-1].voice == head.voice, default=None):
                choices.remove(note)
                note.append(head)
            else:
                notes.append(note := [head])
            if "start" in ties:
                waiting[head.pitch, start + head.length].append(note)
        return notes


def tie_types(head: Event) -> set[str | None]:
    return {tie.get("type") for tie in (*head.element.iter("tie"), *head.element.iter("tied"))}


def is_musicxml(data: bytes) -> bool:
    head = data[:4096].replace(b"\0", b"")
    return b"<score-" in head or (data.startswith(b"PK") and b"META-INF/container.xml" in data)


def read_score(path: Path, data: bytes | None = None) -> PrintedScore:
    """Read a plain or compressed score. `data` is the file's content, if that has been read."""
    data = limits.read_within(path, limits.SCORE) if data is None else data
    try:
        root = ElementTree.fromstring(_unpacked(path, data) if data.startswith(b"PK") else data)
        if root.tag != "score-partwise":
            raise InputError(f"{path}: its root is <{root.tag}>, and only MusicXML's <score-partwise> is read")
        return PrintedScore(root)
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


def _unpacked(path: Path, data: bytes) -> bytes:
    """The member that the container names first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def read(name: str) -> bytes:
            limits.check_size(path, archive.getinfo(name).file_size, limits.SCORE)
            return archive.read(name)

        container = ElementTree.fromstring(read("META-INF/container.xml"))
        return read(container.findall(".//{*}rootfile")[0].get("full-path", ""))


def _is_a_head(event: Event) -> bool:
    return (
        event.pitch is not None and event.staff not in event.in_force.tablature and bool(event.length or event.is_grace)
    )


def _length(measures: Sequence[Measure]) -> Fraction:
    """The first part that has anything lays down the bar, and others in its metre may lengthen it."""
    first = next((measure for measure in measures if measure.length), None)
    if not first:
        return measures[0].in_force.metre.bar
    fitting = (
        each
        for each in measures
        if each.in_force.metre == first.in_force.metre or each.length <= _OVERFULL * first.length
    )
    return max(measure.length for measure in fitting)


def _fitted(measure: Measure, length: Fraction) -> list[Event]:
    """Fit a longer measure into the bar, as when a piano has 6/8 under a voice's 2/4."""
    if measure.length <= length:
        return measure.events
    scale = length / measure.length
    return [event._replace(place=scale * event.place, length=scale * event.length) for event in measure.events]


def _tempi(direction: Element) -> Iterator[float]:
    """Yield the quarter notes a minute of its metronome marks, and then those that are to sound."""
    for mark in direction.iter("metronome"):
        count = re.search(r"\d+(\.\d+)?", mark.findtext("per-minute", ""))
        if count and (unit := printed_value(mark, "beat-unit", "beat-unit-dot")):
            yield float(count[0]) * float(unit)
    yield from (float(sound.get("tempo", 0)) for sound in direction.iter("sound"))


def _rounded(quarters: Fraction) -> float:
    return round(float(quarters), _DIGITS)
