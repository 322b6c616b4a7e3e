"""Tell amt's own outputs, which it may replace, from a user's files, which it may not.

MIDI, scores and sound carry their own checksum. The other formats have no place for one, and a MAPS truth file looks
just like a transcription, so their digests are kept in the user's cache folder. An edit makes either kind the user's.
"""

import hashlib
import io
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from amt_cli.audio import open_audio
from amt_cli.files.folders import looks_like_media
from amt_cli.files.seal import is_sealed
from amt_cli.runtime.errors import InputError, SettingsError

# Files that begin so are no recordings, which spares asking the decoders: MIDI, pictures, archives and amt's lists.
_NOT_SOUND = (b"MThd", b"\x89PNG", b"\xff\xd8\xff", b"%PDF", b"<?xml", b"PK\3\4", b"OnsetTime", b"onset,", b"{")
_EDITED, _HEAD = b'"edited": true', 64  # a mark, and the bytes within which it stands


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "amt")


def _record(digest: str) -> Path:
    return cache_folder() / "written" / digest[:32]


def remember(data: bytes) -> None:
    """Note that amt wrote these bytes. Should that fail, replacing them later takes --force."""
    if not is_sealed(io.BytesIO(data)):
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
                if is_sealed(file):
                    return True
                file.seek(0)
                return _record(hashlib.file_digest(file, "sha256").hexdigest()).exists()
    return False


def marked_as_edited(piece_json: bytes) -> bytes:
    """The mark stands at the top, where `is_edited` finds it."""
    return piece_json.replace(b"{\n", b"{\n " + _EDITED + b",\n", 1)


def is_edited(path: Path) -> bool:
    """Whether a file holds a user's work in the editor."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return _EDITED in file.read(_HEAD)
    return False


def protect_recordings(outputs: Iterable[Path | None], force: bool) -> None:
    """Refuse outputs that would replace a user's edits or a recording.

    A name that the user gives may replace anything but edits or a recording: a wildcard easily puts one there.
    """
    for path in filter(None, outputs):
        if not force and is_edited(path):
            raise SettingsError(f"{path}: holds your edits; give another name, or --force")
        if not force and _is_recording(path) and not is_replaceable(path):
            raise SettingsError(f"{path}: is a recording that amt did not write; give another name, or --force")


def _is_recording(path: Path) -> bool:
    try:
        if not path.is_file() or not path.stat().st_size:
            return False
        with path.open("rb") as file:
            if file.read(16).startswith(_NOT_SOUND):
                return False
    except OSError:
        return os.path.isfile(path) and looks_like_media(path)  # noqa: PTH113 (it never raises)
    with suppress(InputError):
        if not looks_like_media(path):
            with open_audio(path):
                pass
        return True
    return False
