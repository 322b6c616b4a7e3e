"""β-NMD, the supervised baseline of the GS-β-NMF paper: a fixed atom for each key, from isolated notes."""

import numpy as np

from amt_cli import settings as shared
from amt_cli.methods.common import BetaSolver, ModelBands, at_unit_level, check_dictionary
from amt_cli.methods.decoding.factors import Factorisation, Trace
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.solvers import beta
from amt_cli.music.pitch import KEYS
from amt_cli.networks.model import Model
from amt_cli.runtime.arrays import TINY, Array, unit_columns
from amt_cli.sound.spectrogram import Spectrogram


class Training(shared.Section, frozen=True):
    seconds: shared.Positive = 1.9  # of each note, summed into its atom


class Settings(shared.Settings, frozen=True):
    solver: BetaSolver = BetaSolver()
    training: Training = Training()


def check_model(model: Model) -> None:
    check_dictionary(model, {"dictionary": ("bands", KEYS)})


def decomposition(S: Array, D: Array, solver: BetaSolver, trace: Trace = None) -> Array:
    """The activations of unit-norm atoms, which are the salience."""
    X = np.maximum(D.T @ S, TINY)
    return beta.decompose(S, D, X, solver.beta, solver.iterations, solver.tolerance, trace=trace)


def salience(spectrogram: Spectrogram, settings: Settings, model: Model) -> Salience:
    bands = ModelBands(spectrogram, model["frequencies"], float(model["tuning"]))
    D = unit_columns(model["dictionary"][bands.rows].astype(np.float32))

    def scaled(spectra: Array) -> Array:
        return at_unit_level(bands(spectra), spectrogram)

    def activate(S: Array, trace: Trace = None) -> Array:
        return decomposition(S, D, settings.solver, trace)

    values = spectrogram.map_tonal(lambda spectra: activate(scaled(spectra)), KEYS)
    factorisation = Factorisation(D, bands.frequencies, np.arange(KEYS), scaled, activate)
    return Salience(values, spectrogram.hop, factorisation=factorisation)
