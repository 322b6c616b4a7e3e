"""Somewhere for Numba to keep what it compiles. librosa cannot be loaded without that."""

import atexit
import os
import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path


def provide_numba_cache() -> None:
    """Call this before importing librosa. Numba writes beside librosa's source, or else in the user's cache folder.

    If both are read-only, as in many containers, it gets a temporary folder.
    """
    librosa = find_spec("librosa")
    assert librosa and librosa.origin
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (it never raises)
    usual = Path(librosa.origin).with_name("__pycache__"), Path(users_cache, "numba")
    if "NUMBA_CACHE_DIR" not in os.environ and not any(map(_is_writable, usual)):
        os.environ["NUMBA_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="amt-numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
