"""Choosing the repeats, and perhaps one jump, that save the most bars. Bars are counted from 0, as they are played."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from amt_cli.runtime.arrays import Array

_FEWEST_BARS, _LONGEST_ENDING = 4, 16
# What a reader's trouble is worth, in bars.
_REPEAT, _ENDINGS, _WITHIN_A_SECTION = 2, 1, 3
_JUMP = 11  # so it must save a third of a lead sheet's page, or most of a piano's
_MOST_FOR_A_JUMP = 600  # bars of a piece, beyond which one jump makes no difference


class Repeat(NamedTuple):
    start: int
    period: int  # from one pass to the next
    common: int  # the bars that all passes share; the rest of a period is the first ending
    passes: int

    @property
    def stop(self) -> int:
        return self.start + (self.passes - 1) * self.period + self.common

    @property
    def has_endings(self) -> bool:
        return self.common < self.period


class Jump(NamedTuple):
    """From bar `start` on, some earlier bars are played again, without their repeats."""

    start: int
    route: Sequence[int]

    @property
    def stop(self) -> int:
        return self.start + len(self.route)


class Form(NamedTuple):
    repeats: Sequence[Repeat] = ()
    jump: Jump | None = None

    def places(self, count: int) -> list[int]:
        """Return for each bar the one at which it is written."""
        places = list(range(count))
        for repeat in self.repeats:
            for index in range(repeat.start + repeat.period, repeat.stop):
                places[index] = repeat.start + (index - repeat.start) % repeat.period
        if self.jump:
            places[self.jump.start : self.jump.stop] = self.jump.route
        return places


def shortest_form(alike: Array, begins: Array) -> Form:
    """`alike` says which bars may stand for those so many later, and `begins` with which of them sections do."""
    count = len(alike)
    runs = np.zeros((count + 1, alike.shape[1]), int)  # how many bars from each are alike, at each distance
    for index in reversed(range(count)):
        runs[index] = alike[index] * (runs[index + 1] + 1)
    best = _best_repeats(_possible_repeats(runs[:-1]), begins)
    forms = [Form(best[count])]
    if count <= _MOST_FOR_A_JUMP:
        for jump in _possible_jumps(alike, runs, begins, best):
            later = [repeat for repeat in best[count] if repeat.start >= jump.stop]
            forms.append(Form([*best[jump.start], *later], jump))
    return max(forms, key=lambda form: _worth(form, begins))


def _possible_repeats(runs: Array) -> Array:
    """Return rows with a repeat's fields. Each has as many passes as it can, and perhaps one that ends otherwise."""
    count, furthest = len(runs), runs.shape[1] - 1
    starts, periods = np.nonzero(runs[:, _FEWEST_BARS:] >= _FEWEST_BARS)
    periods += _FEWEST_BARS

    def common(passes: Array) -> Array:
        distances = passes * periods
        return np.where(distances <= furthest, np.minimum(runs[starts, distances.clip(0, furthest)], periods), 0)

    passes = np.ones(len(starts), int)
    while (is_whole := common(passes) == periods).any():
        passes += is_whole
    shared = np.minimum(common(passes), count - 1 - starts - passes * periods)  # a last ending needs a bar
    has_endings = (shared >= _FEWEST_BARS) & (periods - shared <= np.minimum(shared, _LONGEST_ENDING))
    return np.r_[
        np.c_[starts, periods, periods, passes][passes > 1], np.c_[starts, periods, shared, passes + 1][has_endings]
    ]


def _gains(rows: Array, begins: Array) -> Array:
    start, period, common, passes = rows.T
    saved = (passes - 2) * period + common
    return saved - _REPEAT - _ENDINGS * (common < period) - _WITHIN_A_SECTION * ~begins[start]


def _best_repeats(rows: Array, begins: Array) -> list[list[Repeat]]:
    """Return for each number of bars the repeats within those that do not overlap, and gain the most."""
    starts, periods, commons, passes = rows.T
    stops = starts + (passes - 1) * periods + commons + (commons < periods)
    gains, order = _gains(rows, begins), stops.argsort(kind="stable")
    edges = stops[order].searchsorted(np.arange(len(begins) + 2))
    totals, best = np.zeros(len(begins) + 1, int), [list[Repeat]()]
    for stop in range(1, len(begins) + 1):
        ending = order[edges[stop] : edges[stop + 1]]
        options = totals[starts[ending]] + gains[ending]
        totals[stop] = options.max(initial=totals[stop - 1])
        if totals[stop] > totals[stop - 1]:
            repeat = Repeat(*rows[ending[options.argmax()]].tolist())
            best.append([*best[repeat.start], repeat])
        else:
            best.append(best[-1])
    return best


def _possible_jumps(alike: Array, runs: Array, begins: Array, best: Sequence[Sequence[Repeat]]) -> Iterator[Jump]:
    """A jump leaves from a section's start, or from where the likeness begins."""
    count, furthest = len(alike), alike.shape[1] - 1
    signs, distances = np.nonzero(runs[:-1, 1:] >= _FEWEST_BARS)
    starts = signs + distances + 1
    is_a_start = (begins[signs] & begins[starts]) | ~alike[signs - 1, distances + 1]
    for sign, start in zip(signs[is_a_start].tolist(), starts[is_a_start].tolist(), strict=True):
        passed = {*range(each.start + each.common, each.stop) for each in best[start]}
        route = [index for index in range(sign, start) if index not in passed][: count - start]
        steps = zip(route, range(start, count), strict=False)
        pairs = takewhile(lambda pair: pair[1] - pair[0] <= furthest and alike[pair[0], pair[1] - pair[0]], steps)
        if sign not in passed and len(jump := [index for index, _ in pairs]) > _JUMP:
            yield Jump(start, jump)


def _worth(form: Form, begins: Array) -> int:
    worth = int(_gains(np.array(form.repeats, int).reshape(-1, 4), begins).sum())
    if form.jump:
        worth += len(form.jump.route) - _JUMP - _WITHIN_A_SECTION * (not begins[form.jump.start])
    return worth
