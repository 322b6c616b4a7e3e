"""What a file's own bytes say about it, where the decoders are silent or mistaken."""

import os
import re
from typing import BinaryIO, Literal, NamedTuple

_LOSSLESS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"caff", b".snd")
_UNKNOWN_LENGTH = 0x7F000000  # programs that write to a pipe state a length of at least this, or 0
_LONGEST_OGG_PAGE = 65307
_JUNK_SEARCHED = 1 << 20  # bytes


class Header(NamedTuple):
    lossless: bool  # a container that libsndfile reads
    truncated: bool = False
    understated: bool = False  # a WAV file with more samples than it declares
    start: int = 0  # bytes to skip to reach an MP3's first frame


def inspect(file: BinaryIO) -> Header:
    """Judge a file by its content."""
    size = file.seek(0, os.SEEK_END)
    magic = _read(file, 0, 12)
    if magic[:4] in (b"RIFF", b"RF64") and magic[8:] == b"WAVE":
        return _chunked(file, size, b"data", "little")
    if magic[:4] == b"FORM":
        return _chunked(file, size, b"SSND", "big")
    if magic[:4] in _LOSSLESS:
        return Header(lossless=magic[8:11] != b"AVI")
    if magic[:4] == b"OggS":
        return Header(lossless=False, truncated=not _ogg_is_closed(file, size))
    if magic[4:8] == b"ftyp" or magic[:4] in (b"\x1aE\xdf\xa3", b"0&\xb2u"):  # MP4, Matroska, ASF
        return Header(lossless=False)
    return Header(lossless=False, start=_mp3_start(file))


def _read(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def _chunked(file: BinaryIO, size: int, wanted: bytes, order: Literal["little", "big"]) -> Header:
    """Compare the declared length of a WAV or AIFF file's samples with the bytes that are there."""
    position, length64 = 12, None
    while len(chunk := _read(file, position, 8)) == 8:
        length = int.from_bytes(chunk[4:], order)
        if chunk[:4] == b"ds64":
            length64 = int.from_bytes(_read(file, position + 16, 8), order)
        if chunk[:4] == wanted:
            unknown = length64 is None and length >= _UNKNOWN_LENGTH
            length = length if length64 is None else length64
            end = position + 8 + length
            another_chunk = re.match(rb"\0?([\w ]{4}|ID3|TAG)", _read(file, end, 5))
            understated = order == "little" and size - end > 1024 and not another_chunk
            return Header(True, truncated=end > size and not unknown, understated=understated)
        position += 8 + length + length % 2
    return Header(lossless=True)


def _ogg_is_closed(file: BinaryIO, size: int) -> bool:
    """Whether the last page is whole and carries the end-of-stream flag."""
    tail = _read(file, max(0, size - _LONGEST_OGG_PAGE), _LONGEST_OGG_PAGE)
    page = tail[tail.rfind(b"OggS") :]
    if len(page) < 27:
        return False
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])


def _mp3_start(file: BinaryIO) -> int:
    """Find the Xing frame, which states the encoder's delay. FFmpeg overlooks it behind junk."""
    tag, position = _read(file, 0, 10), 0
    if tag[:3] == b"ID3":
        position = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
    frame = rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]....\0{7}(\0{8}|\0{23})?(Xing|Info)"
    found = re.search(frame, _read(file, position, _JUNK_SEARCHED), re.DOTALL)
    return position + found.start() if found and found.start() else 0
