"""A tempo for a passage of a score, and a player's departures from it."""

import numpy as np
from numpy.random import Generator

from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, wander

SLOTS = 12  # in a beat, between which the tempo may change
PERIODS = (0.21, 3.0)  # s, of a beat
_NOTE_RATES = (2.2, 13.0)  # chords a second in the quicker passages
_RUBATO = ((0.07, 12), (0.06, 3), (0.06, 1), (0.06, 0.3))  # the log period's spread, over so many beats

# The tempo. A pair is a range that is drawn from, unless it says otherwise.
_QUICK_STEPS = 0.3  # the quantile of the steps between chords that stands for the quick ones
_USUAL_PERIOD = 0.65  # s
_USUAL_SPREAD = 0.45  # of its log
_QUICKEST_STEP = 0.06  # s
_ALWAYS_PLAYABLE = 1.5  # s, of a beat
_OPENING_BEATS = 12  # whose stated tempo is the passage's
_STATED_SPREAD = 0.2  # of the log period about that
_BY_RATE = 0.6  # the weights, in log period, of the notes' rate
_BY_HABIT = 0.4  # and of the usual period


# Rubato. Amounts are in log period, and lengths in beats.
_MODERATE_PERIOD = 0.6  # s
_FREER_WHEN_SLOW = 0.3  # the power of the period by which rubato grows
_LINGERING = (0, 0.15)  # at a bar line
_LINGERING_SPAN = 0.4
_FOR_EACH_CHORD = (-0.01, 0.025)  # in a beat
_PHRASE_ENDS = 0.1  # the share of the bar lines
_RITARDANDO = (0.1, 0.45)
_RITARDANDO_SPAN = (0.3, 3)
_A_TEMPO_SPAN = 0.5
_GAP_SPREAD = (0, 0.1)  # of a single long gap between chords
_GAP_LIMITS = (-4, 8)  # in those spreads
_LONG_GAP = 0.3  # s
_FERMATA_GAP = 0.6  # s, at the least
_FERMATA_RATIO = 2.5  # and at least so many times the usual gap
_FERMATAS = 0.12  # the share of such gaps that are held
_FERMATA = (0.1, 0.7)
_NEW_TEMPO = 0.25  # the spread of a change


# Probabilities
_P_NEW_TEMPO = 0.12
_P_STATED_TEMPO = 0.65


def likely_period(rng: Generator, notes: NoteTable, beats: Array) -> float:
    """A beat's length (s): near the score's own, or one at which the notes come at a likely rate."""
    steps = np.diff(np.unique(np.round(notes["onset"] * 24))) / 24
    quick = float(np.quantile(steps, _QUICK_STEPS)) if len(steps) else 1.0
    by_rate, usual = (
        1 / (log_uniform(rng, *_NOTE_RATES) * quick),
        np.exp(rng.normal(np.log(_USUAL_PERIOD), _USUAL_SPREAD)),
    )
    playable = max(
        PERIODS[0], min(_QUICKEST_STEP / quick, _ALWAYS_PLAYABLE)
    )  # at which the quick notes are 60 ms apart
    stated = np.median(beats["period"][:_OPENING_BEATS]) * np.exp(rng.normal(0, _STATED_SPREAD))
    if playable < stated < PERIODS[1] and rng.random() < _P_STATED_TEMPO:
        return float(stated)
    return float(np.clip(by_rate**_BY_RATE * usual**_BY_HABIT, playable, PERIODS[1]))


def times_of_slots(rng: Generator, beats: Array, notes: NoteTable, period: float, freedom: float) -> Array:
    """Rubato over phrases, bars and beats; lingering at bar lines; pauses; and long notes cut short."""
    places = np.arange(len(beats) * SLOTS) / SLOTS
    freedom *= (period / _MODERATE_PERIOD) ** _FREER_WHEN_SLOW
    slowness = sum(depth * wander(rng, places, span) for depth, span in _RUBATO)  # the log of the period's factor

    in_bar = np.repeat(beats["place"], SLOTS) + places % 1
    to_bar_line = np.minimum(in_bar, np.repeat(beats["bar"], SLOTS) - in_bar)
    slowness += rng.uniform(*_LINGERING) * np.exp(-to_bar_line / _LINGERING_SPAN)

    slots = (notes["onset"] * SLOTS + 0.5).astype(int).clip(0)
    has_onset = np.bincount(slots, minlength=len(places))[: len(places)] > 0
    chords_a_beat = np.convolve(has_onset, np.ones(SLOTS), "same")[: len(places)]
    slowness += rng.uniform(*_FOR_EACH_CHORD) * chords_a_beat

    for phrase_end in np.flatnonzero((beats["place"] == 0) & (rng.random(len(beats)) < _PHRASE_ENDS)):
        depth, span = (
            rng.uniform(*_RITARDANDO),
            np.where(places < phrase_end, rng.uniform(*_RITARDANDO_SPAN), _A_TEMPO_SPAN),
        )
        slowness += depth * np.exp(-np.abs(places - phrase_end) / span)
    gap_of = np.cumsum(has_onset)  # from one chord to the next
    gaps = np.bincount(gap_of) * period / SLOTS
    slowness += (rng.uniform(*_GAP_SPREAD) * rng.standard_t(3, len(gaps)).clip(*_GAP_LIMITS) * (gaps > _LONG_GAP))[
        gap_of
    ]
    is_fermata = (
        (gaps > _FERMATA_GAP)
        & (gaps > _FERMATA_RATIO * np.median(gaps[gaps > 0]))
        & (rng.random(len(gaps)) < _FERMATAS)
    )
    slowness *= freedom
    slowness += (is_fermata * (freedom > 0) * rng.uniform(*_FERMATA, len(gaps)))[gap_of]
    if freedom and rng.random() < _P_NEW_TEMPO:
        slowness += rng.normal(0, _NEW_TEMPO) * (places >= rng.integers(len(beats) // 2 + 1))
    return np.r_[0, np.cumsum(period / SLOTS * np.exp(slowness))]
