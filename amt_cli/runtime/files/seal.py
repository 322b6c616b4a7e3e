"""A checksum inside a file, which shows that amt wrote it and that nobody has edited it since."""

import re
import zlib
from typing import BinaryIO

BLANK = "Transcribed by amt [00000000]"  # a writer puts this near its file's start or end, as a comment
_PATTERN = re.compile(rb"Transcribed by amt \[([0-9a-f]{8})\]")
_NEAR = 4096  # bytes
_CHUNK = 1 << 20


def filled(checksum: int) -> bytes:
    """The seal of a file that has this CRC-32 while its seal is blank."""
    return BLANK.encode().replace(b"00000000", b"%08x" % checksum)


def sealed(data: bytes) -> bytes:
    return data.replace(BLANK.encode(), filled(zlib.crc32(data)), 1)


def is_sealed(file: BinaryIO) -> bool:
    size = file.seek(0, 2)
    for start in 0, max(size - _NEAR, 0):
        file.seek(start)
        if seal := _PATTERN.search(file.read(_NEAR)):
            checksum = zlib.crc32(BLANK.encode(), _checksum(file, 0, start + seal.start(), 0))
            return int(seal[1], 16) == _checksum(file, start + seal.end(), size, checksum)
    return False


def _checksum(file: BinaryIO, start: int, stop: int, checksum: int) -> int:
    file.seek(start)
    for position in range(start, stop, _CHUNK):
        checksum = zlib.crc32(file.read(min(_CHUNK, stop - position)), checksum)
    return checksum
