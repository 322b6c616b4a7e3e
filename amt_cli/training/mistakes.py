"""Notes as a transcriber gets them, for the networks that must read such notes."""

import numpy as np
from numpy.random import Generator

from amt_cli.analysis.expression.pedal import is_restruck
from amt_cli.music.drums import KIT
from amt_cli.music.note import Note
from amt_cli.music.table import NOTE, NoteTable, by_onset
from amt_cli.runtime.arrays import Array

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

# Drums
_LOST_STROKES = (0, 0.25)  # the range of their share
_CONFUSED_STROKES = (0, 0.1)
_USUAL_STROKE = 85  # velocity
_KEPT_DYNAMICS = 0.6  # the share of a stroke's distance from that
_STROKE_ERROR = 10
_STROKE_LIMITS = (16, 127)


def with_mistakes(rng: Generator, table: NoteTable, severity: float) -> NoteTable:
    """The notes are by onset. At a `severity` of 1, about one note in ten is wrong."""
    count, restruck = len(table), is_restruck(table)

    def some(share: float) -> Array:
        return rng.random(count) < severity * share

    lengths = table["offset"] - table["onset"]
    lengths = np.where(
        some(_CUT_SHORT) | (some(_LONG_CUT_SHORT) & (lengths > _LONG)),
        lengths * rng.uniform(*_KEPT_LENGTH, count),
        lengths,
    )
    lengths = lengths + np.where(some(_HELD_ON), rng.exponential(_OVERHANG, count), 0)
    lateness = rng.normal(0, _END_ERROR) + rng.normal(0, _END_ERROR + _END_ERROR * severity, count)
    lengths = np.maximum(lengths + np.where(restruck, 0, lateness), _SHORTEST)
    heard = table[list(Note._fields)].astype(NOTE)
    heard["offset"] = heard["onset"] + lengths
    heard["velocity"] += rng.normal(0, _VELOCITY_ERROR * severity, count)
    ghosts = heard[some(_WITH_A_GHOST)]
    ghosts["pitch"] += rng.choice(_GHOSTS, len(ghosts))
    heard = np.concatenate([heard[~some(_MISSED)], ghosts])
    heard = heard[np.lexsort((heard["onset"], heard["pitch"]))]
    earlier, later = heard[:-1], heard[1:]
    struck_again = np.where(earlier["pitch"] == later["pitch"], later["onset"], np.inf)
    earlier["offset"] = np.minimum(earlier["offset"], struck_again)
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
