"""Pairing a passage's written notes with those that were heard.

The notes that are paired so far say when each of the others is due. Each key's notes are then paired anew, in order,
by their evidence and their nearness to that time; and this is done a few times.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from amt_cli.hearing.take import FAINT
from amt_cli.music.grid import along
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

NONE = -1  # the partner of a note that has none
_ROUNDS = 3
_TOGETHER = 0.03  # s by which a chord's notes usually differ
_SPREAD, _RUBATO = 0.03, 0.15  # of the time to the nearest chord, by which they differ more; and a lone note strays
_ROLLED, _GRACE = 0.12, 0.08  # s: the same in a rolled chord; and that a grace note takes
_FURTHEST = 25  # such spreads, beyond which no note is looked for
_OUT_OF_TIME = 1.3  # what a pair loses of its log odds, for each unit of log(1 + spreads ** 2)
_PACE_CHORDS = 6  # at a passage's end, which give the pace beyond it


class Timing(NamedTuple):
    """A map from the score's seconds to the take's. Both ascend, and there are two or more."""

    written: Array
    played: Array

    @classmethod
    def through(cls, written: Array, played: Array) -> Timing:
        """Go through the median time of each chord. Beyond the ends, keep the pace of the chords near them."""
        order = np.lexsort((played, written))
        knots, firsts, counts = np.unique(written[order], return_index=True, return_counts=True)
        times = (played[order][firsts + (counts - 1) // 2] + played[order][firsts + counts // 2]) / 2
        times = (np.maximum.accumulate(times) + np.minimum.accumulate(times[::-1])[::-1]) / 2
        times += 1e-6 * np.arange(len(times))
        inner = min(_PACE_CHORDS, len(knots) - 1)
        before, after = (
            (times[last] - times[first]) / (knots[last] - knots[first]) if inner else 1.0
            for first, last in ((0, inner), (-1 - inner, -1))
        )
        return cls(np.r_[knots[0] - 1, knots, knots[-1] + 1], np.r_[times[0] - before, times, times[-1] + after])

    def __call__(self, written: Array) -> Array:
        return along(written, self.written, self.played)


class Pairs(NamedTuple):
    partners: Array  # for each written note, the row of its heard one
    due: Array  # s at which the other notes lead one to expect it
    timing: Timing


def pair(written: NoteTable, heard: NoteTable, partners: Array) -> Pairs:
    """Improve on some first `partners`. No two written notes are one key at one moment."""
    for _ in range(_ROUNDS):
        due, spread, _ = _due(written, heard, partners)
        found = _best_pairs(written, heard, due, spread)
        if (found == partners).all() or (found == NONE).all():
            break
        partners = found
    due, _, timing = _due(written, heard, partners)
    return Pairs(partners, due, timing)


def _due(written: NoteTable, heard: NoteTable, partners: Array) -> tuple[Array, Array, Timing]:
    """Return when each note is due, and how far it may well stray (s). A lone note's own partner has no say."""
    is_paired = partners != NONE
    is_firm = is_paired & (written["lead"] == 0) & (heard["number"][partners] != FAINT)
    is_firm = is_firm if is_firm.any() else is_paired
    times, onsets = heard["onset"][partners], written["onset"]
    timing = Timing.through(onsets[is_firm], times[is_firm])

    chords = written["chord"] - written["chord"][0]
    fellows = np.bincount(chords, is_firm)[chords] - is_firm
    due, room = _by_the_neighbours(timing, onsets)
    due[fellows > 0] = timing(onsets[fellows > 0])
    spread = _TOGETHER + np.where(fellows > 0, _SPREAD, _RUBATO) * room
    spread += _ROLLED * written["is_rolled"] + _GRACE * (written["lead"] + (written["reach"] > 0))
    return due - _GRACE * written["lead"], spread, timing


def _by_the_neighbours(timing: Timing, onsets: Array) -> tuple[Array, Array]:
    """Return when the chords either side put some places of the score, and the time (s) to the nearer of the two."""
    written, played = timing.written[1:-1], timing.played[1:-1]
    before, after = written.searchsorted(onsets - 1e-6) - 1, written.searchsorted(onsets + 1e-6)
    (x0, x1), (y0, y1) = (knots.take([before, after], mode="clip") for knots in (written, played))
    first_pace, last_pace = np.diff(timing.played)[[0, -1]]
    is_first, is_last = before < 0, after == len(written)
    due = np.select(
        [is_first, is_last],
        [y1 - first_pace * (x1 - onsets), y0 + last_pace * (onsets - x0)],
        y0 + (y1 - y0) * (onsets - x0) / np.maximum(x1 - x0, 1e-6),
    )
    return due, np.select([is_first, is_last], [y1 - due, due - y0], np.minimum(due - y0, y1 - due)).clip(0)


def _best_pairs(written: NoteTable, heard: NoteTable, due: Array, spread: Array) -> Array:
    """Pair each key's notes in order, for the greatest sum of log odds."""
    key_span = 4 * (np.abs(heard["onset"]).max() + np.abs(due).max() + _FURTHEST * spread.max())
    by_key = np.lexsort((heard["onset"], heard["pitch"]))
    places = (key_span * heard["pitch"] + heard["onset"])[by_key]
    in_turn = np.argsort(written["pitch"], kind="stable")
    centres, reach = (key_span * written["pitch"] + due)[in_turn], _FURTHEST * spread[in_turn]
    starts, stops = np.searchsorted(places, (centres - reach, centres + reach))
    rows = np.repeat(np.arange(len(written)), stops - starts)
    columns = np.arange(len(rows)) - np.repeat(np.cumsum(stops - starts) - stops, stops - starts)
    notes, candidates = in_turn[rows], heard[by_key[columns]]
    strays = (candidates["onset"] - due[notes]) / spread[notes]
    gains = candidates["log_odds"] - _OUT_OF_TIME * np.log1p(strays**2)
    partners, is_likely = np.full(len(written), NONE), gains > 0
    for row, column in _heaviest_chain(rows[is_likely], columns[is_likely], gains[is_likely]):
        partners[in_turn[row]] = by_key[column]
    return partners


def _heaviest_chain(rows: Array, columns: Array, gains: Array) -> list[tuple[int, int]]:
    """Of some cells, choose those with the greatest sum whose rows and columns both rise (Jacobson and Vo, 1992)."""
    order = np.lexsort((-columns, rows))
    cells = list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))
    ends, totals, lasts = [-1], [0.0], [NONE]  # the best chain up to each of some columns, with its last cell
    earlier = []
    for cell, ((_, column), gain) in enumerate(zip(cells, gains[order].tolist(), strict=True)):
        first = stop = bisect_left(ends, column)
        total = totals[first - 1] + gain
        earlier.append(lasts[first - 1])
        while stop < len(ends) and totals[stop] < total:
            stop += 1
        if stop > first or first == len(ends) or ends[first] > column:
            ends[first:stop], totals[first:stop], lasts[first:stop] = [column], [total], [cell]
    chain, cell = [], lasts[-1]
    while cell != NONE:
        chain.append(cells[cell])
        cell = earlier[cell]
    return chain
