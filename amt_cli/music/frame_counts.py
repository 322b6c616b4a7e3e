"""Notes counted frame by frame, as the networks that read notes take them."""

import numpy as np

from amt_cli.runtime.arrays import Array


def tally(frames: Array, length: int, rows: Array | int = 0, height: int = 1, weights: Array | float = 1.0) -> Array:
    """Add up weights at fractional frames, each shared between its two neighbours: (height, length)."""
    table = np.zeros((height, length + 1), np.float32)
    frames = np.clip(frames, 0, length - 1)
    earlier, share = frames.astype(int), frames % 1
    rows = np.asarray(rows)
    np.add.at(table, (rows, earlier), weights * (1 - share))
    np.add.at(table, (rows, earlier + 1), weights * share)
    return table[:, :length]


def coverage(starts: Array, stops: Array, length: int, rows: Array | int = 0, height: int = 1) -> Array:
    """How many of the spans between fractional frames cover each frame: (height, length)."""
    changes = tally(starts, length, rows, height) - tally(stops, length, rows, height)
    return np.maximum(changes.cumsum(axis=1, out=changes), 0, out=changes)
