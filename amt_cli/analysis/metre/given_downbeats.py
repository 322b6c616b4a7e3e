"""Beats and bars that pass through the downbeats which a user gives."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from amt_cli.analysis.metre.beats import is_steady
from amt_cli.music.grid import Grid, along
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array, nearest

_LONGEST_REFIT = 8  # beats that are spread anew to gain or lose one
# How much more uneven that may make them, as a sum of squared log ratios: in steady playing, and in rubato.
_TOLERANCE_WHEN_STEADY, _TOLERANCE = 0.05, 0.3


def beat_numbers(beats: Array, times: Sequence[float]) -> list[int]:
    """The nearest beat to each time (s), counting on beyond the ends."""
    return np.round(along(np.array(times, float), beats, np.arange(len(beats)))).astype(int).tolist()


def refitted(beats: Array, downbeats: Sequence[float], length: int) -> Array:
    """The beats, with whole bars of `length` between each two `downbeats` (s), wherever the playing allows that."""
    tolerance = _TOLERANCE_WHEN_STEADY if is_steady(beats) else _TOLERANCE
    for start, stop in pairwise(downbeats):
        first, last = nearest(beats, start), nearest(beats, stop)
        surplus = (last - first) % length
        counts = [count for count in (last - first - surplus, last - first - surplus + length) if count > 0]
        if surplus and (
            fits := [fit for count in counts if (fit := _counted(beats[first : last + 1], count, tolerance))]
        ):
            _, between = min(fits, key=lambda fit: fit[0])
            beats = np.r_[beats[:first], between, beats[last + 1 :]]
    return beats


def with_whole_bars(beats: Array, lines: Sequence[int], length: int) -> Array:
    """The beats, refitted over each odd bar and the one before it. `lines` are the downbeats' numbers."""
    begins_an_odd_bar = np.r_[np.diff(lines) != length, False]
    begins_an_odd_bar[0] = False
    return refitted(beats, beats[np.array(lines)[~begins_an_odd_bar]].tolist(), length)


def _counted(beats: Array, count: int, tolerance: float) -> tuple[float, Array] | None:
    """The unevenness that it adds, and beats with the same ends but `count` periods; or None if none fit."""
    total = 0.0
    while (change := int(np.sign(count - (len(beats) - 1)))) != 0:
        periods = np.diff(beats)
        usual = np.median(periods)
        unevenness = np.r_[0, np.cumsum(np.log(periods / usual) ** 2)]
        options = []
        for size in range(max(1 - change, 1), min(_LONGEST_REFIT, len(periods)) + 1):
            new_periods = (beats[size:] - beats[:-size]) / (size + change)
            added = (size + change) * np.log(new_periods / usual) ** 2 - (unevenness[size:] - unevenness[:-size])
            options.append((float(added.min()), int(added.argmin()), size))
        added, start, size = min(options)
        if added > tolerance:
            return None
        total += added
        spread = np.linspace(beats[start], beats[start + size], size + change + 1)
        beats = np.r_[beats[:start], spread, beats[start + size + 1 :]]
    return total, beats


def regular_bars(known: Sequence[int], count: int, length: int) -> list[int]:
    """Bars of `length` among `count` beats, counted on from each of the `known` downbeats, and back from the first."""
    starts = [known[0] % length, *known[1:]]
    lines = (line for start, stop in pairwise([*starts, count]) for line in range(start, stop, length))
    return sorted({line for line in lines if 0 <= line < count}) or [0]


def through(grid: Grid, downbeats: Sequence[float]) -> Grid:
    """Move the grid's bar lines, if need be, so that one lies on the beat nearest to each time (s)."""
    known = beat_numbers(grid.beats, downbeats)
    if all(beat in grid.bar_lines(beat, beat) for beat in known):
        return grid
    bars = regular_bars(known, len(grid.beats), min(grid.metre.beats, len(grid.beats)))
    moved = Grid.from_times(grid.beats, grid.beats[bars], grid.metres[:1], grid.keys)
    return replace(grid, bars=bars, metre_changes=(), key_changes=moved.key_changes)


def warn_of_odd_bars(grid: Grid, downbeats: Sequence[float]) -> None:
    for (start, stop), (first, last) in zip(
        pairwise(downbeats), pairwise(beat_numbers(grid.beats, downbeats)), strict=True
    ):
        if (last - first) % grid.metre.beats and not grid.metre_changes:
            report.caution(
                f"the {last - first} beats between the downbeats at {start:g} and {stop:g} s "
                f"do not fill whole bars of {grid.metre}, so one bar has another length"
            )
