"""Notes as a transcriber gets them, for the networks that must read such notes."""

import numpy as np
from numpy.random import Generator

from amt_cli.analysis.expression.pedal import is_restruck
from amt_cli.music.drums import KIT
from amt_cli.music.note import Note
from amt_cli.music.table import NOTE, NoteTable, by_onset
from amt_cli.runtime.arrays import Array
from amt_cli.training.scores.metrical import Interpretation

_GHOSTS = (12, 12, 19, -12, 24, 7)  # semitones from a true note at which false ones appear

# The shares of the notes that have each mistake, at a severity of 1
_CUT_SHORT = 0.1
_LONG_CUT_SHORT = 0.25
_LONG = 0.7  # s, from which that second share applies too
_KEPT_LENGTH = (0.2, 1)  # the range of the share that is left
_HELD_ON = 0.1
_OVERHANG = 0.15  # s; its mean
_WITH_A_GHOST = 0.02
_MISSED = 0.06

# Errors of all notes
_END_ERROR = 0.012  # s; a spread
_SHORTEST = 0.05  # s
_VELOCITY_ERROR = 6

# The pedal
_CHANGED_ON_DOWNBEATS = 0.9  # the share of the bars
_PEDAL_LATE, _PEDAL_CATCHES = 0.03, 0.08  # s after its beat that it lifts, and that a key may still be let go

# Bands. A pair is a range that is drawn from.
_ONSET_ERROR = (0.002, 0.015)  # s; a spread
_STRAY_SHARE = (0, 0.15)  # of the notes, that are heard again at some other time
_STRAY_DELAY, _STRAY_LENGTH = (0.05, 0.6), (0.06, 0.3)  # s
_KEPT_SHARE = (0.5, 1.2)  # of the notes

# Drums
_LOST_STROKES = (0, 0.25)  # the range of their share
_CONFUSED_STROKES = (0, 0.1)
_USUAL_STROKE = 85  # velocity
_KEPT_DYNAMICS = 0.6  # the share of a stroke's distance from that
_STROKE_ERROR = 10
_STROKE_LIMITS = (16, 127)


def with_wrong_lengths(rng: Generator, table: NoteTable, severity: float) -> NoteTable:
    """The notes are by onset. Some are cut short or held on, and all ends and velocities are a little off."""
    count, heard = len(table), table.copy()

    def some(share: float) -> Array:
        return rng.random(count) < severity * share

    lengths = table["offset"] - table["onset"]
    is_cut = some(_CUT_SHORT) | (some(_LONG_CUT_SHORT) & (lengths > _LONG))
    lengths = np.where(is_cut, lengths * rng.uniform(*_KEPT_LENGTH, count), lengths)
    lengths = lengths + np.where(some(_HELD_ON), rng.exponential(_OVERHANG, count), 0)
    lateness = rng.normal(0, _END_ERROR) + rng.normal(0, _END_ERROR + _END_ERROR * severity, count)
    heard["offset"] = heard["onset"] + np.maximum(lengths + np.where(is_restruck(table), 0, lateness), _SHORTEST)
    heard["velocity"] += rng.normal(0, _VELOCITY_ERROR * severity, count)
    return heard


def with_mistakes(rng: Generator, table: NoteTable, severity: float) -> NoteTable:
    """The notes are by onset. At a `severity` of 1, about one note in ten is wrong."""
    heard = with_wrong_lengths(rng, table[list(Note._fields)].astype(NOTE), severity)
    ghosts = heard[rng.random(len(heard)) < severity * _WITH_A_GHOST]
    ghosts["pitch"] += rng.choice(_GHOSTS, len(ghosts))
    heard = np.concatenate([heard[rng.random(len(heard)) >= severity * _MISSED], ghosts])
    heard = heard[np.lexsort((heard["onset"], heard["pitch"]))]
    earlier, later = heard[:-1], heard[1:]
    struck_again = np.where(earlier["pitch"] == later["pitch"], later["onset"], np.inf)
    earlier["offset"] = np.minimum(earlier["offset"], struck_again)
    return by_onset(heard)


def under_pedal(rng: Generator, played: Interpretation) -> NoteTable:
    """Let the notes sound until the pedal is next changed, on some of the beats."""
    chances = np.where(played.beats["place"] == 0, _CHANGED_ON_DOWNBEATS, rng.random())
    changes, table = played.beat_times[rng.random(len(chances)) < chances], played.notes.copy()
    lifts = np.r_[changes + _PEDAL_LATE, 0][np.searchsorted(changes, table["offset"] - _PEDAL_CATCHES)]
    table["offset"] = np.maximum(table["offset"], lifts)
    return table


def as_a_band_is_heard(rng: Generator, table: NoteTable) -> NoteTable:
    """In a mix, many notes are masked, the onsets are less sure, and a held or sliding note may seem to begin again."""
    strays = table[rng.random(len(table)) < rng.uniform(*_STRAY_SHARE)]
    strays["onset"] += rng.uniform(*_STRAY_DELAY, len(strays))
    strays["offset"] = strays["onset"] + rng.uniform(*_STRAY_LENGTH, len(strays))
    strays["pitch"] += rng.choice([0, 0, -2, -1, 1, 2, 12], len(strays))
    heard = np.r_[table[rng.random(len(table)) < rng.uniform(*_KEPT_SHARE)], strays]
    heard["onset"] += rng.uniform(*_ONSET_ERROR) * rng.standard_t(4, len(heard))
    heard["offset"] = np.maximum(heard["offset"], heard["onset"] + _SHORTEST)
    return by_onset(heard)


def with_wrong_strokes(rng: Generator, strokes: NoteTable) -> NoteTable:
    """Some are lost, some are taken for another drum, and the velocities are less sure."""
    heard = strokes[rng.random(len(strokes)) > rng.uniform(*_LOST_STROKES)]
    is_confused = rng.random(len(heard)) < rng.uniform(*_CONFUSED_STROKES)
    heard["pitch"][is_confused] = rng.choice(list(KIT), is_confused.sum())
    heard["velocity"] = (
        _USUAL_STROKE + _KEPT_DYNAMICS * (heard["velocity"] - _USUAL_STROKE) + rng.normal(0, _STROKE_ERROR, len(heard))
    ).clip(*_STROKE_LIMITS)
    return heard
