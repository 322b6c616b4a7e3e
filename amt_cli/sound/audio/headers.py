"""What a file's own bytes say about it, where the decoders are silent or mistaken."""

import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

from amt_cli.sound.audio.window import ENDLESS, find_all, read_at, size_of

LOSSLESS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"caff", b".snd", b"dns.")
UNKNOWN_LENGTH = 0x7F000000  # programs that write to a pipe state a length of at least this, or 0
_MOST_PADDING = 1024  # bytes after a WAV file's samples that may be junk
_LONGEST_OGG_PAGE = 65307
_OGG_HEADER, _LAST_PAGE = 27, 4  # bytes before a page's table of segments, and the flag that closes a stream
_ID3_HEADER = 10  # bytes


class Samples(NamedTuple):
    """Where the header of a WAV or AIFF file puts its samples, in bytes."""

    start: int
    stop: int
    is_guess: bool  # of a program that could not know the length
    order: Literal["little", "big"]  # of the file's numbers


class Header(NamedTuple):
    kind: Literal["wav", "aiff", "flac", "other lossless", "ogg", "mp4", "other"]
    samples: Samples | None = None

    @property
    def is_lossless(self) -> bool:
        """Whether it is a container that libsndfile reads."""
        return self.kind in ("wav", "aiff", "flac", "other lossless")


def inspect(file: BinaryIO) -> Header:
    """Judge a file by its content, reading no further than its header."""
    magic = read_at(file, 0, 12)
    if magic[:4] in (b"RIFF", b"RF64") and magic[8:] == b"WAVE":
        return Header("wav", _find_samples(file, b"data", "little"))
    if magic[:4] == b"RIFX" and magic[8:] == b"WAVE":
        return Header("wav", _find_samples(file, b"data", "big"))
    if magic[:4] == b"FORM":
        return Header("aiff", _find_samples(file, b"SSND", "big"))
    if magic[:4] == b"fLaC":
        return Header("flac")
    if magic[:4] == b"OggS":
        return Header("ogg")
    if magic[4:8] in (b"ftyp", b"wide", b"mdat", b"moov"):
        return Header("mp4")
    return Header("other lossless" if magic[:4] in LOSSLESS and magic[8:11] != b"AVI" else "other")


def is_truncated(file: BinaryIO, header: Header) -> bool:
    """Tell whether a file ends sooner than it says."""
    if header.samples:
        return not header.samples.is_guess and header.samples.stop > size_of(file)
    return header.kind == "ogg" and not _ogg_is_closed(file)


def is_understated(file: BinaryIO, header: Header) -> bool:
    """Tell whether a WAV file has more samples than it declares."""
    if not header.samples or header.samples.order != "little":
        return False
    after = read_at(file, header.samples.stop, _MOST_PADDING + 1)
    return len(after) > _MOST_PADDING and not re.match(rb"\0?([\w ]{4}|ID3|TAG)", after)


def stops_of_samples(file: BinaryIO, header: Header) -> Iterator[int]:
    """Yield the declared end of a WAV or AIFF file's samples, and then no end at all if more of them follow."""
    assert header.samples
    yield header.samples.stop
    if header.samples.is_guess or is_understated(file, header):
        yield ENDLESS


def is_indexed_at_its_end(file: BinaryIO, header: Header) -> bool:
    """Tell whether the sound comes before the table that is needed to decode it, as it may in MP4 and CAF."""
    if header.kind != "mp4":
        return read_at(file, 0, 4) == b"caff" and read_at(file, 36, 4) == bytes(4)  # its packets have no one size
    position = 0
    while len(box := read_at(file, position, 8)) == 8 and box[4:] not in (b"moov", b"mdat"):
        position += max(int.from_bytes(box[:4]), 8)
    return box[4:] != b"moov"


def after_id3(file: BinaryIO, position: int) -> int:
    """Where the ID3v2 tags end that begin at `position`, if any do."""
    while re.match(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", tag := read_at(file, position, _ID3_HEADER), re.DOTALL):
        has_footer = tag[5] & 0x10
        length = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
        position += _ID3_HEADER + length + (_ID3_HEADER if has_footer else 0)
    return position


def _find_samples(file: BinaryIO, wanted: bytes, order: Literal["little", "big"]) -> Samples | None:
    position, length64 = 12, None
    while len(chunk := read_at(file, position, 8)) == 8:
        start, length = position + 8, int.from_bytes(chunk[4:], order)
        if chunk[:4] == b"ds64":
            length64 = int.from_bytes(read_at(file, start + 8, 8), order)
        if chunk[:4] == wanted:
            is_guess = length >= UNKNOWN_LENGTH if length64 is None else length64 >= ENDLESS
            stop = min(start + (length if length64 is None else length64), ENDLESS)
            if wanted == b"SSND":  # it opens with two numbers, of which the first counts further bytes to pass over
                start += 8 + int.from_bytes(read_at(file, start, 4))
            return Samples(start, stop, is_guess or stop < start, order)
        position = start + length + length % 2
    return None


def ogg_page_length(file: BinaryIO, page: int) -> int:
    segments = sum(read_at(file, page + _OGG_HEADER - 1, 1))
    return _OGG_HEADER + segments + sum(read_at(file, page + _OGG_HEADER, segments))


def _ogg_is_closed(file: BinaryIO) -> bool:
    """Whether the last page is whole and carries the end-of-stream flag."""
    size = size_of(file)
    page = max(find_all(file, b"OggS", max(0, size - _LONGEST_OGG_PAGE)), default=size)
    return page + ogg_page_length(file, page) <= size and bool(read_at(file, page, 6)[5] & _LAST_PAGE)
