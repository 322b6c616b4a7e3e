"""Notes as a transcriber gets them, for the networks that must read such notes."""

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.expression.pedal import is_restruck

_GHOSTS = (12, 12, 19, -12, 24, 7)  # semitones from a true note at which false ones appear


def with_mistakes(rng: Generator, table: Array, severity: float) -> Array:
    """Rows of onset, offset, pitch and velocity, by onset. At a `severity` of 1, about one note in ten is wrong."""
    count, restruck = len(table), is_restruck(table)
    onsets, offsets, pitches, velocities = table.T

    def some(share: float) -> Array:
        return rng.random(count) < severity * share

    lengths = offsets - onsets
    lengths = np.where(some(0.1) | (some(0.25) & (lengths > 0.7)), lengths * rng.uniform(0.2, 1, count), lengths)
    lengths = lengths + np.where(some(0.1), rng.exponential(0.15, count), 0)
    lateness = rng.normal(0, 0.012) + rng.normal(0, 0.012 + 0.012 * severity, count)
    lengths = np.maximum(lengths + np.where(restruck, 0, lateness), 0.05)
    heard = np.c_[onsets, onsets + lengths, pitches, velocities + rng.normal(0, 6 * severity, count)]

    ghosts = heard[some(0.02)]
    ghosts[:, 2] += rng.choice(_GHOSTS, len(ghosts))
    heard = np.vstack([heard[~some(0.06)], ghosts])
    heard = heard[np.lexsort((heard[:, 0], heard[:, 2]))]
    same_key = heard[:-1, 2] == heard[1:, 2]
    heard[:-1, 1] = np.where(same_key, np.minimum(heard[:-1, 1], heard[1:, 0]), heard[:-1, 1])
    return heard[np.argsort(heard[:, 0], kind="stable")]
