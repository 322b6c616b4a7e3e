"""Decoding and resampling, in blocks."""

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio.decode import Source, open_audio
from amt_cli.audio.resample import expected_seconds, resampled
from amt_cli.audio.stream import Stream, mono
from amt_cli.settings import AudioSettings

__all__ = ["Source", "Stream", "expected_seconds", "mono", "open_audio", "read_mono", "resampled"]


def read_mono(source: Source, rate: int, seconds: float | None = None) -> Array:
    """A short file, or its first `seconds`, as one array at `rate` Hz."""
    with open_audio(source) as stream:
        blocks = list(resampled(stream, rate, AudioSettings(duration=seconds)))
    return mono(np.concatenate(blocks)) if blocks else np.zeros(0, np.float32)
