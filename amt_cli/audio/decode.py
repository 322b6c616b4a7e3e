"""Open a file, a pipe or an array as a stream of samples. Files are judged by content, never by suffix."""

import io
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np
import soundfile

from amt_cli.arrays import Array
from amt_cli.audio.headers import Header, inspect, parts_of
from amt_cli.audio.stream import BLOCK, DAMAGED, Stream, one_after_another
from amt_cli.audio.window import size_of, window
from amt_cli.runtime.errors import InputError, naming

Source = str | os.PathLike[str] | Array

_MOST_CHANNELS = 64
_BUFFER = 1 << 18  # bytes; libsndfile asks for 8 kB at a time
_NO_LENGTH = 1 << 60  # libsndfile's frame count is above this when the header gives none


@contextmanager
def open_audio(source: Source, rate: float | None = None, track: int | None = None) -> Iterator[Stream]:
    """Open a path, `-` for standard input, or samples at `rate` Hz. Tracks count from 1; None is a player's choice."""
    with ExitStack() as cleanup:
        if isinstance(source, str | os.PathLike):
            name = "standard input" if source == "-" else os.fspath(source)
            cleanup.enter_context(naming(name))
            stream = _from_file(_seekable(source, cleanup), name, track)
        else:
            stream = _from_array(np.asarray(source), rate)
        if track and track > stream.tracks:
            raise InputError(f"{stream.name}: has no sound track {track}, only {stream.tracks}")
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
    """A pipe is copied to disk first."""
    if source == "-":
        return _standard_input()
    file = cleanup.enter_context(Path(source).open("rb"))  # noqa: SIM115
    return file if stat.S_ISREG(os.fstat(file.fileno()).st_mode) else cleanup.enter_context(_copy(file))


@cache
def _standard_input() -> BinaryIO:
    """Kept, so that a preview can read it again."""
    return _copy(io.FileIO(0, closefd=False))


def _copy(pipe: BinaryIO) -> BinaryIO:
    if stat.S_ISCHR(os.fstat(pipe.fileno()).st_mode):
        raise OSError("is a terminal or device, not a file or pipe")
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(pipe, copy)
    return copy


def _from_file(file: BinaryIO, name: str, track: int | None) -> Stream:
    if not size_of(file):
        raise InputError(f"{name}: the file is empty")
    return one_after_another([partial(_from_part, window(file, *part), name, track) for part in parts_of(file)])


def _from_part(file: BinaryIO, name: str, track: int | None) -> Stream:
    """libsndfile goes first where it can, as it starts faster, and last for the few formats that only it knows."""
    header = inspect(file)
    stream = _with_libsndfile(file, name, header) if header.lossless and not header.understated else None
    if stream is None:
        from amt_cli.audio.ffmpeg import NotAudioError, open_stream

        try:
            stream = open_stream(file, name, header, track)
        except NotAudioError:
            if not (stream := _with_libsndfile(file, name, header)):
                raise
    if header.truncated:
        stream.warnings.append(DAMAGED)
    return stream


def _with_libsndfile(file: BinaryIO, name: str, header: Header) -> Stream | None:
    buffered = io.BufferedReader(cast(io.RawIOBase, window(file, 0, size_of(file))), _BUFFER)
    try:
        sound = soundfile.SoundFile(buffered)
    except soundfile.SoundFileError:
        return None
    if not 0 < sound.frames < _NO_LENGTH or sound.subtype.startswith("MPEG"):
        return None

    def blocks() -> Iterator[Array]:
        done = 0
        try:
            while len(block := _next_block(sound)):
                done += len(block)
                yield block
        except soundfile.SoundFileError:  # libsndfile gives up at damage, where FFmpeg reads on
            from amt_cli.audio.ffmpeg import open_stream

            for block in open_stream(file, name, header, None).blocks:
                if done < len(block):
                    yield block[max(done, 0) :]
                done -= len(block)
            stream.warnings.append(DAMAGED)

    stream = Stream(name, sound.samplerate, blocks(), sound.frames / sound.samplerate, tags=sound.copy_metadata())
    return stream


def _next_block(sound: soundfile.SoundFile) -> Array:
    """libsndfile converts samples 8 kB at a time. So the commonest kind is read as it is, and converted here."""
    if sound.subtype == "PCM_16":
        return sound.read(BLOCK, "int16", always_2d=True) * np.float32(2**-15)
    return sound.read(BLOCK, "float32", always_2d=True)
