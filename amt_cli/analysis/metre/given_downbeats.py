"""The downbeats that a user gives: where they are meant, and bars that pass through them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from amt_cli.analysis.metre.beat_net import CHOICES, PHASE, STEP, WHOLE_BEATS, BeatOutputs
from amt_cli.music.grid import Grid, counted_in
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array, nearest, running_median

_TAPPING = 0.03, 0.06  # s; the least and the most that the spread of a user's errors is taken to be
_MEANT = 2.5  # spreads from a given downbeat, within which an onset may be the one that is meant
_LEAST = 0.05  # the probability that any onset is granted of being on a bar line
_FEWEST_IN_A_RUN = 3  # bars
_SHORTEST_BAR, _AFTER_THE_END = 0.35, 5.0  # s
_LONGEST_BAR = 2.5  # times the one that was found
_SKIPPED = 1.7  # times as long as the bars around it, the time between two taps may hold another bar line


def within_the_piece(downbeats: Sequence[float], end: float) -> tuple[float, ...]:
    """Leave out any that come long after the last note's `end` (s), and the second of a double tap."""
    if late := [time for time in downbeats if time > end + _AFTER_THE_END]:
        report.caution(
            f"its notes end at {end:.1f} s, so the downbeat at {late[0]:g} s is left out; "
            "in an excerpt, times count from its start"
        )
    kept: list[float] = []
    for time in downbeats[: len(downbeats) - len(late)]:
        if kept and time - kept[-1] < _SHORTEST_BAR:
            report.caution(f"the downbeats at {kept[-1]:g} and {time:g} s are taken for one")
        else:
            kept.append(time)
    return tuple(kept)


def on_their_onsets(downbeats: Sequence[float], outputs: BeatOutputs) -> Array:
    """Move each time (s) to the group near it that most likely begins a bar. Where nothing is struck, it stays."""
    times, taps = outputs.times, np.array(downbeats)
    usual_error = np.median([abs(times[nearest(times, tap)] - tap) for tap in downbeats])
    spread = np.clip(3 * usual_error, *_TAPPING) if len(taps) > _FEWEST_IN_A_RUN else _TAPPING[1]
    begins_a_bar = outputs.chances[PHASE][0] * outputs.in_a_first_beat
    for number, tap in enumerate(downbeats):
        near = np.arange(*times.searchsorted([tap - _MEANT * spread, tap + _MEANT * spread]))
        merits = np.log(begins_a_bar[near] + _LEAST) - ((times[near] - tap) / spread) ** 2 / 2
        taps[number] = times[near[merits.argmax()]] if len(near) else tap
    return np.unique(taps)


def single_bars(downbeats: Array, found_bar: float) -> Array:
    """Return the starts and ends (s) of the bars that were given one after another. `found_bar` is a length (s)."""
    spans, lengths = np.c_[downbeats[:-1], downbeats[1:]], np.diff(downbeats)
    if len(spans) < _FEWEST_IN_A_RUN:
        return spans[:0]
    around = running_median(lengths, 2)
    return spans[(lengths < _SKIPPED * around) & (around < _LONGEST_BAR * found_bar)]


def with_silent_groups(outputs: BeatOutputs, times: Array) -> BeatOutputs:
    """Add a group at each time (s) that has none. Nothing is known of it, nor of the step after it."""
    silent = np.setdiff1d(times, outputs.times)
    before = outputs.times.searchsorted(silent)
    unknown = np.concatenate(
        [np.full(choice.stop - choice.start, 1 / (choice.stop - choice.start)) for choice in CHOICES]
    )
    chances, steps = outputs.chances.copy(), slice(STEP.start, WHOLE_BEATS.stop)
    chances[steps, before[before < len(outputs.times)]] = unknown[steps, None]
    return BeatOutputs(np.insert(outputs.times, before, silent), np.insert(chances, before, unknown[:, None], axis=1))


def beat_numbers(beats: Array, times: Sequence[float]) -> list[int]:
    """Return the nearest beat to each time (s), counting on beyond the ends."""
    return np.round(counted_in(beats, np.array(times, float))).astype(int).tolist()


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
    return with_regular_bars(grid, downbeats)


def with_regular_bars(grid: Grid, downbeats: Sequence[float]) -> Grid:
    """Count bars of the first metre on from the beat nearest to each time (s), and back from the first."""
    known = beat_numbers(grid.beats, downbeats)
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
