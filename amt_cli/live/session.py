"""Listening to a stream until it ends or is stopped."""

import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from amt_cli.arrays import Array
from amt_cli.audio import Stream
from amt_cli.live.display import status_line
from amt_cli.live.events import Event
from amt_cli.live.listener import Listener
from amt_cli.live.take import Intake, Take
from amt_cli.runtime import report
from amt_cli.runtime.threads import using_threads

_REDRAWN_EVERY = 0.05  # s
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_CLEAR_LINE = "\r\x1b[K"


class _Output:
    """A terminal gets one line that is drawn again and again, and a pipe a line of JSON for each event."""

    def __init__(self) -> None:
        self._is_a_terminal, self._drawn = sys.stdout.isatty(), 0.0
        self.is_closed = False

    def show(self, events: Iterable[Event], block: Array | None = None, pitches: Iterable[int] = ()) -> None:
        if not self._is_a_terminal:
            self._write("".join(event.to_json() + "\n" for event in events))
        elif block is None:
            self._write(_CLEAR_LINE)
        elif time.monotonic() - self._drawn > _REDRAWN_EVERY:
            self._drawn = time.monotonic()
            self._write(_CLEAR_LINE + status_line(block, set(pitches), shutil.get_terminal_size().columns))

    def _write(self, text: str) -> None:
        try:
            if text and not self.is_closed:
                sys.stdout.write(text)
                sys.stdout.flush()
        except OSError:
            self.is_closed = True


def run(
    stream: Stream, listener: Listener, take: Take | None, play: Callable[[Event], None] | None
) -> Exception | None:
    """Return what cut the stream short, if anything did. Every note is ended."""
    output, skipped = _Output(), 0

    def hand_on(events: list[Event], block: Array | None = None) -> None:
        for event in events if play else ():
            assert play
            play(event)
        output.show(events, block, listener.sounding)

    with _stopping_on_signals() as stop, using_threads(1):
        intake = Intake(stream, take)
        for block, is_late in intake.blocks(stop):
            if is_late:
                skipped += len(block)
                continue
            if skipped:
                hand_on(listener.skip(skipped))
                report.warning(f"fell behind, and passed over {skipped / stream.rate:.1f} s; the take keeps them")
                skipped = 0
            hand_on(listener.hear(block), block)
            if output.is_closed and not (take or play):
                break
        hand_on(listener.finish())
    return intake.error


@contextmanager
def _stopping_on_signals() -> Iterator[threading.Event]:
    """Ctrl-C is the usual end, so it raises nothing here."""
    stop = threading.Event()
    handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in _STOPS}
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
