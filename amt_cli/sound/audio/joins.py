"""The files that were joined to make one.

Ogg allows such chains, and `cat` makes them of any format. Decoders stop at the first join, or at a change of rate.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO

from amt_cli.sound.audio.headers import LOSSLESS, UNKNOWN_LENGTH, after_id3, ogg_page_length
from amt_cli.sound.audio.window import CHUNK, ENDLESS, is_arriving, read_at, read_some, size_of, window

_OGG_FIRST_PAGE = b"OggS\0\2" + bytes(8)
_AFTER_MAGIC = {
    b"fLaC": rb"[\x00\x80]\x00\x00\x22",
    b"RIFF": rb"....WAVE",
    b"RF64": rb"....WAVE",
    b"FORM": rb"....AIF[FC]",
}
_OPENING = 8  # bytes after a file's magic that show it to be no accident


def parts_of(file: BinaryIO) -> Iterator[BinaryIO]:
    """Yield each file of those that were joined, less an ID3 tag before them."""
    start = after_id3(file, 0)
    if read_at(file, start, 4) not in (b"OggS", *LOSSLESS):
        start = 0
    while True:
        part = window(file, start, _stops(file, start))
        yield part
        start += size_of(part)
        if not read_some(file, start, 1):
            return


def _stops(file: BinaryIO, start: int) -> Iterator[int]:
    """Yield ever later places that the part which begins at `start` is known to reach."""
    head = read_at(file, start, 4 + _OPENING)
    magic = head[:4]
    if magic == b"OggS":
        position = start
        while read_at(file, position, len(_OGG_FIRST_PAGE)) == _OGG_FIRST_PAGE:  # a link opens with one for each track
            position += ogg_page_length(file, position)
        yield from _up_to_the_next(file, position, _OGG_FIRST_PAGE, b"")
    elif magic in _AFTER_MAGIC and re.match(_AFTER_MAGIC[magic], head[4:], re.DOTALL):
        yield from _up_to_the_next(file, start + _certain_length(file, start), magic, _AFTER_MAGIC[magic])
    else:  # an AVI file among them, which is several RIFF forms by design
        yield ENDLESS


def _certain_length(file: BinaryIO, start: int) -> int:
    """Count the bytes that a file's header claims for it, within which no other file is looked for."""
    head = read_at(file, start, 28)
    if head.startswith(b"fLaC"):
        return 8
    field = head[20:28] if head.startswith(b"RF64") else head[4:8]
    length = 8 + int.from_bytes(field, "big" if head.startswith(b"FORM") else "little")
    is_credible = length < UNKNOWN_LENGTH or (not is_arriving(file) and start + length <= size_of(file))
    return length if is_credible else 8


def _up_to_the_next(file: BinaryIO, position: int, magic: bytes, after: bytes) -> Iterator[int]:
    """Search from `position` for a file that opens with `magic` and the pattern `after`, and yield how far that got.

    No byte waits for later ones, unless it may be the first of such an opening.
    """
    opening = re.compile(re.escape(magic) + after, re.DOTALL)
    yield position
    while data := read_some(file, position, CHUNK):
        complete = [match.start() for match in re.finditer(re.escape(magic), data)]
        begun = [len(data) - count for count in range(len(magic) - 1, 0, -1) if data.endswith(magic[:count])]
        for candidate in complete + begun:
            yield position + candidate
            if opening.match(read_at(file, position + candidate, len(magic) + _OPENING)):
                return
        position += len(data)
        yield position
