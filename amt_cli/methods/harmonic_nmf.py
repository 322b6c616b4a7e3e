"""Harmonic NMF (Vincent, Bertin and Badeau): one spectrum a key, learned as a mix of its narrowband atoms."""

from functools import partial

import numpy as np

from amt_cli import settings as shared
from amt_cli.methods.beta_nmd import decomposition
from amt_cli.methods.common import HarmonicSolver, at_unit_level, narrowband_atoms, on_tonal_frames
from amt_cli.methods.decoding.factors import Factorisation, Trace
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.solvers.dictionary_tuning import Schedule, mix_atoms
from amt_cli.music.pitch import KEYS
from amt_cli.runtime.arrays import Array, unit_columns
from amt_cli.sound.spectrogram import Spectrogram


class Solver(HarmonicSolver, frozen=True):
    rounds: shared.Rounds = 5  # the most alternations; each ends the learning if it gains less than the tolerance
    round_iterations: shared.Iterations = 10  # updates of the activations, then of the mixes, in a round
    run_tolerance: shared.Fraction = 0.0  # those end once one lowers the cost by less than this share
    restart: bool = True  # decompose afresh with the learned spectra, even if they were learned on every frame


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()


def salience(spectrogram: Spectrogram, settings: Settings, model: None) -> Salience:
    solver = settings.solver
    atoms = narrowband_atoms(spectrogram, solver)
    S = at_unit_level(spectrogram.sample(solver.learning_frames), spectrogram)
    schedule = Schedule(solver.rounds, solver.round_iterations, solver.tolerance)
    mixes = _first_mixes(atoms, spectrogram.frequencies, solver)
    costs: list[float] = []
    D, X = mix_atoms(S, atoms, mixes, solver.beta, schedule, solver.run_tolerance, costs)
    unit, X = unit_columns(D), np.linalg.norm(D, axis=0)[:, None] * X

    def activate(S: Array, trace: Trace = None) -> Array:
        return decomposition(S, unit, solver, trace)

    scaled = partial(at_unit_level, spectrogram=spectrogram)
    factorisation = Factorisation(unit, spectrogram.frequencies, np.arange(KEYS), scaled, activate, costs)
    if not solver.restart and (values := on_tonal_frames(X, spectrogram)) is not None:
        return Salience(values, spectrogram.hop, factorisation=factorisation._replace(activations=X))
    values = spectrogram.map_tonal(lambda spectra: activate(scaled(spectra)), KEYS)
    return Salience(values, spectrogram.hop, factorisation=factorisation)


def _first_mixes(atoms: Array, frequencies: Array, solver: Solver) -> Array:
    """Each key's spectrum starts at -6 dB an octave, which sloped atoms have already."""
    if solver.atom_norm == "sloped":
        return np.ones(atoms.shape[1:], np.float32)
    centres = np.einsum("m,mkl->kl", frequencies, atoms**2)
    return (centres[0] / np.maximum(centres, 1) * (centres > 0)).astype(np.float32)
