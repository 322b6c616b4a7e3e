"""Tell what a file is: amt's own output, a user's edits, or a recording. guard.py draws the conclusions.

MIDI, scores and sound carry their own checksum. The other formats have no place for one, and a MAPS truth file looks
just like a transcription, so their digests are kept in the user's cache folder. An edit makes either kind the user's.
"""

import hashlib
import io
import json
import os
import re
from contextlib import suppress
from pathlib import Path

from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.folders import cache_folder, looks_like_media
from amt_cli.runtime.files.history import History, history_of
from amt_cli.runtime.files.seal import is_sealed
from amt_cli.sound.audio import open_audio

# Files that begin so are no recordings, which spares asking the decoders: MIDI, pictures, archives and amt's lists.
_NOT_SOUND = (b"MThd", b"\x89PNG", b"\xff\xd8\xff", b"%PDF", b"<?xml", b"PK\3\4", b"OnsetTime", b"onset,", b"{")
_OPENS_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{")  # in UTF-8 or -16
_EDITED = re.compile(rb'"edited"\s*:\s*true')


def _record(digest: bytes, source: Path | None) -> Path:
    if source:
        digest = hashlib.sha256(digest + os.fsencode(os.path.realpath(source))).digest()
    return cache_folder() / "written" / digest.hex()[:32]


def remember(data: bytes, source: Path | None = None) -> None:
    """Note that amt wrote these bytes, and perhaps from what. Should that fail, replacing them later takes --force."""
    if not is_sealed(io.BytesIO(data)):
        digest = hashlib.sha256(data).digest()
        with suppress(OSError, RuntimeError):
            for record in {_record(digest, None), _record(digest, source)}:
                record.parent.mkdir(parents=True, exist_ok=True)
                record.touch()


def is_own(path: Path, source: Path | None = None) -> bool:
    """Whether a file is still as amt wrote it; and with a `source`, whether it was remembered as made from that."""
    with suppress(OSError, RuntimeError):
        if path.is_file():
            with path.open("rb") as file:
                if is_sealed(file):
                    return source is None
                file.seek(0)
                return _record(hashlib.file_digest(file, "sha256").digest(), source).exists()
    return False


def edits_in(path: Path) -> History:
    """Return the work from the editor that a file holds.

    The mark is searched for first, so that a piece which no longer parses, after a slip of the hand, stays protected.
    """
    data = b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                data = file.read(limits.NOTE_LIST.size) if _OPENS_JSON.match(file.peek()) else b""
    if not _EDITED.search(data.replace(b"\0", b"")):
        return {}
    try:
        return history_of(json.loads(data))
    except ValueError, RecursionError:
        return {"unreadable": 1}


def is_a_recording(path: Path) -> bool:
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
