"""Decoding and resampling, in blocks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio.decode import Source, open_audio, open_pipe
from amt_cli.audio.resample import expected_seconds, resampled
from amt_cli.audio.stream import Stream, mono
from amt_cli.settings import AudioSettings

__all__ = [
    "Recording",
    "Source",
    "Stream",
    "expected_seconds",
    "mono",
    "open_audio",
    "open_pipe",
    "read_mono",
    "resampled",
]


class Recording(NamedTuple):
    """Where the sound came from, so that it can be read again."""

    source: Source
    rate: float | None  # Hz, of samples
    excerpt: AudioSettings

    def mono_blocks(self, rate: int) -> Iterator[Array]:
        with open_audio(self.source, self.rate, self.excerpt.track) as stream:
            yield from map(mono, resampled(stream, rate, self.excerpt))


def read_mono(source: Source, rate: int, seconds: float | None = None) -> Array:
    """A short file, or its first `seconds`, as one array at `rate` Hz."""
    with open_audio(source) as stream:
        blocks = list(resampled(stream, rate, AudioSettings(duration=seconds)))
    return mono(np.concatenate(blocks)) if blocks else np.zeros(0, np.float32)
