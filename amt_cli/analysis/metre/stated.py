"""The grid that a MIDI file or score states, and whether its notes keep to it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, groupby
from math import ceil

import numpy as np

from amt_cli.music.bars import Bar
from amt_cli.music.grid import Grid, TempoMap
from amt_cli.music.note import EXACT_DECIMALS
from amt_cli.music.signatures import COMMON_TIME, Key, Metre
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.settings import DEFAULT_TEMPO

_DIVISIONS = (12, 16, 5, 7)  # of a quarter note; a sequencer's notes lie on the slots of one of these
_ON_A_SLOT, _MOST_NOTES = 0.006, 0.93  # quarter notes, and the share of the onsets that makes a file exact
_PULSES = (1, 1 / 2, 1 / 3, 1 / 4)  # quarter notes
# The least mean cosines of the onsets' phases: in the pulse that fits best, and in the beat or its halves.
_TO_A_CLICK, _ON_THE_BEATS = 0.38, 0.12
_ON_NOMINAL_BEATS = 0.22  # the same in the beat alone, where the tempo may never have been set
_BY_CHANCE = 2.2  # over the root of the number of onsets, the first mean that free playing seldom reaches


def is_exact(notes: NoteTable, stated: TempoMap) -> bool:
    quarters = stated.quarters_at(np.unique(notes["onset"]))
    distances = [np.abs(quarters * count - np.round(quarters * count)) / count for count in _DIVISIONS]
    return bool(len(quarters)) and bool(np.mean(np.min(distances, axis=0) < _ON_A_SLOT) >= _MOST_NOTES)


def keeps_to(notes: NoteTable, stated: TempoMap) -> bool:
    """Whether the notes were written on the file's grid, or played to its click.

    Steady playing at another tempo can fall on the sixteenths by accident, so long notes must also favour the beats.
    """
    if not len(notes):
        return bool(stated.metres)
    exact, quarters = is_exact(notes, stated), stated.quarters_at(notes["onset"])
    if exact and not _is_nominal(stated):
        return True
    lengths = np.minimum(stated.quarters_at(notes["offset"]) - quarters, 2) + 1e-3
    beat = float(stated.metres[-1][1].beat) if stated.metres else 1.0
    pulses, least = (
        ((1,), _ON_NOMINAL_BEATS) if _is_nominal(stated) and not exact else ((beat, 1, 1 / 2), _ON_THE_BEATS)
    )
    on_the_beats = max(np.average(np.cos(2 * np.pi * quarters / pulse), weights=lengths) for pulse in pulses)
    best_fit = max(np.cos(2 * np.pi * quarters / pulse).mean() for pulse in _PULSES)
    groups = 1 + np.count_nonzero(np.diff(quarters) > 0.1)
    return bool(on_the_beats > least and (exact or best_fit > max(_TO_A_CLICK, _BY_CHANCE / np.sqrt(groups))))


def _is_nominal(stated: TempoMap) -> bool:
    """Whether it is what a program writes when nobody has set the tempo or the metre."""
    tempi = 60 * np.diff(stated.quarters) / np.diff(stated.seconds)
    return np.allclose(tempi, DEFAULT_TEMPO) and all(metre == COMMON_TIME for _, metre in stated.metres)


def stated_grid(stated: TempoMap, end: float, metre: Metre | None = None) -> Grid:
    """Lay out a file's own beats and bars up to `end` (s), in C. A `metre` takes the place of the stated ones."""
    last = max(float(stated.quarters_at(np.array(end))), 1.0)
    sections = [
        (start, signature) for start, signature in (dict([(0.0, COMMON_TIME), *stated.metres]).items()) if start < last
    ]
    if _opens_with_a_lead_in(sections):
        start, own = sections[1]
        sections = [(start - float((metre or own).bar), own), *sections[2:]]
    if metre:
        sections = [(sections[0][0], metre)]
    quarters: list[float] = []
    bars: list[int] = []
    changes: list[tuple[int, Metre]] = []
    stops = [start for start, _ in sections[1:]] + [last + float(sections[-1][1].beat)]
    for (start, signature), stop in zip(sections, stops, strict=True):
        count = max(ceil((stop - start) / signature.beat - 1e-3), 1)
        bars += range(len(quarters), len(quarters) + count, signature.beats)
        changes += [] if changes and changes[-1][1] == signature else [(len(quarters), signature)]
        quarters += [start + number * float(signature.beat) for number in range(count)]
    return _from_time_zero(
        Grid(stated.seconds_at(np.array(quarters)), bars, changes[0][1], Key(0), changes[1:], stated=stated)
    )


def _opens_with_a_lead_in(sections: list[tuple[float, Metre]]) -> bool:
    """MIDI has no short bars, so programs give a lead-in a signature of its own."""
    return len(sections) > 1 and sections[1][0] <= sections[0][1].bar + 1e-3 and sections[1][0] < sections[1][1].bar


def _from_time_zero(grid: Grid) -> Grid:
    """Without the beats of a lead-in's bar that lie before the start."""
    early = int(np.count_nonzero(grid.beats < -1e-6))
    if not early or len(grid.bars) < 2 or len(grid.beats) - early < 2:
        return grid
    bars = [line - early for line in grid.bars if line >= early]
    changes = [(beat - early, metre) for beat, metre in grid.metre_changes]
    return Grid(grid.beats[early:], bars, grid.metre, grid.key, changes, stated=grid.stated)


def stated_keys(stated: TempoMap, grid: Grid) -> list[tuple[int, Key]]:
    """A file's own keys, each from the bar line nearest to it."""
    lines: Array = stated.quarters_at(grid.downbeats)
    by_beat = {grid.bars[int(np.abs(lines - start).argmin())]: key for start, key in stated.keys}
    keys = sorted(by_beat.items())
    return [next(same) for _, same in groupby(keys, key=lambda change: change[1])]


def grid_of_bars(bars: Sequence[Bar], tempi: TempoMap) -> Grid:
    """Lay out the beats of a score's bars. One that is not as long as its signature says gets a metre of its own."""
    starts = [float(start) for start in accumulate((bar.length for bar in bars[:-1]), initial=Fraction(0))]
    metres = [Metre.lasting(float(bar.length), bar.metre) for bar in bars]
    metres[-1] = metres[-1] if bars[-1].length > bars[-1].metre.bar else bars[-1].metre
    changes = tuple(next(same) for _, same in groupby(zip(starts, metres, strict=True), key=lambda bar: bar[1]))
    stated = tempi._replace(metres=changes, keys=tuple(zip(starts, (bar.key for bar in bars), strict=True)))
    grid = stated_grid(stated, bars[-1].end - _ON_A_SLOT / 10)
    (_, key), *key_changes = stated_keys(stated, grid)
    return replace(grid, beats=grid.beats.round(EXACT_DECIMALS), key=key, key_changes=key_changes, is_exact=True)
