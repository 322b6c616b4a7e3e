"""Build AMP's dictionary from isolated notes: their frames, labelled, with the silent ones discarded."""

from pathlib import Path

import numpy as np

from amt_cli.methods.amp import STORED_POWER, Settings
from amt_cli.music.pitch import KEYS
from amt_cli.networks.model import Model
from amt_cli.runtime import report
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.training.corpus import stored_settings
from amt_cli.training.isolated import nearest_keys, read_isolated, shifted


def train(folder: Path, settings: Settings, output: Path) -> Model:
    """Each key gets an equal share of the atoms, spread evenly over its notes and their length."""
    training = settings.training
    notes = read_isolated(folder, settings, training.seconds)
    audible = [_audible(spectra, training.silence) for spectra in notes.spectra]
    atoms = []
    for key in range(KEYS):
        source = nearest_keys(key, notes.keys)[0]
        spectra = np.hstack([frames for frames, key in zip(audible, notes.keys, strict=True) if key == source])
        kept = np.linspace(0, spectra.shape[1] - 1, min(spectra.shape[1], training.atoms // KEYS)).astype(int)
        roots = shifted(spectra[:, kept], notes.frequencies, key - source).T ** STORED_POWER
        atoms.append(np.round(255 * roots / (roots.max(axis=1, keepdims=True) + TINY)).astype(np.uint8))
    keys = np.repeat(np.arange(KEYS, dtype=np.int8), [len(rows) for rows in atoms])
    report.info(f"{len(keys)} spectra from {len(notes.keys)} notes on {len(set(notes.keys))} keys")
    arrays = {
        "dictionary": np.vstack(atoms),
        "keys": keys,
        "frequencies": notes.frequencies,
        "tuning": np.array(notes.tuning),
    }
    return Model("amp", stored_settings(settings), arrays)


def _audible(spectra: Array, silence: float) -> Array:
    norms = np.linalg.norm(spectra, axis=0)
    return spectra[:, norms >= norms.max() * 10 ** (-silence / 20)]
