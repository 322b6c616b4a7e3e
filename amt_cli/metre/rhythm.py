"""Onsets to places on the grid.

Each beat is divided in one way, and each chord takes one of its slots. The reading chosen, by Viterbi's algorithm, is
the cheapest in distances from the played times, in distortions of the steps between chords, and in complexity.
"""

from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.metre.grid import Grid
from amt_cli.music.note import STRUCK_TOGETHER

TICKS = 48  # in a beat

# What it costs to divide a beat into so many slots.
_SIMPLE = {1: 0.0, 2: 0.3, 4: 0.9, 3: 1.6, 6: 2.4, 8: 2.6, 12: 4.5, 16: 5.0}
_COMPOUND = {1: 0.0, 3: 0.3, 6: 1.1, 12: 2.8, 24: 5.0}
_OTHER_FAMILY = 1.5  # to go from twos to threes, or back, between one beat and the next
_OTHER_DIVISION = 0.3
_RARITY, _FEW = 0.6, 3  # the weight of a division's log share of the beats, and the beats that each is granted

_ROLLED = 0.05  # s; chords this far apart are as likely to be one, rolled
_ROLL_HELD, _ROLL_RELEASED = 0.5, 1.5  # what that costs, if the first is still down at the second, or not
_SHORTEST_SLOT = 0.045  # s
_PLACE_ERROR = 0.02, 0.05  # s, plus this share of a beat: the spread of a note about its place
_STEP_ERROR = 0.02, 0.2  # s, plus this share of the step: the spread of the step from one chord to the next
_IMPOSSIBLE = 1e6


class Rhythm(NamedTuple):
    onsets: Array  # ticks from the grid's first beat, for each note
    divisions: dict[int, int]  # the slots in each beat that has notes

    def slot(self, tick: float, is_compound: bool) -> int:
        """The ticks in the slots on which a note may end near `tick`: no coarser than half a beat, or a third."""
        return TICKS // max(self.divisions.get(int(tick // TICKS), 1), 3 if is_compound else 2)


def find_rhythm(onsets: Array, releases: Array, grid: Grid) -> Rhythm:
    """`onsets` (s) are in order."""
    if not len(onsets):
        return Rhythm(np.zeros(0, int), {})
    chord_of = _chords(onsets)
    times = np.bincount(chord_of, onsets) / np.bincount(chord_of)
    held_until = np.full(len(times), np.inf)
    np.minimum.at(held_until, chord_of, releases)
    prices = _COMPOUND if grid.metre.is_compound else _SIMPLE
    ticks, divisions = _cheapest_reading(times, held_until, grid, prices)
    ticks, divisions = _cheapest_reading(times, held_until, grid, _for_this_piece(prices, ticks, divisions))
    return Rhythm(ticks[chord_of], dict(zip((ticks // TICKS).tolist(), divisions.tolist(), strict=True)))


def _for_this_piece(prices: dict[int, float], ticks: Array, divisions: Array) -> dict[int, float]:
    """A division that a first reading seldom needed costs more in the second."""
    of_beats = divisions[np.unique(ticks // TICKS, return_index=True)[1]]
    shares = {count: (np.count_nonzero(of_beats == count) + _FEW) / (len(of_beats) + _FEW) for count in prices}
    return {count: price - _RARITY * np.log(shares[count]) * (count > 2) for count, price in prices.items()}


def _chords(onsets: Array) -> Array:
    """Each note's chord, by number."""
    numbers, first, chord = [], -np.inf, -1
    for previous, onset in zip([-np.inf, *onsets.tolist()], onsets.tolist(), strict=False):
        if onset - previous > STRUCK_TOGETHER or onset - first > 2 * STRUCK_TOGETHER:
            first, chord = onset, chord + 1
        numbers.append(chord)
    return np.array(numbers)


class _States(NamedTuple):
    """The places that a chord may take within its beat: each slot of each division."""

    division: Array
    share: Array  # of the beat that lies before the slot
    price: Array  # of the division
    within_a_beat: Array  # (from, to): the cost of going on in the same beat
    into_a_new_beat: Array  # and in a later one

    @classmethod
    def of(cls, prices: dict[int, float]) -> "_States":
        division, slot = np.array([(count, index) for count in prices for index in range(count)]).T
        price, differs = np.array([prices[count] for count in division]), division[:, None] != division
        family = np.where(division % 3 == 0, 1, -1) * (division > 1)  # threes, twos, or undivided
        new_beat = price + _OTHER_DIVISION * differs + _OTHER_FAMILY * (family[:, None] * family < 0)
        return cls(division, slot / division, price, _IMPOSSIBLE * differs, new_beat)


def _cheapest_reading(times: Array, held_until: Array, grid: Grid, prices: dict[int, float]) -> tuple[Array, Array]:
    """Each chord's tick, and its beat's division."""
    states, played = _States.of(prices), grid.positions(times)
    periods = grid.seconds(np.floor(played) + 1) - grid.seconds(np.floor(played))
    beats = np.round(played[:, None] - states.share)  # (chords, states): the beat in which each lies nearest
    places = beats + states.share

    def move_costs(chord: int, period: float) -> Array:
        """(from, to), between the chord before and this one."""
        in_one_beat = beats[chord] == beats[chord - 1][:, None]
        written_steps, played_step = places[chord] - places[chord - 1][:, None], played[chord] - played[chord - 1]
        is_held = held_until[chord - 1] > times[chord] + STRUCK_TOGETHER
        complexity = np.where(in_one_beat, states.within_a_beat, states.into_a_new_beat)
        return complexity + _step_costs(written_steps * period, played_step * period, is_held)

    totals, came_from = states.price, np.zeros(beats.shape, np.uint8)
    for chord, period in enumerate(periods.tolist()):
        if chord:
            options = totals[:, None] + move_costs(chord, period)
            came_from[chord], totals = options.argmin(axis=0), options.min(axis=0)
        spread = _PLACE_ERROR[0] + _PLACE_ERROR[1] * period
        distance = _surprise((places[chord] - played[chord]) * period / spread)
        too_fine = (period / states.division < _SHORTEST_SLOT) & (states.division > 2)
        totals = totals - totals.min() + distance + _IMPOSSIBLE * too_fine

    path = [int(totals.argmin())]
    for row in came_from[:0:-1]:
        path.append(row[path[-1]])
    path.reverse()
    ticks = np.round(TICKS * places[np.arange(len(times)), path]).astype(int)
    return np.maximum.accumulate(ticks), states.division[path]


def _step_costs(written: Array, played: float, is_held: bool) -> Array:
    """Of writing a step of `played` s as each of the `written`. No step at all makes a rolled chord."""
    rolled = (played / _ROLLED) ** 2 * (_ROLL_HELD if is_held else _ROLL_RELEASED)
    distortion = _surprise((written - played) / (_STEP_ERROR[0] + _STEP_ERROR[1] * played))
    return np.where(written > 1e-9, distortion, np.where(written < -1e-9, _IMPOSSIBLE, rolled))


def _surprise(deviations: Array) -> Array:
    """The negative log density of Student's t with 5 degrees of freedom, since players now and then stray far."""
    return 3 * np.log1p(deviations**2 / 5)
