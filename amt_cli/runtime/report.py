"""Lines for people, on standard error."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar

from amt_cli.runtime.progress import show_progress

_CONTROL_CHARACTERS = r"[\x00-\x08\x0b-\x1f\x7f-\x9f]"  # a name in a file must not steer the terminal
_verbose: ContextVar[bool] = ContextVar("verbose", default=False)
_cautions: ContextVar[list[str] | None] = ContextVar("cautions", default=None)
_remarks: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


def configure(quiet: bool) -> None:
    """Turn summaries on, and progress bars too on a terminal. The Python API leaves both off."""
    _verbose.set(not quiet)
    show_progress.set(not quiet and sys.stderr is not None and sys.stderr.isatty())


def say(line: str) -> None:
    """Write one line, over any progress bar. Work goes on even if nobody is reading."""
    erase = "\r\x1b[K" if show_progress.get() else ""
    with suppress(OSError):
        if sys.stderr is not None:
            print(erase + re.sub(_CONTROL_CHARACTERS, "", " ".join(line.splitlines())), file=sys.stderr, flush=True)


def info(line: str) -> None:
    if _verbose.get():
        say(line)


def warning(line: str) -> None:
    say(f"amt: warning: {line}")


def error(line: str) -> None:
    say(f"amt: error: {line}")


def caution(line: str) -> None:
    """Tell of something that an output lacks: to whoever is `collecting`, or else as a Python warning."""
    if (collected := _cautions.get()) is None:
        warnings.warn(line, stacklevel=2)
    elif line not in collected:
        collected.append(line)


def remark(line: str) -> None:
    """Add to a job's summary something that was done as it should be, but that a user may want to check."""
    if (collected := _remarks.get()) is not None and line not in collected:
        collected.append(line)


def collecting() -> AbstractContextManager[list[str]]:
    """The cautions that are given within this context."""
    return _gathered(_cautions)


def collecting_remarks() -> AbstractContextManager[list[str]]:
    return _gathered(_remarks)


@contextmanager
def _gathered(lines: ContextVar[list[str] | None]) -> Iterator[list[str]]:
    token = lines.set(collected := list[str]())
    try:
        yield collected
    finally:
        lines.reset(token)
