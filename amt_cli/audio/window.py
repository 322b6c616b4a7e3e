"""Looking into a file, and taking a stretch of it as a file of its own."""

import io
import os
import re
from collections.abc import Iterator
from typing import Any, BinaryIO, cast

_CHUNK = 1 << 20  # bytes searched at a time
_LONGEST_MATCH = 64


def read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def find_all(file: BinaryIO, pattern: bytes, start: int = 0, chunk: int = _CHUNK) -> Iterator[int]:
    """Where a regular expression matches, in bounded memory."""
    compiled = re.compile(pattern, re.DOTALL)
    for position in range(start, size_of(file), chunk):
        data = read_at(file, position, chunk + _LONGEST_MATCH)
        yield from (position + match.start() for match in compiled.finditer(data) if match.start() < chunk)


def window(file: BinaryIO, start: int, stop: int) -> BinaryIO:
    """Bytes `start` to `stop`. Windows on one file may be read in turns."""
    return cast(BinaryIO, _Window(file, start, stop))


class _Window(io.RawIOBase):
    def __init__(self, file: BinaryIO, start: int, stop: int) -> None:
        self._file, self._start, self._size, self._position = file, start, stop - start, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = max(min(len(buffer), self._size - self._position), 0)
        data = read_at(self._file, self._start + self._position, count) if count else b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
