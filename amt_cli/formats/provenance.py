"""Tell amt's own outputs, which it may replace, from a user's files, which it may not.

A MIDI file carries its own checksum. The other formats have no place for one, and a MAPS truth file looks just like
a transcription, so their digests are kept in the user's cache folder. An edit makes either kind the user's.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from amt_cli.formats.midi import is_sealed

_LARGEST_MIDI = 16 << 20  # bytes


def _record(digest: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "amt", "written", digest[:32])


def remember(data: bytes) -> None:
    """Note that amt wrote these bytes. Should that fail, replacing them later takes --force."""
    if not is_sealed(data):
        with suppress(OSError, RuntimeError):
            record = _record(hashlib.sha256(data).hexdigest())
            record.parent.mkdir(parents=True, exist_ok=True)
            record.touch()


def is_replaceable(path: Path) -> bool:
    """Whether nothing of the user's would be lost by writing to `path`."""
    if not os.path.lexists(path):
        return True
    with suppress(OSError, RuntimeError):
        if path.is_file():
            with path.open("rb") as file:
                if is_sealed(file.read(_LARGEST_MIDI)):
                    return True
                file.seek(0)
                return _record(hashlib.file_digest(file, "sha256").hexdigest()).exists()
    return False
