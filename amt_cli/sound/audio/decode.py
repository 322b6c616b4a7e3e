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

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, naming
from amt_cli.sound.audio import sndfile
from amt_cli.sound.audio.headers import Header, inspect, is_indexed_at_its_end, is_truncated
from amt_cli.sound.audio.joins import parts_of
from amt_cli.sound.audio.pipe import Pipe
from amt_cli.sound.audio.samples import as_block, checked_samples
from amt_cli.sound.audio.stream import BLOCK, DAMAGED, NotAudioError, Stream, one_after_another
from amt_cli.sound.audio.window import is_arriving, read_some, whole
lazy from amt_cli.sound.audio import ffmpeg

Source = str | os.PathLike[str] | Array

_STANDARD_INPUT = "standard input"
_MEMORY = 16 << 20  # bytes of a pipe that are kept once it is being decoded, enough to pass over a tag with a picture
_FLAC_MEMORY = 256 << 20  # the same for FLAC, which is decoded again from its start if it proves damaged


@contextmanager
def open_audio(source: Source, rate: float | None = None, track: int | None = None) -> Iterator[Stream]:
    """Open a path, `-` for standard input, or samples at `rate` Hz. Tracks count from 1; None is a player's choice."""
    with ExitStack() as cleanup:
        if isinstance(source, str | os.PathLike):
            name = _STANDARD_INPUT if source == "-" else os.fspath(source)
            cleanup.enter_context(naming(name))
            stream = _from_file(_seekable(source, cleanup), name, track)
        else:
            stream = _from_array(checked_samples(source), rate)
        if track and track > stream.tracks:
            raise InputError(f"{stream.name}: has no sound track {track}, only {stream.tracks}")
        yield stream


def open_pipe(raw_rate: int | None = None, descriptor: int = 0) -> Stream:
    """Open standard input as `open_audio` does, but hand on each piece of sound as soon as it has arrived.

    With a rate (Hz), it holds bare mono samples of 16 bits, little-endian.
    """
    pipe = Pipe(descriptor)
    file = cast(BinaryIO, pipe)
    with _naming_its_error(pipe):
        if raw_rate is not None:
            stream = sndfile.bare_samples(file, _STANDARD_INPUT, sndfile.Layout(raw_rate, 1, "PCM_16"))
        else:
            stream = _from_pipe(pipe)
    pipe.memory = _FLAC_MEMORY if raw_rate is None and inspect(next(parts_of(file))).kind == "flac" else _MEMORY

    def blocks(decoded: Iterator[Array]) -> Iterator[Array]:
        with _naming_its_error(pipe):
            yield from decoded

    stream.blocks = blocks(stream.blocks)
    return stream


def _from_pipe(pipe: Pipe) -> Stream:
    """Open a pipe at once if its format allows that, and else once it has ended."""
    file = cast(BinaryIO, pipe)
    try:
        return _from_file(file, _STANDARD_INPUT, None)
    except NotAudioError:
        if not (pipe.has_ended or inspect(file).kind == "other lossless" or sndfile.knows_the_format(file)):
            raise
    return _from_file(whole(file), _STANDARD_INPUT, None)


@contextmanager
def _naming_its_error(pipe: Pipe) -> Iterator[None]:
    """Raise what broke the pipe, in place of whatever a decoder made of the early end."""
    with naming(_STANDARD_INPUT):
        try:
            yield
        finally:
            if pipe.error:
                raise pipe.error


def _from_array(samples: Array, rate: float | None) -> Stream:
    """Samples are mono, (samples, channels) or (channels, samples): the longer axis is time."""
    if rate is None:
        raise InputError("samples: their rate is needed, as in transcribe(samples, 44100)")
    samples = np.atleast_2d(samples)
    samples = samples.T if samples.shape[0] < samples.shape[1] else samples
    starts = range(0, len(samples) if samples.size else 0, BLOCK)
    blocks = (as_block(samples[start : start + BLOCK]) for start in starts)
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
    if not read_some(file, 0, 1):
        raise InputError(f"{name}: the file is empty")
    openers = (partial(_from_part, part, name, track) for part in parts_of(file))
    return one_after_another(openers if is_arriving(file) else list(openers))


def _from_part(file: BinaryIO, name: str, track: int | None) -> Stream:
    header = inspect(file)
    if is_arriving(file) and is_indexed_at_its_end(file, header):
        file = whole(file)
    stream = _decoded(file, name, header, track)

    def check_its_end() -> None:
        if is_truncated(file, header):
            stream.warnings.append(DAMAGED)

    def blocks(decoded: Iterator[Array]) -> Iterator[Array]:
        yield from decoded
        check_its_end()

    if is_arriving(file):
        stream.blocks = blocks(stream.blocks)
    else:
        check_its_end()
    return stream


def _decoded(file: BinaryIO, name: str, header: Header, track: int | None) -> Stream:
    """libsndfile goes first where it can, as it starts faster, and last for the few formats that only it knows."""
    if header.is_lossless and (stream := sndfile.open_stream(file, name, header)):
        return stream
    try:
        return ffmpeg.open_stream(file, name, header, track)
    except NotAudioError:
        if stream := sndfile.open_stream(file, name, header):
            return stream
        raise
