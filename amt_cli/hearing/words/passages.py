"""Cutting a recording, at the singer's rests, into passages that the speech model can take whole."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.music.note import Note
from amt_cli.runtime.arrays import Array

RATE = 16000  # Hz, of the speech model
_LONGEST, _MARGIN = 27.0, 0.8  # s of singing in a passage, and of sound either side
_WINDOW = 29.5  # s, a little under all that the model reads
_INTERLUDE = 6.0  # s of rest that are a passage of their own, since rap has few notes


class Passage(NamedTuple):
    start: float  # s
    end: float
    notes: Sequence[Note]

    @property
    def seconds(self) -> float:
        return self.end - self.start


def find_passages(notes: Sequence[Note], duration: float) -> list[Passage]:
    """Cut a recording into passages, in order and without overlap. `notes` are the singer's."""
    breaks = [number for number, rest in enumerate(_rests(notes), 1) if rest > _INTERLUDE + 2 * _MARGIN]
    stretches = [notes[first:last] for first, last in pairwise([0, *breaks, len(notes)])] if notes else []
    groups = [*_short_enough(stretch) for stretch in stretches]
    passages: list[Passage] = []
    for group, following in zip(groups, [*groups[1:], None], strict=False):
        last_end = passages[-1].end if passages else 0.0
        start = max(group[0].onset - _MARGIN, last_end)
        end = min(group[-1].offset + _MARGIN, start + _LONGEST + 2 * _MARGIN, duration)
        if following:  # a word begins before its note
            end = min(end, max(following[0].onset - _MARGIN, (3 * group[-1].offset + following[0].onset) / 4))
        passages += [*_without_notes(last_end, start), Passage(start, end, group)]
    passages += _without_notes(passages[-1].end if passages else 0.0, duration)
    return list(_without_gaps(passages))


def _without_gaps(passages: Sequence[Passage]) -> Iterator[Passage]:
    """A short rest may hold a line whose notes were missed. The passages either side take it, as far as they fit."""
    heard_until = passages[0].start if passages else 0.0
    for passage, following in zip(passages, [*passages[1:], None], strict=False):
        start = max(heard_until, passage.end - _WINDOW)
        heard_until = min(following.start, start + _WINDOW) if following else passage.end
        yield passage._replace(start=start, end=heard_until)


def _rests(notes: Sequence[Note]) -> Array:
    return np.array([after.onset - before.offset for before, after in pairwise(notes)])


def _short_enough(notes: Sequence[Note]) -> list[Sequence[Note]]:
    """The cuts that cost least in all. Each costs a passage's work, and more the shorter its rest is."""
    cuts = np.r_[0, 1 + 0.5 / (_rests(notes).clip(0) + 0.05)]  # before each note
    onsets, costs, firsts = np.array([note.onset for note in notes]), np.zeros(len(notes) + 1), []
    for last, note in enumerate(notes):
        earliest = min(int(np.searchsorted(onsets, note.offset - _LONGEST)), last)
        totals = (costs[:-1] + cuts)[earliest : last + 1]
        costs[last + 1] = totals.min()
        firsts.append(earliest + int(totals.argmin()))
    edges = [len(notes)]
    while edges[-1]:
        edges.append(firsts[edges[-1] - 1])
    return [notes[first:last] for first, last in pairwise(reversed(edges))]


def _without_notes(start: float, end: float) -> list[Passage]:
    if end - start < _INTERLUDE:
        return []
    edges = np.linspace(start, end, int(np.ceil((end - start) / _LONGEST)) + 1).tolist()
    return [Passage(first, last, ()) for first, last in pairwise(edges)]


def sound_of(passages: Sequence[Passage], blocks: Iterable[Array]) -> Iterator[Array]:
    """Each passage's samples, from the recording's blocks at `RATE`."""
    blocks, held, position = iter(blocks), np.zeros(0, np.float32), 0
    for passage in passages:
        first, last = round(passage.start * RATE), round(passage.end * RATE)
        while position + len(held) < last and (block := next(blocks, None)) is not None:
            held = np.concatenate([held, block])
        yield held[first - position : last - position]
        held, position = held[last - position :], position + min(last - position, len(held))
