"""The narrowband harmonic atoms of Vincent, Bertin and Badeau (2010)."""

import numpy as np

from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST, key_frequencies
from amt_cli.runtime.arrays import Array
from amt_cli.sound.spectrogram.erb import erb_frequency, erb_scale
from amt_cli.sound.spectrogram.frames import Transform

ATOMS_PER_KEY = 6
ATOM_SPACING = 22 / 6  # ERB between the centres of a key's atoms
_STRONGEST_IGNORED = 1e-4  # partials above a key's last atom are left out once they weigh less than this


def harmonic_atoms(transform: Transform, tuning: float, top: float, stiffness: float = 0.0) -> Array:
    """Spectra, (bands, 6, 88), of each key's partials up to `top` Hz, under six overlapping windows.

    A high key has fewer atoms, and zeros in their place. `stiffness` stretches the partials: 0 is harmonic,
    and 1 a typical piano.
    """
    atoms = np.zeros((len(transform.frequencies), ATOMS_PER_KEY, KEYS), np.float32)
    for key, (f0, coefficient) in enumerate(zip(key_frequencies(tuning), stiffness * inharmonicity(), strict=True)):
        partials = f0 * stretched(np.arange(1, max(int(top / f0), 1) + 1), coefficient)
        partials = partials[partials <= max(top, f0)]
        position = (erb_scale(partials) - erb_scale(f0)) / ATOM_SPACING
        count = min(ATOMS_PER_KEY, round(position[-1]) + 1)
        weights = (1 + (0.98175 * (position[:, None] - np.arange(count)) / 2) ** 2) ** -4  # a gammatone window
        heard = weights.max(axis=1) > _STRONGEST_IGNORED
        atoms[:, :count, key] = transform.response(partials[heard]) @ weights[heard]
    return atoms


def falling_weights(tuning: float) -> Array:
    """Weights, (6, 88), that fall by 6 dB an octave from each key's fundamental to its atoms' nominal centres."""
    fundamentals = np.array(key_frequencies(tuning))
    centres = erb_frequency(erb_scale(fundamentals) + ATOM_SPACING * np.arange(ATOMS_PER_KEY)[:, None])
    return (fundamentals / centres).astype(np.float32)


def inharmonicity() -> Array:
    """B of each key on a typical piano, whose partial m lies at m f0 sqrt(1 + B m²)."""
    pitch = np.arange(LOWEST, HIGHEST + 1)
    return 3e-4 * np.exp(0.085 * (pitch - 60)) + 2e-4 * np.exp(-0.08 * (pitch - LOWEST))


def stretched(multiples: Array, coefficient: Array) -> Array:
    """Where a stiff string's partials lie, as multiples of its first."""
    return multiples * np.sqrt((1 + coefficient * multiples**2) / (1 + coefficient))
