"""A pipe as a file that is still arriving."""

import io
import os
import shutil
from tempfile import SpooledTemporaryFile

from amt_cli.sound.audio.window import ENDLESS

_READ = 1 << 14  # bytes at most
_IN_MEMORY = 40 << 20  # bytes; more are kept in a temporary file


class Pipe(io.RawIOBase):
    """It keeps what it has read, so that a reader can go back, and reads on only when asked for more."""

    def __init__(self, descriptor: int) -> None:
        self.memory = ENDLESS  # bytes by which a reader may go back
        self.has_ended = False
        self.error: OSError | None = None  # what ended it early; raised within a decoder, it would be lost
        self._descriptor, self._kept = descriptor, SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._forgotten = self._arrived = self._position = 0  # bytes

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self._wait_for(ENDLESS)
        self._position = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._arrived}[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        self._wait_for(self._position)
        if self._position < self._forgotten:
            self.error = OSError("is damaged too far from its start to be read on")
        if not self._forgotten <= self._position < self._arrived:
            return b""
        self._kept.seek(self._position - self._forgotten)
        data = self._kept.read(size)
        self._position += len(data)
        return data

    def close(self) -> None:
        self._kept.close()
        super().close()

    def _wait_for(self, position: int) -> None:
        try:
            while position >= self._arrived and not self.has_ended:
                data = os.read(self._descriptor, _READ)
                self._keep(data)
                self.has_ended = not data
        except OSError as error:
            self.error, self.has_ended = error, True

    def _keep(self, data: bytes) -> None:
        if self._arrived - self._forgotten > 2 * self.memory:
            with self._kept as old:
                old.seek(-self.memory, os.SEEK_END)
                self._kept = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
                shutil.copyfileobj(old, self._kept)
            self._forgotten = self._arrived - self.memory
        self._kept.seek(0, os.SEEK_END)
        self._kept.write(data)
        self._kept.flush()
        self._arrived += len(data)
