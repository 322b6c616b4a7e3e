"""Finding the sections of a piece.

A section is a stretch of bars that returns. The one whose returns cover the most, and most alike, is taken first, and
gets a letter; then the best among the bars that are left. It helps if the music changes at both its ends. What never
returns gets letters of its own, and a few stray bars join a neighbour.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.form.naming import named_sections
from amt_cli.analysis.form.repeats import describe_beats
from amt_cli.music.frame_counts import tally
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import Part, tune_of
from amt_cli.music.section import Section
from amt_cli.runtime.arrays import TINY, Array, runs, unit_columns

_SHORTEST, _LONGEST = 9.0, 40.0  # s of a section that returns
_TWO_SECTIONS, _EVEN_HALVES = 28.0, 0.3  # s from which that may be two; and what equal halves add to a change
_FEWEST_BARS, _PLACES = 4, 4  # in such a section; and in a bar, at which bars are compared
_ALIKE = 0.3  # the mean likeness of two stretches that are the same music
_CLEAR_EDGES, _SQUARE = 0.12, 1.08  # what a change at its ends adds to the likeness, and a multiple of four bars to all
_AROUND = 8.0  # s either side of a bar line that are compared for a change
_STRAY, _SHORTEST_INTRO = 8.0, 3.5  # s of bars that are no section of their own
_MOST_LETTERS = 8  # for each `_SONG`
_SONG = 360.0  # s
_LONGEST_STRETCH = 600  # bars that are searched together


class _Theme(NamedTuple):
    merit: float
    length: int  # bars
    starts: list[int]


def find_sections(parts: Sequence[Part], bar_lines: Array) -> list[Section]:
    """Divide a piece into named sections. `bar_lines` (s) reach from the first note to the last."""
    if not any(part.notes for part in parts):
        return []
    places = np.interp(np.arange(_PLACES * (len(bar_lines) - 1) + 1) / _PLACES, np.arange(len(bar_lines)), bar_lines)
    features = describe_beats(parts, places)
    bars = unit_columns(features.T.reshape(len(bar_lines) - 1, -1).T)
    bar = float(np.median(np.diff(bar_lines)))
    novelty = _novelty(parts, bar_lines, bars, max(round(_AROUND / bar), 2))

    found: list[tuple[int, int, int]] = []  # the first bar, the bar after the last, and a number for the music
    for first in range(0, bars.shape[1], _LONGEST_STRETCH):
        own = bars[:, first : first + _LONGEST_STRETCH]
        known = len({theme for *_, theme in found})
        spans = _divided(own.T @ own, novelty[first : first + own.shape[1] + 1], bar)
        found += [(first + start, first + stop, known + theme) for start, stop, theme in spans]
    times = bar_lines.clip(0).round(DECIMALS).tolist()
    return named_sections([(times[start], times[stop], theme) for start, stop, theme in found], parts)


def _novelty(parts: Sequence[Part], bar_lines: Array, bars: Array, reach: int) -> Array:
    """For each bar line, 0 to 1: how far the bars after it differ from those before, in notes and in who plays."""
    count, tune = bars.shape[1], tune_of(parts)
    rows = [bars.reshape(_PLACES, -1, count).mean(axis=0)]
    for part in parts:
        onsets = np.interp([note.onset for note in part.notes], bar_lines, np.arange(count + 1)) - 0.4
        activity = np.sqrt(tally(onsets, count))
        rows.append(activity / (activity.max() + TINY) * (1.5 if part is tune else 0.7))
    totals = np.c_[np.zeros(sum(map(len, rows))), np.vstack(rows).cumsum(axis=1)]
    lines = np.arange(1, count)
    change = np.zeros(count - 1)
    for half_width in reach, max(reach // 2, 1):
        before, after = np.maximum(lines - half_width, 0), np.minimum(lines + half_width, count)
        means = (
            (totals[:, lines] - totals[:, before]) / (lines - before),
            (totals[:, after] - totals[:, lines]) / (after - lines),
        )
        change += np.linalg.norm(means[1] - means[0], axis=0)
    return np.r_[1, change.argsort().argsort() / max(count - 2, 1), 1] ** 2


def _divided(likeness: Array, novelty: Array, bar: float) -> list[tuple[int, int, int]]:
    """`likeness` is of each two bars, which last `bar` s."""
    count = len(likeness)
    along = np.zeros((count + 1, count + 1), np.float32)  # the sums along the diagonals, up to each pair of bars
    for row in range(count):
        along[row + 1, 1:] = along[row, :-1] + likeness[row]
    shortest = max(round(_SHORTEST / bar), _FEWEST_BARS)
    lengths = [
        length for length in range(shortest, max(round(_LONGEST / bar), 2 * _FEWEST_BARS) + 1) if length % 2 == 0
    ]
    most = _MOST_LETTERS * max(round(count * bar / _SONG), 1)

    is_free, spans, number = np.ones(count, bool), list[tuple[int, int, int]](), 0
    while number < most - 2:
        themes = (_best_theme(along, novelty, is_free, length) for length in lengths if 2 * length <= count)
        if not (theme := max(filter(None, themes), default=None)):
            break
        for first, last in pairwise(_edges_within(theme, likeness, novelty, shortest, bar)):
            spans += [(start + first, start + last, number) for start in theme.starts]
            number += 1
        for start in theme.starts:
            is_free[start : start + theme.length] = False
    return _tidied(_with_the_rest(sorted(spans), is_free, likeness, bar, most), bar)


def _edges_within(theme: _Theme, likeness: Array, novelty: Array, shortest: int, bar: float) -> list[int]:
    """In bars from its start. A verse returns with its chorus, so a long theme is parted where it changes most."""
    starts, length = np.array(theme.starts), theme.length
    cuts = [cut for cut in range(0, length, _FEWEST_BARS) if max(shortest, length / 3) <= cut <= length - shortest]
    if length * bar < _TWO_SECTIONS or not cuts:
        return [0, length]
    cut = max(cuts, key=lambda cut: novelty[starts + cut].mean() + _EVEN_HALVES * (2 * cut == length))
    is_one_music = (
        np.mean([likeness[start : start + cut, start + cut : start + length].diagonal() for start in starts]) > _ALIKE
    )
    return [0, length] if is_one_music else [0, cut, length]


def _best_theme(along: Array, novelty: Array, is_free: Array, length: int) -> _Theme | None:
    starts = np.flatnonzero(np.convolve(is_free, np.ones(length), "valid") == length)
    alike = (along[np.ix_(starts + length, starts + length)] - along[np.ix_(starts, starts)]) / length
    edges = _CLEAR_EDGES * (novelty[starts] + novelty[starts + length] - 1)
    best = None
    for index in np.flatnonzero((alike > _ALIKE).sum(axis=1) > 1).tolist():
        row = alike[index]
        gains, taken, merit = row + edges - _ALIKE, [int(starts[index])], edges[index]
        gains[row <= _ALIKE] = 0
        while True:  # the best return that overlaps none of those taken
            gains[np.abs(starts - taken[-1]) < length] = 0
            if gains[other := gains.argmax()] <= 0:
                break
            taken.append(int(starts[other]))
            merit += gains[other]
        merit *= length * (_SQUARE if length % 4 == 0 else 1)
        if len(taken) > 1 and merit > (best.merit if best else 0):
            best = _Theme(merit, length, taken)
    return best


def _with_the_rest(
    spans: list[tuple[int, int, int]], is_free: Array, likeness: Array, bar: float, most: int
) -> list[tuple[int, int, int]]:
    """Free bars that are part of a known theme get its number, and others a new one while there are letters left."""
    spans = list(spans)
    for start, stop in sorted(runs(is_free).tolist(), key=lambda run: run[0] - run[1]):
        numbers = {number for *_, number in spans}
        if (stop - start) * bar < (_SHORTEST_INTRO if start == 0 else _STRAY) and spans:
            continue
        alike, number = max(
            (
                (float(np.diagonal(likeness[start:stop, first + shift : last]).sum()) / (stop - start), number)
                for first, last, number in spans
                for shift in range(last - first)
            ),
            default=(0.0, 0),
        )
        is_known = (alike > _ALIKE and start > 0) or len(numbers) >= most
        spans.append((start, stop, number if is_known else len(numbers)))
    spans.sort()
    starts = [0, *(start for start, *_ in spans[1:]), len(is_free)]
    return [(start, stop, number) for (start, stop), (*_, number) in zip(pairwise(starts), spans, strict=True)]


def _tidied(spans: Sequence[tuple[int, int, int]], bar: float) -> list[tuple[int, int, int]]:
    """A short theme that is played again at once is one section."""
    sections: list[tuple[int, int, int]] = []
    for number, same in groupby(spans, key=lambda span: span[2]):
        (start, stop, _), *others = same
        for first, last, _ in others:
            if (last - start) * bar > _LONGEST and (last - first) * bar > _STRAY:
                sections.append((start, stop, number))
                start = first
            stop = last
        sections.append((start, stop, number))
    return sections
