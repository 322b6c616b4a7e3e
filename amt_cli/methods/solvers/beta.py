"""NMF with the β-divergence and a group-sparse penalty.

Minimises C_β(S | DX) + λ Σ g^q over X ≥ 0, and perhaps D ≥ 0, where each g is the ℓp norm of one group of
coefficients in one frame. Equation numbers are those of O'Hanlon and Plumbley, "Polyphonic piano transcription
using non-negative matrix factorisation with group sparsity".

S is (M, N) and positive, D is (M, K) and X is (K, N). Updates work in place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amt_cli.methods.solvers.blocks import column_blocks, power, sum_over
from amt_cli.runtime.arrays import TINY, Array

WINDOW = 5  # iterations over which the paper measures convergence


@dataclass(frozen=True)
class GroupPenalty:
    """Equation 10, for groups of equal size: atom k of K belongs to group k mod `groups`."""

    groups: int
    weight: float  # λ
    p: float = 2.0
    q: float = 0.5
    floor_is_zero: bool = False  # whether a group that has sunk to the floor costs nothing

    def _sums(self, X: Array) -> Array:
        """g^p, (groups, N)."""
        members = X.reshape(-1, self.groups, X.shape[1])
        sums = np.einsum("kgn,kgn->gn", members, members) if self.p == 2 else np.sum(members**self.p, axis=0)
        return np.maximum(sums, TINY**2, out=sums)

    def cost(self, X: Array) -> float:
        """Add up λ g^q. At a small q the floor is far from free: TINY^0.01 is 0.76, where 0^0.01 is 0."""
        terms = power(self._sums(X), self.q / self.p)
        if self.floor_is_zero:
            terms *= X.reshape(-1, self.groups, X.shape[1]).max(axis=0) > TINY
        return self.weight * float(terms.sum(dtype=float))

    def gradient(self, X: Array) -> Array:
        """λΨ. Equation 13 is the derivative of g^q, though printed as that of g."""
        scale = self.weight * self.q * power(self._sums(X), self.q / self.p - 1)
        members = X.reshape(-1, self.groups, X.shape[1])
        return (scale * (members if self.p == 2 else members ** (self.p - 1))).reshape(X.shape)


def divergence(S: Array, Z: Array, beta: float) -> float:
    """C_β(S | Z): equation 2 and its limits."""
    if beta == 0.5:
        root = np.sqrt(Z)
        terms = 2 * (np.sqrt(S) - root) ** 2 / root
    elif beta == 1:
        terms = S * np.log(S / Z) - S + Z
    elif beta == 0:
        terms = S / Z - np.log(S / Z) - 1
    else:
        terms = (S**beta + (beta - 1) * Z**beta - beta * S * Z ** (beta - 1)) / (beta * (beta - 1))
    return float(terms.sum(dtype=float))


def gradient_parts(S: Array, D: Array, X: Array, beta: float) -> Array:
    """S ⊗ (DX)^(β-2) and (DX)^(β-1), (2, M, N): the negative and positive parts of the gradient in DX."""
    negative, positive = parts = np.empty((2, *S.shape), np.result_type(D, X))
    Z = np.matmul(D, X, out=negative)
    Z += TINY
    if beta == 0.5:
        np.sqrt(np.reciprocal(Z, out=negative), out=positive)
        negative *= S
    else:
        positive[:] = Z
        power(positive, beta - 1)
        np.divide(S, Z, out=negative)
    negative *= positive
    return parts


def descent_exponent(beta: float, penalty: GroupPenalty | None = None) -> float:
    """φ(β), under which an update cannot raise the cost. Unpenalised, 1 serves from β = 0 to 2."""
    if penalty is None and 0 <= beta <= 2:
        return 1.0
    return 1 / (2 - beta) if beta <= 1 else 1 / max(1, beta - 1)


def update_activations(
    S: Array,
    D: Array,
    X: Array,
    beta: float,
    penalty: GroupPenalty | None = None,
    exponent: float | None = None,
) -> None:
    """Equation 3, or 12 with a penalty."""
    numerator, denominator = D.T @ gradient_parts(S, D, X, beta)
    denominator += penalty.gradient(X) if penalty else TINY
    X *= power(np.divide(numerator, denominator, out=numerator), exponent or descent_exponent(beta, penalty))
    np.maximum(X, TINY, out=X)


def dictionary_statistics(S: Array, D: Array, X: Array, beta: float) -> Array:
    """The numerator and denominator of equation 4, (2, M, K). They add over frames."""
    return (gradient_parts(S, D, X, beta).reshape(-1, X.shape[1]) @ X.T).reshape(2, *D.shape)


def update_dictionary(D: Array, statistics: Array, epsilon: float = TINY, eta: float = 1.0) -> None:
    """Equation 14. With the defaults it is equation 4."""
    D *= power((statistics[0] + epsilon) / (statistics[1] + epsilon), eta)
    np.maximum(D, TINY, out=D, where=D > 0)


def has_converged(costs: Sequence[float], tolerance: float, lag: int = 1) -> bool:
    """Whether the cost fell by less than `tolerance`, as a share, over the last `lag` entries."""
    return len(costs) > lag and costs[-1 - lag] - costs[-1] < tolerance * abs(costs[-1 - lag])


def cost(S: Array, D: Array, X: Array, beta: float, penalty: GroupPenalty | None = None) -> float:
    """Equation 11."""
    return divergence(S, D @ X + TINY, beta) + (penalty.cost(X) if penalty else 0)


def decompose(
    S: Array,
    D: Array,
    X: Array,
    beta: float,
    iterations: int,
    tolerance: float = 0.0,
    penalty: GroupPenalty | None = None,
    exponent: float | None = None,
    trace: list[float] | None = None,
) -> Array:
    """β-NMD: update X for a fixed D, until the cost falls by less than `tolerance` over five iterations.

    A `trace` gets the cost after each.
    """
    costs = []
    for iteration in range(iterations):
        if tolerance and iteration % WINDOW == 0:
            costs.append(cost(S, D, X, beta, penalty))
            if has_converged(costs, tolerance):
                break
        update_activations(S, D, X, beta, penalty, exponent)
        if trace is not None:
            trace.append(cost(S, D, X, beta, penalty))
    return X


def factorise(S: Array, D: Array, X: Array, beta: float, iterations: int) -> None:
    """Plain NMF: alternate equations 3 and 4."""
    blocks = column_blocks(S, X)

    def step(s: Array, x: Array) -> Array:
        update_activations(s, D, x, beta)
        return dictionary_statistics(s, D, x, beta)

    for _ in range(iterations):
        update_dictionary(D, sum_over(step, blocks), eta=descent_exponent(beta))
    X[:] = np.hstack([x for _, x in blocks])
