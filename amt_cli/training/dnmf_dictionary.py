"""Learn DNMF's dictionary in mini-batches. The mathematics is in methods/solvers/discriminative.py."""

from collections.abc import Callable

import numpy as np

from amt_cli.methods.common import membership
from amt_cli.methods.dnmf import WEIGHTS, Solver, Training
from amt_cli.methods.solvers import discriminative as dnmf
from amt_cli.music.pitch import KEYS
from amt_cli.runtime.arrays import TINY, Array, unit_columns
from amt_cli.runtime.progress import progress

_REPORTS = 5
_LOGISTIC_RATE = 5  # times the dictionary's under Adam, since V is on a larger scale than W
_FIRST_WEIGHT, _FIRST_BIAS = 20.0, -5.0  # each key's regressor starts as a threshold on its own atoms
_AUTOENCODER_SLOWING = 3  # its rate is the dictionary's over this, as it only refines what `lv` has found
_BATCH_SHARE = 0.2  # plain NMF: a batch's share in the running sums, and of a whole update
_FLOOR = 1e-6  # under W, so that a multiplicative update can revive any entry
_MEAN_SHARE, _SQUARE_SHARE, _EPSILON = 0.1, 0.01, 1e-8  # Adam's 1 - β₁, 1 - β₂ and ε


class _Descent:
    """Steps on one array, in place: plain (equations 7, 17, 18 and 20), or Adam (Kingma and Ba, 2015)."""

    def __init__(self, array: Array, adam: bool) -> None:
        self._array, self._adam, self._steps = array, adam, 0
        self._mean, self._square = np.zeros_like(array), np.zeros_like(array)

    def step(self, gradient: Array, rate: float) -> None:
        if self._adam:
            self._steps += 1
            self._mean += max(_MEAN_SHARE, 1 / self._steps) * (gradient - self._mean)
            self._square += max(_SQUARE_SHARE, 1 / self._steps) * (gradient**2 - self._square)
            gradient = self._mean / (np.sqrt(self._square) + _EPSILON)
        self._array -= rate * gradient


def atom_labels(training: Training) -> Array:
    """L(i): q atoms for each key, then the unpitched ones."""
    return np.r_[np.tile(np.arange(KEYS), training.atoms_per_key), np.full(training.unpitched_atoms, -1)]


def learn_dictionary(
    X: Array, Y: Array, solver: Solver, training: Training, watch: Callable[[str, Array], None]
) -> Array:
    """W for frames X and their piano roll Y. `watch` is shown W a few times.

    The autoencoder's gradient means little while atoms have no pitch, so `ae` starts from the result of `lv`.
    """
    rng, labels = np.random.default_rng(training.seed), atom_labels(training)
    W = unit_columns(rng.random((len(X), len(labels)), np.float32))
    V, b = _FIRST_WEIGHT * membership(labels), np.full(KEYS, _FIRST_BIAS, np.float32)
    adam = training.optimiser == "adam"
    for phase in ("lv", "ae") if training.model == "ae" else (training.model,):
        criteria = dnmf.Criteria(labels, *criterion_weights(phase, training), V, b)
        dictionary_descent, *logistic_descents = (_Descent(array, adam) for array in (W, V, b))
        statistics = np.zeros((2, *W.shape), np.float32)
        for step in progress(range(training.steps), phase, training.steps):
            frames = rng.integers(X.shape[1], size=training.batch)
            x, y, rate = X[:, frames], Y[:, frames], training.learning_rate * (1 - step / training.steps)
            if phase == "lv":
                H = dnmf.encode_with_labels(x, y, W, criteria, solver.sparsity, solver.iterations)
            else:
                H = dnmf.encode(x, W, solver.sparsity, solver.iterations)

            if phase == "nmf":  # equation 4, on sums that run over the last batches
                statistics += _BATCH_SHARE * (np.stack([x @ H.T, W @ (H @ H.T)]) - statistics)
                W *= (statistics[0] / (statistics[1] + TINY)) ** _BATCH_SHARE
            elif phase == "ae":
                gradient = dnmf.autoencoder_gradient(x, y, W, H, criteria, solver.sparsity, training.unrolled)
                dictionary_descent.step(_along_sphere(gradient, W), rate / _AUTOENCODER_SLOWING)
            else:
                dictionary_descent.step(_along_sphere(dnmf.reconstruction_gradient(x, W, H), W), rate)
            W[:] = unit_columns(np.maximum(W, _FLOOR))  # equations 8 and 21
            if criteria.alpha and phase in ("lv", "ae"):
                for descent, gradient in zip(logistic_descents, criteria.logistic_gradients(H, y), strict=True):
                    descent.step(gradient, rate * (_LOGISTIC_RATE if adam else 1))
            if (step + 1) % max(training.steps // _REPORTS, 1) == 0:
                watch(f"{phase} step {step + 1}", W)
    return W


def criterion_weights(phase: str, training: Training) -> tuple[float, float, float]:
    """β⁺, β⁻ and α. The settings' own apply to the last phase only."""
    given = (training.present, training.absent, training.alpha) if phase == training.model else (None, None, None)
    usual = WEIGHTS.get(phase, (0.0, 0.0, 0.0))
    present, absent, alpha = (
        default if chosen is None else chosen for chosen, default in zip(given, usual, strict=True)
    )
    return present, absent, alpha


def _along_sphere(gradient: Array, W: Array) -> Array:
    """Drop the part that normalising would undo. Adam would otherwise turn it into a change of shape."""
    return gradient - W * np.sum(gradient * W, axis=0)
