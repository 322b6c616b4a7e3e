"""Mixing channels down as they arrive. A few milliseconds cannot show their polarity, so it is followed."""

import numpy as np

from amt_cli.runtime.arrays import Array

_MEMORY = 1.5  # s
_OPPOSED = 0.5  # a correlation below minus this turns a channel over; between that and plus this, it stays as it is


class Mixer:
    """It turns over the channels that would cancel the loudest one, as `audio.mono` does in a file."""

    def __init__(self, channels: int, rate: float) -> None:
        self._rate = rate
        self._products = np.zeros((channels, channels))
        self._gains = np.full(channels, 1 / channels, np.float32)

    def mono(self, chunk: Array) -> Array:
        """Mix the next (samples, channels) down. A channel is turned over gradually, lest it click."""
        if len(self._gains) == 1:
            return chunk[:, 0]
        centred = chunk - chunk.mean(axis=0)
        self._products *= 1 - len(chunk) / (_MEMORY * self._rate)
        self._products += centred.T @ centred
        energies, signs = self._products.diagonal(), np.sign(self._gains)
        loudest = energies.argmax()
        agreement = self._products[loudest] * signs * signs[loudest]
        is_opposed = agreement < -_OPPOSED * np.sqrt(energies * energies[loudest])
        if not is_opposed.any():
            return chunk @ self._gains
        before, self._gains = self._gains, np.where(is_opposed, -self._gains, self._gains)
        return (chunk * np.linspace(before, self._gains, len(chunk), dtype=np.float32)).sum(axis=1)
