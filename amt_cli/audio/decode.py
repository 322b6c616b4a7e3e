"""Open a file, a pipe or an array as a stream of samples. Files are judged by content, never by suffix."""

import io
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import BinaryIO

import numpy as np
import soundfile

from amt_cli.arrays import Array
from amt_cli.audio.headers import Header, inspect
from amt_cli.audio.stream import BLOCK, DAMAGED, Stream
from amt_cli.errors import InputError, naming

Source = str | os.PathLike[str] | Array

_MOST_CHANNELS = 64
_NO_LENGTH = 1 << 60  # libsndfile's frame count is above this when the header gives none


@contextmanager
def open_audio(source: Source, rate: float | None = None) -> Iterator[Stream]:
    """Open a path, `-` for standard input, or samples at `rate` Hz."""
    if not isinstance(source, str | os.PathLike):
        yield _from_array(np.asarray(source), rate)
        return
    name = "standard input" if source == "-" else os.fspath(source)
    with ExitStack() as cleanup, naming(name):
        file = _seekable(source, cleanup)
        if not file.seek(0, os.SEEK_END):
            raise InputError(f"{name}: the file is empty")
        header = inspect(file)
        stream = _from_file(file, name, header, cleanup)
        if header.truncated:
            stream.warnings.append(DAMAGED)
        yield stream


def _from_array(samples: Array, rate: float | None) -> Stream:
    """Samples are mono, (samples, channels) or (channels, samples): the longer axis is time."""
    if rate is None:
        raise InputError("samples: their rate is needed, as in transcribe(samples, 44100)")
    if samples.ndim not in (1, 2) or samples.dtype.kind not in "fiu":
        raise InputError(f"samples: expected real numbers in 1 or 2 dimensions, not shape {samples.shape}")
    samples = np.atleast_2d(samples)
    samples = samples.T if samples.shape[0] < samples.shape[1] else samples
    if samples.shape[1] > _MOST_CHANNELS:
        raise InputError(f"samples: shape {samples.shape} has more than {_MOST_CHANNELS} channels")
    starts = range(0, len(samples) if samples.size else 0, BLOCK)
    blocks = (samples[start : start + BLOCK].astype(np.float32) for start in starts)
    return Stream("samples", rate, blocks, len(samples) / rate if rate > 0 else None)


def _seekable(source: str | os.PathLike[str], cleanup: ExitStack) -> BinaryIO:
    """The file, without its name, which decoders would take as a hint. A pipe is copied to disk first."""
    if source == "-":
        return _standard_input()
    named = cleanup.enter_context(io.FileIO(source))
    file = cleanup.enter_context(io.FileIO(named.fileno(), closefd=False))
    return file if stat.S_ISREG(os.fstat(file.fileno()).st_mode) else cleanup.enter_context(_copy(file))


@cache
def _standard_input() -> BinaryIO:
    """Kept, so that a preview can read it again."""
    return _copy(io.FileIO(0, closefd=False))


def _copy(pipe: BinaryIO) -> BinaryIO:
    if stat.S_ISCHR(os.fstat(pipe.fileno()).st_mode):
        raise OSError("is a terminal or device, not a file or pipe")
    copy = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    shutil.copyfileobj(pipe, copy)
    return copy


def _from_file(file: BinaryIO, name: str, header: Header, cleanup: ExitStack) -> Stream:
    """libsndfile reads what it can, as it starts faster; FFmpeg takes the rest."""

    def with_ffmpeg() -> Stream:
        from amt_cli.audio.ffmpeg import open_stream

        return open_stream(file, name, header, cleanup)

    if not header.lossless or header.understated:
        return with_ffmpeg()
    file.seek(0)
    try:
        sound = cleanup.enter_context(soundfile.SoundFile(os.dup(file.fileno())))
    except soundfile.SoundFileError:
        return with_ffmpeg()
    if not 0 < sound.frames < _NO_LENGTH or sound.subtype.startswith("MPEG"):
        return with_ffmpeg()

    def blocks() -> Iterator[Array]:
        done = 0
        try:
            while len(block := sound.read(BLOCK, "float32", always_2d=True)):
                done += len(block)
                yield block
        except soundfile.SoundFileError:  # libsndfile gives up at damage, where FFmpeg reads on
            for block in with_ffmpeg().blocks:
                if done < len(block):
                    yield block[max(done, 0) :]
                done -= len(block)
            stream.warnings.append(DAMAGED)

    stream = Stream(name, sound.samplerate, blocks(), sound.frames / sound.samplerate)
    return stream
