"""A WAV file of 24 bits that is whole after each write, so that a crash leaves it readable.

WAV counts its bytes in 32 bits. So the header keeps room for the longer counts of RF64 (EBU Tech 3306), and a file
that outgrows 4 GB becomes RF64 in place.
"""

import shutil
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np

from amt_cli.runtime.arrays import Array

_WIDTH = 3  # bytes of a sample
_HEADER = 80  # bytes
_PCM = 1
_LARGEST = 2**32 - 2  # bytes that WAV can count
_SEE_DS64 = 2**32 - 1  # in place of a count


class GrowingWav:
    def __init__(self, path: Path, rate: int) -> None:
        self.path, self.frames = path, 0
        self._rate, self._channels = rate, 1
        self._file = path.open("wb", buffering=0)

    def append(self, samples: Array) -> None:
        """Add (samples, channels). If they do not fit on the disk, the file stays as it was."""
        full_scale = 2 ** (8 * _WIDTH - 1)
        scaled = np.nan_to_num(samples).clip(-1, 1) * full_scale
        integers = scaled.round().clip(max=full_scale - 1).astype("<i4", order="C")
        data = integers.reshape(-1, 1).view(np.uint8)[:, :_WIDTH].tobytes()
        self._channels = samples.shape[1]
        size = self._size(self.frames)
        try:
            self._write(_HEADER + size, data + bytes((size + len(data)) % 2))  # a chunk is padded to an even length
            self._write(0, self._header(self.frames + len(samples)))
        except OSError:
            with suppress(OSError):
                self._file.truncate(_HEADER + size + size % 2 if size else 0)
            raise
        self.frames += len(samples)

    def copied_to(self, path: Path) -> GrowingWav:
        """Make a copy, to which more can be added."""
        copy = GrowingWav(path, self._rate)
        copy.frames = self.frames
        try:
            if self.frames:
                shutil.copyfile(self.path, path)
        except OSError:
            copy.close()
            raise
        return copy

    def close(self) -> None:
        self._file.close()

    def _size(self, frames: int) -> int:
        return frames * self._channels * _WIDTH

    def _write(self, position: int, data: bytes) -> None:
        self._file.seek(position)
        while data:
            data = data[self._file.write(data) :]

    def _header(self, frames: int) -> bytes:
        size, frame = self._size(frames), self._size(1)
        form = _HEADER - 8 + size + size % 2
        if form <= _LARGEST:
            opening = struct.pack("<4sI4s4sI28x", b"RIFF", form, b"WAVE", b"JUNK", 28)
        else:
            opening = struct.pack("<4sI4s4sIQQQ4x", b"RF64", _SEE_DS64, b"WAVE", b"ds64", 28, form, size, frames)
            size = _SEE_DS64
        layout = struct.pack("<HHIIHH", _PCM, self._channels, self._rate, self._rate * frame, frame, 8 * _WIDTH)
        return opening + struct.pack("<4sI", b"fmt ", len(layout)) + layout + struct.pack("<4sI", b"data", size)
