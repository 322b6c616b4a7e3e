"""Harmonic NMF (Vincent, Bertin and Badeau): one spectrum a key, learned as a mix of its narrowband atoms."""

import numpy as np

from amt_cli import settings as shared
from amt_cli.arrays import unit_columns
from amt_cli.methods.beta_nmd import decomposition
from amt_cli.methods.common import HarmonicSolver, at_unit_level, narrowband_atoms
from amt_cli.notes.salience import Salience
from amt_cli.pitch import KEYS
from amt_cli.solvers.dictionary_tuning import Schedule, mix_atoms
from amt_cli.spectrogram import Spectrogram


class Solver(HarmonicSolver, frozen=True):
    rounds: shared.Rounds = 5  # the most alternations; each ends the learning if it gains less than the tolerance
    round_iterations: shared.Iterations = 10  # updates of the activations, then of the mixes, in a round


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()


def salience(spectrogram: Spectrogram, settings: Settings, model: None) -> Salience:
    solver = settings.solver
    atoms = narrowband_atoms(spectrogram, solver)
    centres = np.einsum("m,mkl->kl", spectrogram.frequencies, atoms**2)
    mixes = (centres[0] / np.maximum(centres, 1) * (centres > 0)).astype(np.float32)  # -6 dB an octave
    S = at_unit_level(spectrogram.sample(solver.learning_frames), spectrogram)
    schedule = Schedule(solver.rounds, solver.round_iterations, solver.tolerance)
    D = unit_columns(mix_atoms(S, atoms, mixes, solver.beta, schedule))
    values = spectrogram.map_tonal(lambda spectra: decomposition(at_unit_level(spectra, spectrogram), D, solver), KEYS)
    return Salience(values, spectrogram.hop)
