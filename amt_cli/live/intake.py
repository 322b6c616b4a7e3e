"""Reading a stream in a thread of its own, which keeps it on disk however slowly its notes are found."""

import math
import queue
import threading
import time
from collections.abc import Iterator

import numpy as np

from amt_cli.live.stopping import GLANCE
from amt_cli.live.take import Take
from amt_cli.runtime.arrays import Array
from amt_cli.sound.audio import Stream

_LONGEST_BLOCK = 0.1  # s that are heard between looks at the clock and for a stop
_LATE = 0.75  # s of sound that may wait to be heard
_MOST_WAITING = 30.0  # s of sound in memory; then a quick pipe must wait, and live sound goes only to the take
_FASTER_THAN_LIFE = 3.0  # s by which a stream is ahead of the clock, if it is no live one


class Intake:
    def __init__(self, stream: Stream, take: Take | None) -> None:
        self._stream, self._take = stream, take
        self._blocks: queue.SimpleQueue[tuple[Array, bool] | None] = queue.SimpleQueue()  # with whether it is dropped
        self._arrived = self._handed_on = 0  # samples
        self._is_live, self._began = True, time.monotonic()
        self.error: Exception | None = None  # what ended the stream before its time
        threading.Thread(target=self._read, daemon=True).start()

    def blocks(self, stop: threading.Event) -> Iterator[tuple[Array, bool]]:
        """Yield each block, and whether it has waited so long that it should be passed over."""
        is_late = False
        while not stop.is_set():
            try:
                item = self._blocks.get(timeout=GLANCE)
            except queue.Empty:
                continue
            if item is None:
                return
            block, is_dropped = item
            self._handed_on += len(block)
            is_late = is_dropped or (self._is_live and min(self._waiting(), self._lag()) > (0 if is_late else _LATE))
            yield block, is_late

    def _waiting(self) -> float:
        """Count the seconds of sound that wait to be heard."""
        return (self._arrived - self._handed_on) / self._stream.rate

    def _lag(self) -> float:
        """By how much (s) the hearing is behind the clock. What a pipe held before amt started is not counted."""
        return time.monotonic() - self._began - self._handed_on / self._stream.rate

    def _read(self) -> None:
        size = math.ceil(_LONGEST_BLOCK * self._stream.rate)
        try:
            for block in self._stream.blocks:
                for start in range(0, len(block), size):
                    self._admit(block[start : start + size])
        except Exception as error:
            self.error = error
        self._blocks.put(None)

    def _admit(self, block: Array) -> None:
        if not self._arrived:
            self._began = time.monotonic()
        if self._take:
            self._take.append(block)
        self._arrived += len(block)
        ahead = self._arrived / self._stream.rate - (time.monotonic() - self._began)
        self._is_live &= ahead < _FASTER_THAN_LIFE
        while not self._is_live and self._waiting() > _MOST_WAITING:
            time.sleep(GLANCE)
        is_dropped = self._waiting() > _MOST_WAITING
        self._blocks.put((np.empty((len(block), 0)) if is_dropped else block, is_dropped))
