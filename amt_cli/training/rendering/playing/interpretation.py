"""A stretch of a score as a pianist might play it, with the times of its beats."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.music.table import NoteTable, delayed
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, pick
from amt_cli.training.rendering.playing.figuration import with_figuration
from amt_cli.training.rendering.playing.metrical_scores import LEFT, ON_THE_BEAT, RIGHT, SOLO, TICKS, MetricalScore
from amt_cli.training.rendering.playing.rubato import PERIODS, SLOTS, likely_period, times_of_slots
from amt_cli.training.rendering.playing.touch import add_dynamics, add_timing, grace_notes

_FREEDOM = (0.25, 2.2)  # by which a player multiplies all rubato
_QUICKEST_PASSAGE = 1.3  # times the usual tempo; later notes cannot be reached in the time
_OPENINGS = 0.15  # the share of the passages that begin at the start
_MECHANICAL, _TO_A_CLICK = 0.08, 0.1  # the shares that a sequencer plays, and a person without rubato

# A pair is a range that is drawn from, unless it says otherwise.
_FEWEST_BEATS = 24  # that are left after a passage's start
_OPENING_SILENCE = (0.2, 1.5)  # s
_TRANSPOSITION, _SLIGHT_TRANSPOSITION = (-5, 8), (-2, 3)  # semitones
_FEWEST_IN_A_TUNE = 12  # notes

_SEQUENCED_GAP = (0, 0.25)  # share of a note's value that a sequencer leaves silent

# Probabilities
_P_PIANO_ALONE = 0.45
_P_TUNE_OR_PIANO_ALONE = 0.82
_P_NOT_THE_TUNE_ALONE = 0.62
_P_FIGURATION = 0.5
_P_GRACE_NOTES = 0.35


class Interpretation(NamedTuple):
    notes: NoteTable  # as fingered, by onset, each with its player
    beat_times: Array
    beats: Array  # their rows of the score
    places: Array  # where each note is written, in beats from the first


def interpret(rng: Generator, score: MetricalScore, seconds: float, as_printed: bool = False) -> Interpretation:
    """About `seconds` from a random place, or from the start. `as_printed`, it keeps its figures and its register."""
    is_opening = rng.random() < _OPENINGS
    first = 0 if is_opening else int(rng.integers(max(len(score.beats) - _FEWEST_BEATS, 1)))
    beats = score.beats[first : first + int(seconds / PERIODS[0]) + 2]
    onsets = score.notes["onset"] - first
    notes = score.notes[(onsets >= -ON_THE_BEAT) & (onsets < len(beats) - 1)]
    notes = _arranged(rng, delayed(notes, -first), beats, 0 if as_printed else _P_FIGURATION)
    period = likely_period(rng, notes, beats)
    notes = notes[notes["onset"] < _QUICKEST_PASSAGE * seconds / period]
    draw = rng.random()
    is_mechanical, is_steady = draw < _MECHANICAL, draw < _MECHANICAL + _TO_A_CLICK
    slot_times = times_of_slots(rng, beats, notes, period, 0 if is_steady else log_uniform(rng, *_FREEDOM))
    slot_times += rng.uniform(*_OPENING_SILENCE) if is_opening else -rng.uniform(0, period)
    played = notes.copy()
    for time in "onset", "offset":
        played[time] = np.interp(notes[time], np.arange(len(slot_times)) / SLOTS, slot_times)
    if is_mechanical:
        played["offset"] -= rng.uniform(*_SEQUENCED_GAP) * (played["offset"] - played["onset"])
    else:
        add_dynamics(rng, played, notes, beats)
        add_timing(rng, played, notes, period)
        if rng.random() < _P_GRACE_NOTES:
            graces, mains = grace_notes(rng, played)
            played, notes = np.r_[played, graces], np.r_[notes, notes[mains]]
    shift = rng.integers(*(_SLIGHT_TRANSPOSITION if as_printed else _TRANSPOSITION))
    played["pitch"] = (played["pitch"] + shift).clip(LOWEST, HIGHEST)
    order = np.argsort(played["onset"], kind="stable")
    heard = order[(played["onset"][order] >= 0) & (played["onset"][order] < seconds)]
    return Interpretation(played[heard], slot_times[::SLOTS][: len(beats)], beats, notes["onset"][heard])


def _arranged(rng: Generator, notes: NoteTable, beats: Array, chance_of_figuration: float) -> NoteTable:
    """For the piano alone or with the tune, or the tune alone; perhaps with one hand in figuration."""
    is_tune = notes["player"] == SOLO
    has_piano, draw = not is_tune.all(), rng.random()
    if has_piano and draw < _P_PIANO_ALONE:
        notes = notes[~is_tune]
    elif has_piano and draw < _P_TUNE_OR_PIANO_ALONE and is_tune.sum() > _FEWEST_IN_A_TUNE:
        # The right hand takes the tune.
        notes = notes[is_tune | ((notes["player"] == LEFT) & (draw < _P_NOT_THE_TUNE_ALONE))]
        notes["pitch"][notes["player"] == SOLO] += pick(rng, 0, 12)
        notes["player"][notes["player"] == SOLO] = RIGHT
    if has_piano and (notes["player"] == LEFT).any() and rng.random() < chance_of_figuration:
        notes = with_figuration(rng, notes, beats)
    _, unique = np.unique(np.c_[np.round(notes["onset"] * TICKS), notes["pitch"]], axis=0, return_index=True)
    return notes[unique]
