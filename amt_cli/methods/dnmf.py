"""DNMF (Boulanger-Lewandowski, Bengio and Vincent): a trained dictionary, and a read-out of its activities."""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.methods.common import ModelBands, check_dictionary, membership
from amt_cli.methods.decoding.factors import Factorisation, Trace
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.solvers.discriminative import encode
from amt_cli.music.pitch import KEYS, key_frequencies
from amt_cli.networks.model import Model, Shapes
from amt_cli.runtime.arrays import TINY, Array, sigmoid
from amt_cli.runtime.errors import SettingsError
from amt_cli.sound.spectrogram import Spectrogram

# β⁺, β⁻ and α that suit each discriminative model. With β⁻ alone, the autoencoder just turns its atoms off.
WEIGHTS = {"lv": (0.0, 1.0, 0.0), "ae": (0.05, 0.05, 0.3)}
_MOST_ATOMS, _MOST_UNITS = 1024, 2048
_CLASSIFIERS: dict[str, Shapes] = {
    "svm": {"svm": (KEYS, "features"), "svm_bias": (KEYS,)},
    "mlp": {
        "hidden": ("units", "features"),
        "hidden_bias": ("units",),
        "mlp": (KEYS, "units"),
        "mlp_bias": (KEYS,),
    },
}
_SVM_SLOPE = 4.0  # turns a margin into something like a probability
_SHARPNESS = 3  # a power that makes a doubtful key as faint as it would be among activities
_NEGLIGIBLE = 1e-6  # a smaller weight would make denormal products, which are slow
_GATE = 10 ** (-35 / 20)  # frames this far under the piece's level count for half


class Solver(shared.Section, frozen=True):
    """A model keeps these, as it was trained with them."""

    sparsity: shared.NonNegative = 0.01  # λ; `nmf` sets it to 0
    iterations: shared.Iterations = 30  # of equation 6
    features: Literal["activations", "spectrogram"] = "activations"  # what a classifier reads
    readout: Literal["inspection", "svm", "mlp"] = "svm"


class Training(shared.Section, frozen=True):
    model: Literal["nmf", "snmf", "lv", "ae"] = "lv"
    atoms_per_key: Annotated[int, Meta(ge=1, le=10)] = 2  # q
    unpitched_atoms: Annotated[int, Meta(ge=0, le=128)] = 8  # q̄
    present: shared.NonNegative | None = None  # β⁺ of the scatter criterion; null takes the model's in WEIGHTS
    absent: shared.NonNegative | None = None  # β⁻ of the scatter criterion; likewise
    alpha: shared.NonNegative | None = None  # α, the weight of the logistic criterion; likewise
    unrolled: Annotated[int, Meta(ge=1, le=100)] = 8  # K: the updates that `ae` back-propagates through
    optimiser: Literal["adam", "sgd"] = "adam"  # sgd is equations 7 and 20
    learning_rate: shared.Positive = 1e-2  # μ at the start; it falls linearly to zero
    steps: shared.Iterations = 500  # mini-batches; `ae` first takes as many as `lv`
    batch: Annotated[int, Meta(ge=8, le=8192)] = 256  # frames
    frames: Annotated[int, Meta(ge=100, le=1_000_000)] = 120_000  # the most to learn from
    validation: Annotated[float, Meta(gt=0, le=0.5)] = 0.1  # the share of the frames, from the last files, held out
    search: Annotated[int, Meta(ge=0, le=10_000)] = 0  # trials of other values, scored on that share
    classifiers: tuple[Literal["svm", "mlp"], ...] = ()  # fitted beside the one that solver.readout names
    svm_c: shared.Positive = 1.0
    hidden_units: Annotated[int, Meta(ge=1, le=_MOST_UNITS)] = 256
    mlp_epochs: shared.Iterations = 15
    seed: shared.Seed = 0


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()
    training: Training = Training()


def check_model(model: Model) -> None:
    shapes = {"dictionary": ("bands", "atoms"), "keys": ("atoms",)}
    fitted = {
        key: axes for name, shapes in _CLASSIFIERS.items() if name in model.arrays for key, axes in shapes.items()
    }
    axes = check_dictionary(model, {**shapes, **fitted})
    reads = "bands" if model.settings.get("solver", {}).get("features") == "spectrogram" else "atoms"
    is_too_large = axes["atoms"] > _MOST_ATOMS or axes.get("units", 0) > _MOST_UNITS
    if is_too_large or axes.get("features", axes[reads]) != axes[reads]:
        raise ValueError("its dictionary is too large, or does not fit its classifier")


def compressed(spectra: Array) -> Array:
    """The paper's front end: each frame sums to 1, and then its root is taken."""
    return np.sqrt(spectra / (spectra.sum(axis=0) + TINY))


def read_out(features: Array, model: Model, readout: str) -> Array:
    """Activations for each key, (88, n): the activities of equation 9, or a classifier's 0 to 1."""
    if readout == "inspection":
        return membership(model["keys"]) @ features
    if readout == "mlp":
        features = np.maximum(model["hidden"] @ features + model["hidden_bias"][:, None], 0)
    margin = model[readout] @ features + model[f"{readout}_bias"][:, None]
    return sigmoid(margin * (_SVM_SLOPE if readout == "svm" else 1))


def salience(spectrogram: Spectrogram, settings: Settings, model: Model) -> Salience:
    """Find the evidence for each key.

    Normalised frames make silence as loud as music, so the frames' own levels gate the evidence.

    The learned decoder hears each key's share of that level. The tracker takes its partials' energy.
    """
    solver = settings.solver
    trained_on = model.settings.get("solver", {}).get("features", solver.features)
    if solver.readout != "inspection" and (solver.readout not in model.arrays or solver.features != trained_on):
        raise SettingsError(f"{settings.model or 'the shipped model'}: has no {solver.readout} on {solver.features}")
    bands = ModelBands(spectrogram, model["frequencies"], float(model["tuning"]))
    W = model["dictionary"][bands.rows].astype(np.float32)
    comb, level = _comb(spectrogram), spectrogram.level
    is_bare = solver.features == "spectrogram" and solver.readout != "inspection"

    def activate(X: Array, trace: Trace = None) -> Array:
        return encode(X, W, solver.sparsity, solver.iterations, trace)

    def transcribe(spectra: Array) -> Array:
        heard = bands(spectra)
        X = compressed(heard)
        if is_bare:
            features = np.zeros((len(bands.rows), X.shape[1]), np.float32)
            features[bands.rows] = X
        else:
            features = activate(X)
        loudness = np.linalg.norm(spectra, axis=0)
        evidence = read_out(features, model, solver.readout) * loudness / (loudness + _GATE * level)
        if settings.notes.rule != "learned":
            return np.vstack([evidence, evidence * np.sqrt(comb @ spectra**2)])
        return np.vstack([evidence, heard.sum(axis=0) * _shares(features, evidence, model, solver)])

    values, levels = np.split(spectrogram.map_tonal(transcribe, 2 * KEYS), 2)
    factorisation = Factorisation(W, bands.frequencies, model["keys"], lambda own: compressed(bands(own)), activate)
    return Salience(values, spectrogram.hop, levels=levels, factorisation=None if is_bare else factorisation)


def _shares(features: Array, evidence: Array, model: Model, solver: Solver) -> Array:
    """Each key's share of a frame's sum, (88, n). `compressed` took the root of it, so it is an activity's square."""
    if solver.readout == "inspection":
        return read_out(features, model, "inspection") ** 2
    if solver.features == "activations" and membership(model["keys"]).any(axis=1).all():
        return read_out(features, model, "inspection") ** 2 * np.sqrt(evidence)
    sure = evidence**_SHARPNESS  # the classifier knows keys that no atom stands for
    return sure / np.maximum(sure.sum(axis=0), 1)


def _comb(spectrogram: Spectrogram) -> Array:
    """Weights, (88, bands), that gather the energy of each key's first three partials."""
    partials = np.outer((1, 2, 3), key_frequencies(spectrogram.tuning))
    comb = np.sum([spectrogram.transform.response(row)[: spectrogram.bands] ** 2 for row in partials], axis=0)
    return np.where(comb < _NEGLIGIBLE, 0, comb).T.astype(np.float32)
