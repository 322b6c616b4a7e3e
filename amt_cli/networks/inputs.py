"""What a network reads of a recording, brought to one level, and running it over the whole in blocks."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.networks.blocks import Network
from amt_cli.networks.partials import STRIDE
from amt_cli.runtime.arrays import TINY, Array, running_max, running_mean
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.sound.spectrogram import Spectrogram

STEPS_PER_DB = 2.5  # of velocity
_QUIETEST = 10 ** (-45 / 20)  # passages further under the piece's level are not brought up in full


class NetworkInput(NamedTuple):
    """What a network reads."""

    read: Callable[[int, int], Array]  # the magnitudes, (rows, frames), from start to stop; zero outside the recording
    loudness: Array  # (frames,) their norms
    level: float  # the norm of a loud frame
    audible: Array  # (frames,) whether there may be notes
    hop: float  # s

    def normalisation(self) -> tuple[Array, Array]:
        """For each frame, the gain that brings it to the local level, and the velocity that this hides."""
        local = self._local_level()
        return 1 / local, STEPS_PER_DB * 20 * np.log10(local / self.level)

    def _local_level(self) -> Array:
        """For each frame, the norm of the loud frames around it.

        A morphological closing bridges the rests and decays shorter than 4 s and leaves a step in dynamics where
        it is, so a loud passage holds down only the first second of a quiet one.
        """
        second = round(1 / self.hop)
        level = np.log(np.maximum(self.loudness, _QUIETEST * self.level))
        closed = -running_max(-running_max(level, 2 * second), 2 * second)
        return np.exp(running_mean(running_max(closed, 3 * second // 4), second // 2))


def spectrogram_input(spectrogram: Spectrogram) -> NetworkInput:
    """Both banks' magnitudes."""
    return NetworkInput(
        spectrogram.store.read, spectrogram.loudness, spectrogram.level, spectrogram.tonal, spectrogram.hop
    )


def logits_by_block(
    network: Network, source: NetworkInput, features: Callable[[Array], Array], blocks: Sequence[slice]
) -> Iterator[Array]:
    """For each block of frames, the logits: (outputs, keys, frames).

    `features` turns normalised magnitudes into the network's input.
    """
    margin, (gain, _) = STRIDE * network.reach, source.normalisation()

    def predict(span: slice) -> Array:
        padding = -span.stop % STRIDE  # the recording may end inside a step
        start, stop = span.start - margin - 1, span.stop + padding + margin
        magnitudes = source.read(start, stop) * gain.take(np.arange(start, stop), mode="clip")
        return network(features(magnitudes))[:, : span.stop - span.start].transpose(0, 2, 1)

    return thread_map(predict, blocks)


def blocks_of(frames: int, steps: int) -> list[slice]:
    """Frames in blocks of at most so many whole steps."""
    return [slice(STRIDE * span.start, min(STRIDE * span.stop, frames)) for span in spans(-(-frames // STRIDE), steps)]


class LevelFollower:
    """The local level of sound that is still arriving: it rises soon after the sound does, and sinks slowly."""

    FLOOR = -50.0  # dB of full scale. A quiet room is not brought up any further
    _RISE, _FALL = 0.08, 3.0  # s, and dB a second

    def __init__(self, hop: float) -> None:
        self._hop, self._peak, self._level = hop, self.FLOOR, self.FLOOR

    def __call__(self, loudness: Array) -> Array:
        """The level at each of the next frames, from their norms."""
        levels = []
        for decibels in (20 * np.log10(loudness + TINY)).tolist():
            self._peak = max(decibels, self._peak - self._FALL * self._hop, self.FLOOR)
            self._level += (self._peak - self._level) * self._hop / self._RISE
            levels.append(self._level)
        return 10 ** (np.array(levels, np.float32) / 20)
