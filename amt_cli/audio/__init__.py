"""Decoding and resampling, in blocks."""

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio.decode import Source, open_audio
from amt_cli.audio.resample import expected_seconds, resampled
from amt_cli.audio.stream import Stream
from amt_cli.settings import AudioSettings

__all__ = ["Source", "Stream", "expected_seconds", "mono", "open_audio", "read_mono", "resampled"]


def mono(block: Array) -> Array:
    """Mix (samples, channels) down, turning over the channels that would cancel the loudest one."""
    products = block.T @ block
    signs = np.where(products[products.diagonal().argmax()] < 0, -1, 1).astype(np.float32)
    return block @ signs / block.shape[1]


def read_mono(source: Source, rate: int, seconds: float | None = None) -> Array:
    """A short file, or its first `seconds`, as one array at `rate` Hz."""
    with open_audio(source) as stream:
        blocks = list(resampled(stream, rate, AudioSettings(duration=seconds)))
    return mono(np.concatenate(blocks)) if blocks else np.zeros(0, np.float32)
