"""What standard output gets: in a terminal, one line that is drawn again and again, and else JSON for each event."""

import shutil
import sys
import threading
import time
from collections.abc import Iterable
from functools import partial

from amt_cli.live.display import status_line
from amt_cli.live.events import Event
from amt_cli.live.stopping import interruptibly
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array

_REDRAWN_EVERY = 0.05  # s
_CLEAR_LINE = "\r\x1b[K"


class Output:
    def __init__(self, stop: threading.Event) -> None:
        self.is_open = sys.stdout is not None
        self.has_failed = False  # a reader or a terminal that goes away is no failure
        self._is_a_terminal = self.is_open and sys.stdout.isatty()
        self._stop, self._drawn = stop, 0.0

    def show(self, events: Iterable[Event], block: Array | None = None, pitches: Iterable[int] = ()) -> None:
        if not self._is_a_terminal:
            self._write("".join(event.to_json() + "\n" for event in events))
        elif block is None:
            self._write(_CLEAR_LINE)
        elif time.monotonic() - self._drawn > _REDRAWN_EVERY:
            self._drawn = time.monotonic()
            self._write(_CLEAR_LINE + status_line(block, set(pitches), shutil.get_terminal_size().columns))

    def _write(self, text: str) -> None:
        if not (text and self.is_open):
            return
        try:
            error = interruptibly(partial(_write_unbuffered, text), self._stop)
        except TimeoutError:
            self.is_open = False
            report.warning("standard output: is not being read, so the last events are left out")
            return
        self.is_open = error is None
        if error and not (self._is_a_terminal or isinstance(error, BrokenPipeError)):
            self.has_failed = True
            report.error(f"standard output: {(error.strerror or str(error)).lower()}")


def _write_unbuffered(text: str) -> OSError | None:
    """Write past Python's buffer, which it would wait to empty on its way out, and return what prevented that.

    Raised across the threads, the error would keep the resampler alive in a cycle, of which soxr complains at exit.
    """
    file = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    data = text.encode(sys.stdout.encoding, sys.stdout.errors or "replace")
    try:
        while data:
            data = data[file.write(data) or 0 :]
    except OSError as error:
        return error
    return None
