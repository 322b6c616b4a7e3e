"""The spectrogram as the methods see it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from amt_cli.runtime.arrays import Array, loud_level
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.settings import SpectrogramSettings
from amt_cli.sound.spectrogram.cqt import Cqt
from amt_cli.sound.spectrogram.erb import Erb
from amt_cli.sound.spectrogram.stft import Stft
from amt_cli.sound.spectrogram.store import FrameStore, Waveform

Transform = Erb | Stft | Cqt

_PAGE = 2048  # frames read at a time when sampling


@dataclass(frozen=True)
class Spectrogram:
    """Magnitudes over frequency and time, read a block at a time, with what was measured of them."""

    settings: SpectrogramSettings
    transform: Transform
    store: FrameStore
    bands: int  # how many of the transform's bands the recording has
    hop: float  # s
    duration: float  # s
    tuning: float  # Hz of A4
    loudness: Array  # (frames,) Euclidean norms
    tonal: Array  # (frames,) whether there is anything to transcribe
    waveform: Waveform | None = None  # kept only if it was asked for
    is_tuning_assumed: bool = False  # the music shows none

    @property
    def frames(self) -> int:
        return self.store.frames

    @property
    def frequencies(self) -> Array:
        return self.transform.frequencies[: self.bands]

    @property
    def times(self) -> Array:
        """Frame centres (s)."""
        return (np.arange(self.frames) + 0.5) * self.hop

    @property
    def level(self) -> float:
        """The norm of a loud tonal frame: a scale that neither a bang nor a long silence moves."""
        return loud_level(self.loudness[self.tonal])

    def read(self, start: int, stop: int) -> Array:
        """(bands, stop - start) magnitudes; zero outside the recording."""
        return self.store.read(start, stop)[: self.bands]

    def take(self, frames: Array) -> Array:
        """The magnitudes, (bands, n), of ascending frame numbers."""
        pages = np.split(frames, np.flatnonzero(np.diff(frames // _PAGE)) + 1)
        parts = [self.read(page[0], page[-1] + 1)[:, page - page[0]] for page in pages if len(page)]
        return np.ascontiguousarray(np.hstack(parts)) if parts else np.zeros((self.bands, 0), np.float32)

    def sample(self, most: int) -> Array:
        """At most `most` tonal frames, evenly spread: (bands, n)."""
        frames = np.flatnonzero(self.tonal)
        return self.take(frames[np.linspace(0, len(frames) - 1, min(most, len(frames))).astype(int)])

    def map_tonal(self, function: Callable[[Array], Array], rows: int, block: int = 256) -> Array:
        """Apply `function`, (bands, n) to (rows, n), to the tonal frames in blocks. Others give zeros."""
        result = np.zeros((rows, self.frames), np.float32)
        tonal = np.flatnonzero(self.tonal)
        blocks = [tonal[span] for span in spans(len(tonal), block) if span.stop]
        outputs = thread_map(lambda frames: function(self.take(frames)), blocks)
        for frames, output in zip(blocks, progress(outputs, "transcribing", len(blocks)), strict=True):
            result[:, frames] = output
        return result


def interpolation(frequencies: Array, wanted: Array) -> tuple[Array, Array]:
    """For reading spectra at the `wanted` frequencies: the band below each, and the weight of the next."""
    position = np.interp(wanted, frequencies, np.arange(len(frequencies)))
    below = np.minimum(position.astype(int), len(frequencies) - 2)
    return below, (position - below).astype(np.float32)


def read_at(spectra: Array, frequencies: Array, wanted: Array) -> Array:
    """Interpolate spectra, (bands, n), at the `wanted` frequencies; the end bands extend outwards."""
    below, weight = interpolation(frequencies, wanted)
    return spectra[below] * (1 - weight[:, None]) + spectra[below + 1] * weight[:, None]
