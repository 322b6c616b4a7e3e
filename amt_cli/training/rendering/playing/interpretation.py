"""A stretch of a score as a pianist might play it, with the times of its beats."""

import numpy as np
from numpy.random import Generator

from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.music.table import NoteTable, delayed
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, pick
from amt_cli.training.rendering.playing.easy_chords import easy_chords
from amt_cli.training.rendering.playing.figuration import with_figuration
from amt_cli.training.rendering.playing.ornamenting import time_grace_notes, with_ornaments
from amt_cli.training.rendering.playing.rubato import PERIODS, Genre, likely_period, timing
from amt_cli.training.rendering.playing.touch import add_articulation, add_dynamics, is_on_top, loosen_chords
from amt_cli.training.scores.marked import LEFT, RIGHT, SOLO
from amt_cli.training.scores.metrical import ON_THE_BEAT, TICKS, Interpretation, MetricalScore

_FREEDOM = (0.55, 3.0)  # by which a player multiplies all rubato
_QUICKEST_PASSAGE = 1.3  # times the usual tempo; later notes cannot be reached in the time
_OPENINGS = 0.35  # the share of the passages that begin at the start
_MECHANICAL, _TO_A_CLICK = 0.05, 0.08  # the shares that a sequencer plays, and a person without rubato

# A pair is a range that is drawn from, unless it says otherwise.
_BEFORE_A_NOTE = (12, 48)  # beats
_OPENING_SILENCE = (0.2, 1.5)  # s
_TRANSPOSITION, _SLIGHT_TRANSPOSITION = (-5, 8), (-2, 3)  # semitones
_IN_TRIPLETS = (0.15, 0.7)  # the share of the half bars that could be
_STRETCH = 0.15  # the spread of the log of a real performance's speed
_KEYS = 256  # more than any pitch
_FEWEST_IN_A_TUNE = 12  # notes

_SEQUENCED_GAP = (0, 0.25)  # share of a note's value that a sequencer leaves silent

# Probabilities
_P_PIANO_ALONE = 0.4
_P_TUNE_OR_PIANO_ALONE = 0.82
_P_NOT_THE_TUNE_ALONE = 0.68
_P_FIGURATION = 0.22, 0.05  # in general, and where the printed figures are wanted
_P_EASY, _P_EASY_CHORDS = 0.13, 0.75  # of an arrangement for a beginner; and that it has a left hand
_P_WIDE_TRIPLETS = 0.04, 0.25  # in general, and in an easy piece
_P_NOCTURNE = 0.5  # that a tune gets figuration in the left hand
_P_STUDY = 0.45  # that figuration is played as quickly as a study


def interpret(rng: Generator, score: MetricalScore, seconds: float, as_printed: bool = False) -> Interpretation:
    """Play about `seconds` from some place. `as_printed`, it mostly keeps its figures and its register."""
    is_opening = rng.random() < _OPENINGS
    some_note = int(score.notes["onset"][rng.integers(len(score.notes))])  # so that busy passages are drawn more often
    first = 0 if is_opening else max(some_note - int(rng.integers(*_BEFORE_A_NOTE)), 0)
    beats = score.beats[first : first + int(seconds / PERIODS[0]) + 2]
    onsets = score.notes["onset"] - first
    notes = score.notes[(onsets >= -ON_THE_BEAT) & (onsets < len(beats) - 1)]
    notes, genre = _arranged(rng, delayed(notes, -first), beats, _P_FIGURATION[as_printed])
    period = likely_period(rng, notes, beats, genre)
    if rng.random() < _P_WIDE_TRIPLETS[genre == "easy"]:
        notes = _with_wide_triplets(rng, notes, beats)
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


def _arranged(rng: Generator, notes: NoteTable, beats: Array, chance_of_figuration: float) -> tuple[NoteTable, Genre]:
    """For the piano alone or with the tune, or the tune alone; perhaps with one hand in figuration."""
    is_tune = notes["player"] == SOLO
    has_piano, draw, hand = not is_tune.all(), rng.random(), pick(rng, RIGHT, RIGHT, LEFT)
    genre: Genre = "as written"
    if rng.random() < _P_EASY and len(notes) > _FEWEST_IN_A_TUNE:
        notes, chance_of_figuration, genre = _for_a_beginner(rng, notes, beats), 0, "easy"
    elif has_piano and draw < _P_PIANO_ALONE:
        notes = notes[~is_tune]
    elif has_piano and draw < _P_TUNE_OR_PIANO_ALONE and is_tune.sum() > _FEWEST_IN_A_TUNE:
        # The right hand takes the tune.
        notes = notes[is_tune | ((notes["player"] == LEFT) & (draw < _P_NOT_THE_TUNE_ALONE))]
        notes["pitch"][notes["player"] == SOLO] += pick(rng, 0, 12)
        notes["player"][notes["player"] == SOLO] = RIGHT
        hand, chance_of_figuration = LEFT, _P_NOCTURNE
    if has_piano and (notes["player"] == LEFT).any() and rng.random() < chance_of_figuration:
        notes, genre = with_figuration(rng, notes, beats, hand), "study" if rng.random() < _P_STUDY else "figured"
    notes = notes[np.argsort(-notes["offset"], kind="stable")]  # of two voices on one key, the longer is played
    strokes = (np.round(notes["onset"] * TICKS) * _KEYS + notes["pitch"]) * _KEYS + notes["grace"]
    _, unique = np.unique(strokes, return_index=True)
    return notes[unique], genre


def _for_a_beginner(rng: Generator, notes: NoteTable, beats: Array) -> NoteTable:
    """Keep the singer's line, or else the highest, and mostly put easy chords under it."""
    is_sung = notes["player"] == SOLO
    tune = notes[is_sung] if is_sung.sum() > _FEWEST_IN_A_TUNE else notes
    tune = tune[is_on_top(tune)]
    tune["player"], tune["voice"] = RIGHT, tune["voice"][:1]
    return np.concatenate([tune, easy_chords(rng, notes, beats)]) if rng.random() < _P_EASY_CHORDS else tune


def _with_wide_triplets(rng: Generator, notes: NoteTable, beats: Array) -> NoteTable:
    """Spread three of the right hand's chords evenly over two beats, here and there. Songs do that more than scores."""
    notes, is_kept, share = notes.copy(), np.ones(len(notes), bool), rng.uniform(*_IN_TRIPLETS)
    may_begin = (beats["bar"] % 2 == 0) & (beats["place"] % 2 == 0) & ~beats["is_compound"]
    for first in np.flatnonzero(may_begin & (rng.random(len(beats)) < share))[:-1].tolist():
        rows = np.flatnonzero((notes["player"] != LEFT) & ((notes["onset"] + ON_THE_BEAT - first) // 2 == 0))
        onsets, turns = np.unique(notes["onset"][rows], return_inverse=True)
        if len(onsets) in (3, 4):
            notes["onset"][rows], notes["offset"][rows] = first + 2 * turns / 3, first + 2 * (turns + 1) / 3
            is_kept[rows] = turns < 3
    return notes[is_kept]
