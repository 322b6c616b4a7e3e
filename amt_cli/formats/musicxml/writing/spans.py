"""The numbers by which MusicXML pairs the two ends of a slur, a hairpin or any other span."""

from collections import Counter, defaultdict
from itertools import count
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.elements import SPAN_TAGS, add
from amt_cli.music.signs import OCTAVE_LINES
from amt_cli.notation.score import Head, ScorePart, SpanEnd

_MOST_OPEN = 16  # of one element at a time


class Spans:
    """Writes one part's, in the order of the file. One that has lost an end to a repeat sign is left out."""

    def __init__(self, part: ScorePart, for_verovio: bool) -> None:
        ends = [*head.spans for entry in part.all_entries for head in entry.heads]
        ends += [mark.span for marks in part.marks for mark in marks if mark.span]
        self._ends = Counter(end.number for end in ends)
        self._open: dict[str, dict[int, int]] = defaultdict(dict)
        self.for_verovio, self._lowered = for_verovio, Counter[int]()  # octaves, on each staff from 1

    def octave_of(self, head: Head, staff: int) -> int:
        """Return the octave to write for a head in a voice of this staff.

        Verovio lowers whatever stands between an 8va's ends in the file, and not what sounds between them.
        """
        return head.octave + (self._lowered[staff] - head.octaves_lower if self.for_verovio else 0)

    def is_whole(self, end: SpanEnd) -> bool:
        return self._ends[end.number] == 2

    def write(self, parent: Element, end: SpanEnd, staff: int = 0) -> None:
        if end.kind in OCTAVE_LINES:
            self._lowered[staff] = OCTAVE_LINES[end.kind] if end.is_start else 0
        tag, start = SPAN_TAGS[end.kind]
        numbers = self._open[tag]
        if (number := numbers.pop(end.number, None)) is None:
            numbers[end.number] = number = next(each for each in count(1) if each not in numbers.values())
        element = add(parent, tag, **start | ({} if end.is_start else {"type": "stop"}), number=min(number, _MOST_OPEN))
        element.attrib |= {"placement": end.side} if end.side and end.is_start and tag == "slur" else {}
        element.attrib |= {"line-end": "none" if end.is_start else "down"} if tag == "bracket" else {}
