"""Ctrl-C must end the listening, whatever it is waiting for."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager

GLANCE = 0.1  # s between looks at whether to stop
_GRACE = 20  # glances for which a call may go on after a stop
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def stopping_on_signals() -> Iterator[threading.Event]:
    """Set an event at Ctrl-C. That is the usual end, so it raises nothing here."""
    stop = threading.Event()
    handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in _STOPS}
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def interruptibly[T](function: Callable[[], T], stop: threading.Event | None = None) -> T:
    """Call a function that may wait for ever on a pipe. Raise `TimeoutError` if it still does so soon after `stop`.

    It runs in a thread of its own, as a decoder would swallow the `KeyboardInterrupt` of a signal.
    """
    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    glances = 0
    while glances < _GRACE and not wait([outcome], GLANCE).done:
        glances += bool(stop and stop.is_set())
    return outcome.result(timeout=0)
