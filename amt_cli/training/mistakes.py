"""Notes as a transcriber gets them, for the networks that must read such notes."""

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.expression.pedal import is_restruck
from amt_cli.music.drums import KIT
from amt_cli.music.note import Note
from amt_cli.music.table import NOTE, NoteTable, by_onset

_GHOSTS = (12, 12, 19, -12, 24, 7)  # semitones from a true note at which false ones appear


def with_mistakes(rng: Generator, table: NoteTable, severity: float) -> NoteTable:
    """The notes are by onset. At a `severity` of 1, about one note in ten is wrong."""
    count, restruck = len(table), is_restruck(table)

    def some(share: float) -> Array:
        return rng.random(count) < severity * share

    lengths = table["offset"] - table["onset"]
    lengths = np.where(some(0.1) | (some(0.25) & (lengths > 0.7)), lengths * rng.uniform(0.2, 1, count), lengths)
    lengths = lengths + np.where(some(0.1), rng.exponential(0.15, count), 0)
    lateness = rng.normal(0, 0.012) + rng.normal(0, 0.012 + 0.012 * severity, count)
    lengths = np.maximum(lengths + np.where(restruck, 0, lateness), 0.05)
    heard = table[list(Note._fields)].astype(NOTE)
    heard["offset"] = heard["onset"] + lengths
    heard["velocity"] += rng.normal(0, 6 * severity, count)
    ghosts = heard[some(0.02)]
    ghosts["pitch"] += rng.choice(_GHOSTS, len(ghosts))
    heard = np.concatenate([heard[~some(0.06)], ghosts])
    heard = heard[np.lexsort((heard["onset"], heard["pitch"]))]
    earlier, later = heard[:-1], heard[1:]
    struck_again = np.where(earlier["pitch"] == later["pitch"], later["onset"], np.inf)
    earlier["offset"] = np.minimum(earlier["offset"], struck_again)
    return by_onset(heard)


def with_wrong_strokes(rng: Generator, strokes: NoteTable) -> NoteTable:
    """Some are lost, some are taken for another drum, and the velocities are less sure."""
    heard = strokes[rng.random(len(strokes)) > rng.uniform(0, 0.25)]
    is_confused = rng.random(len(heard)) < rng.uniform(0, 0.1)
    heard["pitch"][is_confused] = rng.choice(list(KIT), is_confused.sum())
    heard["velocity"] = (85 + 0.6 * (heard["velocity"] - 85) + rng.normal(0, 10, len(heard))).clip(16, 127)
    return heard
