"""Orthogonal and approximate matching pursuit.

For each row x of X, minimises ‖x - Aᵀs‖₂ over sparse s: Algorithm 1 of Tjoa and Liu, "Factorization of overlapping
harmonic sounds using approximate matching pursuit". An exhaustive search makes it OMP, and a hashed one AMP.

Signals and atoms are rows here, so that picking some of them copies contiguous memory. Atoms have unit norm.
"""

from typing import NamedTuple, Protocol

import numpy as np

from amt_cli.arrays import Array
from amt_cli.threads import spans

_RIDGE = 1e-5  # keeps the least squares solvable when two chosen atoms are almost equal
_SCORES_AT_ONCE = 1 << 20


class Match(NamedTuple):
    atoms: Array  # (queries,) indices
    scores: Array  # (queries,) inner products; -inf where the search found nothing
    products: int  # the inner products that it took


class Search(Protocol):
    atoms: Array

    def nearest(self, queries: Array) -> Match:
        """For each row, an atom with a large inner product."""


class Code(NamedTuple):
    atoms: Array  # (signals, size) indices
    coefficients: Array  # (signals, size); zero where no atom was chosen
    products: int


def best_of(queries: Array, atoms: Array) -> tuple[Array, Array]:
    """The index and the value of each query's largest inner product."""
    scores = queries @ atoms.T
    best = scores.argmax(axis=1)
    return best, scores[np.arange(len(best)), best]


class ExhaustiveSearch:
    """Every query against every atom, as matrix products whose results stay in cache."""

    def __init__(self, atoms: Array) -> None:
        self.atoms = atoms

    def nearest(self, queries: Array) -> Match:
        found, scores = np.zeros(len(queries), int), np.full(len(queries), -np.inf, queries.dtype)
        for span in spans(len(self.atoms), max(_SCORES_AT_ONCE // len(queries), 1)):
            best, score = best_of(queries, self.atoms[span])
            found, scores = np.where(score > scores, best + span.start, found), np.maximum(score, scores)
        return Match(found, scores, len(queries) * len(self.atoms))


def pursue(X: Array, search: Search, size: int, tolerance: float) -> Code:
    """Add atoms until ‖r‖ ≤ tolerance ‖x‖, or there are `size` of them.

    The paper leaves two cases open. A signal whose search finds nothing that helps is finished. Coefficients that
    least squares makes negative are kept for the residual's sake; the caller may ignore them.
    """
    chosen, coefficients = np.zeros((len(X), size), int), np.zeros((len(X), size), X.dtype)
    goal, products = tolerance * np.linalg.norm(X, axis=1), 0
    rows, residual = np.arange(len(X)), X
    for count in range(1, size + 1):
        unfinished = np.linalg.norm(residual, axis=1) > goal[rows]
        rows, residual = rows[unfinished], residual[unfinished]
        if not len(rows):
            break
        match = search.nearest(residual)
        products += match.products
        helps = match.scores > 1e-3 * np.linalg.norm(residual, axis=1)
        rows = rows[helps]
        chosen[rows, count - 1] = match.atoms[helps]
        A, x = search.atoms[chosen[rows, :count]], X[rows]
        gram = A @ A.transpose(0, 2, 1) + _RIDGE * np.eye(count, dtype=X.dtype)
        s = np.linalg.solve(gram, A @ x[..., None])[..., 0]
        coefficients[rows, :count], residual = s, x - (s[:, None] @ A)[:, 0]
    return Code(chosen, coefficients, products)
