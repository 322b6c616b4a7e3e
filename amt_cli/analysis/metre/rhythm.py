"""Onsets to places on the grid.

Each beat is divided in one way, and each group takes one of its slots. The reading chosen, by Viterbi's algorithm, is
the cheapest in distances from the played times, in distortions of the steps between groups, and in complexity.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from amt_cli.methods.solvers.viterbi import Trellis
from amt_cli.music.grid import Grid
from amt_cli.music.note import STRUCK_TOGETHER
from amt_cli.music.signatures import Metre
from amt_cli.music.table import group_numbers
from amt_cli.runtime.arrays import Array

TICKS = 1680  # in a beat: 16 times 3, 5 and 7

# What it costs to divide a beat into so many slots.
_SIMPLE = {1: 0.0, 2: 0.3, 4: 0.9, 3: 1.6, 6: 2.4, 8: 2.6, 12: 4.5, 16: 5.0, 5: 4.2, 7: 5.2}
_SWUNG = _SIMPLE | {3: 0.3, 2: 0.8, 4: 1.6}
_COMPOUND = {1: 0.0, 3: 0.3, 6: 1.1, 12: 2.8, 24: 5.0}
_DUPLETS = {2: 2.0, 4: 3.0}  # in compound time, where the notes are exact
_LOOSE = 6.0  # added for anything finer than sixteenths
_OTHER_FAMILY = 1.5  # to go from twos to threes, or back, between one beat and the next
_OTHER_DIVISION = 0.3
_RARITY, _FEW = 0.9, 3  # the weight of a division's log share of the beats, and the beats that each is granted

_STRUMMED = 0.05  # s from one note of a loose group to the next
_ROLLED = 0.05  # s; groups this far apart are as likely to be one, rolled
_ROLL_HELD, _ROLL_RELEASED = 0.5, 1.5  # what that costs, if the first is still down at the second, or not
_SHORTEST_SLOT, _SHORTEST_VALUE = 0.045, 1 / 64  # s, and quarter notes
_PLACE_ERROR = 0.02, 0.07  # s, plus this share of a beat: the spread of a note about its place
_STEP_ERROR = 0.02, 0.2  # s, plus this share of the step: the spread of the step from one group to the next
_EXACTNESS = 12  # times as near to their places as a player's, the notes of a sequencer lie
_WITHOUT_RUBATO = 2.5  # likewise, those of a player whose rubato has been taken out
_IMPOSSIBLE = 1e6
_BLOCK = 8  # groups whose costs are computed at once, within a core's cache


class Rhythm(NamedTuple):
    onsets: Array  # ticks from the grid's first beat, for each note
    divisions: dict[int, int]  # the slots in each beat that has notes
    grid: Grid

    def is_compound(self, tick: float) -> bool:
        return self.grid.metre_at(tick // TICKS).is_compound

    def slot(self, tick: float) -> int:
        """The ticks in the slots on which a note may end near `tick`: no coarser than half a beat, or a third."""
        division = self.divisions.get(int(tick // TICKS), 1)
        return TICKS // (division if division > 1 else 3 if self.is_compound(tick) else 2)

    @classmethod
    def of(cls, onsets: Array, grid: Grid) -> Rhythm:
        """Divide each beat just finely enough for these onsets (ticks)."""
        slots: dict[int, int] = {}
        for tick in onsets.tolist():
            slots[tick // TICKS] = gcd(slots.get(tick // TICKS, TICKS), tick)
        return cls(onsets, {beat: TICKS // slot for beat, slot in slots.items()}, grid)

    def straightened(self) -> Rhythm:
        """Write swung pairs as plain eighths. A beat that has a note on its middle third is a true triplet."""
        beats, within = np.divmod(self.onsets, TICKS)
        triplets = set(beats[within == TICKS // 3].tolist())
        swung = {beat for beat, division in self.divisions.items() if division == 3 and beat not in triplets}
        onsets = np.where(np.isin(beats, list(swung)) & (within > 0), beats * TICKS + TICKS // 2, self.onsets)
        return self._replace(onsets=onsets, divisions=self.divisions | dict.fromkeys(swung, 2))


def find_rhythm(onsets: Array, releases: Array, grid: Grid, is_loose: bool = False) -> Rhythm:
    """Give each note its written place.

    `onsets` (s) are in order. A singer or a strummed guitar `is_loose`: its small deviations are not written.
    """
    if not len(onsets):
        return Rhythm(np.zeros(0, int), {}, grid)
    group_of = group_numbers(onsets, (_STRUMMED if is_loose else STRUCK_TOGETHER) / _precision(grid))
    times = np.bincount(group_of, onsets) / np.bincount(group_of)
    held_until = np.full(len(times), np.inf)
    np.minimum.at(held_until, group_of, releases)
    changes = grid.seconds(np.array([beat for beat, _ in grid.metre_changes], float)) - STRUCK_TOGETHER
    metres, readings = [grid.metre, *(metre for _, metre in grid.metre_changes)], []
    for metre, groups in zip(metres, np.split(np.arange(len(times)), np.searchsorted(times, changes)), strict=True):
        if len(groups):
            prices = _prices(metre, grid)
            if is_loose and not grid.is_exact:
                prices = {n: price + _LOOSE * (n > (6 if metre.is_compound else 4)) for n, price in prices.items()}
            first = _cheapest_reading(times[groups], held_until[groups], grid, prices)
            readings.append(_cheapest_reading(times[groups], held_until[groups], grid, _for_this_piece(prices, *first)))
    ticks, divisions = np.hstack(readings)
    ticks = np.maximum.accumulate(ticks)
    return Rhythm(ticks[group_of], dict(zip((ticks // TICKS).tolist(), divisions.tolist(), strict=True)), grid)


def _precision(grid: Grid) -> int:
    return _EXACTNESS if grid.is_exact else 1


def _prices(metre: Metre, grid: Grid) -> dict[int, float]:
    prices = (_COMPOUND | _DUPLETS if grid.is_exact else _COMPOUND) if metre.is_compound else _SIMPLE
    prices = _SWUNG if grid.swing and not metre.is_compound else prices
    return {count: price for count, price in prices.items() if metre.beat / count >= _SHORTEST_VALUE}


def _for_this_piece(prices: dict[int, float], ticks: Array, divisions: Array) -> dict[int, float]:
    """A division that a first reading seldom needed costs more in the second."""
    of_beats = divisions[np.unique(ticks // TICKS, return_index=True)[1]]
    shares = {count: (np.count_nonzero(of_beats == count) + _FEW) / (len(of_beats) + _FEW) for count in prices}
    return {count: price - _RARITY * np.log(shares[count]) * (count > 2) for count, price in prices.items()}


class _States(NamedTuple):
    """The places that a group may take within its beat: each slot of each division."""

    division: Array
    share: Array  # of the beat that lies before the slot
    price: Array  # of the division
    within_a_beat: Array  # (from, to): the cost of going on in the same beat
    into_a_new_beat: Array  # and in a later one

    @classmethod
    def of(cls, prices: dict[int, float]) -> _States:
        division, slot = np.array([(count, index) for count in prices for index in range(count)]).T
        price, differs = np.array([prices[count] for count in division]), division[:, None] != division
        family = np.where(division % 3 == 0, 1, -1) * ~np.isin(division, (1, 5, 7))  # threes, twos, or neither
        new_beat = price + _OTHER_DIVISION * differs + _OTHER_FAMILY * (family[:, None] * family < 0)
        return cls(division, slot / division, price, _IMPOSSIBLE * differs, new_beat)


def _cheapest_reading(times: Array, held_until: Array, grid: Grid, prices: dict[int, float]) -> tuple[Array, Array]:
    """Each group's tick, and its beat's division."""
    states, played, precision = _States.of(prices), grid.written_positions(times), _precision(grid)
    periods = grid.seconds(np.floor(played) + 1) - grid.seconds(np.floor(played))
    beats = np.round(played[:, None] - states.share)  # (groups, states): the beat in which each lies nearest
    places = beats + states.share
    # Many states lie at one place, as 1/2, 2/4 and 3/6 of a beat do. A step's cost is found once for them all.
    _, distinct, place_of = np.unique(states.share, return_index=True, return_inverse=True)
    distinct_places = places[:, distinct]

    def move_costs(groups: Array) -> Array:
        """(groups, from, to), between the group before and each of these."""
        before, seconds = groups - 1, (precision * periods[groups])[:, None, None]
        in_one_beat = beats[groups, None] == beats[before, :, None]
        written_steps = distinct_places[groups, None] - distinct_places[before, :, None]
        played_steps = (played[groups] - played[before])[:, None, None]
        is_held = (held_until[before] > times[groups] + STRUCK_TOGETHER)[:, None, None]
        complexity = np.where(in_one_beat, states.within_a_beat, states.into_a_new_beat)
        step_costs = _step_costs(written_steps * seconds, played_steps * seconds, is_held)
        return complexity + step_costs.take(place_of, axis=2).take(place_of, axis=1)

    spreads = (_PLACE_ERROR[0] + _PLACE_ERROR[1] * periods) / (precision if grid.rubato is None else _WITHOUT_RUBATO)
    too_fine = (periods[:, None] / states.division < _SHORTEST_SLOT / precision) & (states.division > 2)
    place_costs = _surprise((places - played[:, None]) * (periods / spreads)[:, None]) + _IMPOSSIBLE * too_fine
    trellis = Trellis(states.price + place_costs[0])
    for first in range(1, len(times), _BLOCK):
        groups = np.arange(first, min(first + _BLOCK, len(times)))
        for moves, costs in zip(move_costs(groups), place_costs[groups], strict=True):
            trellis.step(moves, costs)
    path = trellis.path()
    ticks = np.round(TICKS * places[np.arange(len(times)), path]).astype(int)
    return np.maximum.accumulate(ticks), states.division[path]


def _step_costs(written: Array, played: Array, is_held: Array) -> Array:
    """Of writing each step of `played` s as each of the `written`. No step at all makes a rolled group."""
    rolled = (played / _ROLLED) ** 2 * np.where(is_held, _ROLL_HELD, _ROLL_RELEASED)
    distortion = _surprise((written - played) / (_STEP_ERROR[0] + _STEP_ERROR[1] * played))
    return np.where(written > 1e-9, distortion, np.where(written < -1e-9, _IMPOSSIBLE, rolled))


def _surprise(deviations: Array) -> Array:
    """The negative log density of Student's t with 5 degrees of freedom, since players now and then stray far."""
    return 3 * np.log1p(deviations**2 / 5)
