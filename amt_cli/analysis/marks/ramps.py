"""Stretches over which something rises steadily, as loudness does under a hairpin."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import TINY, Array

_STRAIGHTNESS = 4  # the power of the correlation by which a ramp's rise counts


class Ramp(NamedTuple):
    first: int
    last: int
    rise: float  # along the straight line that fits best


def find_ramps(values: Array, lengths: Iterable[int], least_rise: float, least_correlation: float) -> list[Ramp]:
    """Choose the clearest ramps, of so many values each, that do not overlap. They are in order.

    >>> find_ramps(np.array([5.0, 1, 2, 3, 4, 0, 0]), range(3, 6), 2, 0.9)
    [Ramp(first=1, last=4, rise=3.0)]
    """
    candidates = []
    for length in (length for length in lengths if length <= len(values)):
        windows, steps = sliding_window_view(values, length), np.arange(length) - (length - 1) / 2
        slopes = windows @ steps / (steps @ steps)
        rises, correlations = slopes * (length - 1), slopes * steps.std() / (windows.std(axis=1) + TINY)
        for first in np.flatnonzero((rises >= least_rise) & (correlations >= least_correlation)).tolist():
            merit = rises[first] * correlations[first] ** _STRAIGHTNESS
            candidates.append((merit, Ramp(first, first + length - 1, float(rises[first]))))
    is_taken, chosen = np.zeros(len(values), bool), []
    for _, ramp in sorted(candidates, reverse=True):
        if not is_taken[ramp.first : ramp.last + 1].any():
            is_taken[ramp.first : ramp.last + 1] = True
            chosen.append(ramp)
    return sorted(chosen)
