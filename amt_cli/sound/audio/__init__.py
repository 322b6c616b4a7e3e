"""Decoding and resampling, in blocks."""

from collections.abc import Iterator

import numpy as np

from amt_cli.music.origin import Recording
from amt_cli.runtime.arrays import Array
from amt_cli.settings import AudioSettings
from amt_cli.sound.audio.decode import Source, open_audio, open_pipe
from amt_cli.sound.audio.resample import expected_seconds, resampled
from amt_cli.sound.audio.stream import Stream, mono

__all__ = [
    "Source",
    "Stream",
    "expected_seconds",
    "mono",
    "mono_blocks",
    "open_audio",
    "open_pipe",
    "read_mono",
    "resampled",
]


def mono_blocks(recording: Recording, rate: int) -> Iterator[Array]:
    """Read a piece's recording again, at `rate` Hz."""
    excerpt = AudioSettings(**recording.excerpt)
    with open_audio(recording.source, recording.rate, excerpt.track) as stream:
        yield from map(mono, resampled(stream, rate, excerpt))


def read_mono(source: Source, rate: int, seconds: float | None = None) -> Array:
    """A short file, or its first `seconds`, as one array at `rate` Hz."""
    with open_audio(source) as stream:
        blocks = list(resampled(stream, rate, AudioSettings(duration=seconds)))
    return mono(np.concatenate(blocks)) if blocks else np.zeros(0, np.float32)
