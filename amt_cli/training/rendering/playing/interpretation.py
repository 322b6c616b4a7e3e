"""A stretch of a score as a pianist might play it, with the times of its beats."""

import numpy as np
from numpy.random import Generator

from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.music.table import NoteTable, delayed
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, pick
from amt_cli.training.rendering.playing.figuration import with_figuration
from amt_cli.training.rendering.playing.ornamenting import time_grace_notes, with_ornaments
from amt_cli.training.rendering.playing.rubato import PERIODS, likely_period, timing
from amt_cli.training.rendering.playing.touch import add_articulation, add_dynamics, loosen_chords
from amt_cli.training.scores.marked import LEFT, RIGHT, SOLO
from amt_cli.training.scores.metrical import ON_THE_BEAT, TICKS, Interpretation, MetricalScore

_FREEDOM = (0.55, 3.0)  # by which a player multiplies all rubato
_QUICKEST_PASSAGE = 1.3  # times the usual tempo; later notes cannot be reached in the time
_OPENINGS = 0.15  # the share of the passages that begin at the start
_MECHANICAL, _TO_A_CLICK = 0.05, 0.08  # the shares that a sequencer plays, and a person without rubato

# A pair is a range that is drawn from, unless it says otherwise.
_BEFORE_A_NOTE = (12, 48)  # beats
_OPENING_SILENCE = (0.2, 1.5)  # s
_TRANSPOSITION, _SLIGHT_TRANSPOSITION = (-5, 8), (-2, 3)  # semitones
_STRETCH = 0.15  # the spread of the log of a real performance's speed
_KEYS = 256  # more than any pitch
_FEWEST_IN_A_TUNE = 12  # notes

_SEQUENCED_GAP = (0, 0.25)  # share of a note's value that a sequencer leaves silent

# Probabilities
_P_PIANO_ALONE = 0.45
_P_TUNE_OR_PIANO_ALONE = 0.82
_P_NOT_THE_TUNE_ALONE = 0.62
_P_FIGURATION = 0.35, 0.05  # in general, and where the printed figures are wanted


def interpret(rng: Generator, score: MetricalScore, seconds: float, as_printed: bool = False) -> Interpretation:
    """Play about `seconds` from some place. `as_printed`, it mostly keeps its figures and its register."""
    is_opening = rng.random() < _OPENINGS
    some_note = int(score.notes["onset"][rng.integers(len(score.notes))])  # so that busy passages are drawn more often
    first = 0 if is_opening else max(some_note - int(rng.integers(*_BEFORE_A_NOTE)), 0)
    beats = score.beats[first : first + int(seconds / PERIODS[0]) + 2]
    onsets = score.notes["onset"] - first
    notes = score.notes[(onsets >= -ON_THE_BEAT) & (onsets < len(beats) - 1)]
    notes = _arranged(rng, delayed(notes, -first), beats, _P_FIGURATION[as_printed])
    period = likely_period(rng, notes, beats)
    notes = notes[notes["onset"] < _QUICKEST_PASSAGE * seconds / period]
    beats = beats[: int(notes["offset"].max(initial=0)) + 2]
    draw = rng.random()
    is_mechanical, is_steady = draw < _MECHANICAL, draw < _MECHANICAL + _TO_A_CLICK
    notes = with_ornaments(rng, notes, period)
    places, times = timing(rng, notes, beats, period, 0 if is_steady else log_uniform(rng, *_FREEDOM))
    times += rng.uniform(*_OPENING_SILENCE) if is_opening else -rng.uniform(0, period)
    played = notes.copy()
    for time in "onset", "offset":
        played[time] = np.interp(notes[time], places, times)
    time_grace_notes(rng, played)
    if is_mechanical:
        played["offset"] -= rng.uniform(*_SEQUENCED_GAP) * (played["offset"] - played["onset"])
    elif len(played):
        add_dynamics(rng, played, notes, beats)
        add_articulation(rng, played)
        loosen_chords(rng, played, notes, period)
    beat_times, values = np.interp(np.arange(len(beats)), places, times), notes["offset"] - notes["onset"]
    whole = Interpretation(played, beat_times, beats, notes["onset"], values)
    return _heard(whole, seconds, rng.integers(*(_SLIGHT_TRANSPOSITION if as_printed else _TRANSPOSITION)))


def excerpt(rng: Generator, real: Interpretation, seconds: float) -> Interpretation:
    """Take about `seconds` of a real performance, at a slightly other pitch and speed."""
    notes, stretch = real.notes.copy(), rng.lognormal(0, _STRETCH)
    start = rng.uniform(notes["onset"][0] - 1, max(notes["onset"][-1] - seconds / stretch / 2, notes["onset"][0]))
    for time in "onset", "offset":
        notes[time] = stretch * (notes[time] - start)
    moved = real._replace(notes=notes, beat_times=stretch * (real.beat_times - start))
    return _heard(moved, seconds, rng.integers(*_TRANSPOSITION))


def _heard(played: Interpretation, seconds: float, semitones: np.integer) -> Interpretation:
    """Keep the notes of the first seconds, by onset, and transpose them."""
    order = np.argsort(played.notes["onset"], kind="stable")
    kept = order[(played.notes["onset"][order] >= 0) & (played.notes["onset"][order] < seconds)]
    notes = played.notes[kept]
    notes["pitch"] = (notes["pitch"] + semitones).clip(LOWEST, HIGHEST)
    return played._replace(notes=notes, places=played.places[kept], values=played.values[kept])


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
    notes = notes[np.argsort(-notes["offset"], kind="stable")]  # of two voices on one key, the longer is played
    strokes = (np.round(notes["onset"] * TICKS) * _KEYS + notes["pitch"]) * _KEYS + notes["grace"]
    _, unique = np.unique(strokes, return_index=True)
    return notes[unique]
