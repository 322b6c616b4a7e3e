"""Sound from standard input, handed on as it comes."""

import io
import os
import struct
from collections.abc import Iterator
from itertools import chain

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio import Stream
from amt_cli.runtime.errors import InputError

_NAME = "standard input"
_READ = 1 << 14  # bytes at most
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE  # WAV's formats
_LONGEST_CHUNK = 1 << 24  # bytes of one that comes before the sound
_UNKNOWN_LENGTH = 0x7F000000  # a program that cannot go back to its header states zero, or at least this


class _Pipe(io.RawIOBase):
    """It gives what has arrived without waiting for more, and takes bytes back."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self.unread = descriptor, b""

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        data = self.unread or os.read(self._descriptor, size)
        self.unread = data[size:]
        return data[:size]

    def exactly(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := self.read(size - len(data))):
                raise InputError(f"{_NAME}: ends before any sound")
            data += more
        return data


def open_pipe(raw_rate: int | None, descriptor: int = 0) -> Stream:
    """Open a stream as it arrives. With a rate, it holds mono 16-bit little-endian samples; otherwise a header."""
    pipe = _Pipe(descriptor)
    if raw_rate:
        return Stream(_NAME, raw_rate, _samples(pipe, _PCM, 1, 2))
    head = pipe.exactly(12)
    if head.startswith((b"RIFF", b"RF64")) and head.endswith(b"WAVE"):
        return _wav(pipe)
    pipe.unread = head
    return _decoded(pipe)


def _wav(pipe: _Pipe) -> Stream:
    """FFmpeg would wait for seconds of sound before it trusted the header."""
    layout = b""
    while True:
        name, size = struct.unpack("<4sI", pipe.exactly(8))
        if name == b"data" or size > _LONGEST_CHUNK:
            break
        content = pipe.exactly(size + size % 2)
        layout = content if name == b"fmt " else layout
    format, channels, rate, _, _, bits, _, subformat = struct.unpack_from("<HHIIHH8sH", layout.ljust(26, b"\0"))
    format = subformat if format == _EXTENSIBLE else format
    if name != b"data" or not channels or bits not in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(format, ()):
        raise InputError(f"{_NAME}: this WAV holds neither PCM nor floating-point samples")
    length = size if 0 < size < _UNKNOWN_LENGTH else None
    return Stream(_NAME, rate, _samples(pipe, format, channels, bits // 8, length))


def _samples(pipe: _Pipe, format: int, channels: int, width: int, length: int | None = None) -> Iterator[Array]:
    """`width` is the bytes of one sample, and `length` those of all."""
    waiting, left = b"", length or 1 << 62
    while left and (data := pipe.read(min(_READ, left))):
        waiting, left = waiting + data, left - len(data)
        whole = len(waiting) - len(waiting) % (channels * width)
        data, waiting = waiting[:whole], waiting[whole:]
        samples = np.frombuffer(data, f"<f{width}") if format == _FLOAT else _from_integers(data, width)
        if whole:
            yield samples.astype(np.float32).reshape(-1, channels)


def _from_integers(data: bytes, width: int) -> Array:
    octets = np.frombuffer(data, np.uint8).reshape(-1, width)
    if width == 1:  # only these are unsigned
        return octets / 128 - 1
    return np.pad(octets, [(0, 0), (4 - width, 0)]).view("<i4") / 2**31


def _decoded(pipe: _Pipe) -> Stream:
    import av

    try:
        container = av.open(pipe, "r", options={"probesize": "4096", "protocol_whitelist": "none"})
        frames = container.decode(audio=0)
        first = next(frames)
    except (av.FFmpegError, IndexError, StopIteration, UnicodeError) as error:
        raise InputError(f"{_NAME}: not a stream of sound that amt knows; bare samples need --raw RATE") from error

    def blocks() -> Iterator[Array]:
        resampler = av.AudioResampler("fltp", first.layout, first.rate)
        try:
            for frame in chain([first], frames):
                yield from (own.to_ndarray().T for own in resampler.resample(frame))
        except (av.FFmpegError, ValueError) as error:
            raise InputError(f"{_NAME}: the stream is damaged") from error

    return Stream(_NAME, first.rate, blocks())
