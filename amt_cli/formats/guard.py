"""The one place that decides whether a file may be replaced. docs/usage.md has its rules as a table.

It decides at the moment of writing, since a user may save work while amt transcribes. Commands also ask it
beforehand, but only so as to fail early.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal

from amt_cli.formats.provenance import edits_in, is_a_recording, is_own
from amt_cli.runtime.errors import InputError, SettingsError, naming
from amt_cli.runtime.files import atomic
from amt_cli.runtime.files.history import History, includes
from amt_cli.runtime.files.identity import identity

# What a writer may replace without --force. Under a name that the user gave, that is anything but edits or a
# recording. Under one that amt derived, it is amt's own output. The editor's draft replaces only an earlier draft,
# and a new take or upload replaces nothing.
Claim = Literal["named", "derived", "draft", "new"]


class ProtectedError(InputError):
    """Writing a file would lose something of the user's."""


class Guard:
    """Keeps a command's `inputs`, and unless it has `force`, whatever else the user would miss.

    A program that goes on from an edited piece gives its `history`, and may replace the edits that it includes.
    """

    def __init__(
        self, inputs: Iterable[str | Path | None] = (), force: bool = False, history: History | None = None
    ) -> None:
        self._inputs = {identity(name) for name in inputs if name}
        self._force, self._history = force, history or {}

    def is_an_input(self, path: Path) -> bool:
        return os.path.isfile(path) and identity(path) in self._inputs  # noqa: PTH113 (it never raises)

    def objection(self, path: Path, claim: Claim = "named", source: Path | None = None) -> str | None:
        """Say why a file must not be replaced by one that is made from `source`. None means that it may be."""
        if self.is_an_input(path):
            return "is an input, and is never overwritten; name another output"
        if self._force or not os.path.lexists(path):
            return None
        if claim == "new":
            return "exists; choose another name, or replace it with --force"
        if edits := edits_in(path):
            kept = edits_in(source) if source and is_own(path, source) else self._history  # a copy may be made again
            return None if includes(kept, edits) else "holds your edits; give another name, or --force"
        if claim == "named":
            is_precious = is_a_recording(path) and not is_own(path)
            return "is a recording that amt did not write; give another name, or --force" if is_precious else None
        if not is_own(path):
            return "exists and is not amt's own output; use --force, or -o to write elsewhere"
        if claim == "draft" and not is_own(path, source):
            return "is a file that you saved; use --force, or -o to write elsewhere"
        return None

    def check(self, path: Path, claim: Claim = "named", source: Path | None = None) -> None:
        if objection := self.objection(path, claim, source):
            raise ProtectedError(f"{path}: {objection}")

    def check_names(self, paths: Iterable[Path | None], source: Path | None = None) -> None:
        """Refuse, as wrong usage, a name that the user gave and that could not be written."""
        for path in filter(None, paths):
            if objection := self.objection(path, "named", source):
                raise SettingsError(f"{path}: {objection}")

    def replacing(
        self, path: Path, claim: Claim = "named", source: Path | None = None
    ) -> AbstractContextManager[BinaryIO]:
        """Open a file that takes the name `path` once it is whole, if it then may."""
        return _replacing_if(path, partial(self.check, path, claim, source))

    def write(self, path: Path, data: bytes, claim: Claim = "named", source: Path | None = None) -> None:
        with self.replacing(path, claim, source) as file:
            file.write(data)


def objection_to_updating(path: Path, known: bytes) -> str | None:
    """Say why a writer may not go on from the content that it knows. None means that the file still has it."""
    if not path.exists():
        return f"{path}: has gone; if you moved it, start amt edit again where it now is"
    with naming(path):
        is_as_known = path.read_bytes() == known
    return None if is_as_known else f"{path}: was changed by another program; start amt edit again to go on from that"


def updating(path: Path, known: bytes) -> AbstractContextManager[BinaryIO]:
    """Open the next version of a file, which takes its place only if it still has the `known` content."""

    def check() -> None:
        if objection := objection_to_updating(path, known):
            raise ProtectedError(objection)

    check()  # before its folder could be made again
    return _replacing_if(path, check)


def _replacing_if(path: Path, check: Callable[[], None]) -> AbstractContextManager[BinaryIO]:
    return atomic.replacing(path, around_renaming=_checked(Path(os.path.realpath(path)).parent, check))


@contextmanager
def _checked(folder: Path, check: Callable[[], None]) -> Iterator[None]:
    """Hold a lock on the folder, where its disk has locks, so that no other amt writes just after the check."""
    with ExitStack() as cleanup:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                cleanup.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                cleanup.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)  # a forked child would keep it
        check()
        yield
