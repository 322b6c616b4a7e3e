"""A grid that was found before, through downbeats that are given later."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amt_cli.analysis.metre.estimation import find_grid
from amt_cli.analysis.metre.given_downbeats import beat_numbers, through, with_regular_bars
from amt_cli.music.grid import Grid
from amt_cli.music.part import Part
from amt_cli.runtime.arrays import Array
from amt_cli.settings import Hints

_ON_A_BEAT = 0.15  # s, and a share of a beat
_MOST_FALSE_BARS = 2  # that a pause or a mistake may have put between two downbeats


def retracked(grid: Grid, parts: Sequence[Part], downbeats: Sequence[float]) -> Grid:
    """Let a bar begin at each time (s). Beats that do not fit are tracked anew, between the first and the last."""
    times, numbers = np.array(downbeats), np.array(beat_numbers(grid.beats, downbeats))
    is_off = np.abs(grid.seconds(numbers) - times) > _ON_A_BEAT * min(60 / grid.bpm, 1)
    is_whole = set(numbers.tolist()) <= set(grid.bars) or not (np.diff(numbers) % grid.metre.beats).any()
    fits, bars_apart = is_whole and not is_off.any(), _bars_apart(grid, downbeats)
    may_have_a_false_bar = any(1 < count <= _MOST_FALSE_BARS + 1 for count in bars_apart)
    if grid.stated or grid.is_exact or (fits and not may_have_a_false_bar):
        return through(grid, downbeats)
    hints = Hints(time=str(grid.metre), near_bpm=grid.bpm, downbeat=tuple(downbeats), swing=grid.swing)
    new = find_grid(parts, hints)
    if fits and _bars_apart(new, downbeats) == bars_apart:
        return through(grid, downbeats)
    ends = np.array(beat_numbers(new.beats, downbeats))[[0, -1]]
    start, stop = new.seconds(ends) if len(times) > 1 else (-np.inf, np.inf)

    def spliced(old_rows: Array, new_rows: Array, margin: float) -> Array:
        """Each row begins with its time. The old ones within `margin` seconds of the new are dropped."""
        old_times, new_times = old_rows[:, 0], new_rows[:, 0]
        within = new_rows[(new_times >= start) & (new_times <= stop)]
        return np.vstack([old_rows[old_times < start - margin], within, old_rows[old_times > stop + margin]])

    beats = spliced(grid.beats[:, None], new.beats[:, None], 30 / grid.bpm)[:, 0]
    old_rubato, new_rubato = (np.zeros((0, 2)) if each.rubato is None else each.rubato for each in (grid, new))
    rubato = spliced(old_rubato, new_rubato, 0)
    lines = spliced(grid.downbeats[:, None], new.downbeats[:, None], 30 / grid.bpm)[:, 0]
    metres = [(time, metre) for time, metre in grid.metres if not start < time < stop] or new.metres
    whole = replace(
        Grid.from_times(beats, lines, metres, grid.keys), swing=grid.swing, rubato=rubato if len(rubato) else None
    )
    return whole if whole.metre_changes else with_regular_bars(whole, downbeats)


def _bars_apart(grid: Grid, downbeats: Sequence[float]) -> list[int]:
    return np.diff(np.searchsorted(grid.bars, beat_numbers(grid.beats, downbeats))).tolist()
