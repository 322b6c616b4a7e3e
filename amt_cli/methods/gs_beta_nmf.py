"""GS-β-NMF and GS-β-NMD (O'Hanlon and Plumbley): each key is a group of narrowband harmonic atoms.

With `solver.rounds` 0 the atoms stay fixed, which is GS-β-NMD. Otherwise Algorithm 1 tunes them to the recording.
"""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.methods.common import HarmonicSolver, at_unit_level, grouped_norms, narrowband_atoms, on_tonal_frames
from amt_cli.methods.decoding.factors import Factorisation, Trace
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.solvers import beta, dictionary_tuning
from amt_cli.music.pitch import KEYS
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.sound.spectrogram import Spectrogram


class Solver(HarmonicSolver, frozen=True):
    scale: Annotated[float, Meta(ge=1e-6, le=1e4)] = 1.0  # the norm of a loud frame, on which λ and ε depend
    penalty: shared.NonNegative = 0.5  # λ
    p: Annotated[float, Meta(ge=1, le=2)] = 2.0  # the norm within a group
    q: Annotated[float, Meta(gt=0, le=1)] = 0.5  # the exponent across groups
    floor_is_zero: bool = False  # a silenced group adds nothing to the cost that the stopping rules watch
    slope: Annotated[float, Meta(ge=0, le=12)] = 0.0  # dB by which each of a key's atoms is weaker than the last
    plain_iterations: shared.Rounds = 10  # the most updates without the penalty, which come first
    rounds: shared.Rounds = 10  # the most dictionary updates
    round_iterations: shared.Iterations = 3  # activation updates after each
    round_tolerance: shared.Fraction = 0.01  # tuning ends once five rounds lower the cost by less than this share
    restart: bool = False  # decompose afresh with the tuned atoms, even if they were tuned on every frame
    restart_exponent: Annotated[float, Meta(gt=0, le=1)] | None = None  # of equation 12 then; null is the paper's φ(β)
    salience: Literal["model", "coefficients"] = "model"  # the norm of a key's part of DX, or of X as in the paper
    epsilon: shared.Positive = 0.1  # ε of equation 14
    eta: Annotated[float, Meta(gt=0, le=1)] = 0.4  # η of equation 14
    keep_norms: bool = False  # tuning changes the atoms' shapes and not their norms


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()


def salience(spectrogram: Spectrogram, settings: Settings, model: None) -> Salience:
    solver = settings.solver
    slope = 10 ** (-solver.slope / 20 * np.arange(solver.atoms_per_key, dtype=np.float32))
    D = (narrowband_atoms(spectrogram, solver) * slope[..., None]).reshape(spectrogram.bands, -1)
    penalty = beta.GroupPenalty(KEYS, solver.penalty, solver.p, solver.q, solver.floor_is_zero)

    def scaled(spectra: Array) -> Array:
        return solver.scale * at_unit_level(spectra, spectrogram)

    def unpenalised(S: Array) -> Array:
        X = np.maximum(D.T @ S, TINY)
        return beta.decompose(S, D, X, solver.beta, solver.plain_iterations, solver.tolerance)

    def activate(S: Array, trace: Trace = None) -> Array:
        X, exponent = unpenalised(S), solver.restart_exponent if solver.restart else None
        return beta.decompose(S, D, X, solver.beta, solver.iterations, solver.tolerance, penalty, exponent, trace)

    tuned, costs = None, list[float]()
    if solver.rounds:
        schedule = dictionary_tuning.Schedule(
            solver.rounds,
            solver.round_iterations,
            solver.round_tolerance,
            solver.epsilon,
            solver.eta,
            solver.keep_norms,
        )
        S = scaled(spectrogram.sample(solver.learning_frames))
        tuned = dictionary_tuning.tune(S, D, unpenalised, solver.beta, penalty, schedule, costs)
    keys = np.arange(D.shape[1]) % KEYS
    norms = grouped_norms(D, keys) if solver.salience == "model" else _coefficient_norms
    factorisation = Factorisation(D, spectrogram.frequencies, keys, scaled, activate, costs)
    if tuned is not None and not solver.restart and (values := on_tonal_frames(norms(tuned), spectrogram)) is not None:
        return Salience(values, spectrogram.hop, factorisation=factorisation._replace(activations=tuned))
    values = spectrogram.map_tonal(lambda spectra: norms(activate(scaled(spectra))), KEYS)
    return Salience(values, spectrogram.hop, factorisation=factorisation)


def _coefficient_norms(X: Array) -> Array:
    """g of equation 10, with p = 2: (88, frames)."""
    return np.linalg.norm(X.reshape(-1, KEYS, X.shape[1]), axis=0)
