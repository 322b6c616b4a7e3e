"""Steps that several methods share."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.music.pitch import KEYS, key_frequencies
from amt_cli.networks.model import Model, Shapes, check_shapes
from amt_cli.runtime.arrays import TINY, Array, unit_columns
from amt_cli.runtime.errors import SettingsError
from amt_cli.sound.spectrogram import Spectrogram, read_at
from amt_cli.sound.spectrogram.harmonics import ATOMS_PER_KEY, falling_weights, harmonic_atoms

_COMB_PARTIALS = 10
_IN_TUNE = 0.06  # semitones; interpolation would blur a spectrum more than so small a shift harms it
FLOOR = 1e-5  # of the piece's level; the β-divergence is infinitely steep at zero


class BetaSolver(shared.Section, frozen=True):
    beta: Annotated[float, Meta(ge=0, le=3)] = 0.5  # β: 0 is Itakura-Saito, 1 Kullback-Leibler, 2 Euclidean
    iterations: shared.Iterations = 30  # the most updates in one decomposition
    tolerance: shared.Fraction = 0.005  # it ends once five updates lower the cost by less than this share


class HarmonicSolver(BetaSolver, frozen=True):
    atoms_per_key: Annotated[int, Meta(ge=1, le=ATOMS_PER_KEY)] = ATOMS_PER_KEY
    stiffness: Annotated[float, Meta(ge=0, le=4)] = 0.0  # stretches the partials: 0 is harmonic, 1 a piano
    atom_norm: Literal["unit", "sloped"] = "unit"  # sloped is Vincent's: not normalised, and falling 6 dB an octave
    learning_frames: shared.SampleSize = 1300  # the atoms are adapted to at most this many


def at_unit_level(spectra: Array, spectrogram: Spectrogram) -> Array:
    """The papers' λ, ε and starting values are not free of scale, so the level is fixed first."""
    return spectra / spectrogram.level + FLOOR


def on_tonal_frames(values: Array, spectrogram: Spectrogram) -> Array | None:
    """Values that were learned on a sample, as a salience, if that sample was the whole recording."""
    if values.shape[1] != spectrogram.tonal.sum():
        return None
    salience = np.zeros((KEYS, spectrogram.frames), np.float32)
    salience[:, spectrogram.tonal] = values
    return salience


def narrowband_atoms(spectrogram: Spectrogram, solver: HarmonicSolver) -> Array:
    """Atoms, (bands, atoms a key, 88), for this recording's tuning and bandwidth."""
    top = spectrogram.frequencies[-1]
    atoms = harmonic_atoms(spectrogram.transform, spectrogram.tuning, top, solver.stiffness)
    atoms = atoms[: spectrogram.bands]
    atoms = unit_columns(atoms) if solver.atom_norm == "unit" else atoms * falling_weights(spectrogram.tuning)
    return atoms[:, : solver.atoms_per_key]


def label_atoms(W: Array, frequencies: Array, tuning: float, rate: int) -> Array:
    """The key of each atom, by the harmonic comb of NMF-HSC's equations 13 and 14."""
    comb = np.zeros((KEYS, len(frequencies)), np.float32)
    for key, f0 in enumerate(key_frequencies(tuning)):
        count = min(_COMB_PARTIALS, int(rate / (2 * f0)))  # R^p
        for r in range(1, min(count, int(frequencies[-1] / f0)) + 1):
            band = int(np.abs(frequencies - r * f0).argmin())
            comb[key, max(band - 1, 0) : band + 2] += 1 / (count * np.sqrt(r))
    return (comb @ W).argmax(axis=0)


def membership(keys: Array) -> Array:
    """The matrix, (88, atoms), that adds up each key's atoms. An atom with another label counts for none."""
    return (np.arange(KEYS)[:, None] == keys).astype(np.float32)


def grouped_norms(dictionary: Array, keys: Array) -> Callable[[Array], Array]:
    """A function from activations, (atoms, n), to the norm of each key's part of the model, (88, n)."""
    gram, members = (dictionary.T @ dictionary) * (keys[:, None] == keys), membership(keys)
    gram[gram < TINY] = 0  # these would make denormal products, which are slow
    return lambda activations: np.sqrt(members @ (activations * (gram @ activations)))


class ModelBands:
    """Reads a recording on a model's bands, shifted to the model's tuning. Bands that either lacks are dropped."""

    def __init__(self, spectrogram: Spectrogram, frequencies: Array, tuning: float) -> None:
        ratio = spectrogram.tuning / tuning
        wanted = frequencies * (ratio if abs(12 * np.log2(ratio)) > _IN_TUNE else 1)
        self._recorded = spectrogram.frequencies
        self.rows = (wanted >= self._recorded[0]) & (wanted <= self._recorded[-1])
        self.frequencies = wanted[self.rows]
        if not self.rows.any():
            raise SettingsError("the model and the spectrogram's settings have no frequency in common")

    def __call__(self, spectra: Array) -> Array:
        return read_at(spectra, self._recorded, self.frequencies)


def check_dictionary(model: Model, shapes: Shapes) -> dict[str, int]:
    """Check what all dictionaries share, and their own `shapes`."""
    axes = check_shapes(model, {"frequencies": ("bands",), "tuning": (), **shapes})
    if model["dictionary"].min() < 0 or not model["dictionary"].any() or not 300 < model["tuning"] < 600:
        raise ValueError("its dictionary or tuning is out of range")
    if "keys" in shapes and (model["keys"].dtype.kind != "i" or model["keys"].max() >= KEYS):
        raise ValueError("its atoms' keys are out of range")
    return axes
