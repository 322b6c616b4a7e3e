"""NMF with the α-divergence.

Minimises C_α(V | WH) over W, H ≥ 0 by multiplicative updates. α = 1 is the Kullback-Leibler divergence and
α = 1/2 the Hellinger distance. Equation numbers are those of O'Hanlon, Sandler and Plumbley, "Non-negative
matrix factorisation incorporating greedy Hellinger sparse coding applied to polyphonic music transcription".

V is (M, N), W is (M, K) and H is (K, N). Updates work in place.
"""

import numpy as np

from amt_cli.methods.solvers.blocks import column_blocks, power, sum_over
from amt_cli.runtime.arrays import TINY, Array

START = 0.01  # every activation's first value, in Algorithm 2


def divergence(V: Array, Z: Array, alpha: float) -> float:
    """C_α(V | Z): equation 2, or 3 for α = 1."""
    V, Z = V.astype(float) + TINY, Z.astype(float) + TINY
    if alpha == 1:
        return float(np.sum(V * np.log(V / Z) - V + Z))
    return float(np.sum(alpha * V + (1 - alpha) * Z - V**alpha * Z ** (1 - alpha)) / (alpha * (1 - alpha)))


def _ratio(V: Array, W: Array, H: Array, alpha: float) -> Array:
    """(V / WH)^α. The floors on the factors keep WH positive."""
    Z = W @ H
    return power(np.divide(V, Z, out=Z), alpha)


def update_activations(V: Array, W: Array, H: Array, alpha: float) -> None:
    """Equation 5."""
    H *= power((W / W.sum(axis=0)).T @ _ratio(V, W, H, alpha), 1 / alpha)
    np.maximum(H, TINY, out=H)


def factorise(V: Array, W: Array, H: Array, alpha: float, iterations: int, trace: list[float] | None = None) -> None:
    """Alternate equations 6 and 5. Each block of frames is visited once an iteration, while it is in cache.

    A `trace` gets the cost after each.
    """
    blocks = column_blocks(V, H)

    def statistics(v: Array, h: Array) -> Array:
        return np.vstack([_ratio(v, W, h, alpha) @ h.T, h.sum(axis=1)])

    def step(v: Array, h: Array) -> Array:
        update_activations(v, W, h, alpha)
        return statistics(v, h)

    def cost(v: Array, h: Array) -> Array:
        return np.array(divergence(v, W @ h, alpha))

    sums = sum_over(statistics, blocks)
    for _ in range(iterations):
        W *= power(sums[:-1] / sums[-1], 1 / alpha)  # equation 6
        np.maximum(W, TINY, out=W)
        sums = sum_over(step, blocks)
        if trace is not None:
            trace.append(float(sum_over(cost, blocks)))
    H[:] = np.hstack([h for _, h in blocks])


def decompose(V: Array, W: Array, alpha: float, iterations: int, trace: list[float] | None = None) -> Array:
    """H for a fixed W, from the uniform start of Algorithm 2."""
    H = np.full((W.shape[1], V.shape[1]), START, V.dtype)
    for _ in range(iterations):
        update_activations(V, W, H, alpha)
        if trace is not None:
            trace.append(divergence(V, W @ H, alpha))
    return H
