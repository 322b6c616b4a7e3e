"""MP3 files, frame by frame.

An MP3 has no container: it is frames, with tags and junk anywhere between them, and `cat` joins two into one. FFmpeg
takes such tags for damage, and undoes only the first encoder's delay. So the frames are found here, and FFmpeg only
decodes them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import BinaryIO, NamedTuple

import av
import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio.headers import after_id3
from amt_cli.audio.stream import DAMAGED, Stream, in_blocks
from amt_cli.audio.window import find_all, read_at, size_of

_MPEG_1 = 3  # the version's code in a header; 2 is MPEG-2, and 0 is MPEG-2.5
_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG-1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES = {3: (44100, 48000, 32000, 0), 2: (22050, 24000, 16000, 0), 0: (11025, 12000, 8000, 0)}
_LAYER_3 = rb"\xff(?=[\xe2\xe3\xf2\xf3\xfa\xfb])"
_CHAIN = 3  # frames in a row that show a header to be no accident
_OTHER_TAGS = re.compile(rb"^\0*(TAG|LYRICSBEGIN|APETAGEX)|APETAGEX.{24}(TAG.{125})?$", re.DOTALL)
_DECODER_DELAY, _USUAL_ENCODER_DELAY = 529, 576  # samples
_OPTIONAL_FIELDS = (4, 4, 100, 4)  # bytes of a Xing header's frame count, size, index and quality
_SHORTFALL = 10  # frames that a whole file may lack


class _Frame(NamedTuple):
    size: int  # bytes
    samples: int
    rate: int
    channels: int


@dataclass
class Encoding:
    """The frames that one run of an encoder wrote."""

    form: _Frame
    delay: int = _USUAL_ENCODER_DELAY + _DECODER_DELAY  # samples before the sound
    padding: int = 0  # samples after it
    stated: int | None = None  # frames
    frames: list[int | None] = field(default_factory=list)  # where each begins; None for one that is lost


@lru_cache(maxsize=1024)
def _frame(header: bytes) -> _Frame | None:
    """What four bytes say, if they are the header of a Layer III frame."""
    if len(header) < 4 or not re.match(_LAYER_3, header):
        return None
    version = header[1] >> 3 & 3
    kilobits, rate = _KILOBITS[version == _MPEG_1][header[2] >> 4], _RATES[version][header[2] >> 2 & 3]
    if not kilobits or not rate:
        return None
    samples = 1152 if version == _MPEG_1 else 576
    padding, is_mono = header[2] >> 1 & 1, header[3] >> 6 == 3
    bytes_a_second = kilobits * 1000 // 8
    return _Frame(samples * bytes_a_second // rate + padding, samples, rate, 1 if is_mono else 2)


def find_encodings(file: BinaryIO) -> list[Encoding]:
    """Empty if the file has no Layer III frames."""
    encodings: list[Encoding] = []
    end = 0
    for position, frame in _frames(file):
        current = encodings[-1] if encodings else None
        if stated := _stated_encoding(read_at(file, position, frame.size), frame):
            encodings.append(stated)  # its own frame holds no sound
        elif current and frame[1:] == current.form[1:] and not _is_over(current, position > end):
            current.frames += [*[None] * _frames_lost(file, end, position, current), position]
        else:
            encodings.append(Encoding(frame, frames=[position]))
        end = position + frame.size
    return [encoding for encoding in encodings if encoding.frames]


def _is_over(encoding: Encoding, interrupted: bool) -> bool:
    """Whether the next frame begins another file. Some programs append frames without correcting the count."""
    return encoding.stated == len(encoding.frames) and (interrupted or encoding.padding > 0)


def _frames(file: BinaryIO) -> Iterator[tuple[int, _Frame]]:
    size, position = size_of(file), _next_chain(file, after_id3(file, 0))
    while position < size:
        frame = _frame(read_at(file, position, 4))
        if frame and position + frame.size <= size:
            yield position, frame
            position += frame.size
        else:
            position = _next_chain(file, max(after_id3(file, position), position + 1))


def _next_chain(file: BinaryIO, start: int) -> int:
    """Where several frames next follow one another, or the file's end."""
    for candidate in find_all(file, _LAYER_3, start, chunk=4096):
        position = candidate
        for _ in range(_CHAIN):
            if not (frame := _frame(read_at(file, position, 4))):
                break
            position += frame.size
        else:
            return candidate
    return size_of(file)


def _frames_lost(file: BinaryIO, end: int, position: int, encoding: Encoding) -> int:
    """How many frames would fill the bytes between two that are there, unless those bytes are tags."""
    if position == end or (start := after_id3(file, end)) >= position:
        return 0
    junk = read_at(file, start, position - start)
    if _OTHER_TAGS.search(junk):
        return 0
    known = [frame for frame in encoding.frames[-100:] if frame is not None]
    usual_size = (end - known[0]) / len(known) if known else encoding.form.size
    return max(round(len(junk) / usual_size), 1)


def _stated_encoding(data: bytes, frame: _Frame) -> Encoding | None:
    """What a Xing, Info or VBRI frame says of the frames after it."""
    if data[36:40] == b"VBRI":
        return Encoding(frame, stated=int.from_bytes(data[50:54]))
    if not (xing := re.match(rb"....(..)?(\0{7}|\0{15}|\0{30})(\0\0)?(Xing|Info)...(.)", data, re.DOTALL)):
        return None
    flags, encoding = xing[5][0], Encoding(frame)
    if flags & 1:
        encoding.stated = int.from_bytes(data[xing.end() : xing.end() + 4])
    lame = data[xing.end() + sum(size for bit, size in enumerate(_OPTIONAL_FIELDS) if flags >> bit & 1) :]
    if lame.startswith((b"LAME", b"Lavf", b"Lavc")):
        delay, padding = divmod(int.from_bytes(lame[21:24]), 1 << 12)
        encoding.delay, encoding.padding = delay + _DECODER_DELAY, max(padding - _DECODER_DELAY, 0)
    return encoding


def decode(file: BinaryIO, name: str, encoding: Encoding) -> Stream:
    """Decode a file's frames as a stream.

    A frame that is lost or does not decode becomes silence, so that later notes keep their time.
    """
    _, samples, rate, channels = encoding.form
    is_cut = len(encoding.frames) < (encoding.stated or 0) - _SHORTFALL
    stop = samples * len(encoding.frames) - (0 if is_cut else encoding.padding)
    decoder = av.CodecContext.create("mp3float", "r")
    assert isinstance(decoder, av.AudioCodecContext)

    def decoded(position: int | None) -> Array:
        if position is not None and (frame := _frame(read_at(file, position, 4))):
            try:
                (sound,) = decoder.decode(av.Packet(read_at(file, position, frame.size)))
                return sound.to_ndarray().T
            except (av.FFmpegError, ValueError):
                pass
        stream.warnings.append(DAMAGED)
        return np.zeros((samples, channels), np.float32)

    pieces = (
        decoded(position)[max(encoding.delay - index * samples, 0) : max(stop - index * samples, 0)]
        for index, position in enumerate(encoding.frames)
    )
    blocks = map(np.ascontiguousarray, in_blocks(pieces))
    stream = Stream(name, rate, blocks, max(stop - encoding.delay, 0) / rate, [DAMAGED] if is_cut else [])
    return stream
