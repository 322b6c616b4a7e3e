"""Notes with what a player did beside them: key releases, the sustain pedal and pitch bends."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from amt_cli.music.note import Note, by_onset_and_pitch, without_overlaps
from amt_cli.runtime.arrays import Array


class Press(NamedTuple):
    """One use of the sustain pedal."""

    down: float  # s
    up: float  # s


@dataclass(frozen=True, eq=False)
class Performance:
    """Notes, and the pedal under them."""

    notes: list[Note]  # by onset; an offset is the end of the sound
    pedal: list[Press] | None = None  # in order, and apart; None if it is not known

    @classmethod
    def from_keys(cls, keys: Iterable[Note], pedal: Sequence[Press]) -> Performance:
        """Build it from notes that end at their keys' release. One released under the pedal sounds until it lifts."""
        keys, downs = without_overlaps(keys), [press.down for press in pedal]

        def sustained(note: Note) -> Note:
            latest = bisect_right(downs, note.offset) - 1
            lifted = pedal[latest].up if latest >= 0 else note.offset
            return note._replace(offset=max(note.offset, lifted), release=note.offset)

        return cls(without_overlaps(map(sustained, keys)), list(pedal))

    @classmethod
    def together(cls, parts: Sequence[Performance]) -> Performance:
        """Several parts as one. Its pedal is down while any of theirs is."""
        if len(parts) == 1:
            return parts[0]
        pedals = [part.pedal for part in parts if part.pedal is not None]
        return cls(
            by_onset_and_pitch(note for part in parts for note in part.notes),
            pedal=joined(press for presses in pedals for press in presses) if pedals else None,
        )

    @cached_property
    def has_releases(self) -> bool:
        return self.pedal is not None or bool({*map(attrgetter("release"), self.notes)} - {None})

    @cached_property
    def has_bends(self) -> bool:
        return any(note.bend is not None for note in self.notes)

    @cached_property
    def releases(self) -> list[float] | None:
        """When each note's key comes up (s)."""
        return [note.key_release for note in self.notes] if self.has_releases else None

    @cached_property
    def bends(self) -> list[Array] | None:
        """Each note's rows of time (s) and cents. Where only some notes have a bend, the others' are flat."""
        if self.notes and not self.has_bends:
            return None
        return [np.array([[note.onset, 0.0]]) if note.bend is None else note.bend for note in self.notes]

    @cached_property
    def keys(self) -> list[Note]:
        """The notes as fingered, with no further details: each ends at its key's release, where that is known."""
        return [Note(note.onset, note.key_release, note.pitch, note.velocity) for note in self.notes]

    def excerpt(self, start: float, duration: float) -> Performance:
        """The notes that begin in a stretch of time, cut at its end and timed from its start."""

        def moved(time: float) -> float:
            return min(max(time - start, 0.0), duration)

        def in_the_excerpt(note: Note) -> Note:
            release = None if note.release is None else moved(note.release)
            return note.moved(moved(note.onset), moved(note.offset))._replace(release=release)

        notes = [in_the_excerpt(note) for note in self.notes if 0 <= note.onset - start < duration]
        pedal = self.pedal and joined(Press(moved(down), moved(up)) for down, up in self.pedal)
        return replace(self, notes=notes, pedal=pedal)


def joined(presses: Iterable[Press]) -> list[Press]:
    """Sort the presses, make one of any that overlap, and leave out those of no length."""
    result: list[Press] = []
    for down, up in sorted(presses):
        if result and down < result[-1].up:
            result[-1] = Press(result[-1].down, max(up, result[-1].up))
        elif up > down:
            result.append(Press(down, up))
    return result


def is_down(pedal: Sequence[Press], times: Array) -> Array:
    """Whether the pedal is down at each of the `times` (s)."""
    return np.searchsorted(np.ravel(pedal), times, side="right") % 2 == 1
