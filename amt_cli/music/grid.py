"""Where the beats and bars lie, and the tempo map that says so in MIDI."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise, zip_longest
from math import ceil, floor
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from amt_cli.music.signatures import Key, Metre
from amt_cli.runtime.arrays import Array, nearest

_SAME_TIME = 1e-6  # s
SHORTEST_LEAD_IN = 0.15  # s for each quarter note; a shorter one would need a tempo of over 400


class TempoMap(NamedTuple):
    """The tempo is steady between its points, and after the last."""

    seconds: Array  # from 0
    quarters: Array
    metres: tuple[tuple[float, Metre], ...] = ()  # each with the quarter at which it begins
    keys: tuple[tuple[float, Key], ...] = ()  # likewise
    has_modes: bool = True  # false if its keys are only signatures, which leave major or minor open

    @classmethod
    def steady(cls, bpm: float) -> TempoMap:
        return cls(np.array([0, 60 / bpm]), np.array([0.0, 1.0]))

    def quarters_at(self, seconds: Array) -> Array:
        return along(seconds, self.seconds, self.quarters)

    def seconds_at(self, quarters: Array) -> Array:
        return along(quarters, self.quarters, self.seconds)


def along(x: Array, known: Array, values: Array) -> Array:
    """Interpolate, and go on beyond the ends at the ends' slopes."""
    first_slope, last_slope = np.diff(values)[[0, -1]] / np.diff(known)[[0, -1]]
    before, after = np.minimum(x - known[0], 0), np.maximum(x - known[-1], 0)
    return np.interp(x, known, values) + first_slope * before + last_slope * after


def counted_in(beats: Array, times: Array) -> Array:
    """Return the places of some times, in beats from the first of two or more."""
    return along(times, beats, np.arange(len(beats)))


@dataclass(frozen=True, eq=False)
class Grid:
    beats: Array  # s; two or more
    bars: list[int]  # the beats, by number, on which bars begin; one or more
    metre: Metre  # the first
    key: Key  # the first
    metre_changes: Sequence[tuple[int, Metre]] = ()  # each with the beat, a downbeat, on which it begins
    key_changes: Sequence[tuple[int, Key]] = ()  # likewise
    swing: bool = False  # the second eighth of a beat is late, and is written straight
    stated: TempoMap | None = None  # the input's own, if the beats are
    is_exact: bool = False  # the notes lie on it to the tick, as a sequencer or a score has them
    rubato: Array | None = None  # if the beats were found: rows of time (s), and beats from there to its written place

    @classmethod
    def from_times(
        cls,
        beats: Array,
        downbeats: Iterable[float],
        metres: Iterable[tuple[float, Metre]],
        keys: Iterable[tuple[float, Key]],
        **others: Any,
    ) -> Grid:
        """Build a grid.

        All times are in seconds. A downbeat moves to the nearest beat, and a signature to the nearest downbeat.
        """
        bars = sorted({nearest(beats, time) for time in downbeats}) or [0]

        def on_bars[T](signatures: Iterable[tuple[float, T]]) -> list[tuple[int, T]]:
            by_beat = {
                bars[nearest(beats[bars], time)]: signature for time, signature in sorted(signatures, key=itemgetter(0))
            }
            return [next(same) for _, same in groupby(by_beat.items(), key=itemgetter(1))]

        ((_, metre), *metre_changes), ((_, key), *key_changes) = on_bars(metres), on_bars(keys)
        return cls(beats, bars, metre, key, metre_changes, key_changes, **others)

    @property
    def metres(self) -> list[tuple[float, Metre]]:
        """Each time signature, with the time (s) at which it begins."""
        return [(float(self.beats[beat]), metre) for beat, metre in [(self.bars[0], self.metre), *self.metre_changes]]

    @property
    def keys(self) -> list[tuple[float, Key]]:
        """Each key, with the time (s) at which it begins."""
        return [(float(self.beats[beat]), key) for beat, key in [(self.bars[0], self.key), *self.key_changes]]

    @property
    def downbeats(self) -> Array:
        return self.beats[self.bars]

    @property
    def bpm(self) -> float:
        """The usual tempo, in the first metre's beats a minute. Stretches with another kind of beat do not count."""
        periods, counts = np.diff(self.beats), np.ones(len(self.beats) - 1, bool)
        for start, metre in self.metre_changes:
            counts[start:] = metre.beat == self.metre.beat
        return float(60 / np.median(periods[counts] if counts.any() else periods))

    def metre_at(self, beat: float) -> Metre:
        return _in_force(self.metre, self.metre_changes, beat)

    def key_at(self, beat: float) -> Key:
        return _in_force(self.key, self.key_changes, beat)

    def positions(self, seconds: Array) -> Array:
        """Times in beats from the first."""
        return along(seconds, *self._knots)

    def position(self, seconds: float) -> float:
        return float(self.positions(np.array(seconds)))

    def written_positions(self, seconds: Array) -> Array:
        """Like `positions`, less the rubato within the beats, where that is known."""
        if self.rubato is None:
            return self.positions(seconds)
        return self.positions(seconds) + np.interp(seconds, self.rubato[:, 0], self.rubato[:, 1])

    def seconds(self, positions: Array) -> Array:
        return along(positions, *reversed(self._knots))

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Seconds and beats between which the tempo is steady. A file's tempo may change within a beat."""
        numbers = np.arange(len(self.beats))
        if not self.stated:
            return self.beats, numbers
        changes = self.stated.seconds
        is_within = (changes > self.beats[0] + _SAME_TIME) & (changes < self.beats[-1] - _SAME_TIME)
        seconds = np.union1d(self.beats, changes[is_within])
        return seconds, np.interp(self.stated.quarters_at(seconds), self.stated.quarters_at(self.beats), numbers)

    def bar_lines(self, first: float, last: float) -> list[int]:
        """The beats on which bars begin, from the one at or before `first` to the one at or after `last`."""
        length, last_length = self.metre.beats, self.metre_at(np.inf).beats
        earlier = range(self.bars[0] - length, floor(first) - length, -length)
        later = range(self.bars[-1] + last_length, ceil(last) + 2 * last_length, last_length)
        lines = [*reversed(earlier), *self.bars, *later]
        start = bisect_right(lines, first) - 1
        stop = max(bisect_left(lines, last), start + 1)
        return lines[start : stop + 1]

    def tempo_map(self) -> TempoMap:
        """The time before the first beat is filled with beats at a tempo of their own, so that no note moves.

        If it is too short for that, the first beat takes it in.
        """
        if self.stated:
            return self._as_stated(self.stated)
        first, period = self.beats[0], self.beats[1] - self.beats[0]
        lead = 0 if first < SHORTEST_LEAD_IN * self.metre.beat else max(round(first / period), 1)
        seconds = np.r_[np.linspace(0, first, lead, endpoint=False), self.beats]
        seconds[0] = 0
        lines = [-lead, *(line for line in self.bar_lines(-lead, len(self.beats)) if line > -lead)]
        lengths = [float(self.metre_at(beat).beat) for beat in range(-lead, lines[-1])]
        quarters = np.r_[0, np.cumsum(lengths)]  # of each beat, from the first of the lead-in

        signatures = [self.metre_at(start).with_beats(stop - start) for start, stop in pairwise(lines)]
        in_bars = zip(lines, [*signatures, self.metre_at(np.inf)], strict=True)
        changes = (next(same) for _, same in groupby(in_bars, key=itemgetter(1)))
        metres = tuple((float(quarters[lead + start]), metre) for start, metre in changes)
        keys = (0.0, self.key), *((float(quarters[lead + start]), key) for start, key in self.key_changes)
        return TempoMap(seconds, quarters[: len(seconds)], metres, keys)

    def _as_stated(self, stated: TempoMap) -> TempoMap:
        """The file's own tempi, with these bars and keys."""
        quarters = stated.quarters_at(self.beats).round(6).tolist()
        metres: list[tuple[float, Metre]] = []
        if quarters[self.bars[0]] > 0:
            metres.append((0.0, Metre.lasting(quarters[self.bars[0]], self.metre)))
        for start, stop in zip_longest(self.bars, self.bars[1:]):
            metre = self.metre_at(start)
            metre = metre if stop is None else Metre.lasting(quarters[stop] - quarters[start], metre)
            if not metres or metres[-1][1] != metre:
                metres.append((quarters[start], metre))
        keys = (0.0, self.key), *((quarters[start], key) for start, key in self.key_changes)
        return stated._replace(metres=tuple(metres), keys=keys)


def _in_force[T](first: T, changes: Sequence[tuple[int, T]], beat: float) -> T:
    passed = bisect_right(changes, beat, key=lambda change: change[0])
    return changes[passed - 1][1] if passed else first
