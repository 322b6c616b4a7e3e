"""AMP (Tjoa and Liu) and its baseline OMP: explain each frame by a few of many labelled spectra."""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.methods.common import ModelBands, check_dictionary
from amt_cli.methods.decoding.factors import Factorisation, Trace
from amt_cli.methods.decoding.salience import Salience
from amt_cli.methods.solvers.lsh import HashedSearch
from amt_cli.methods.solvers.pursuit import ExhaustiveSearch, Search, pursue
from amt_cli.music.pitch import KEYS
from amt_cli.networks.model import Model
from amt_cli.runtime.arrays import TINY, Array, running_mean
from amt_cli.sound.spectrogram import Spectrogram

STORED_POWER = 0.5  # a model holds magnitudes to this power, in bytes
_STEADYING = 0.025  # s either side
_BLOCKS = 1024, 3072  # the fewest and most frames; hashing pays off only when a bucket is searched for many at once
_MOST_VALUES = 100_000_000  # in a dictionary, which is unpacked to float32


class Solver(shared.Section, frozen=True):
    search: Literal["lsh", "exhaustive"] = "lsh"
    tables: Annotated[int, Meta(ge=1, le=64)] = 10  # L
    bits: Annotated[int, Meta(ge=1, le=16)] = 8  # k
    probes: Annotated[int, Meta(ge=1, le=32)] = 1  # buckets that a query visits in each table
    centred: bool = True  # hash around the mean atom, which fills the buckets evenly
    sketch: Annotated[int, Meta(ge=8, le=1024)] | None = None  # principal components in which buckets are searched
    power: Annotated[float, Meta(ge=0.1, le=1)] = 0.5  # spectra are compared after raising them to this
    sparsity: Annotated[int, Meta(ge=1, le=32)] = 12  # the most atoms in a frame
    tolerance: shared.Fraction = 0.15  # a frame is finished once ‖r‖ / ‖x‖ is this small
    seed: shared.Seed = 0


class Training(shared.Section, frozen=True):
    atoms: Annotated[int, Meta(ge=KEYS, le=200_000)] = 17_000  # the most spectra to keep
    seconds: shared.Positive = 2.0  # of each note
    silence: shared.Decibels = 40.0  # spectra this far under their note's peak are discarded


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()
    training: Training = Training()


def check_model(model: Model) -> None:
    check_dictionary(model, {"dictionary": ("atoms", "bands"), "keys": ("atoms",)})
    if model["dictionary"].size > _MOST_VALUES or model["keys"].min() < 0:
        raise ValueError("its dictionary is too large, or has unlabelled atoms")


def unit_atoms(stored: Array, power: float) -> Array:
    """A model's spectra, (atoms, bands), raised to `power` and of unit norm."""
    atoms = stored.astype(np.float32, order="C")
    if power != STORED_POWER:
        atoms **= power / STORED_POWER
    atoms /= np.sqrt(np.einsum("ij,ij->i", atoms, atoms))[:, None] + TINY
    return atoms


def make_search(atoms: Array, solver: Solver) -> Search:
    if solver.search == "exhaustive":
        return ExhaustiveSearch(atoms)
    return HashedSearch(atoms, solver.tables, solver.bits, solver.probes, solver.centred, solver.seed, solver.sketch)


def salience(spectrogram: Spectrogram, settings: Settings, model: Model) -> Salience:
    """A key's salience is the sum of its atoms' coefficients, if that is positive, with the power undone."""
    solver, level = settings.solver, spectrogram.level
    bands = ModelBands(spectrogram, model["frequencies"], float(model["tuning"]))
    atoms = unit_atoms(model["dictionary"].compress(bands.rows, axis=1), solver.power)
    search = make_search(atoms, solver)

    def compressed(spectra: Array) -> Array:
        return (bands(spectra) / level) ** solver.power

    def summed(X: Array, rows: Array, trace: Trace = None) -> Array:
        """The coefficients of each frame's atoms, added up in the row that `rows` gives for each atom."""
        code = pursue(np.ascontiguousarray(X.T), search, solver.sparsity, solver.tolerance, trace)
        sums = np.zeros((max(KEYS, int(rows.max()) + 1), X.shape[1]), np.float32)
        np.add.at(sums, (rows[code.atoms], np.arange(X.shape[1])[:, None]), code.coefficients)
        return sums

    def transcribe(spectra: Array) -> Array:
        return np.maximum(summed(compressed(spectra), model["keys"]), 0) ** (1 / solver.power)

    def activate(X: Array, trace: Trace) -> Array:
        return summed(X, np.arange(len(atoms)), trace)[: len(atoms)]

    values = spectrogram.map_tonal(transcribe, KEYS, int(np.clip(-(-spectrogram.frames // 4), *_BLOCKS)))
    # A pursuit drops a key for a frame now and then, which the tracker would take for a new note.
    levels = None if settings.notes.rule == "learned" else running_mean(values, round(_STEADYING / spectrogram.hop))
    factorisation = Factorisation(atoms.T, bands.frequencies, model["keys"], compressed, activate)
    return Salience(values, spectrogram.hop, levels=levels, factorisation=factorisation)
