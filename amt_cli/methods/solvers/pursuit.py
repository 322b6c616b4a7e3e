"""Orthogonal and approximate matching pursuit.

For each row x of X, minimises ‖x - Aᵀs‖₂ over sparse s: Algorithm 1 of Tjoa and Liu, "Factorization of overlapping
harmonic sounds using approximate matching pursuit". An exhaustive search makes it OMP, and a hashed one AMP.

Signals and atoms are rows here, so that picking some of them copies contiguous memory. Atoms have unit norm.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.threads import spans

_RIDGE = 1e-5  # keeps the least squares solvable when two chosen atoms are almost equal
_LEAST_MATCH = 1e-3  # the cosine between an atom and the residual under which it does not help
_SCORES_AT_ONCE = 1 << 20
_GATHERED_AT_ONCE = 1 << 17  # values of the atoms that are copied out together, so that they stay in a core's cache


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


def best_of(scores: Array) -> tuple[Array, Array]:
    """The index and the value of each row's largest."""
    best = scores.argmax(axis=1)
    return best, scores[np.arange(len(best)), best]


def gathered(atoms: Array, numbers: Array) -> Iterator[tuple[slice, Array]]:
    """`numbers` has a row of atoms for each signal. This gives a few signals' at a time: (signals, atoms, bins)."""
    signals = max(_GATHERED_AT_ONCE // (numbers.shape[1] * atoms.shape[1]), 1)
    for span in spans(len(numbers), signals):
        yield span, atoms.take(numbers[span], axis=0)


class ExhaustiveSearch:
    """Every query against every atom, as matrix products whose results stay in cache."""

    def __init__(self, atoms: Array) -> None:
        self.atoms = atoms

    def nearest(self, queries: Array) -> Match:
        found, scores = np.zeros(len(queries), int), np.full(len(queries), -np.inf, queries.dtype)
        for span in spans(len(self.atoms), max(_SCORES_AT_ONCE // len(queries), 1)):
            best, score = best_of(queries @ self.atoms[span].T)
            found, scores = np.where(score > scores, best + span.start, found), np.maximum(score, scores)
        return Match(found, scores, len(queries) * len(self.atoms))


def pursue(X: Array, search: Search, size: int, tolerance: float, trace: list[float] | None = None) -> Code:
    """Add atoms until ‖r‖ ≤ tolerance ‖x‖, or there are `size` of them.

    The paper leaves two cases open. A signal whose search finds nothing that helps is finished. Coefficients that
    least squares makes negative are kept for the residual's sake; the caller may ignore them. A `trace` gets the
    sum of all ‖r‖² after each atom.
    """
    chosen, coefficients = np.zeros((len(X), size), int), np.zeros((len(X), size), X.dtype)
    goal, products = tolerance * np.linalg.norm(X, axis=1), 0
    rows, residual = np.arange(len(X)), X
    least_squares = _LeastSquares(X, search.atoms, size)
    energies = np.einsum("ij,ij->i", X, X) if trace is not None else np.zeros(0)
    for count in range(1, size + 1):
        unfinished = np.linalg.norm(residual, axis=1) > goal[rows]
        rows, residual = rows[unfinished], residual[unfinished]
        if not len(rows):
            break
        match = search.nearest(residual)
        products += match.products
        helps = match.scores > _LEAST_MATCH * np.linalg.norm(residual, axis=1)
        rows = rows[helps]
        chosen[rows, count - 1] = match.atoms[helps]
        coefficients[rows, :count], residual = least_squares.solve(rows, chosen[rows, :count])
        if trace is not None:
            energies[rows] = np.einsum("ij,ij->i", residual, residual)
            trace.append(float(energies.sum()))
    return Code(chosen, coefficients, products)


class _LeastSquares:
    """Each signal's normal equations, A Aᵀ s = A x, where A holds its chosen atoms. A new atom adds one row to them."""

    def __init__(self, X: Array, atoms: Array, size: int) -> None:
        self._X, self._atoms = X, atoms
        self._grams = np.zeros((len(X), size, size), X.dtype)  # A Aᵀ
        self._correlations = np.zeros((len(X), size, 1), X.dtype)  # A x

    def solve(self, rows: Array, chosen: Array) -> tuple[Array, Array]:
        """Return those signals' coefficients and residuals. The last column of `chosen` has their new atoms."""
        X, count = self._X[rows], chosen.shape[1]
        grams, correlations = self._grams[rows, :count, :count], self._correlations[rows, :count]
        coefficients, residuals = np.empty(chosen.shape, X.dtype), np.empty_like(X)
        for span, A in gathered(self._atoms, chosen):
            new_atoms = A[:, -1]
            grams[span, -1] = grams[span, :, -1] = (A @ new_atoms[..., None])[..., 0]
            grams[span, -1, -1] += _RIDGE
            correlations[span, -1, 0] = np.vecdot(new_atoms, X[span])
            s = np.linalg.solve(grams[span], correlations[span])
            coefficients[span], residuals[span] = s[..., 0], X[span] - (s.mT @ A)[:, 0]
        self._grams[rows, :count, :count], self._correlations[rows, :count] = grams, correlations
        return coefficients, residuals
