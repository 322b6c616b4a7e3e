"""Failures that a user can mend. Each reads as one line: what it concerns, then the cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
lazy from difflib import get_close_matches


class AmtError(Exception):
    """A failure that the command line reports without a traceback.

    >>> issubclass(InputError, AmtError) and issubclass(SettingsError, AmtError)
    True
    """

    exit_status = 1


class InputError(AmtError):
    """A file cannot be read, understood or written.

    >>> transcribe("missing.wav")
    Traceback (most recent call last):
    amt_cli.runtime.errors.InputError: missing.wav: no such file or directory
    """


class SettingsError(AmtError):
    """The command line or the settings are wrong.

    >>> transcribe(recording, method="note-nut")
    Traceback (most recent call last):
    amt_cli.runtime.errors.SettingsError: unknown method 'note-nut'; did you mean 'note-net'?
    """

    exit_status = 2


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Turn the operating system's errors into an `InputError` that names `subject`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{subject}: {(error.strerror or str(error)).lower()}") from error


@contextmanager
def as_a_setting() -> Iterator[None]:
    """Turn the ValueError about something that a user gave into a `SettingsError`."""
    try:
        yield
    except ValueError as error:
        raise SettingsError(str(error)) from error


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Explain a failed import of an optional dependency."""
    try:
        yield
    except ImportError as error:
        raise AmtError(f"{purpose} needs the '{extra}' extra: pip install '.[{extra}]' ({error})") from error


def one_line(error: Exception, subject: str) -> str:
    """What to report of any failure, expected or not."""
    if isinstance(error, AmtError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{subject}: out of memory"
    return f"{subject}: unexpected {type(error).__name__}: {' '.join(str(error).split())}"


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Point from a wrong word to the nearest valid one, or list them when none is near."""
    choices = list(choices)
    nearest = get_close_matches(str(word), choices, n=1, cutoff=0.5)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
