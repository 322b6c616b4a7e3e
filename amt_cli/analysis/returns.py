"""Reading a figure alike each time that it returns: what a network says of one time is evidence for the others."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import Array


def pooled_over_returns(values: Array, tokens: Array, length: int) -> Array:
    """Average each step's values, (rows, steps), with those of the same step in every return of its figure.

    A figure is any `length` steps in a row, and it returns where the same whole numbers stand in `tokens`.

    >>> pooled_over_returns(np.array([[1.0, 2, 9, 3, 4]]), np.array([60, 62, 67, 60, 62]), 2).tolist()
    [[2.0, 3.0, 9.0, 2.0, 3.0]]
    """
    if len(tokens) <= length:
        return values
    figures = sliding_window_view(tokens, length) @ scrambled(np.arange(length))
    order = np.argsort(figures, kind="stable")
    is_new = np.r_[True, np.diff(figures[order]) != 0]
    figure_of = np.cumsum(is_new) - 1
    counts = np.bincount(figure_of)[figure_of]
    starts, is_new, counts = (each[counts > 1] for each in (order, is_new, counts))
    if not len(starts):
        return values
    firsts, figure_of = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    sums, weights = np.zeros_like(values.T), np.zeros(len(tokens), values.dtype)
    for step in range(length):
        sums[starts + step] += np.add.reduceat(values.T[starts + step], firsts)[figure_of]
        weights[starts + step] += counts
    return np.where(weights > 0, sums.T / np.maximum(weights, 1), values)


def scrambled(numbers: Array) -> Array:
    """Give each small whole number a large one, so that different sets of them hardly ever have the same sum."""
    return np.random.default_rng(0).integers(2**62, size=numbers.max(initial=0) + 1)[numbers]
