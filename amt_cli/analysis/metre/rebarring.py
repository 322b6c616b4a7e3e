"""A grid with other bars or beats, as a user asks for them."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS, EXACT_DECIMALS
from amt_cli.music.signatures import COMMON_TIME, Key, Metre
from amt_cli.runtime.arrays import Array

Scope = Literal["bar", "onward", "all"]

_ABOUT = 0.25  # octaves of tempo


def with_bar_lines(grid: Grid, beats: Array, downbeats: Array, metres: list[tuple[float, Metre]]) -> Grid:
    """Give a grid other beats and bars.

    All times are in seconds. The keys change at the bar lines nearest to where they did.
    """
    known = {"swing": grid.swing, "is_exact": grid.is_exact, "rubato": grid.rubato, "stated": grid.stated}
    return Grid.from_times(beats, downbeats, metres, grid.keys, **known)


def with_keys(grid: Grid, keys: list[tuple[float, Key]]) -> Grid:
    """Give a grid other keys, each from the bar line nearest to its time (s)."""
    keyed = Grid.from_times(grid.beats, grid.downbeats, grid.metres, keys)
    return replace(grid, key=keyed.key, key_changes=keyed.key_changes)


def with_bar_line_on(grid: Grid, beat: int, scope: Scope, fixed: Collection[int] = ()) -> Grid:
    """Move a bar line onto a beat. Those within the `scope` move as far, so a bar of another length keeps it.

    They stop at a line that is `fixed`, at a change of metre, and after a bar that the move makes whole.
    """
    length = grid.metre_at(beat).beats
    lines = grid.bar_lines(-length, len(grid.beats) + length)
    before = bisect_right(lines, beat) - 1
    index = before if beat - lines[before] <= (1 if length > 2 else 0) else before + 1  # one beat is no bar
    shift, changes = beat - lines[index], {start for start, _ in grid.metre_changes}
    moved = {lines[index]: beat}
    for step in {"bar": (), "onward": (1,), "all": (1, -1)}[scope]:
        for near, line in pairwise(lines[index::step]):
            becomes_whole = abs(line - near - shift) == grid.metre_at(min(line, near)).beats
            if line in fixed or (scope != "all" and (becomes_whole or line in changes)):
                break
            moved[line] = line + shift
    bars = sorted({new for line in lines if 0 <= (new := moved.get(line, line)) < len(grid.beats)})
    starts = [(grid.bars[0], grid.metre), *grid.metre_changes]
    metres = [(float(grid.seconds(np.array(moved.get(line, line), float))), metre) for line, metre in starts]
    return with_bar_lines(grid, grid.beats, grid.beats[bars], metres)


def with_metre_from(grid: Grid, metre: Metre, beat: int) -> Grid:
    """Change the metre from the bar of `beat` up to the next change.

    If it has as many beats as before, the bar lines stay, unless that very bar has another length.
    """
    start = max((line for line in grid.bars if line <= beat), default=grid.bars[0])
    stop = next((change for change, _ in grid.metre_changes if change > start), len(grid.beats))
    old, time = grid.metre_at(start), float(grid.beats[start])
    metres = [(own_time, other) for own_time, other in grid.metres if own_time != time] + [(time, metre)]
    if old.beats == metre.beats or old.bar != metre.bar:
        whole = [*(line for line in grid.bars if not start <= line < stop), *range(start, stop, metre.beats)]
        is_regular = grid.bar_lines(start, start + 0.5)[1] - start == old.beats
        bars = grid.bars if old.beats == metre.beats and is_regular else whole
        regrouped = with_bar_lines(grid, grid.beats, grid.beats[bars], metres)
        return regrouped if old.beat == metre.beat else replace(regrouped, stated=None)

    lines = grid.bar_lines(start, stop - 0.5)
    in_bars = (np.linspace(first, last, metre.beats, endpoint=False) for first, last in pairwise(lines))
    places = np.r_[np.arange(start), *in_bars, np.arange(lines[-1], max(len(grid.beats), lines[-1] + 1))]
    return replace(
        with_bar_lines(grid, grid.seconds(places).round(EXACT_DECIMALS), grid.downbeats, metres), rubato=None
    )


def swung(grid: Grid) -> Grid:
    """Swing is written in simple time, and not in 2/4."""
    changes = [(beat, Metre(metre.beats, 4)) for beat, metre in grid.metre_changes]
    if set(np.diff(grid.bars).tolist()) == {2}:
        return replace(grid, bars=grid.bars[::2], metre=COMMON_TIME, swing=True)
    return replace(grid, metre=Metre(grid.metre.beats, 4), metre_changes=changes, swing=True)


def doubled_or_halved(grid: Grid, near_bpm: float) -> Grid | None:
    """Return the same beats at twice or half the tempo, if that is the one meant, and the bars divide in twos."""
    octaves = np.log2(near_bpm / grid.bpm)
    if abs(abs(octaves) - 1) > _ABOUT or any(metre.is_compound or metre.beats % 2 for _, metre in grid.metres):
        return None
    return at_twice_the_tempo(grid) if octaves > 0 else at_half_the_tempo(grid)


def at_twice_the_tempo(grid: Grid) -> Grid:
    """Each beat becomes two, and each bar two. A bar of half the usual length becomes a whole one."""
    beats = grid.seconds(np.arange(2 * len(grid.beats) - 1) / 2).round(EXACT_DECIMALS)
    lines = [2 * line for line in grid.bar_lines(grid.bars[0], len(grid.beats) - 0.5)]
    bars = [*_whole_bars(first, last, grid.metre_at(first / 2).beats) for first, last in pairwise(lines)]
    bars = [line for line in bars if line < len(beats)]
    rubato = None if grid.rubato is None else (grid.rubato * (1, 2)).round(DECIMALS)
    return replace(with_bar_lines(grid, beats, beats[bars], grid.metres), rubato=rubato, stated=None)


def at_half_the_tempo(grid: Grid, fixed: Collection[int] = ()) -> Grid:
    """Every second beat is kept. They are counted anew from each `fixed` line, and after each bar of another length."""
    lines = grid.bar_lines(grid.bars[0], len(grid.beats) - 0.5)
    after_odd_bars = (last for first, last in pairwise(lines) if last - first != grid.metre_at(first).beats)
    changes = (start for start, _ in grid.metre_changes)
    starts = sorted({lines[0], *after_odd_bars, *changes, *set(fixed).intersection(lines)} - {lines[-1]})
    kept, bars = list(range(lines[0] % 2, lines[0], 2)), list[int]()
    for start, stop in pairwise([*starts, max(len(grid.beats), starts[-1] + 3) + 1]):
        beats = range(start, max(stop - 1, start + 1), 2)
        length = grid.metre_at(start).beats
        is_the_last = start == starts[-1]
        bars += (
            range(len(kept), len(kept) + len(beats), length)
            if is_the_last
            else _whole_bars(len(kept), len(kept) + len(beats), length)
        )
        kept += beats
    times = grid.seconds(np.array(kept, float)).round(EXACT_DECIMALS)
    rubato = None if grid.rubato is None else (grid.rubato * (1, 0.5)).round(DECIMALS)
    return replace(with_bar_lines(grid, times, times[bars], grid.metres), rubato=rubato, stated=None)


def _whole_bars(start: int, stop: int, length: int) -> range:
    """Return the lines of bars between two beats. One beat that is left over lengthens the last."""
    return range(start, max(stop - (length > 2), start + 1), length)
