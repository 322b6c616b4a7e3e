"""A grid with other bars or beats, as a user asks for them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS, EXACT_DECIMALS
from amt_cli.music.signatures import COMMON_TIME, Key, Metre
from amt_cli.runtime.arrays import Array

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


def with_bar_from(grid: Grid, beat: int, until: int) -> Grid:
    """A bar begins on `beat`, and whole bars follow it up to the beat `until`. The bar before it takes what is left.

    Within the first two bars, what comes before it is counted back as whole bars and an upbeat.
    """
    length = grid.metre_at(beat).beats
    until = min([until, *(start for start, _ in grid.metre_changes if start > beat + length / 2)])
    if beat <= grid.bars[0] + 2 * length:
        earlier = list(range(beat % length, beat, length))
    else:
        earlier = [line for line in grid.bars if line < beat]
        if beat - earlier[-1] == 1 and length > 2:  # one beat is no bar, so it lengthens the one before
            earlier.pop()
    bars = [*earlier, *range(beat, until, length), *(line for line in grid.bars if line >= until)]
    return with_bar_lines(grid, grid.beats, grid.beats[bars], grid.metres)


def with_metre_from(grid: Grid, metre: Metre, beat: int) -> Grid:
    """Change the metre from the bar of `beat` up to the next change. Bars of the same length keep their lines."""
    start = max((line for line in grid.bars if line <= beat), default=grid.bars[0])
    stop = next((change for change, _ in grid.metre_changes if change > start), len(grid.beats))
    old, time = grid.metre_at(start), float(grid.beats[start])
    metres = [(own_time, other) for own_time, other in grid.metres if own_time != time] + [(time, metre)]
    if old.beats == metre.beats or old.bar != metre.bar:
        kept = [line for line in grid.bars if old.beats == metre.beats or not start <= line < stop]
        bars = kept if old.beats == metre.beats else [*kept, *range(start, stop, metre.beats)]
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
    """Each beat becomes two, and each bar two."""
    beats = grid.seconds(np.arange(2 * len(grid.beats) - 1) / 2).round(EXACT_DECIMALS)
    lines = [2 * line for line in grid.bar_lines(grid.bars[0], len(grid.beats) - 0.5)]
    bars = [line for first, last in pairwise(lines) for line in (first, (first + last) // 2) if line < len(beats)]
    rubato = None if grid.rubato is None else (grid.rubato * (1, 2)).round(DECIMALS)
    return replace(with_bar_lines(grid, beats, beats[bars], grid.metres), rubato=rubato, stated=None)


def at_half_the_tempo(grid: Grid) -> Grid:
    """Every second beat is kept, counted from the first downbeat, and every second bar line."""
    first = grid.bars[0] % 2
    beats = grid.seconds(np.arange(first, max(len(grid.beats), first + 3), 2.0)).round(EXACT_DECIMALS)
    rubato = None if grid.rubato is None else (grid.rubato * (1, 0.5)).round(DECIMALS)
    return replace(with_bar_lines(grid, beats, grid.downbeats[::2], grid.metres), rubato=rubato, stated=None)
