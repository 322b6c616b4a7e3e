"""Ctrl-C and SIGTERM. Both raise an exception, so that temporary files and workers are removed on the way out.

Python drops an exception that is raised in a finaliser or in a C library's callback, as when libsndfile reads a file.
Such a stop is kept, and raised at the next `check`: in every long loop, and before a file takes its name.
"""

import signal
import sys

_dropped: list[BaseException] = []


def install_handlers() -> None:
    """Install the command line's handlers. A program that imports amt keeps its own."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.unraisablehook = _keep_a_stop


def check() -> None:
    if _dropped:
        raise _dropped.pop()


def _keep_a_stop(dropped: sys.UnraisableHookArgs) -> None:
    if isinstance(dropped.exc_value, KeyboardInterrupt | SystemExit):
        _dropped.append(dropped.exc_value)
    else:
        sys.__unraisablehook__(dropped)
