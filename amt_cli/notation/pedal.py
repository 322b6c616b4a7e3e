"""The pedal's marks, under the chords that it catches. Where it is regular, a few bars stand for the rest."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from amt_cli.methods.solvers.viterbi import cheapest_levels
from amt_cli.music.part import Part
from amt_cli.music.performance import Press
from amt_cli.music.signs import PEDAL_LIKEWISE, WITHOUT_PEDAL
from amt_cli.notation.score import Bar, Mark
from amt_cli.notation.ticks import Ticks
from amt_cli.runtime.arrays import Array, nearest

_FOOT_LAG = 0.12  # s by which the pedal usually goes down after the chord that it catches
_CHANGE = 0.35  # s; a pedal that is up for less has only been changed
_HABITS = np.array([0, 1, 2, 4, 8])  # presses in a bar
_MOSTLY_DOWN = 0.6  # the share of a bar, without which its presses are no habit
_NEW_HABIT = 3.0  # the cost of one, against the distance of each bar's log count from the one in force
_A_DRY_BAR, _TYPICAL = 2.5, 0.55  # added to that distance for a bar without pedal; and under which a bar shows a habit
_CONTEXT = 100  # bars
_FEWEST_DRY = 2  # bars without a press, that get "senza Ped."
_SHOWN, _FEWEST_IMPLIED = 3, 3  # typical bars in a row that are marked, and bars after them


def pedal_marks(part: Part, ticks: Ticks, bars: Sequence[Bar]) -> list[Mark]:
    """Return the marks for some bars. The habits are read from those around them too."""
    first, stop = max(bars[0].order - _CONTEXT, 0), min(bars[-1].order + 1 + _CONTEXT, len(ticks.ruler.bars))
    if not part.performance.pedal or first >= stop:
        return []
    opening, closing = ticks.ruler.bars[first], ticks.ruler.bars[stop - 1]
    start, end = opening.start if first else -np.inf, closing.end if stop < len(ticks.ruler.bars) else np.inf
    notes = [note for note in part.notes if start <= note.onset < end and note.is_main]
    presses = [press for press in part.performance.pedal if start <= press.down < end]
    if not notes:
        return []
    lines = np.array(ticks.lines[first : stop + 1])
    onsets, places = np.array([note.onset for note in notes]), [ticks.start_of(note) for note in notes]
    spans = np.array(_pedal_spans(presses, onsets, places, int(lines[-1])), int).reshape(-1, 2)
    return [mark._replace(staff=part.staves - 1) for mark in _abridged(spans, lines)]


def _abridged(spans: Array, lines: Array) -> Iterator[Mark]:
    """Print each press, until "sim." stands for those of the same habit. `lines` are the ticks of the bar lines."""
    pressed = spans[:, 0].searchsorted(lines)  # before each bar line
    counts = spans[:, 0].searchsorted(lines[1:]) - spans[:, 1].searchsorted(lines[:-1], "right")
    down = (
        np.interp(lines, spans.ravel(), np.r_[0, np.diff(spans).cumsum()].repeat(2)[1:-1]) if len(spans) else 0 * lines
    )
    counts *= np.diff(down) > _MOSTLY_DOWN * np.diff(lines)
    costs = np.abs(np.log1p(counts)[:, None] - np.log1p(_HABITS))
    costs[np.diff(down) == 0, 1:] += _A_DRY_BAR
    habits, is_implied = cheapest_levels(costs, np.full(len(counts), _NEW_HABIT)), False
    for habit, run in groupby(range(len(counts)), key=habits.__getitem__):
        bars = list(run)
        own = spans[pressed[bars[0]] : pressed[bars[-1] + 1]]
        if is_implied and not habit and pressed[bars[0]] == pressed[min(bars[0] + _FEWEST_DRY, bars[-1] + 1)]:
            yield Mark(int(lines[bars[0]]), "words", WITHOUT_PEDAL, side="below", style="italic")
        is_typical = costs[bars, habit] < _TYPICAL
        models = np.flatnonzero(np.convolve(is_typical, np.ones(_SHOWN))[: len(bars) - _FEWEST_IMPLIED] == _SHOWN)
        shown = own[own[:, 0] < lines[bars[models[0]] + 1]] if len(bars) > _FEWEST_IMPLIED and len(models) else own
        if is_implied := bool(habit and 0 < len(shown) < len(own)):
            yield Mark(int(own[len(shown), 0]), "words", PEDAL_LIKEWISE, side="below", style="italic")
        for start, stop in (shown if is_implied else own).tolist():
            yield from (Mark(start, "pedal", "start"), Mark(stop, "pedal", "stop"))


def _pedal_spans(pedal: Sequence[Press], onsets: Array, ticks: Sequence[int], end: int) -> list[tuple[int, int]]:
    """Each begins and ends under a chord, or at the `end` of the piece."""

    def chord_near(time: float) -> int:
        if time > onsets[-1] + _CHANGE:
            return end
        return ticks[nearest(onsets, time)]

    spans: list[tuple[int, int]] = []
    lifted = -np.inf
    for down, up in pedal:
        is_change = spans and down - lifted < _CHANGE
        start = spans[-1][1] if is_change else chord_near(down - _FOOT_LAG)
        stop, lifted = chord_near(up), up
        if stop > start and (not spans or start >= spans[-1][1]):
            spans.append((start, stop))
    return spans
