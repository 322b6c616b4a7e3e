"""Keeping the sound on disk as it comes, and on another disk if that one fills."""

import os
import tempfile
import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from amt_cli.live.wav import GrowingWav
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import naming

_WRITTEN_EVERY = 0.25  # s of sound


class Take:
    """If its file cannot be written, it says so, and moves to the temporary folder or else to one of `refuges`."""

    def __init__(self, path: Path, rate: float, refuges: Iterable[Path] = ()) -> None:
        self.is_open, self.has_failed = True, False
        self._rate = round(rate)
        self._refuges = iter([None, *refuges])
        self._waiting: list[Array] = []
        self._lock = threading.Lock()
        with naming(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._wav = GrowingWav(path, self._rate)

    @property
    def path(self) -> Path:
        return self._wav.path

    @property
    def seconds(self) -> float:
        """The length of what is on disk."""
        return self._wav.frames / self._rate

    def append(self, block: Array) -> None:
        with self._lock:
            if self.is_open:
                self._waiting.append(block)
                if sum(map(len, self._waiting)) > _WRITTEN_EVERY * self._rate:
                    self._write()

    def close(self) -> None:
        with self._lock, naming(self.path):
            if self.is_open:
                self._write()
            self.is_open = False
            self._wav.close()

    def _write(self) -> None:
        if self._wav.frames and not self._waiting:
            return
        samples, self._waiting = np.concatenate(self._waiting or [np.zeros((0, 1))]), []
        try:
            self._wav.append(samples)
        except OSError as error:
            cause = f"{self.path}: {(error.strerror or str(error)).lower()}"
            self.has_failed = True
            self.is_open = self._moved_on(samples)
            outcome = f"the whole take is in {self.path}" if self.is_open else f"it ends at {self.seconds:.1f} s"
            report.error(f"{cause}; {outcome}")

    def _moved_on(self, samples: Array) -> bool:
        """Go on in the next folder that has room for the take and these samples, and return whether one has."""
        for folder in self._refuges:
            with suppress(OSError), ExitStack() as undoing:
                descriptor, name = tempfile.mkstemp(".wav", "take-", folder)
                os.close(descriptor)
                undoing.callback(Path(name).unlink)
                copy = self._wav.copied_to(Path(name))
                undoing.callback(copy.close)
                copy.append(samples)
                self._wav.close()
                self._wav = copy
                undoing.pop_all()
                return True
        return False
