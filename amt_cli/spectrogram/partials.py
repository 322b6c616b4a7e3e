"""The spectrogram seen from each key: read at that key's partials, at a level that follows the music."""

from collections.abc import Iterable

import numpy as np

from amt_cli.arrays import Array, running_max, running_mean
from amt_cli.pitch import HIGHEST, KEYS, LOWEST, key_frequencies
from amt_cli.spectrogram.frames import Spectrogram, interpolation


def _either_side(partials: Iterable[int], cents: float) -> list[float]:
    return [partial * 2 ** (side * cents / 1200) for partial in partials for side in (-1, 1)]


# Multiples of the fundamental. Fractions show the partials of the lower keys that could explain this one.
_MAIN = (
    *(1 / 5, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 5 / 2, 7 / 2),
    *range(1, 13),
    *_either_side(range(1, 9), 25),
    *_either_side(range(1, 7), 50),
    *_either_side([1], 100),
)
_ATTACK = (1 / 2, 2 / 3, 3 / 2, 5 / 2, *range(1, 9), 10, 12, *_either_side([1], 100))
STRIDE = 3  # frames in one of the network's steps
FEATURES = (1 + STRIDE) * (len(_MAIN) + len(_ATTACK))

_QUIETEST = 10 ** (-45 / 20)  # passages further under the piece's level are not brought up in full


def inharmonicity() -> Array:
    """B of each key on a typical piano, whose partial m lies at m f0 sqrt(1 + B m²)."""
    pitch = np.arange(LOWEST, HIGHEST + 1)
    return 3e-4 * np.exp(0.085 * (pitch - 60)) + 2e-4 * np.exp(-0.08 * (pitch - LOWEST))


def stretched(multiples: Array, coefficient: Array) -> Array:
    """Where a stiff string's partials lie, as multiples of its first."""
    return multiples * np.sqrt((1 + coefficient * multiples**2) / (1 + coefficient))


def local_level(spectrogram: Spectrogram) -> Array:
    """For each frame, the norm of the loud frames around it.

    A morphological closing bridges the rests and decays shorter than 4 s and leaves a step in dynamics where
    it is, so a loud passage holds down only the first second of a quiet one.
    """
    second = round(1 / spectrogram.hop)
    level = np.log(np.maximum(spectrogram.loudness, _QUIETEST * spectrogram.level))
    closed = -running_max(-running_max(level, 2 * second), 2 * second)
    return np.exp(running_mean(running_max(closed, 3 * second // 4), second // 2))


class PartialReader:
    """Turns level-normalised magnitudes into the network's input."""

    def __init__(self, frequencies: Array, attack_frequencies: Array, tuning: float) -> None:
        fundamentals = np.array(key_frequencies(tuning))
        below, lower, upper = [], [], []
        for multiples, bank, first_row in (
            (_MAIN, frequencies, 0),
            (_ATTACK, attack_frequencies, len(frequencies)),
        ):
            wanted = fundamentals * stretched(np.array(multiples)[:, None], inharmonicity())
            band, weight = interpolation(bank, wanted)
            present = (wanted >= bank[0]) & (wanted <= bank[-1])
            below.append(band + first_row)
            lower.append(present * (1 - weight))
            upper.append(present * weight)
        self._below, self._lower, self._upper = np.vstack(below), np.vstack(lower), np.vstack(upper)

    def __call__(self, magnitudes: Array) -> Array:
        """(rows, 1 + STRIDE steps) to (FEATURES, steps, 88).

        Each partial gives its log level in the middle of a step, and its change at each of the step's frames.
        """
        levels = np.log1p(1000 * magnitudes.T) / 4
        changes = 3 * np.diff(levels, axis=0).reshape(-1, STRIDE, len(magnitudes))
        planes = np.stack([levels[1 + STRIDE // 2 :: STRIDE] - 0.5, *changes.transpose(1, 0, 2)])
        features = np.empty((len(self._below), *planes.shape[:2], KEYS), np.float32)
        for feature, below, lower, upper in zip(features, self._below, self._lower, self._upper, strict=True):
            np.add(planes.take(below, axis=2) * lower, planes.take(below + 1, axis=2) * upper, out=feature)
        return features.reshape(FEATURES, -1, KEYS)
