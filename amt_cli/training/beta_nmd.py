"""Learn one atom a key from isolated notes."""

from pathlib import Path

import numpy as np

from amt_cli.methods.beta_nmd import Settings
from amt_cli.music.pitch import KEYS
from amt_cli.networks.model import Model
from amt_cli.runtime import report
from amt_cli.runtime.arrays import unit_columns
from amt_cli.training.corpus import stored_settings
from amt_cli.training.isolated import nearest_keys, read_isolated, shifted

_FLOOR = 1e-5  # β = 0.5 is very sensitive to bands where the model is near zero


def train(folder: Path, settings: Settings, output: Path) -> Model:
    """An atom is its notes' spectra summed over time, which measured better than a rank-one fit."""
    notes = read_isolated(folder, settings, settings.training.seconds)
    sums = unit_columns(np.stack([spectra.sum(axis=1) for spectra in notes.spectra], axis=1))
    atoms = np.zeros((len(notes.frequencies), KEYS), np.float32)
    for key in range(KEYS):
        for source in nearest_keys(key, notes.keys):
            atoms[:, key] += shifted(sums[:, np.equal(notes.keys, source)], notes.frequencies, key - source).sum(axis=1)
    recorded = len(set(notes.keys))
    report.info(f"{len(notes.keys)} notes on {recorded} keys; {KEYS - recorded} keys filled from their neighbours")
    arrays = {
        "dictionary": unit_columns(atoms) + _FLOOR,
        "frequencies": notes.frequencies,
        "tuning": np.array(notes.tuning),
    }
    return Model("beta-nmd", stored_settings(settings), arrays)
