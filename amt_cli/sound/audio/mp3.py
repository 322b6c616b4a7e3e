"""MP3 files, frame by frame.

An MP3 has no container: it is frames, with tags and junk anywhere between them, and `cat` joins two into one. FFmpeg
takes such tags for damage, and undoes only the first encoder's delay. So the frames are found here, and FFmpeg only
decodes them.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, groupby
from operator import itemgetter
from typing import BinaryIO, NamedTuple

import av
import numpy as np

from amt_cli.runtime.arrays import Array
from amt_cli.sound.audio.headers import after_id3
from amt_cli.sound.audio.stream import DAMAGED, Stream, in_blocks, one_after_another
from amt_cli.sound.audio.window import find_all, is_arriving, read_at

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
_RECENT = 100  # frames whose sizes show how many a gap would hold


class _Frame(NamedTuple):
    size: int  # bytes
    samples: int
    rate: int
    channels: int


_Place = tuple[int, int] | None  # where a frame begins and its size, or None for one that is lost


@dataclass(eq=False)
class Encoding:
    """What one run of an encoder wrote, as far as it has been found."""

    form: _Frame
    delay: int = _USUAL_ENCODER_DELAY + _DECODER_DELAY  # samples before the sound
    padding: int = 0  # samples after it
    stated: int | None = None  # frames
    frames: int = 0  # with those that are lost
    recent: deque[int] = field(default_factory=lambda: deque(maxlen=_RECENT))  # where the last ones begin

    @property
    def is_cut(self) -> bool:
        return self.frames < (self.stated or 0) - _SHORTFALL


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


def open_stream(file: BinaryIO, name: str) -> Stream | None:
    """Decode a file's Layer III frames, or return None if it has none."""
    found = _encoded_frames(file)
    if (first := next(found, None)) is None:
        return None
    runs = ((encoding, map(itemgetter(1), run)) for encoding, run in groupby(chain([first], found), itemgetter(0)))
    if is_arriving(file):
        return one_after_another(partial(_decode, file, name, encoding, run) for encoding, run in runs)
    return one_after_another([partial(_decode, file, name, encoding, list(run)) for encoding, run in runs])


def _encoded_frames(file: BinaryIO) -> Iterator[tuple[Encoding, _Place]]:
    """Yield the encoding and the place of each frame of sound."""
    current, end = None, 0
    for position, frame, data in _frames(file):
        if stated := _stated_encoding(data, frame):
            current = stated  # its own frame holds no sound
        else:
            if current and frame[1:] == current.form[1:] and not _is_over(current, position > end):
                lost = _frames_lost(file, end, position, current)
            else:
                current, lost = Encoding(frame), 0
            current.frames += lost + 1
            current.recent.append(position)
            yield from [(current, None)] * lost
            yield current, (position, frame.size)
        end = position + frame.size


def _is_over(encoding: Encoding, interrupted: bool) -> bool:
    """Whether the next frame begins another file. Some programs append frames without correcting the count."""
    return encoding.stated == encoding.frames and (interrupted or encoding.padding > 0)


def _frames(file: BinaryIO) -> Iterator[tuple[int, _Frame, bytes]]:
    position = _next_chain(file, after_id3(file, 0))
    while position is not None:
        frame = _frame(read_at(file, position, 4))
        if frame and len(data := read_at(file, position, frame.size)) == frame.size:
            yield position, frame, data
            position += frame.size
        else:
            position = _next_chain(file, max(after_id3(file, position), position + 1))


def _next_chain(file: BinaryIO, start: int) -> int | None:
    """Find where several frames next follow one another, if they do."""
    for candidate in find_all(file, _LAYER_3, start, chunk=4096):
        position = candidate
        for _ in range(_CHAIN):
            if not (frame := _frame(read_at(file, position, 4))):
                break
            position += frame.size
        else:
            return candidate
    return None


def _frames_lost(file: BinaryIO, end: int, position: int, encoding: Encoding) -> int:
    """How many frames would fill the bytes between two that are there, unless those bytes are tags."""
    if position == end or (start := after_id3(file, end)) >= position:
        return 0
    junk = read_at(file, start, position - start)
    if _OTHER_TAGS.search(junk):
        return 0
    usual_size = (end - encoding.recent[0]) / len(encoding.recent) if encoding.recent else encoding.form.size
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


def _decode(file: BinaryIO, name: str, encoding: Encoding, places: Iterable[_Place]) -> Stream:
    """Decode the frames at these places as a stream.

    A frame that is lost or does not decode becomes silence, so that later notes keep their time.
    """
    _, samples, rate, channels = encoding.form
    decoder = av.CodecContext.create("mp3float", "r")
    assert isinstance(decoder, av.AudioCodecContext)

    def decoded(place: _Place) -> Array:
        if place:
            try:
                (sound,) = decoder.decode(av.Packet(read_at(file, *place)))
                return sound.to_ndarray().T
            except av.FFmpegError, ValueError:
                pass
        stream.warnings.append(DAMAGED)
        return np.zeros((samples, channels), np.float32)

    def pieces() -> Iterator[Array]:
        """Leave out the encoder's delay, and hold back as much as its padding until more sound follows."""
        held = np.zeros((0, channels), np.float32)
        for index, place in enumerate(places):
            sound = decoded(place)[max(encoding.delay - index * samples, 0) :]
            held = np.concatenate([held, sound]) if len(held) else sound
            if (certain := len(held) - encoding.padding) > 0:
                yield held[:certain]
                held = held[certain:]
        if encoding.is_cut:
            stream.warnings.append(DAMAGED)
            yield held

    stream = Stream(name, rate, map(np.ascontiguousarray, in_blocks(pieces(), file)))
    if not is_arriving(file):
        padding = 0 if encoding.is_cut else encoding.padding
        stream.announced = max(samples * encoding.frames - encoding.delay - padding, 0) / rate
    return stream
