"""Looking into a file, and taking a stretch of it as a file of its own.

A file may still be arriving, as a `Pipe` is. Then a read gives what has come, and waits only if nothing has.
"""

import io
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, cast

ENDLESS = 1 << 62  # bytes; a stop beyond any file's end
CHUNK = 1 << 20  # bytes searched at a time
_LONGEST_MATCH = 64


def is_arriving(file: BinaryIO) -> bool:
    """Tell whether the file's end is yet to come. Such a file denies that it can seek, lest FFmpeg look there."""
    return not file.seekable()


def read_some(file: BinaryIO, position: int, count: int) -> bytes:
    """Read up to `count` of the bytes that have arrived. Only the end gives none."""
    file.seek(position)
    return file.read(count)


def read_at(file: BinaryIO, position: int, count: int) -> bytes:
    """Read `count` bytes, or as many as there are before the end."""
    data = read_some(file, position, count)
    while 0 < len(data) < count and (more := file.read(count - len(data))):
        data += more
    return data


def size_of(file: BinaryIO) -> int:
    """Count the file's bytes, once they have all arrived."""
    return file.seek(0, os.SEEK_END)


def find_all(file: BinaryIO, pattern: bytes, start: int = 0, chunk: int = CHUNK) -> Iterator[int]:
    """Find where a regular expression matches, in bounded memory."""
    compiled, position = re.compile(pattern, re.DOTALL), start
    while fresh := len(read_some(file, position, chunk)):
        data = read_at(file, position, fresh + _LONGEST_MATCH)
        yield from (position + match.start() for match in compiled.finditer(data) if match.start() < fresh)
        position += fresh


def window(file: BinaryIO, start: int, stops: Iterable[int]) -> BinaryIO:
    """Take the bytes from `start` to the last of the rising `stops`, or to the file's end if that comes sooner.

    A stop is asked for only when the reading has reached the one before. Windows on one file may be read in turns.
    """
    return cast(BinaryIO, _Window(file, start, stops, is_arriving(file)))


def whole(file: BinaryIO) -> BinaryIO:
    """Wait for the end of a file, and open a window on all of it."""
    return cast(BinaryIO, _Window(file, 0, [size_of(file)], arriving=False))


class _Window(io.RawIOBase):
    def __init__(self, file: BinaryIO, start: int, stops: Iterable[int], arriving: bool) -> None:
        self._file, self._start, self._stops, self._arriving = file, start, iter(stops), arriving
        self._reach = self._position = 0  # bytes from the start: to the latest stop, and to the next read

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return not self._arriving

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = self._size() if whence == os.SEEK_END else self._position if whence == os.SEEK_CUR else 0
        self._position = min(max(origin + offset, 0), ENDLESS)
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._extend_past(self._position if self._arriving else ENDLESS)
        count = min(len(buffer), self._reach - self._position)
        read = read_some if self._arriving else read_at
        data = read(self._file, self._start + self._position, count) if count > 0 else b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def _extend_past(self, position: int) -> None:
        while self._reach <= position and (stop := next(self._stops, None)) is not None:
            self._reach = stop - self._start

    def _size(self) -> int:
        self._extend_past(ENDLESS)
        if self._arriving and read_some(self._file, self._start + self._reach, 1):
            return self._reach
        return max(min(self._reach, size_of(self._file) - self._start), 0)
