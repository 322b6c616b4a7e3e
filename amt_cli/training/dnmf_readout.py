"""DNMF's classifiers, fitted by scikit-learn and stored as plain matrices."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.svm import LinearSVC

from amt_cli.methods.dnmf import Training
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import thread_map

_NEGATIVES = 4  # frames without a key that its SVM sees, for each frame with it; they are weighted to make up
_FEWEST_NEGATIVES = 3000  # and so many more, for a key that is seldom played
_SURE = 3.0  # the margin of a constant answer
_BIAS_SCALE = 10  # liblinear penalises the bias too, and this makes that negligible
_PASSES = 20  # of coordinate descent
_NEGLIGIBLE = 1e-4  # liblinear skips zeros, and most activities are close to it


def fit_classifier(name: str, features: Array, Y: Array, training: Training) -> dict[str, Array]:
    """The model file's arrays for `svm` or `mlp`, from features (n, frames) and a piano roll (88, frames)."""
    scale = 1 / (float(np.sqrt(np.mean(features**2))) + TINY)
    samples = np.ascontiguousarray(np.where(features < _NEGLIGIBLE, 0, features * scale).T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        if name == "svm":
            rows = np.array(list(progress(thread_map(lambda y: _svm(samples, y, training), Y), "SVMs", len(Y))))
            arrays = {"svm": rows[:, :-1] * scale, "svm_bias": rows[:, -1]}
        else:
            mlp = MLPClassifier((training.hidden_units,), max_iter=training.mlp_epochs, random_state=training.seed)
            (hidden, output), (hidden_bias, output_bias) = mlp.fit(samples, Y.T).coefs_, mlp.intercepts_
            arrays = {
                "hidden": hidden.T * scale,
                "hidden_bias": hidden_bias,
                "mlp": output.T,
                "mlp_bias": output_bias,
            }
    return {key: array.astype(np.float32) for key, array in arrays.items()}


def _svm(samples: Array, y: Array, training: Training) -> Array:
    """One key's weights and bias. A key that is always or never played gets a constant answer."""
    if y.all() or not y.any():
        return np.r_[np.zeros(samples.shape[1]), _SURE if y.all() else -_SURE]
    stride = max(1, int((~y).sum() / (_NEGATIVES * y.sum() + _FEWEST_NEGATIVES)))
    kept = np.r_[np.flatnonzero(y), np.flatnonzero(~y)[::stride]]
    svm = LinearSVC(
        C=training.svm_c / samples.shape[1],
        dual=True,
        max_iter=_PASSES,
        intercept_scaling=_BIAS_SCALE,
        random_state=training.seed,
    )
    svm.fit(samples[kept], y[kept], sample_weight=np.where(y[kept], 1, stride))
    return np.r_[svm.coef_[0], svm.intercept_]
