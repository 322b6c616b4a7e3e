"""The array type, and small operations on arrays. Running statistics are along the last axis.

scipy.ndimage has some of them, but importing it takes longer than transcribing a short clip.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TINY = 1e-12  # a floor for divisors whose square is still a normal float32
_LOUD_QUANTILE = 0.95


def loud_level(levels: Array) -> float:
    """The level of a loud frame, which one bang cannot move. Without frames it is 1."""
    return float(np.quantile(levels, _LOUD_QUANTILE)) if len(levels) else 1.0


def _extend(x: Array, reach: int) -> Array:
    return np.pad(x, [(0, 0)] * (x.ndim - 1) + [(reach, reach)], mode="edge")


def running_max(x: Array, reach: int) -> Array:
    """The maximum within `reach` places either side, by doubling the span covered."""
    x, covered, width = _extend(x, reach), 1, 2 * reach + 1
    while covered < width:
        step = min(covered, width - covered)
        x, covered = np.maximum(x[..., step:], x[..., :-step]), covered + step
    return x


def running_mean(x: Array, reach: int) -> Array:
    """The mean within `reach` places either side; the ends repeat."""
    length, extended = x.shape[-1], _extend(x, reach)
    total = extended[..., :length].copy()
    for lag in range(1, 2 * reach + 1):
        total += extended[..., lag : lag + length]
    total /= 2 * reach + 1
    return total


def running_median(x: Array, reach: int) -> Array:
    """The median within `reach` places either side, of a 1-D array; the ends repeat."""
    return np.sort(Neighbours(len(x), reach).of(x), axis=1)[:, reach]


class Neighbours:
    """For each of `count` items in a row, those within `reach` places either side, and itself in the middle."""

    def __init__(self, count: int, reach: int) -> None:
        self._places = np.arange(count)[:, None] + np.arange(-reach, reach + 1)
        self.exist = (self._places >= 0) & (self._places < count)

    def of(self, values: Array) -> Array:
        """Their values, (count, 2 reach + 1). Beyond the ends, the end's value stands in."""
        return values.take(self._places, mode="clip")

    def less_own(self, values: Array) -> Array:
        """Their values, less the item's."""
        return self.of(values) - values[:, None]


def retimed(x: Array, hop: float, new_hop: float) -> Array:
    """Frames that are `hop` apart, interpolated at `new_hop`. Both kinds are centred half a hop from their starts."""
    if hop == new_hop:
        return x
    x = running_mean(x, int(new_hop / hop / 2))  # so that no frame is passed over
    last = x.shape[-1] - 1
    count = int(np.ceil((last + 1) * hop / new_hop))
    places = ((np.arange(count) + 0.5) * new_hop / hop - 0.5).clip(0, last)
    before, weight = places.astype(int), (places % 1).astype(x.dtype)
    return x[..., before] * (1 - weight) + x[..., np.minimum(before + 1, last)] * weight


def runs(mask: Array) -> Array:
    """The [start, stop) pairs, shape (n, 2), of the stretches where a 1-D mask holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def peaks(x: Array, height: float) -> Array:
    """Indices of the local maxima of a 1-D array that exceed `height`; the ends count."""
    extended = np.pad(x, 1, constant_values=-np.inf)
    return np.flatnonzero((x > height) & (x > extended[:-2]) & (x >= extended[2:]))


def vertex(before: Array, at: Array, after: Array) -> Array:
    """Where the parabola through three samples of a peak has its top: -0.5 to 0.5."""
    return np.clip(0.5 * (after - before) / np.maximum(2 * at - before - after, TINY), -0.5, 0.5)


def sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def softmax(logits: Array) -> Array:
    """Along the first axis."""
    odds = np.exp(logits - logits.max(axis=0))
    return odds / odds.sum(axis=0)


def unit_columns(matrix: Array) -> Array:
    """Scale each column to unit Euclidean norm; zero columns stay zero."""
    return matrix / np.maximum(np.linalg.norm(matrix, axis=0), TINY)


def nearest(ascending: Array, value: float) -> int:
    """The index of the nearest value; of two, the earlier."""
    after = int(np.searchsorted(ascending, value))
    return min(max(after - 1, 0), min(after, len(ascending) - 1), key=lambda index: abs(ascending[index] - value))


def with_odds_times(probability: float, factor: float) -> float:
    odds = factor * probability / (1 - probability)
    return odds / (1 + odds)
