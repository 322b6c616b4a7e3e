"""Lossless formats, through libsndfile."""

import io
import os
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple, cast

import soundfile

from amt_cli.runtime.arrays import Array
from amt_cli.sound.audio.headers import Header, is_understated, stops_of_samples
from amt_cli.sound.audio.samples import as_block
from amt_cli.sound.audio.stream import BLOCK, DAMAGED, Stream
from amt_cli.sound.audio.window import ENDLESS, is_arriving, read_at, read_some, whole, window
lazy from amt_cli.sound.audio import ffmpeg

_BUFFER = 1 << 18  # bytes; libsndfile asks for 8 kB at a time
_NO_LENGTH = 1 << 60  # libsndfile's frame count is above this when the header gives none
_ARRIVING_BLOCK = 256  # samples; libsndfile waits until it has them all
_OPENING = 4096  # bytes by which libsndfile knows a format
_WIDTHS = dict.fromkeys(("PCM_U8", "PCM_S8", "ULAW", "ALAW"), 1)  # bytes of a sample
_WIDTHS |= {"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}


class Layout(NamedTuple):
    """How bare samples are to be read."""

    rate: int  # Hz
    channels: int
    subtype: str  # as libsndfile names it
    endian: str = "LITTLE"


def open_stream(file: BinaryIO, name: str, header: Header) -> Stream | None:
    """Open a file, or return None if FFmpeg reads it better."""
    if header.samples and (is_arriving(file) or is_understated(file, header)):
        if opened := _open_ended(file, name, header):
            return opened
        if header.samples.is_guess or not is_arriving(file) or header.samples.stop == header.samples.start:
            return None
    if header.kind in ("wav", "aiff"):  # if it states its length, it is no live stream, and its end will come
        file = whole(file)
    if is_arriving(file) and header.kind != "flac":  # in the other formats, libsndfile first looks past the samples
        return None
    sound = _opened(file)
    if sound is None or sound.subtype.startswith("MPEG") or not (is_arriving(file) or 0 < sound.frames < _NO_LENGTH):
        return None

    def blocks() -> Iterator[Array]:
        done = 0
        try:
            while len(block := _next_block(sound, _ARRIVING_BLOCK if is_arriving(file) else BLOCK)):
                done += len(block)
                yield block
            is_damaged = is_arriving(file) and done < sound.frames < _NO_LENGTH
        except soundfile.SoundFileError:
            is_damaged = True
        if is_damaged:  # libsndfile gives up at damage, where FFmpeg reads on
            for block in ffmpeg.open_stream(file, name, header, None).blocks:
                if done < len(block):
                    yield block[max(done, 0) :]
                done -= len(block)
            stream.warnings.append(DAMAGED)

    announced = sound.frames / sound.samplerate if sound.frames < _NO_LENGTH else None
    stream = Stream(name, sound.samplerate, blocks(), announced, tags=sound.copy_metadata())
    return stream


def knows_the_format(file: BinaryIO) -> bool:
    """Tell whether a file opens as one that libsndfile reads."""
    return _opened(cast(BinaryIO, io.BytesIO(read_at(file, 0, _OPENING)))) is not None


def bare_samples(file: BinaryIO, name: str, layout: Layout) -> Stream:
    """Decode a file that holds nothing but samples, as they arrive."""
    width = layout.channels * _WIDTHS[layout.subtype]

    def blocks() -> Iterator[Array]:
        position = 0
        while data := read_some(file, position, BLOCK * width):
            data = data if len(data) >= width else read_at(file, position, width)
            if len(data) < width:
                return
            with soundfile.SoundFile(io.BytesIO(data), "r", *layout, format="RAW") as sound:
                block = _next_block(sound, BLOCK)
            position += len(block) * width
            yield block

    return Stream(name, layout.rate, blocks())


def _open_ended(file: BinaryIO, name: str, header: Header) -> Stream | None:
    """Open a WAV or AIFF file whose length is yet to be seen. libsndfile would believe the header."""
    assert header.samples
    sound = _opened(whole(window(file, 0, [header.samples.start])))
    if sound is None or sound.subtype not in _WIDTHS:
        return None
    samples = window(file, header.samples.start, stops_of_samples(file, header))
    endian = header.samples.order.upper() if sound.endian == "FILE" else sound.endian
    stream = bare_samples(samples, name, Layout(sound.samplerate, sound.channels, sound.subtype, endian))
    stream.tags = sound.copy_metadata()
    return stream


def _opened(file: BinaryIO) -> soundfile.SoundFile | None:
    try:
        if is_arriving(file):
            return _ReadForwards(_Endless(window(file, 0, [ENDLESS])))
        return soundfile.SoundFile(io.BufferedReader(cast(io.RawIOBase, whole(file)), _BUFFER))
    except soundfile.SoundFileError:
        return None


def _next_block(sound: soundfile.SoundFile, samples: int) -> Array:
    """libsndfile converts samples 8 kB at a time. So the commonest kind is read as it is, and converted here."""
    if sound.subtype == "PCM_16":
        return as_block(sound.read(samples, "int16", always_2d=True))
    return sound.read(samples, "float32", always_2d=True)


class _ReadForwards(soundfile.SoundFile):
    """soundfile would seek after each read, and to seek in FLAC is to look far ahead."""

    def seekable(self) -> bool:
        return False


class _Endless:
    """A file that is still arriving, for libsndfile, which begins by asking for its size."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.tell = file.tell

    def seek(self, offset: int, whence: int) -> int:
        return self._file.seek(ENDLESS + offset) if whence == os.SEEK_END else self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        return cast(io.RawIOBase, self._file).readinto(buffer) or 0
