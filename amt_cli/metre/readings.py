"""Choosing the tempo together with the bars.

The same playing can be counted in beats of half, twice or one and a half times the length. Each such reading that the
network thinks possible is tracked and barred. The best has clear beats and bar lines, an even tempo, and the simpler
page: few bars of another length, and beats that are not crowded with notes.
"""

from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array, sigmoid, softmax
from amt_cli.metre.activations import (
    BAR_LENGTH,
    BAR_LENGTHS,
    BEAT,
    COMPOUND,
    DOWNBEAT,
    PERIOD,
    PERIODS,
    Activations,
    BeatNetwork,
)
from amt_cli.metre.bars import find_bars
from amt_cli.metre.beats import FIRM, INSISTENT, PERIOD_RANGE, track_beats, usual_period
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.signatures import Metre

_RELATIVES = (1 / 2, 2 / 3, 3 / 2, 2)  # of the period that the network's own beats have
_POSSIBLE, _LEAST_GUESS = 0.04, 0.02  # the network's probability of a period that is worth tracking, and that any has
_LONGEST_EIGHTH = 0.55  # s, where that is the beat

# A reading's merit is in log odds. The weights are those of a logistic regression on rendered performances.
_CLEAR_BEATS, _CLEAR_BAR_LINES, _GUESSED_PERIOD, _LONG_PERIOD = 3.4, 0.5, 0.85, 0.6
_UNEVEN, _ODD_BARS, _CROWDED = 8.0, 3.0, 2.0
_GUESSED_METRE, _FITTING_BARS = 0.9, 4.0  # where the metre is given
_MOST_CHORDS = 6  # in a beat that is not crowded
_FAVOURITE, _FAVOUR = 0.54, 0.32  # s, and the spread of its log: the beats that people choose for steady music
_LEAST_STEADY_GUESS = 0.1  # without rubato, the network has less to tell one level from another
_KEEPING_TIME = 0.036  # the most unevenness of a band, or of playing to a click


class Reading(NamedTuple):
    beats: Array  # s, from about the first onset to about the last; there may be none
    activations: Activations


def best_reading(network: BeatNetwork, near_bpm: float | None, metre: Metre | None) -> Reading:
    """Told a metre, the network would hear it at any tempo. So it is told only once the tempo is chosen."""

    def reading(period: float | None, firmness: float, told: Metre | None = None) -> Reading:
        activations = network(period, told)
        return Reading(track_beats(activations, network.onsets, period, firmness), activations)

    if near_bpm:
        return reading(60 / near_bpm, INSISTENT, metre)
    first = reading(None, 0)
    if len(first.beats) <= 2:
        return first
    if metre and _is_a_bar_of(metre, first, network.onsets):
        return reading(usual_period(first.beats) / 3, INSISTENT, metre)
    guesses = softmax(first.activations.logits[PERIOD]).mean(axis=1)
    readings = [reading(period, FIRM) for period in _periods(usual_period(first.beats), guesses, network.onsets, metre)]
    readings = [own for own in readings if len(own.beats) > 2] or [first]
    keeps_time = min(_unevenness(own.beats) for own in readings) < _KEEPING_TIME
    best = max(readings, key=lambda own: _merit(own, network.onsets, guesses, metre, keeps_time))
    return reading(usual_period(best.beats), FIRM, metre) if metre else best


def _is_a_bar_of(given: Metre, own: Reading, onsets: Array) -> bool:
    """Whether the network counts a quick waltz one to a bar: it hears 6/8 or 12/8, where three beats are given."""
    heard, _ = find_bars(own.activations, own.beats, onsets)
    has_room = usual_period(own.beats) / 3 > PERIOD_RANGE[0]
    return given.beats == 3 and not given.is_compound and heard.is_compound and heard.beats != 3 and has_room


def _periods(own: float, guesses: Array, onsets: Array, metre: Metre | None) -> list[float]:
    """Those that are worth tracking. Where the metre is given, the network's own beat may be a whole bar."""
    ratios = [ratio for ratio in _RELATIVES if metre or _guess(own * ratio, guesses) > _POSSIBLE]
    ratios += [1 / metre.beats, 1 / 3] if metre else [1 / 2] * (_crowding(own, onsets) > 0)
    periods = [own * ratio for ratio in dict.fromkeys([1, *ratios]) if PERIOD_RANGE[0] < own * ratio < PERIOD_RANGE[1]]
    quick = [period for period in periods if period < _LONGEST_EIGHTH] if metre and metre.beat < 1 else []
    return quick or periods or [own]


def _guess(period: float, guesses: Array) -> float:
    return float(np.interp(np.log(period), np.log(PERIODS), guesses))


def _merit(reading: Reading, onsets: Array, guesses: Array, given: Metre | None, keeps_time: bool) -> float:
    beats, activations = reading
    metre, bars = find_bars(activations, beats, onsets, given)
    logits, period = activations.at(beats), usual_period(beats)
    of_downbeats = sigmoid(logits[DOWNBEAT])
    merit = _CLEAR_BEATS * sigmoid(logits[BEAT]).mean() + _CLEAR_BAR_LINES * of_downbeats[bars].mean()
    least_guess = _LEAST_STEADY_GUESS if keeps_time else _LEAST_GUESS
    merit += _GUESSED_PERIOD * np.log(_guess(period, guesses) + least_guess) + _LONG_PERIOD * np.log(period)
    merit -= _UNEVEN * _unevenness(beats)
    merit -= _ODD_BARS * np.count_nonzero(np.diff(bars) != metre.beats) / len(bars)
    merit -= _CROWDED * _crowding(period, onsets)
    if keeps_time:
        slowness = np.log(period / _FAVOURITE) / _FAVOUR
        merit -= 0.5 * (max(slowness, 0) if given else slowness) ** 2
    if given:
        merit += _FITTING_BARS * (of_downbeats[bars].mean() - of_downbeats.mean())
        merit += _GUESSED_METRE * np.log(_chance_of(given, logits) + _LEAST_GUESS)
    return float(merit)


def _unevenness(beats: Array) -> float:
    """The mean change of the period's log, from one beat to the next."""
    return float(np.abs(np.diff(np.log(np.diff(beats)))).mean())


def _chance_of(metre: Metre, logits: Array) -> float:
    """The network's probability of a metre. Two and four beats count alike, and it cannot judge fives or sevens."""
    lengths, compound = softmax(logits[BAR_LENGTH]).mean(axis=1), sigmoid(logits[COMPOUND]).mean()
    alike = [length % 2 == metre.beats % 2 or metre.beats not in BAR_LENGTHS for length in BAR_LENGTHS]
    return float(lengths[alike].sum() * (compound if metre.is_compound else 1 - compound))


def _crowding(period: float, onsets: Array) -> float:
    """The log of the factor by which a beat has too many chords, or 0."""
    steps = np.diff(onsets)
    steps = steps[steps > SIMULTANEOUS]
    return max(float(np.log(period / np.median(steps) / _MOST_CHORDS)), 0) if len(steps) else 0
