"""Which voices of a staff are free, so that a note can be written without changing any other."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, count
from typing import NamedTuple

from amt_cli.music.note import Note, Tie

Position = Fraction | int


class Head(NamedTuple):
    """A note, or one of the tied heads that it states."""

    after: Fraction  # quarter notes from the note's place
    length: Fraction
    staff: int
    home_staff: int
    voice: int
    marks: tuple[str, ...]


def heads_of(note: Note) -> Iterator[Head]:
    first = Tie(Fraction(0), note.marks, note.voice, note.staff, note.home_staff)
    for tie, end in zip((first, *note.ties), (*(tie.after for tie in note.ties), note.length), strict=True):
        _, _, voice, staff, home = tie if tie.voice else first
        yield Head(
            tie.after, end - tie.after, staff or 0, (staff or 0) if home is None else home, voice or 1, tie.marks
        )


class Occupancy:
    """The stretches that are taken in each voice. Notes with the very same stretch share a stem."""

    def __init__(self) -> None:
        self._taken: dict[tuple[int, int], list[tuple[Position, Position]]] = defaultdict(list)

    def is_free(self, staff: int, voice: int, start: Position, stop: Position) -> bool:
        taken = self._taken[staff, voice]
        index = bisect_left(taken, (start, stop))
        if taken[index : index + 1] == [(start, stop)]:
            return True
        return (not index or taken[index - 1][1] <= start) and (index == len(taken) or taken[index][0] >= stop)

    def take(self, staff: int, voice: int, start: Position, stop: Position) -> int:
        """Take a stretch in that voice if it is free, and else in the first that is. Return the voice."""
        voice = next(each for each in chain([voice], count(1)) if self.is_free(staff, each, start, stop))
        insort(self._taken[staff, voice], (start, stop))
        return voice

    def take_heads(self, note: Note, start: Fraction) -> None:
        for head in heads_of(note) if note.is_main else ():
            self.take(head.home_staff, head.voice, start + head.after, start + head.after + head.length)

    def seated(self, note: Note, start: Fraction) -> Note:
        """Take a main note's stretches. If its voice is not free for them, return it in one that is."""
        heads = list(heads_of(note))
        spans = [(start + head.after, start + head.after + head.length) for head in heads]
        if all(self.is_free(head.home_staff, head.voice, *span) for head, span in zip(heads, spans, strict=True)):
            self.take_heads(note, start)
            return note
        voice = self.take(heads[0].home_staff, heads[0].voice, start, start + note.length)
        return note.having(voice=voice, ties=tuple(Tie(tie.after, tie.marks) for tie in note.ties))
