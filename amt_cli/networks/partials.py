"""The spectrogram seen from each key: read at that key's partials."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.music.pitch import KEYS, key_frequencies
from amt_cli.runtime.arrays import Array
from amt_cli.sound.spectrogram.frames import interpolation
from amt_cli.sound.spectrogram.harmonics import inharmonicity, stretched


def either_side(partials: Iterable[int], cents: float) -> list[float]:
    return [partial * 2 ** (side * cents / 1200) for partial in partials for side in (-1, 1)]


# Multiples of the fundamental. Fractions show the partials of the lower keys that could explain this one.
_MAIN = (
    *(1 / 5, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 5 / 2, 7 / 2),
    *range(1, 13),
    *either_side(range(1, 9), 25),
    *either_side(range(1, 7), 50),
    *either_side([1], 100),
)
_ATTACK = (1 / 2, 2 / 3, 3 / 2, 5 / 2, *range(1, 9), 10, 12, *either_side([1], 100))
STRIDE = 3  # frames in one of the network's steps
FEATURES = (1 + STRIDE) * (len(_MAIN) + len(_ATTACK))
_KNEE = 1000  # 60 dB under the local level
_LEVEL_UNIT, _USUAL_LEVEL, _CHANGE_GAIN = 4, 0.5, 3  # these bring the features near zero mean and unit scale


class Harmonics(NamedTuple):
    """Exact multiples of the fundamental, as a voice's partials are, to be read in each bank."""

    main: Sequence[float] = ()
    attack: Sequence[float] = ()


NO_HARMONICS = Harmonics()


class _Places(NamedTuple):
    """Where partials lie in a bank, each (88, partials)."""

    below: Array  # the band
    lower: Array  # its weight; zero for a partial outside the bank
    upper: Array  # that of the next band


def _places(multiples: Sequence[float], stiffness: Array, bank: Array, tuning: float) -> _Places:
    fundamentals = np.array(key_frequencies(tuning))[:, None]
    wanted = fundamentals * stretched(np.array(multiples), stiffness[:, None])
    below, weight = interpolation(bank, wanted)
    present = (wanted >= bank[0]) & (wanted <= bank[-1])
    return _Places(below, present * (1 - weight), present * weight)


class PartialReader:
    """Turns level-normalised magnitudes into the network's input."""

    def __init__(
        self, frequencies: Array, attack_frequencies: Array, tuning: float, harmonics: Harmonics = NO_HARMONICS
    ) -> None:
        """The features of any further `harmonics` follow the usual ones."""
        stiff, flexible, attack_row = inharmonicity(), np.zeros(KEYS), len(frequencies)
        places = [
            (_places(_MAIN, stiff, frequencies, tuning), 0),
            (_places(_ATTACK, stiff, attack_frequencies, tuning), attack_row),
            (_places(harmonics.main, flexible, frequencies, tuning), 0),
            (_places(harmonics.attack, flexible, attack_frequencies, tuning), attack_row),
        ]
        self._below = np.hstack([reading.below + first_row for reading, first_row in places])
        # Each weight is repeated for the values of a step, which is faster than broadcasting it.
        self._lower = np.hstack([reading.lower for reading, _ in places])[..., None].repeat(1 + STRIDE, axis=2)
        self._upper = np.hstack([reading.upper for reading, _ in places])[..., None].repeat(1 + STRIDE, axis=2)

    def __call__(self, magnitudes: Array) -> Array:
        """(rows, 1 + STRIDE steps) to (steps, 88, features)."""
        bands = in_steps(magnitudes, _KNEE)
        features = np.empty((len(bands), *self._lower.shape), np.float32)
        for step, spectrum in zip(features, bands, strict=True):  # one step's arrays fit in a core's cache
            np.multiply(spectrum.take(self._below, axis=0), self._lower, out=step)
            step += spectrum[1:].take(self._below, axis=0) * self._upper
        return features.reshape(len(features), KEYS, self._lower[0].size)


def in_steps(magnitudes: Array, knee: float) -> Array:
    """(rows, 1 + STRIDE steps) to (steps, rows, 1 + STRIDE). The scale is logarithmic above 1 / `knee`.

    Each row gives its level in the middle of a step, and its change at each of the step's frames.
    """
    levels = np.log(1 + knee * magnitudes.T) / _LEVEL_UNIT  # log1p is several times slower
    changes = _CHANGE_GAIN * np.diff(levels, axis=0).reshape(-1, STRIDE, levels.shape[1])
    return np.stack([levels[1 + STRIDE // 2 :: STRIDE] - _USUAL_LEVEL, *changes.transpose(1, 0, 2)], axis=2)
