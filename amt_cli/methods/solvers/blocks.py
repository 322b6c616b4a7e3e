"""What the multiplicative solvers share: cache-sized blocks of columns, and fast powers."""

from collections.abc import Callable, Sequence

import numpy as np

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.threads import spans, thread_map

_BLOCK_VALUES = 80_000  # in a block of the data; two or three such arrays fit a core's cache

Block = tuple[Array, ...]


def column_blocks(data: Array, *others: Array) -> list[Block]:
    """Contiguous copies of the same columns of each matrix, in an even number of blocks."""
    columns = data.shape[1]
    count = 2 * -(-data.size // (2 * _BLOCK_VALUES))
    return [
        tuple(matrix[:, span].copy() for matrix in (data, *others)) for span in spans(columns, -(-columns // count))
    ]


def sum_over(function: Callable[..., Array], blocks: Sequence[Block]) -> Array:
    """Add up `function(*block)`, computed on all cores but added in order."""
    results = thread_map(lambda block: function(*block), blocks)
    return sum(results, next(results))


def power(x: Array, exponent: float) -> Array:
    """Raise x in place. Roots and squares are several times as fast as the general power."""
    if exponent == 0.5:
        return np.sqrt(x, out=x)
    if exponent == 2:
        return np.square(x, out=x)
    if exponent == -0.75:  # of the usual group penalty
        root = np.sqrt(x, out=x)
        return np.reciprocal(root * np.sqrt(root), out=x)
    return x if exponent == 1 else np.power(x, exponent, out=x)
