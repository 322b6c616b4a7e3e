"""Reading a stream in a thread of its own, which keeps it on disk however slowly its notes are found."""

import queue
import threading
import time
import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio import Stream
from amt_cli.runtime.errors import InputError, naming

_WIDTH = 3  # bytes of a stored sample
_LARGEST = 2**32 - 2**20  # bytes that a WAV file can count
_WRITTEN_EVERY = 0.25  # s of sound
_MOST_WAITING = 2000  # blocks; only a pipe that is faster than real time gets so far ahead, and can wait
_LATE = 0.75  # s of sound that may wait to be heard
_FASTER_THAN_LIFE = 3.0  # s by which a stream is ahead of the clock, if it is no live one


class Take:
    """A WAV file that is whole after each write, so that a crash leaves it readable."""

    def __init__(self, path: Path, rate: float) -> None:
        self.path, self.frames, self._rate = path, 0, round(rate)
        self._waiting: list[Array] = []
        self._lock = threading.Lock()
        with naming(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb")
        self._wav = wave.Wave_write(self._file)
        self._wav.setparams((1, _WIDTH, self._rate, 0, "NONE", ""))

    def append(self, block: Array) -> None:
        with self._lock:
            if not self._file.closed:
                self._waiting.append(block)
                if sum(map(len, self._waiting)) > _WRITTEN_EVERY * self._rate:
                    self._write()

    def close(self) -> None:
        with self._lock, naming(self.path), self._file:
            try:
                self._write()
            finally:
                self._wav.close()

    def _write(self) -> None:
        if not self._waiting:
            return
        samples, self._waiting = np.nan_to_num(np.concatenate(self._waiting)), []
        if not self.frames:
            self._wav.setnchannels(samples.shape[1])
        if (self.frames + len(samples)) * samples.shape[1] * _WIDTH > _LARGEST:
            raise InputError(f"{self.path}: is as long as a WAV file can be")
        full_scale = 2 ** (8 * _WIDTH - 1)
        integers = (samples * full_scale).round().clip(-full_scale, full_scale - 1).astype("<i4", order="C")
        with naming(self.path):
            self._wav.writeframes(integers.reshape(-1, 1).view(np.uint8)[:, :_WIDTH].tobytes())
            self._file.flush()
        self.frames += len(samples)


class Intake:
    def __init__(self, stream: Stream, take: Take | None) -> None:
        self._stream, self._take = stream, take
        self._blocks: queue.Queue[Array | None] = queue.Queue(_MOST_WAITING)
        self._arrived = self._handed_on = 0  # samples
        self._is_live, self._began = True, time.monotonic()
        self.error: Exception | None = None  # what ended the stream before its time
        threading.Thread(target=self._read, daemon=True).start()

    def blocks(self, stop: threading.Event) -> Iterator[tuple[Array, bool]]:
        """Each block, and whether it has waited so long that it should be passed over."""
        is_late = False
        while not stop.is_set():
            try:
                block = self._blocks.get(timeout=0.1)
            except queue.Empty:
                continue
            if block is None:
                return
            self._handed_on += len(block)
            waiting = (self._arrived - self._handed_on) / self._stream.rate
            is_late = self._is_live and min(waiting, self._lag()) > (0 if is_late else _LATE)
            yield block, is_late

    def _lag(self) -> float:
        """By how much (s) the hearing is behind the clock. What a pipe held before amt started is not counted."""
        return time.monotonic() - self._began - self._handed_on / self._stream.rate

    def _read(self) -> None:
        try:
            for block in self._stream.blocks:
                if not self._arrived:
                    self._began = time.monotonic()
                if self._take:
                    self._take.append(block)
                self._arrived += len(block)
                ahead = self._arrived / self._stream.rate - (time.monotonic() - self._began)
                self._is_live &= ahead < _FASTER_THAN_LIFE
                self._blocks.put(block)
        except Exception as error:
            self.error = error
        self._blocks.put(None)
