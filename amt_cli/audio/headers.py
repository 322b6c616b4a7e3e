"""What a file's own bytes say about it, where the decoders are silent or mistaken."""

import re
from itertools import pairwise
from typing import BinaryIO, Literal, NamedTuple

from amt_cli.audio.window import find_all, read_at, size_of

_LOSSLESS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"caff", b".snd", b"dns.")
_UNKNOWN_LENGTH = 0x7F000000  # programs that write to a pipe state a length of at least this, or 0
_LONGEST_OGG_PAGE = 65307
_OGG_HEADER, _LAST_PAGE = 27, 4  # bytes before a page's table of segments, and the flag that closes a stream
_OGG_FIRST_PAGE = rb"OggS\x00\x02\x00{8}"
_FLAC_START = rb"fLaC[\x00\x80]\x00\x00\x22"
_ID3_HEADER = 10  # bytes


class Header(NamedTuple):
    lossless: bool  # a container that libsndfile reads
    truncated: bool = False
    understated: bool = False  # a WAV file with more samples than it declares


def inspect(file: BinaryIO) -> Header:
    """Judge a file by its content."""
    magic = read_at(file, 0, 12)
    if magic[:4] in (b"RIFF", b"RF64") and magic[8:] == b"WAVE":
        return _chunked(file, b"data", "little")
    if magic[:4] == b"FORM":
        return _chunked(file, b"SSND", "big")
    if magic[:4] == b"OggS":
        return Header(lossless=False, truncated=not _ogg_is_closed(file))
    return Header(lossless=magic[:4] in _LOSSLESS and magic[8:11] != b"AVI")


def after_id3(file: BinaryIO, position: int) -> int:
    """Where the ID3v2 tags end that begin at `position`, if any do."""
    while re.match(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", tag := read_at(file, position, _ID3_HEADER), re.DOTALL):
        has_footer = tag[5] & 0x10
        length = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
        position += _ID3_HEADER + length + (_ID3_HEADER if has_footer else 0)
    return position


def parts_of(file: BinaryIO) -> list[tuple[int, int]]:
    """The byte ranges of the files that were joined to make this one, less an ID3 tag before them.

    Ogg allows such chains, and `cat` makes them of any format. Decoders stop at the first join, or at a change of rate.
    """
    start = after_id3(file, 0)
    magic, starts = read_at(file, start, 4), [start]
    if magic == b"OggS":
        firsts = list(find_all(file, _OGG_FIRST_PAGE, start))  # a link opens with one for each of its tracks
        starts += [page for before, page in pairwise(firsts) if page != before + _ogg_page_length(file, before)]
    elif magic == b"fLaC":
        starts += find_all(file, _FLAC_START, start + 1)
    elif magic in (b"RIFF", b"FORM"):
        while (end := _end_of_form(file, starts[-1])) and read_at(file, end, 4) == magic:
            starts.append(end)
    elif magic not in _LOSSLESS:
        starts = [0]
    return list(pairwise([*starts, size_of(file)]))


def _end_of_form(file: BinaryIO, start: int) -> int | None:
    """Of a WAV or AIFF file. An AVI file is several forms by design."""
    head = read_at(file, start, 12)
    length = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
    return start + 8 + length if head[8:] in (b"WAVE", b"AIFF", b"AIFC") else None


def _chunked(file: BinaryIO, wanted: bytes, order: Literal["little", "big"]) -> Header:
    """Compare the declared length of a WAV or AIFF file's samples with the bytes that are there."""
    position, length64, size = 12, None, size_of(file)
    while len(chunk := read_at(file, position, 8)) == 8:
        length = int.from_bytes(chunk[4:], order)
        if chunk[:4] == b"ds64":
            length64 = int.from_bytes(read_at(file, position + 16, 8), order)
        if chunk[:4] == wanted:
            unknown = length64 is None and length >= _UNKNOWN_LENGTH
            length = length if length64 is None else length64
            end = position + 8 + length
            another_chunk = end < size and re.match(rb"\0?([\w ]{4}|ID3|TAG)", read_at(file, end, 5))
            understated = order == "little" and size - end > 1024 and not another_chunk
            return Header(True, truncated=end > size and not unknown, understated=understated)
        position += 8 + length + length % 2
    return Header(lossless=True)


def _ogg_page_length(file: BinaryIO, page: int) -> int:
    segments = sum(read_at(file, page + _OGG_HEADER - 1, 1))
    return _OGG_HEADER + segments + sum(read_at(file, page + _OGG_HEADER, segments))


def _ogg_is_closed(file: BinaryIO) -> bool:
    """Whether the last page is whole and carries the end-of-stream flag."""
    size = size_of(file)
    page = max(find_all(file, b"OggS", max(0, size - _LONGEST_OGG_PAGE)), default=size)
    return page + _ogg_page_length(file, page) <= size and bool(read_at(file, page, 6)[5] & _LAST_PAGE)
