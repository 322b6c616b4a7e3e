"""A tempo for a passage of a score, and a player's departures from it.

Each step from one chord to the next is stretched by a factor, whose log is its slowness. The amounts were chosen to
give the spreads that the aligned performances have, from single steps up to whole sections.
"""

from typing import Literal

import numpy as np
from numpy.random import Generator

from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array, running_mean, running_median
from amt_cli.training.rendering.chance import log_uniform, wander
from amt_cli.training.scores.marked import Sign, has
from amt_cli.training.scores.metrical import TICKS

Genre = Literal["as written", "figured", "study", "easy"]

PERIODS = (0.18, 3.6)  # s, of a beat

# The tempo. A pair is a range that is drawn from, unless it says otherwise.
_NOTE_RATES = (2.2, 14.0)  # chords a second in the quicker passages
_STUDY_RATES = (7.0, 14.0)
_QUICK_STEPS = 0.3  # the quantile of the steps between chords that stands for the quick ones
_USUAL_PERIOD, _USUAL_SPREAD = 0.6, 0.5  # s, and the spread of its log
_EASY_PERIODS, _EASY_SPREAD = (0.56, 0.9), 0.25  # likewise for a beginner's piece, in simple and in compound time
_QUICKEST_STEP = 0.06  # s
_ALWAYS_PLAYABLE = 1.5  # s, of a beat
_OPENING_BEATS = 12  # whose stated tempo is the passage's
_STATED_SPREAD = 0.2  # of the log period about that
_BY_RATE = 0.35  # the weight, in log period, of the notes' rate against the usual period; stated tempi show about that

# Amounts of slowness, at a freedom of 1. Lengths are in beats.
_MODERATE_PERIOD, _FREER_WHEN_SLOW = 0.6, 0.2  # s, and the power of the period by which rubato grows
_WANDERING = ((0.07, 40), (0.07, 10), (0.07, 3), (0.06, 1))  # each over so many beats
_LINGERING, _LINGERING_SPAN = (0, 0.2), 0.3  # about a bar line
_HABIT_IN_BARS, _HABIT_IN_BEATS = (0, 0.08), (0, 0.08)  # spreads over the places in each, as a mazurka's lilt has
_WHEN_BUSY = (0, 0.2)  # for each unit of the log of the chords' rate
_FOR_ITS_LENGTH = (-0.12, 0.04)  # for each unit of the log of a step against those around it
_AFTER_A_DOT = (-0.3, 0.05)
_FOR_A_LEAP = (0, 0.1)  # of an octave, into the next chord
_FOR_AN_ORNAMENT = (0, 0.1)  # s that each grace note or rolled chord takes
_UNEVENNESS, _UNEVEN_LIMITS = (0.03, 0.08), (-4, 8)  # the spread of single steps, and the limits in those spreads
_RITARDANDO, _RITARDANDO_SPAN, _A_TEMPO_SPAN = (0.1, 0.6), (0.3, 4), (0.2, 1.5)
_PAUSE = (0.2, 1.2)
_LONG_STEP = 2.5  # times the usual one
_NEW_TEMPO = 0.3  # the spread of a change
_NEAR = 8  # steps either side

# Probabilities
_P_STATED_TEMPO = 0.8
_P_NEW_TEMPO = 0.15
_P_PHRASE_END = 0.05  # at a bar line; twice that where a slur ends, and four times at a long step
_P_PAUSE = 0.3  # at the end of a phrase


def likely_period(rng: Generator, notes: NoteTable, beats: Array, genre: Genre) -> float:
    """Draw a beat's length (s): near the score's own, or one at which the notes come at a likely rate."""
    steps = np.diff(np.unique(np.round(notes["onset"] * TICKS))) / TICKS
    quick = float(np.quantile(steps, _QUICK_STEPS)) if len(steps) else 1.0
    by_rate, usual = 1 / (log_uniform(rng, *_NOTE_RATES) * quick), _USUAL_PERIOD * rng.lognormal(0, _USUAL_SPREAD)
    playable = max(PERIODS[0], min(_QUICKEST_STEP / quick, _ALWAYS_PLAYABLE))
    if genre == "study":
        return float(np.clip(1 / (log_uniform(rng, *_STUDY_RATES) * quick), playable, PERIODS[1]))
    if genre == "easy":
        return float(max(_EASY_PERIODS[int(beats["is_compound"][0])] * rng.lognormal(0, _EASY_SPREAD), playable))
    stated = np.median(beats["period"][:_OPENING_BEATS]) * rng.lognormal(0, _STATED_SPREAD)
    if genre == "as written" and playable < stated < PERIODS[1] and rng.random() < _P_STATED_TEMPO:
        return float(stated)
    return float(np.clip(by_rate**_BY_RATE * usual ** (1 - _BY_RATE), playable, PERIODS[1]))


def timing(rng: Generator, notes: NoteTable, beats: Array, period: float, freedom: float) -> tuple[Array, Array]:
    """Return the places (beats) of the chords and of both ends of the passage, and the times (s) of those."""
    ticks, chord_of = np.unique(np.round(TICKS * np.r_[notes["onset"], 0, len(beats)]), return_inverse=True)
    places, steps, chord_of = ticks / TICKS, np.diff(ticks) / TICKS, chord_of[:-2]
    if not freedom:
        return places, period * places

    def count(is_counted: Array) -> Array:
        return np.bincount(chord_of, is_counted, len(places))

    own = beats[places[:-1].astype(int).clip(0, len(beats) - 1)]
    in_bar, against_usual = own["place"] + places[:-1] % 1, np.log(steps / running_median(steps, _NEAR))
    slowness = sum(depth * wander(rng, places[:-1], span) for depth, span in _WANDERING)
    slowness += _by_place(rng, in_bar, steps, own["bar"]) + _by_rhythm(rng, steps, against_usual)
    slowness += rng.uniform(*_FOR_A_LEAP) * _leaps(notes, chord_of, len(places))
    slowness += rng.uniform(*_UNEVENNESS) * rng.standard_t(3, len(steps)).clip(*_UNEVEN_LIMITS)

    is_long = against_usual > np.log(_LONG_STEP)
    ends_a_slur, has_a_fermata = (count(has(notes, sign))[:-1] > 0 for sign in (Sign.SLUR_END, Sign.FERMATA))
    chances = _P_PHRASE_END * ((in_bar == 0) * (1 + ends_a_slur) + 3 * is_long)
    ends_a_phrase = (rng.random(len(steps)) < chances) | has_a_fermata
    ends_a_phrase[-1] = True
    slowness += _ritardandos(rng, places[:-1], places[:-1][ends_a_phrase])
    slowness *= freedom * (period / _MODERATE_PERIOD) ** _FREER_WHEN_SLOW

    # These do not depend on how freely the rest is played.
    is_held = has_a_fermata | (ends_a_phrase & (rng.random(len(steps)) < _P_PAUSE * np.where(is_long, 1, 0.3)))
    slowness += is_held * rng.uniform(*_PAUSE, len(steps))
    if rng.random() < _P_NEW_TEMPO:
        slowness += rng.normal(0, _NEW_TEMPO) * (places[:-1] >= rng.choice([0, *places[:-1][in_bar == 0]]))
    ornaments = count(notes["grace"] > 0) + (count(has(notes, Sign.ARPEGGIO)) > 0)
    seconds = period * steps * np.exp(slowness - np.median(slowness)) + rng.uniform(*_FOR_AN_ORNAMENT) * ornaments[1:]
    playable = _QUICKEST_STEP * np.minimum(TICKS * steps / 4, 1)
    return places, np.r_[0, np.cumsum(np.maximum(seconds, playable))]


def _by_place(rng: Generator, in_bar: Array, steps: Array, bar_lengths: Array) -> Array:
    """Linger about the bar lines, and keep a habit for each beat of the bar and each twelfth of the beat."""
    middles = in_bar + steps / 2
    lingering = np.exp(-np.minimum(middles, np.abs(bar_lengths - middles)) / _LINGERING_SPAN)
    in_bars = rng.normal(0, rng.uniform(*_HABIT_IN_BARS), bar_lengths.max())[in_bar.astype(int)]
    in_beats = rng.normal(0, rng.uniform(*_HABIT_IN_BEATS), 12)[(12 * (in_bar % 1)).astype(int)]
    return rng.uniform(*_LINGERING) * lingering + in_bars + in_beats * (steps < 1)


def _by_rhythm(rng: Generator, steps: Array, against_usual: Array) -> Array:
    """Take time over busy passages, cut long notes short, and sharpen a dotted rhythm."""
    business = -running_mean(np.log(steps), _NEAR)
    follows_a_dot = np.r_[False, steps[:-1] > _LONG_STEP * steps[1:]] & np.r_[steps[1:] > steps[:-1], False]
    slowness = rng.uniform(*_WHEN_BUSY) * business + rng.uniform(*_FOR_ITS_LENGTH) * against_usual
    return slowness + rng.uniform(*_AFTER_A_DOT) * follows_a_dot


def _leaps(notes: NoteTable, chord_of: Array, count: int) -> Array:
    """Return the octaves by which each chord's outer notes pass beyond those of the last two, up to one."""
    lowest, highest = np.full(count, 128), np.zeros(count, int)
    np.minimum.at(lowest, chord_of, notes["pitch"])
    np.maximum.at(highest, chord_of, notes["pitch"])
    down = np.minimum(lowest, np.roll(lowest, 1))[:-1] - lowest[1:]
    up = highest[1:] - np.maximum(highest, np.roll(highest, 1))[:-1]
    return (np.maximum(down, up) / 12).clip(0, 1)


def _ritardandos(rng: Generator, places: Array, ends: Array) -> Array:
    """Slow down towards each of the `ends`, and pick up more quickly after it."""
    distances, shape = places - ends[:, None], (len(ends), 1)
    spans = np.where(distances < 0, rng.uniform(*_RITARDANDO_SPAN, shape), rng.uniform(*_A_TEMPO_SPAN, shape))
    return (rng.uniform(*_RITARDANDO, shape) * np.exp(-np.abs(distances) / spans)).max(axis=0)
