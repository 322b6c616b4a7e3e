"""Write a file whole or not at all."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from amt_cli.runtime import signals
from amt_cli.runtime.errors import naming


@contextmanager
def replacing(path: Path, around_renaming: AbstractContextManager[None] | None = None) -> Iterator[BinaryIO]:
    """Open a file that takes the name `path` only once the block has ended without an error.

    Links are followed, and a device or pipe is written in place.
    """
    with naming(path):
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".amt-{os.urandom(6).hex()}.part")
        try:
            with temporary.open("xb") as file:
                yield file
            signals.check()
            with around_renaming or nullcontext():
                _rename(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)


def _rename(temporary: Path, target: Path) -> None:
    with suppress(FileNotFoundError):
        mode = target.stat().st_mode
        temporary.chmod(mode | stat.S_IWUSR)  # Windows could not remove it otherwise
        _replace_keeping(mode, temporary, target)
        return
    temporary.replace(target)


def _replace_keeping(mode: int, temporary: Path, target: Path) -> None:
    """Windows refuses to replace a read-only file, so that is made writable for the moment."""
    try:
        temporary.replace(target)
    except PermissionError:
        if mode & stat.S_IWUSR:
            raise
        target.chmod(mode | stat.S_IWUSR)
        temporary.replace(target)
    finally:
        if not mode & stat.S_IWUSR:
            target.chmod(mode)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


def check_writable(path: Path) -> None:
    """Fail now, rather than after long work."""
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
