"""NMF-HSC (O'Hanlon, Sandler and Plumbley), and its baselines, which leave the sparse coding out.

Atoms are learned from the recording with no notion of pitch, and labelled afterwards.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.methods.common import FLOOR, HarmonicSolver, grouped_norms, label_atoms, narrowband_atoms
from amt_cli.methods.decoding.factors import Factorisation, Trace
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.solvers import alpha, beta
from amt_cli.methods.solvers.active_set import sparse_code
from amt_cli.methods.solvers.blocks import column_blocks
from amt_cli.music.pitch import KEYS
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.threads import thread_map
from amt_cli.sound.spectrogram import Spectrogram

# How the atoms themselves are transcribed, with `labels: split`.
_TEMPLATES = HarmonicSolver(atoms_per_key=4, stiffness=1.0)
_PENALTY = beta.GroupPenalty(KEYS, weight=3.0)
_PLAIN_ITERATIONS, _PENALISED_ITERATIONS = 10, 40
_SMALLEST_SHARE = 0.2  # of an atom's strongest key


class Solver(shared.Section, frozen=True):
    alpha: Annotated[float, Meta(ge=0.1, le=2)] = 0.5  # α: 0.5 is Hellinger, 1 Kullback-Leibler
    atoms: Annotated[int, Meta(ge=1, le=1024)] = 88  # K
    rounds: shared.Iterations = 10  # J
    iterations: shared.Iterations = 50  # L: multiplicative updates in a round
    coder: Literal["hsc", "asna", "none"] = "hsc"  # what resets the activations after a round
    selection: Literal[9, 10] = 10  # the equation by which HSC picks an atom
    sparsity: Annotated[int, Meta(ge=1, le=32)] = 11  # the most atoms in a frame
    min_share: shared.Fraction = 0.0  # of a frame's sum; a weaker atom ends its coding
    final_iterations: shared.Iterations = 15  # of the last regression, with the dictionary fixed
    labels: Literal["comb", "split"] = "comb"  # one key for each atom (equation 14), or a share of several
    learning_frames: shared.SampleSize = 1300  # the dictionary is learned from at most this many
    seed: shared.Seed = 0


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()


def salience(spectrogram: Spectrogram, settings: Settings, model: None) -> Salience:
    solver, level = settings.solver, spectrogram.level
    costs: list[float] = []  # they take as long as the updates, so they are found only if they are wanted
    W = learn_dictionary(
        spectrogram.sample(solver.learning_frames) / level, solver, costs if settings.factors else None
    )
    by_key: Callable[[Array], Array]
    if solver.labels == "split":
        shares = split_atoms(W, spectrogram)
        keys, by_key = shares.argmax(axis=0), partial(np.matmul, shares)
    else:
        keys = label_atoms(W, spectrogram.frequencies, spectrogram.tuning, settings.spectrogram.rate)
        by_key = grouped_norms(W, keys)  # equation 15

    def activate(V: Array, trace: Trace = None) -> Array:
        return alpha.decompose(V, W, solver.alpha, solver.final_iterations, trace)

    values = spectrogram.map_tonal(lambda spectra: by_key(activate(spectra / level)), KEYS)
    factorisation = Factorisation(W, spectrogram.frequencies, keys, lambda spectra: spectra / level, activate, costs)
    return Salience(values, spectrogram.hop, factorisation=factorisation)


def learn_dictionary(V: Array, solver: Solver, trace: Trace = None) -> Array:
    """The main loop of Algorithm 2. Its last sparse coding is skipped, since H is reset right after."""
    W = np.random.default_rng(solver.seed).random((len(V), solver.atoms), np.float32) + TINY
    H = np.full((solver.atoms, V.shape[1]), alpha.START, np.float32)
    for round_ in range(solver.rounds):
        if round_ and solver.coder != "none":
            H = _sparse_activations(V, W, solver)
        alpha.factorise(V, W, H, solver.alpha, solver.iterations, trace)
        norms = np.linalg.norm(W, axis=0)
        W, H = np.maximum(W / norms, TINY), H * norms[:, None]
    return W


def _sparse_activations(V: Array, W: Array, solver: Solver) -> Array:
    def code(block: tuple[Array, ...]) -> Array:
        if solver.coder == "asna":
            return sparse_code(block[0], W, solver.sparsity, "asna", solver.min_share)
        coder: Literal["hsc", "hsc-gradient"] = "hsc" if solver.selection == 10 else "hsc-gradient"
        return sparse_code(block[0], W, solver.sparsity, coder, solver.min_share)

    return np.maximum(np.hstack(list(thread_map(code, column_blocks(V)))), TINY)


def split_atoms(W: Array, spectrogram: Spectrogram) -> Array:
    """How much of each atom belongs to each key, (88, atoms).

    Notes that are mostly played together end up in one atom, and the paper proposes a harmonic filter for them as
    future work. Here each atom is itself transcribed, as GS-β-NMD would a frame.
    """
    D = narrowband_atoms(spectrogram, _TEMPLATES).reshape(len(W), -1)
    S = W + FLOOR
    X = beta.decompose(S, D, np.maximum(D.T @ S, TINY), _TEMPLATES.beta, _PLAIN_ITERATIONS)
    X = beta.decompose(S, D, X, _TEMPLATES.beta, _PENALISED_ITERATIONS, penalty=_PENALTY)
    shares = grouped_norms(D, np.arange(len(X)) % KEYS)(X)
    return shares * (shares >= _SMALLEST_SHARE * shares.max(axis=0))
