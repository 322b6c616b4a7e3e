"""Discriminative NMF.

Minimises C = C_LS + C_S + C_d + C_l (equation 13) over a dictionary W of unit columns, activities H ≥ 0, and a
logistic layer V, b. Equation numbers are those of Boulanger-Lewandowski, Bengio and Vincent, "Discriminative
non-negative matrix factorization for multiple pitch estimation". C_LS carries a factor 1/2, which the paper's
gradients assume and its equation 2 omits.

X is (frequencies, frames), W (frequencies, atoms), H (atoms, frames) and Y (labels, frames), boolean.
"""

from dataclasses import dataclass

import numpy as np

from amt_cli.runtime.arrays import TINY, Array, sigmoid

_START = 0.01


@dataclass
class Criteria:
    """The scatter criterion C_d and the logistic criterion C_l. Zero weights leave plain or sparse NMF."""

    labels: Array  # L(i): each atom's row of Y, or -1
    present: float  # β⁺
    absent: float  # β⁻
    alpha: float
    V: Array
    b: Array

    def probabilities(self, H: Array) -> Array:
        """Equation 11."""
        return sigmoid(self.V @ H + self.b[:, None])

    def _scatter_gradient(self, Y: Array) -> Array:
        """Equation 15."""
        slopes = np.array([self.absent, -self.present], self.V.dtype)
        return slopes[Y[self.labels].astype(np.uint8)] * (self.labels >= 0)[:, None]

    def cost(self, H: Array, Y: Array) -> float:
        """Equations 10 and 12."""
        logits = self.V @ H + self.b[:, None]
        entropy = np.logaddexp(0, logits) - Y * logits
        return float(np.sum(self._scatter_gradient(Y) * H) + self.alpha * entropy.sum())

    def gradient(self, H: Array, Y: Array) -> Array:
        """Equations 15 and 16."""
        gradient = self._scatter_gradient(Y)
        return gradient + self.alpha * self.V.T @ (self.probabilities(H) - Y) if self.alpha else gradient

    def logistic_gradients(self, H: Array, Y: Array) -> tuple[Array, Array]:
        """The directions of equations 17 and 18, for V and b."""
        error = self.probabilities(H) - Y
        return error @ H.T, error.sum(axis=1)


def encode(X: Array, W: Array, sparsity: float, iterations: int, trace: list[float] | None = None) -> Array:
    """H*, the activities without labels: equation 19, by iterating 6. A `trace` gets the cost after each."""
    WtX, WtW = W.T @ X, W.T @ W
    H = np.full_like(WtX, _START)
    for _ in range(iterations):
        denominator = WtW @ H
        denominator += sparsity + TINY
        H *= WtX
        H /= denominator
        np.maximum(H, TINY, out=H)
        if trace is not None:
            trace.append(float(0.5 * np.sum((X - W @ H) ** 2) + sparsity * H.sum()))
    return H


def encode_with_labels(X: Array, Y: Array, W: Array, criteria: Criteria, sparsity: float, iterations: int) -> Array:
    """The latent-variable model's activities in training: equation 14.

    As printed, its denominator can turn negative. The gradient's negative part goes in the numerator instead,
    which leaves the same fixed points.
    """
    WtX, WtW = W.T @ X, W.T @ W
    H = np.full_like(WtX, _START)
    for iteration in range(iterations):
        if criteria.alpha or not iteration:  # the scatter criterion's gradient is constant
            gradient = criteria.gradient(H, Y)
            gain, loss = WtX + np.maximum(-gradient, 0), sparsity + TINY + np.maximum(gradient, 0)
        H *= gain / (WtW @ H + loss)
        np.maximum(H, TINY, out=H)
    return H


def reconstruction_gradient(X: Array, W: Array, H: Array) -> Array:
    """∂C_LS/∂W with H fixed: the direction of equation 7."""
    return W @ (H @ H.T) - X @ H.T


def unrolled(X: Array, W: Array, H: Array, sparsity: float, steps: int) -> list[Array]:
    """H⁰ to H^K of equation 23."""
    WtX, WtW, sequence = W.T @ X + TINY, W.T @ W, [H]
    for _ in range(steps):
        sequence.append(sequence[-1] * WtX / (WtW @ sequence[-1] + sparsity + TINY))
    return sequence


def total_cost(X: Array, Y: Array, W: Array, H: Array, criteria: Criteria, sparsity: float) -> float:
    """Equation 13."""
    return float(0.5 * np.sum((X - W @ H) ** 2) + sparsity * H.sum()) + criteria.cost(H, Y)


def autoencoder_gradient(
    X: Array, Y: Array, W: Array, H: Array, criteria: Criteria, sparsity: float, steps: int
) -> Array:
    """∂C(H^K)/∂W, by back-propagation through `steps` updates from H: equations 24 to 27."""
    WtX, WtW = W.T @ X + TINY, W.T @ W
    Hs = unrolled(X, W, H, sparsity, steps)
    dH = WtW @ Hs[-1] - WtX + sparsity + criteria.gradient(Hs[-1], Y)  # equation 26
    through_numerator, through_denominator = np.zeros_like(H), np.zeros_like(WtW)
    for k in reversed(range(steps)):
        denominator = WtW @ Hs[k] + sparsity + TINY
        B = dH * Hs[k + 1] / denominator  # equation 25
        through_numerator += dH * Hs[k] / denominator  # H^(k+1) / WᵀX, without dividing by zero
        through_denominator += B @ Hs[k].T
        dH = dH * WtX / denominator - WtW @ B  # equation 24
    indirect = X @ through_numerator.T - W @ (through_denominator + through_denominator.T)
    return indirect + reconstruction_gradient(X, W, Hs[-1])  # equation 27


def discriminative_ratio(H: Array, Y: Array, labels: Array) -> float:
    """Equation 28: the activity of atoms whose label is present, over that of those whose label is absent."""
    pitched, present = H[labels >= 0], Y[labels[labels >= 0]]
    return float(pitched[present].sum() / max(pitched[~present].sum(), TINY))
