"""Bars whose lines a user has tapped. The notes give the beats within them, and the grid around them stays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.estimation import find_grid
from amt_cli.analysis.metre.given_downbeats import beat_numbers
from amt_cli.analysis.metre.rebarring import with_bar_line_on
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import Part
from amt_cli.music.signatures import Metre
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array, nearest
from amt_cli.settings import Hints

_MISSED, _LEFT_OFF = 1.7, 3.5  # usual bars between two taps, from which one may have been missed; and a new run begins
_FEWEST_FOR_A_METRE = 4  # taps
_AROUND = 2  # bars either side, that say what is usual
_MARGIN = 2.5  # bars either side of the taps, whose notes are read too
_ON_A_BEAT = 0.2  # s, and at most a third of a beat, within which a tap means one
_SAME_LEVEL = 0.3  # octaves of tempo


def runs_of(taps: Sequence[float], parts: Sequence[Part]) -> list[list[float]]:
    """Part some rising times (s) where the user left off tapping. A tap by itself is no run."""
    runs = np.split(np.array(taps), 1 + np.flatnonzero(_bars_between(taps, parts) > _LEFT_OFF))
    return [run.tolist() for run in runs if len(run) > 1]


def _bars_between(taps: Sequence[float], parts: Sequence[Part]) -> Array:
    """Say how many of the bars around it would fit between each two taps, both in its time and in its notes.

    So a pause, which has the time of several but not their notes, counts as one.
    """
    onsets = np.sort([note.onset for part in parts for note in part.notes])
    shares = []
    for sizes in np.diff(taps), np.diff(onsets.searchsorted(np.array(taps) - _ON_A_BEAT / 2)) + 1:
        around = (sizes[max(number - _AROUND, 0) : number + _AROUND + 1] for number in range(len(sizes)))
        shares.append(sizes / [np.sort(each)[(len(each) - 1) // 2] for each in around])
    return np.minimum(*shares)


def tapped(grid: Grid, parts: Sequence[Part], taps: Sequence[float], metre: Metre | None) -> tuple[Grid, list[float]]:
    """Return the grid with a bar between each two taps (s), and the times of those bar lines.

    A bar or two that the taps leave over at an end of the piece are tracked with them.
    """
    bar = float(np.median(np.diff(taps)))
    start, end = taps[0] - _MARGIN * bar, taps[-1] + _MARGIN * bar
    onsets = [note.onset for part in parts for note in part.notes]
    near = [part.with_notes(note for note in part.notes if start <= note.onset <= end) for part in parts]
    metre = metre or (grid.metre_at(grid.position(taps[0]) + 1) if len(taps) < _FEWEST_FOR_A_METRE else None)
    hints = Hints(
        time=metre and str(metre), near_bpm=metre and 60 * metre.beats / bar, downbeat=tuple(taps), swing=grid.swing
    )
    with report.collecting():  # whatever does not fill whole bars is made to
        found = find_grid(near, hints)
    metre = metre or found.metre_at(found.position(float(np.median(taps))))

    lines = _as_meant(taps, found, bar / metre.beats)
    stretches = list(_beats_between(lines, found, metre.beats, _bars_between(lines, near) > _MISSED))
    own = np.r_[*(beats for beats, _ in stretches), lines[-1]]
    before = _outside(found, grid, lines[0], metre, reaches_the_end=min(onsets, default=start) >= start, side=-1)
    after = _outside(found, grid, lines[-1], metre, reaches_the_end=max(onsets, default=end) <= end, side=1)
    downbeats = np.r_[before.downbeats, own[:: metre.beats], after.downbeats]
    metres = [*before.metres, (lines[0], metre), *after.metres]
    new = Grid.from_times(np.r_[before.beats, own, after.beats].round(DECIMALS), downbeats, metres, grid.keys)

    rows = [_rubato(before.grid, -np.inf, lines[0] - _ON_A_BEAT), _rubato(after.grid, lines[-1] + _ON_A_BEAT, np.inf)]
    for (first, last), (_, is_found) in zip(pairwise(lines), stretches, strict=True):
        rows += [_rubato(found, first, last)] if is_found else [np.array([[first, 0], [last - _ON_A_BEAT / 4, 0]])]
    rubato = np.vstack(rows)
    rubato = rubato[np.unique(rubato[:, 0], return_index=True)[1]].round(DECIMALS)
    return replace(new, swing=grid.swing, rubato=rubato if len(rubato) else None), lines


def _as_meant(taps: Sequence[float], found: Grid, beat: float) -> list[float]:
    """Move each tap onto the beat that was found beside it."""
    beats, times = found.seconds(np.array(beat_numbers(found.beats, taps), float)), np.array(taps)
    is_beside = (np.abs(beats - times) < min(_ON_A_BEAT, beat / 3)) & (beats >= 0)
    return np.where(is_beside, beats, times).round(DECIMALS).tolist()


def _beats_between(
    lines: Sequence[float], found: Grid, length: int, may_be_more: Array
) -> Iterator[tuple[Array, bool]]:
    """Yield the beats from each line to the next: those that were found if they fill the bar, and else even ones."""
    beats = pairwise(found.positions(np.array(lines)))
    for (start, end), (first, last), is_long in zip(pairwise(lines), beats, may_be_more, strict=True):
        bars, left_over = divmod(round(last - first), length)
        is_on_its_beats = max(abs(first - round(first)), abs(last - round(last))) < 0.01
        if is_on_its_beats and not left_over and (bars == 1 or (bars and is_long)):
            yield found.seconds(np.arange(round(first), round(last), dtype=float)), True
        else:
            yield np.linspace(start, end, length, endpoint=False), False


class _Outside(NamedTuple):
    """What lies before the first tap, or after the last. All times are in seconds."""

    grid: Grid  # that it is taken from
    beats: Array
    downbeats: Array
    metres: list[tuple[float, Metre]]


def _outside(found: Grid, old: Grid, line: float, metre: Metre, reaches_the_end: bool, side: int) -> _Outside:
    """Take what lies on one `side` of a bar line. If the old bars are of the same kind, they go on from that line."""
    old_metre = old.metre_at(old.position(line) + side / 2)
    is_alike = old_metre == metre and abs(np.log2(old.bpm / found.bpm)) < _SAME_LEVEL
    if is_alike and side > 0:
        old = with_bar_line_on(old, nearest(old.beats, line), "onward")
    grid = found if reaches_the_end else old
    beats = grid.beats[side * (grid.beats - line) > 30 / grid.bpm]
    if reaches_the_end:
        return _Outside(grid, beats, beats[::side][metre.beats - 1 :: metre.beats], [])
    downbeats = grid.downbeats[side * (grid.downbeats - line) > 90 / grid.bpm]  # one beat is no bar
    metres = [(time, other) for time, other in grid.metres if side * (time - line) > 90 / grid.bpm]
    return _Outside(
        grid, beats, downbeats, [(downbeats[0], old_metre), *metres] if side > 0 and len(downbeats) else metres
    )


def _rubato(grid: Grid, start: float, end: float) -> Array:
    rows = np.zeros((0, 2)) if grid.rubato is None else grid.rubato
    return rows[(start <= rows[:, 0]) & (rows[:, 0] < end)]
