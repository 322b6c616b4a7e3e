"""The learned decoder: a small network that turns any factorisation's salience into onsets, offsets and velocities.

It is note-net's kind of network, but it hears the method's output alone. Each key reads its own row, and those of
the keys that a factorisation takes it for.
"""

from collections.abc import Mapping

import numpy as np

from amt_cli.methods.decoding.inference import dynamics, run_network
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.pitch import KEYS
from amt_cli.networks.blocks import Network
from amt_cli.networks.inputs import NetworkInput
from amt_cli.networks.partials import STRIDE, in_steps
from amt_cli.runtime.arrays import Array, loud_level, retimed
from amt_cli.sound.spectrogram import Spectrogram

HOP = 512 / 22050  # s; a salience at any other is brought to this
_INTERVALS = (1, 2, 7, 12, 19, 24, 28)  # semitones: the neighbours, the fifth, and partials 2 to 5
_REACH = max(_INTERVALS)
_READ = _REACH + np.arange(KEYS)[:, None] + np.r_[0, _INTERVALS, np.negative(_INTERVALS)]  # among the padded keys
FEATURES = (1 + STRIDE) * (_READ.shape[1] + 1)
_KNEE = 300  # 50 dB under the local level
_MEAN_GAIN = 8  # few keys sound at once, so their mean is small
_BLOCK = 352  # steps


def learned_salience(salience: Salience, spectrogram: Spectrogram, weights: Mapping[str, Array]) -> Salience:
    """The probability that each key sounds, with its edges, at `HOP`."""
    source = salience_input(salience, spectrogram)
    return run_network(Network(weights), source, key_features, dynamics(spectrogram.level), _BLOCK)


def salience_input(salience: Salience, spectrogram: Spectrogram) -> NetworkInput:
    """Make the decoder's input from a method's salience.

    Of the spectrogram, this takes only which frames the method transcribed.
    """
    amplitudes = retimed(salience.amplitudes, salience.hop, HOP)
    audible = retimed(spectrogram.tonal.astype(np.float32), salience.hop, HOP) > 0
    loudness = np.sqrt(np.einsum("kn,kn->n", amplitudes, amplitudes))

    def read(start: int, stop: int) -> Array:
        inside = amplitudes[:, max(start, 0) : stop]
        return np.pad(inside, [(0, 0), (max(-start, 0), max(stop - len(loudness), 0))])

    return NetworkInput(read, loudness, loud_level(loudness[loudness > 0]), audible, HOP)


def key_features(amplitudes: Array) -> Array:
    """(88, 1 + STRIDE steps) at the local level, to (steps, 88, FEATURES)."""
    keys = in_steps(amplitudes, _KNEE)
    related = np.pad(keys, [(0, 0), (_REACH, _REACH), (0, 0)]).take(_READ, axis=1)
    overall = _MEAN_GAIN * np.maximum(keys, 0).mean(axis=1, keepdims=True)  # how much sounds, and rises
    return np.concatenate([related.reshape(len(keys), KEYS, -1), overall.repeat(KEYS, axis=1)], axis=2)
