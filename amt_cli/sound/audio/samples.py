"""Samples that a program hands over in an array."""

import numpy as np
from numpy.typing import ArrayLike

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError

_MOST_CHANNELS = 64
_WIDEST_INTEGER = 4  # bytes


def checked_samples(given: ArrayLike) -> Array:
    """Refuse what is not sound, and return the rest as an array of 1 or 2 dimensions, without copying it.

    No sound has integers of 64 bits. They are what NumPy makes of Python's own, whatever their full scale was.
    """
    try:
        samples = np.asarray(given)
    except ValueError as error:
        raise InputError("samples: their rows differ in length") from error
    if samples.dtype.kind not in "fiu":
        raise InputError(f"samples: expected real numbers, not {samples.dtype.name}")
    if samples.ndim not in (1, 2):
        raise InputError(f"samples: expected 1 or 2 dimensions, not shape {samples.shape}")
    if samples.dtype.kind != "f" and samples.itemsize > _WIDEST_INTEGER:
        raise InputError(
            "samples: the full scale of Python's integers and of 64-bit ones is unknown; "
            "divide them by it, or give them their own type, as in numpy.asarray(samples, 'int16')"
        )
    return samples


def as_block(samples: Array) -> Array:
    """Convert mono or (samples, channels) to a block: float32, (samples, channels), with a full scale of 1.

    An integer's full scale is that of its type, and an unsigned one's zero is the middle of its range.

    >>> as_block(np.array([0, 128, 192], np.uint8)).tolist()
    [[-1.0], [0.0], [0.5]]
    """
    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.shape[1] > _MOST_CHANNELS:
        raise InputError(f"samples: shape {samples.shape} has more than {_MOST_CHANNELS} channels")
    if samples.dtype.kind == "f":
        return samples.astype(np.float32)
    full_scale = 2.0 ** (8 * samples.itemsize - 1)
    if samples.dtype.kind == "u":
        return (samples / full_scale - 1).astype(np.float32)
    return np.multiply(samples, 1 / full_scale, dtype=np.float32)
