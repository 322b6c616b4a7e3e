"""Notes with what a player did beside them: key releases, the sustain pedal and pitch bends."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from amt_cli.arrays import Array
from amt_cli.music.note import Note, without_overlaps

T = TypeVar("T")


class Press(NamedTuple):
    """One use of the sustain pedal."""

    down: float  # s
    up: float  # s


@dataclass(frozen=True, eq=False)
class Performance:
    """Whatever is not known is None. `releases` and `bends` have an entry for each note."""

    notes: list[Note]  # by onset; an offset is the end of the sound
    releases: list[float] | None = None  # s at which each key comes up
    pedal: list[Press] | None = None  # in order, and apart
    bends: list[Array] | None = None  # rows of time (s) and cents from the key

    @classmethod
    def from_keys(cls, keys: Iterable[Note], pedal: Sequence[Press]) -> "Performance":
        """From notes that end at their keys' release. One released under the pedal sounds until it lifts."""
        keys, downs = without_overlaps(keys), [press.down for press in pedal]

        def sustained(note: Note) -> Note:
            latest = bisect_right(downs, note.offset) - 1
            return note._replace(offset=max(note.offset, pedal[latest].up)) if latest >= 0 else note

        return cls(without_overlaps(map(sustained, keys)), [key.offset for key in keys], list(pedal))

    @classmethod
    def together(cls, parts: Sequence["Performance"]) -> "Performance":
        """Several parts as one, without bends. Its pedal is down while any of theirs is."""
        rows = sorted((note, key.offset) for part in parts for note, key in zip(part.notes, part.keys, strict=True))
        pedals = [part.pedal for part in parts if part.pedal is not None]
        pedal = joined(press for presses in pedals for press in presses) if pedals else None
        return cls([note for note, _ in rows], [release for _, release in rows], pedal)

    @property
    def keys(self) -> list[Note]:
        """The notes as fingered: each ends at its key's release, where that is known."""
        if self.releases is None:
            return self.notes
        return [note._replace(offset=release) for note, release in zip(self.notes, self.releases, strict=True)]

    def excerpt(self, start: float, duration: float) -> "Performance":
        """The notes that begin in a stretch of time, cut at its end and timed from its start."""
        inside = [0 <= note.onset - start < duration for note in self.notes]

        def chosen(values: Sequence[T]) -> list[T]:
            return [value for value, kept in zip(values, inside, strict=True) if kept]

        def moved(time: float) -> float:
            return min(max(time - start, 0.0), duration)

        notes = [note._replace(onset=moved(note.onset), offset=moved(note.offset)) for note in chosen(self.notes)]
        releases = self.releases and [moved(release) for release in chosen(self.releases)]
        pedal = self.pedal and joined(Press(moved(down), moved(up)) for down, up in self.pedal)
        bends = self.bends and [bend - (start, 0) for bend in chosen(self.bends)]
        return Performance(notes, releases, pedal, bends)


def joined(presses: Iterable[Press]) -> list[Press]:
    """In order, with those that overlap made one, and those of no length left out."""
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
