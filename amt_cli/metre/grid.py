"""Where the beats and bars lie, and the tempo map that says so in MIDI."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.music.signatures import Key, Metre

_AT_THE_START = 0.012  # s; a first beat this early is moved to 0, as no tempo could fill the time before it


class TempoMap(NamedTuple):
    """The tempo is steady between its points, and after the last."""

    seconds: Array  # from 0
    quarters: Array
    metres: tuple[tuple[float, Metre], ...] = ()  # each with the quarter at which it begins
    key: Key | None = None

    @classmethod
    def steady(cls, bpm: float) -> "TempoMap":
        return cls(np.array([0, 60 / bpm]), np.array([0.0, 1.0]))


def along(x: Array, known: Array, values: Array) -> Array:
    """Interpolate, and go on beyond the ends at the ends' slopes."""
    first_slope, last_slope = np.diff(values)[[0, -1]] / np.diff(known)[[0, -1]]
    before, after = np.minimum(x - known[0], 0), np.maximum(x - known[-1], 0)
    return np.interp(x, known, values) + first_slope * before + last_slope * after


@dataclass(frozen=True, eq=False)
class Grid:
    beats: Array  # s; two or more
    bars: list[int]  # the beats, by number, on which bars begin; one or more
    metre: Metre
    key: Key

    @property
    def downbeats(self) -> Array:
        return self.beats[self.bars]

    @property
    def bpm(self) -> float:
        """The usual tempo, in the metre's beats a minute."""
        return float(60 / np.median(np.diff(self.beats)))

    def positions(self, seconds: Array) -> Array:
        """Times in beats from the first."""
        return along(seconds, self.beats, np.arange(len(self.beats)))

    def seconds(self, positions: Array) -> Array:
        return along(positions, np.arange(len(self.beats)), self.beats)

    def bar_lines(self, first: float, last: float) -> list[int]:
        """The beats on which bars begin, from the one at or before `first` to the one at or after `last`."""
        length = self.metre.beats
        earlier = range(self.bars[0] - length, floor(first) - length, -length)
        later = range(self.bars[-1] + length, ceil(last) + 2 * length, length)
        lines = [*reversed(earlier), *self.bars, *later]
        start = bisect_right(lines, first) - 1
        stop = max(bisect_left(lines, last), start + 1)
        return lines[start : stop + 1]

    def tempo_map(self) -> TempoMap:
        """The time before the first beat is filled with beats at a tempo of their own, so that no note moves."""
        first, period = self.beats[0], self.beats[1] - self.beats[0]
        lead = 0 if first < _AT_THE_START else max(round(first / period), 1)
        seconds = np.r_[np.linspace(0, first, lead, endpoint=False), self.beats]
        seconds[0] = 0
        lines = [0, *(lead + line for line in self.bar_lines(-lead, len(self.beats)) if line > -lead)]

        metres: list[tuple[float, Metre]] = []
        for start, stop in pairwise(lines):
            metre = self.metre.with_beats(stop - start)
            if not metres or metres[-1][1] != metre:
                metres.append((float(start * self.metre.beat), metre))
        if metres[-1][1] != self.metre:
            metres.append((float(lines[-1] * self.metre.beat), self.metre))
        return TempoMap(seconds, np.arange(len(seconds)) * float(self.metre.beat), tuple(metres), self.key)
