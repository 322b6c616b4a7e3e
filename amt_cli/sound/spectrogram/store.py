"""Frames of a long recording wait in a temporary file, so that memory does not grow with its length."""

import tempfile
import threading
import weakref

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import naming
from amt_cli.sound.audio import mono

_IN_MEMORY = 64 << 20  # bytes; 7 minutes for note-net, and 25 for the other ERB methods


class FrameStore:
    """A matrix of `rows` rows that grows by columns, and that threads may read at once."""

    def __init__(self, rows: int, share: float = 1.0, dtype: DTypeLike = np.float32) -> None:
        """It stays in memory up to a `share` of the usual size."""
        self.rows, self.frames, self._dtype = rows, 0, np.dtype(dtype)
        self._file = tempfile.SpooledTemporaryFile(int(share * _IN_MEMORY))  # noqa: SIM115
        self._share = share
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def __getstate__(self) -> tuple[float, Array]:
        """A pickle holds the frames themselves, since it cannot hold their file."""
        return self._share, self.read(0, self.frames)

    def __setstate__(self, state: tuple[float, Array]) -> None:
        share, columns = state
        FrameStore.__init__(self, len(columns), share, columns.dtype)
        self.append(columns)

    def append(self, columns: Array) -> None:
        with naming(f"temporary file in {tempfile.gettempdir()}"):
            self._file.write(columns.T.astype(self._dtype, copy=False).tobytes())
        self.frames += columns.shape[1]

    def read(self, start: int, stop: int) -> Array:
        """Columns start to stop, (rows, stop - start), with zeros outside the recording."""
        columns = np.zeros((stop - start, self.rows), self._dtype)
        first, last = max(start, 0), min(stop, self.frames)
        if first < last:
            with self._lock:
                self._file.seek(first * self.rows * self._dtype.itemsize)
                self._file.readinto(columns[first - start : last - start].data)
        return columns.T


class Waveform:
    """The mono samples, for measuring pitch more finely than the spectrogram can."""

    def __init__(self, rate: int) -> None:
        self.rate, self._store = rate, FrameStore(1, share=1 / 8)

    def take(self, block: Array) -> None:
        """The next (samples, channels)."""
        self.append(mono(block))

    def append(self, samples: Array) -> None:
        self._store.append(samples[None])

    @property
    def length(self) -> int:
        return self._store.frames

    def frames(self, start: int, hop: int, count: int, length: int) -> Array:
        """A view, (count, length), of frames that begin every `hop` samples; zero outside the recording."""
        return sliding_window_view(self._store.read(start, start + (count - 1) * hop + length)[0], length)[::hop]


class SampledWaveform(Waveform):
    """Only the first `kept` s of every `period`, end to end: enough to tell what kind of music it is."""

    def __init__(self, rate: int, kept: float, period: float) -> None:
        super().__init__(rate)
        self._kept, self._period, self._passed = round(kept * rate), round(period * rate), 0

    def take(self, block: Array) -> None:
        periods, within = divmod(self._passed, self._period)
        if (wanted := (periods + 1) * self._kept - self.length) > 0 and within < self._period / 2:
            super().take(block[:wanted])
        self._passed += len(block)
