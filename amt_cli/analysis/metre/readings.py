"""Choosing the tempo together with the bars.

The same playing can be counted in beats of half, twice or one and a half times the length. Each such reading that the
network thinks possible is tracked. The best has a likely and even tempo, and sure places in the beat and in the bar.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.bars import find_bars
from amt_cli.analysis.metre.beat_net import (
    BAR_LENGTHS,
    DIVISION,
    PERIOD,
    PERIODS,
    PHASE,
    PLACE,
    PLACES,
    SLOTS,
    BeatNetwork,
    BeatOutputs,
)
from amt_cli.analysis.metre.beats import (
    FEWEST_BEATS,
    beats_through,
    distance_from_a_click,
    jitter,
    unevenness,
    usual_period,
)
from amt_cli.analysis.metre.places import FREE, STRICT, find_places
from amt_cli.analysis.metre.pulse import backbeat_period, band_beats, coherence
from amt_cli.music.grid import along
from amt_cli.music.signatures import Metre
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.threads import thread_map

_RELATIVES = (1 / 3, 1 / 2, 2 / 3, 4 / 3, 3 / 2, 2, 3)  # of the period that the network's own beats have
_POSSIBLE, _LEAST = 0.04, 0.02  # the network's probability of a period that is worth tracking, and that anything has
_LONGEST_EIGHTH = 0.55  # s, where that is the beat
_FROM_A_CLICK, _MOST_JITTER = 0.015, 0.025  # s; the most that a band's groups miss it by, and that its beats change by
_BUSY_DRUMS, _FEWEST_OF_A_BAND = 1.0, 12  # strokes a second, and beats
_COHERENT, _COHERENT_WITHOUT_DRUMS = 0.33, 0.45  # how well a band's onsets lie on its pulse's subdivisions
_OTHER_TEMPO = 0.2  # log ratio
_MANY_GROUPS = 5000  # from which several readings at once would take too much memory

# A reading's merit is in log odds. The guess at the period counts for little, as it is too sure of real music.
_GUESSED_PERIOD, _LONG_PERIOD, _UNEVEN = 0.5, 0.4, 18.0
_SURE_SLOTS, _SURE_PLACES = 0.8, 3.0
_GUESSED_METRE, _EMPTY_BEATS, _LOUD_DOWNBEATS = 2.0, 2.0, 10.0  # where the metre is given
_FAVOURITE, _FAVOUR = 0.54, 0.3  # s, and the spread of its log: the beats that people choose for steady music
_LEAST_WHEN_STEADY = 0.1  # without rubato, the network has less to tell one level from another


class Reading(NamedTuple):
    places: Array  # of the groups, in slots
    beats: Array  # s, from about the first group to about the last; there may be none
    outputs: BeatOutputs
    is_a_band: bool = False  # the beats keep a pulse, and the places merely follow from them


def best_reading(network: BeatNetwork, near_bpm: float | None, metre: Metre | None, is_a_song: bool = False) -> Reading:
    """Choose the tempo, and track the beats at it.

    Told a metre, the network would hear it at any tempo. So it is told, or finds, one once the tempo is chosen.
    """
    if near_bpm and metre:
        return _reading(network, 60 / near_bpm, metre, is_given=True)
    best = _reading(network, 60 / near_bpm, is_given=True) if near_bpm else _at_the_best_tempo(network, metre)
    if len(best.beats) < FEWEST_BEATS:
        return best
    period = 60 / near_bpm if near_bpm else usual_period(best.beats)
    if not network.on_downbeats and (
        band := _as_a_band(network, best, period, is_a_song, may_change=not (near_bpm or metre))
    ):
        return band
    return _reading(network, period, metre or find_bars(best.outputs, best.beats)[0], is_given=bool(near_bpm))


def _as_a_band(
    network: BeatNetwork, found: Reading, period: float, is_a_song: bool, may_change: bool
) -> Reading | None:
    """The reading of a song, or of music with drums, that keeps a pulse. The backbeat may give it another tempo."""
    times = network.groups.times
    has_a_drummer = len(network.strokes) >= _BUSY_DRUMS * (times[-1] - times[0])
    if not (has_a_drummer or is_a_song) or len(found.beats) < _FEWEST_OF_A_BAND:
        return None
    outputs, beats = found.outputs, band_beats(found.outputs, period)
    if len(beats) < FEWEST_BEATS or coherence(times, beats) < (_COHERENT if has_a_drummer else _COHERENT_WITHOUT_DRUMS):
        return None
    if may_change and abs(np.log((by_the_snare := backbeat_period(network.strokes, beats)) / period)) > _OTHER_TEMPO:
        outputs = network(by_the_snare)
        beats = band_beats(outputs, by_the_snare)
    places = np.round(SLOTS * along(times, beats, np.arange(len(beats)))).astype(int)
    return Reading(places, beats, outputs, is_a_band=True)


def _reading(network: BeatNetwork, period: float, metre: Metre | None = None, is_given: bool = False) -> Reading:
    """Track the beats at this period: in strict time if the playing allows it, and else with rubato."""
    outputs = network(period, metre)
    for manner in STRICT, FREE:
        places = find_places(outputs, period, manner, is_given, network.on_downbeats)
        reading = Reading(places, beats_through(network.groups, places), outputs)
        if _keeps_time(reading):
            break
    return reading


def _at_the_best_tempo(network: BeatNetwork, metre: Metre | None) -> Reading:
    guesses = network().mean(PERIOD)
    first = _reading(network, _likeliest(guesses))
    if len(first.beats) < FEWEST_BEATS:
        return first
    track, periods = partial(_reading, network), _other_periods(first, guesses, metre)
    others = thread_map(track, periods) if len(first.places) < _MANY_GROUPS else map(track, periods)
    readings = [first, *(other for other in others if len(other.beats) >= FEWEST_BEATS)]
    if metre and metre.beat < 1:
        readings = [reading for reading in readings if usual_period(reading.beats) < _LONGEST_EIGHTH] or readings
    keeps_time = any(_keeps_time(reading) for reading in readings)
    return max(readings, key=lambda own: _merit(own, guesses, metre, keeps_time))


def _keeps_time(reading: Reading) -> bool:
    """Some strict reading lies near a click by chance, but its beats are seldom even as well."""
    is_even = len(reading.beats) < FEWEST_BEATS or jitter(reading.beats) < _MOST_JITTER
    return is_even and distance_from_a_click(reading.outputs.groups.times, reading.places) < _FROM_A_CLICK


def _likeliest(guesses: Array) -> float:
    """The period (s) at the highest peak."""
    at_the_peak = np.abs(np.arange(len(guesses)) - guesses.argmax()) <= 1
    return float(np.exp(np.average(np.log(PERIODS), weights=guesses * at_the_peak)))


def _other_periods(first: Reading, guesses: Array, metre: Metre | None) -> list[float]:
    """Those that are worth tracking. An unlikely one may still fit a given metre, or suit steady music."""
    own = usual_period(first.beats)
    periods = [own * ratio for ratio in _RELATIVES if PERIODS[0] < own * ratio < PERIODS[-1]]

    def is_favoured(period: float) -> bool:
        return _keeps_time(first) and bool(abs(np.log(period / _FAVOURITE)) < abs(np.log(own / _FAVOURITE)))

    return [period for period in periods if metre or is_favoured(period) or _guess(period, guesses) > _POSSIBLE]


def _guess(period: float, guesses: Array) -> float:
    return float(np.interp(np.log(period), np.log(PERIODS), guesses))


def _merit(reading: Reading, guesses: Array, given: Metre | None, keeps_time: bool) -> float:
    places, beats, outputs, _ = reading
    period, chances, lasting = usual_period(beats), outputs.chances, outputs.groups.gaps[1:]
    of_slots = chances[PHASE][places % SLOTS, np.arange(len(places))]
    merit = _GUESSED_PERIOD * np.log(_guess(period, guesses) + (_LEAST_WHEN_STEADY if keeps_time else _LEAST))
    if keeps_time:
        slowness = np.log(period / _FAVOURITE) / _FAVOUR
        merit -= 0.5 * (max(slowness, 0) if given else slowness) ** 2
        merit -= _UNEVEN * jitter(beats) / _FAVOURITE  # fingers err by milliseconds, at any tempo
    else:
        merit += _LONG_PERIOD * np.log(period) - _UNEVEN * unevenness(beats)
    merit += _SURE_SLOTS * np.average(np.log(of_slots + _LEAST), weights=lasting)
    merit += _SURE_PLACES * np.average(chances[PLACE].max(axis=0), weights=lasting)
    if given:  # nearly any metre fits at some quick tempo, but with few groups to its beats
        merit += _GUESSED_METRE * np.log(_chance_of(given, outputs) + _LEAST)
        merit -= _EMPTY_BEATS * (1 - len(np.unique(places // SLOTS)) / (places[-1] // SLOTS + 1))
        merit += _LOUD_DOWNBEATS * _accent_on_downbeats(reading, given)
    return float(merit)


def _accent_on_downbeats(reading: Reading, metre: Metre) -> float:
    """The share of the velocities' variance that louder downbeats explain, for the bar lines that make it greatest.

    A tune in even notes may show its bars by accents alone, and the network makes little of slight ones.
    """
    velocities = reading.outputs.groups.velocities
    slots_in_bar = reading.places % (metre.beats * SLOTS)
    on_each_beat = (slots_in_bar == beat * SLOTS for beat in range(metre.beats))
    correlations = (np.corrcoef(velocities, is_on)[0, 1] for is_on in on_each_beat if velocities.std() and is_on.std())
    return float(max([0, *correlations]) ** 2)


def _chance_of(metre: Metre, outputs: BeatOutputs) -> float:
    """The network's probability of a metre. Two and four beats count alike, and it cannot judge fives or sevens."""
    alike = [length % 2 == metre.beats % 2 or metre.beats not in BAR_LENGTHS for length, _ in PLACES]
    return float(outputs.mean(PLACE)[alike].sum() * outputs.mean(DIVISION)[int(metre.is_compound)])
