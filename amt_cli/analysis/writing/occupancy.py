"""Which voices of a staff are free, so that a note can be written without changing any other."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from amt_cli.music.note import Note, Tie

_AT_ONCE = Fraction(0)

Stretch = tuple[float, float]  # its start and its stop


class Head(NamedTuple):
    """A note, or one of the tied heads that it states."""

    after: Fraction  # quarter notes from the note's place
    length: Fraction
    staff: int
    home_staff: int
    voice: int
    marks: tuple[str, ...]


def heads_of(note: Note) -> Iterator[Head]:
    first = Tie(_AT_ONCE, note.marks, note.voice, note.staff, note.home_staff)
    for tie, end in zip((first, *note.ties), (*(tie.after for tie in note.ties), note.length), strict=True):
        voice, staff, home = (tie if tie.voice else first)[2:5]
        yield Head(
            tie.after,
            end - tie.after if tie.after else end,
            staff or 0,
            (staff or 0) if home is None else home,
            voice or 1,
            tie.marks,
        )


def line_of(note: Note) -> tuple[int, int]:
    """Return the staff of its first head's voice, and that voice."""
    head = next(heads_of(note))
    return head.home_staff, head.voice


class Occupancy:
    """The stretches that are taken in each voice. Notes with the very same stretch share a stem."""

    def __init__(self) -> None:
        self._taken: dict[tuple[int, int], list[Stretch]] = defaultdict(list)

    def take(self, staff: int, voice: int, stretch: Stretch) -> int:
        """Take a stretch in that voice if it is free, and else in the first that is. Return the voice."""
        if not self._is_free(staff, voice, stretch):
            voice = next(each for each in count(1) if self._is_free(staff, each, stretch))
        insort(self._taken[staff, voice], stretch)
        return voice

    def take_heads(self, note: Note, start: Fraction) -> None:
        for seat in _seats(note, start) if note.is_main else ():
            self.take(*seat)

    def seated(self, note: Note, start: Fraction) -> Note:
        """Take a main note's stretches. If its voice is not free for them, return it in one that is."""
        seats = _seats(note, start)
        if all(self._is_free(*seat) for seat in seats):
            for seat in seats:
                self.take(*seat)
            return note
        (staff, voice, (first, _)), (_, _, (_, last)) = seats[0], seats[-1]
        voice = self.take(staff, voice, (first, last))
        return note.having(voice=voice, ties=tuple(tie.in_its_notes_voice for tie in note.ties))

    def _is_free(self, staff: int, voice: int, stretch: Stretch) -> bool:
        taken, (start, stop) = self._taken[staff, voice], stretch
        index = bisect_left(taken, stretch)
        if taken[index : index + 1] == [stretch]:
            return True
        return (not index or taken[index - 1][1] <= start) and (index == len(taken) or taken[index][0] >= stop)


def _seats(note: Note, start: Fraction) -> list[tuple[int, int, Stretch]]:
    """Return each head's staff, voice and stretch. Equal fractions give equal floats, which compare far sooner."""
    heads = ((head, start + head.after if head.after else start) for head in heads_of(note))
    return [(head.home_staff, head.voice, (float(first), float(first + head.length))) for head, first in heads]
