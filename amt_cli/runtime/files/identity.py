"""Tell whether two names stand for one file."""

import os
import sys
import unicodedata
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path


def identity(path: str | Path) -> Hashable:
    """Return what all names of one file share, whether or not it exists yet. `-` is the file on standard input."""
    try:
        status = os.fstat(0) if path == "-" else Path(path).stat()
    except OSError:
        name = os.path.realpath(path)
        return unicodedata.normalize("NFC", name).casefold() if _ignores_case(Path(name).parent) else name
    return status.st_dev, status.st_ino


@lru_cache(maxsize=256)
def _ignores_case(folder: Path) -> bool:
    """Ask the nearest name on the same disk. macOS and Windows usually do, and a memory card does anywhere."""
    with suppress(OSError, StopIteration):
        existing = next(filter(os.path.isdir, (folder, *folder.parents)))
        names = chain(islice(existing.iterdir(), 20), [] if os.path.ismount(existing) else [existing])
        known = next(name for name in names if name.name.swapcase() != name.name and name.exists())
        other = known.with_name(known.name.swapcase())
        return other.exists() and other.samefile(known)
    return sys.platform in ("darwin", "win32")
