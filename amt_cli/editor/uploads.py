"""Files that the page sends. Each is kept in a folder that amt chooses, and replaces nothing there."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path, PureWindowsPath
from typing import IO

from amt_cli.formats.guard import Guard
from amt_cli.formats.piece_json.recordings import has_its_recording
from amt_cli.formats.provenance import edits_in
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime.errors import SettingsError, naming
from amt_cli.runtime.files.text import printable

_LONGEST_STEM, _LONGEST_TITLE = 60, 200  # letters


@contextmanager
def received(stream: IO[bytes], folder: Path) -> Iterator[IO[bytes]]:
    """Take in an upload. It has no name yet, so one that stalls or is cut off leaves nothing behind."""
    with naming(folder.absolute()), tempfile.TemporaryFile(dir=folder) as file:
        shutil.copyfileobj(stream, file)
        yield file


def stored(upload: IO[bytes], name: str, folder: Path) -> tuple[Path, bool]:
    """Keep an upload in a folder, unless it is there already. Return its path, and whether it is new."""
    upload.seek(0)
    digest = hashlib.file_digest(upload, "sha256").digest()  # type: ignore[call-overload]

    def is_the_upload(path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest() == digest

    path = next(path for path in _names(name, folder) if not _is_taken(path) or is_the_upload(path))
    if path.exists():
        return path, False
    upload.seek(0)
    with Guard().replacing(path, "new") as file:
        shutil.copyfileobj(upload, file)
    return path, True


def edited_namesakes(name: str, folder: Path) -> list[Path]:
    """List the edited pieces in a folder that an earlier upload of this name may have become."""
    pieces = (path.with_suffix(".json") for path in takewhile(_is_taken, _names(name, folder)))
    return [path for path in pieces if edits_in(path)]


def title_of(name: str) -> str:
    """Return an upload's own name, without its folders and its suffix."""
    return printable(PureWindowsPath(name).stem)[:_LONGEST_TITLE]


def with_recording(piece: Piece, upload: IO[bytes], name: str, folder: Path) -> Piece:
    """Give a piece the recording that the user has pointed to, in place of one that cannot be found."""
    if not (piece.origin and piece.origin.recording):
        raise SettingsError("this piece was not made from a recording")
    path, is_new = stored(upload, name, folder)
    if not has_its_recording(origin := piece.origin.heard_from(path)):
        if is_new:
            path.unlink()
        raise SettingsError(f"{path.name} is not the recording that was transcribed")
    return replace(piece, origin=origin)


def _names(name: str, folder: Path) -> Iterator[Path]:
    """Yield `song.wav`, `song-2.wav` and so on. An upload's name is only a hint, and chooses no folder."""
    stem, suffix = os.path.splitext(re.split(r"[/\\]", name)[-1])  # noqa: PTH122
    stem = re.sub(r"[^\w ()-]+", "-", stem).strip("- ")[:_LONGEST_STEM] or "recording"
    suffix = suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", suffix) else ""
    for number in count(1):
        yield folder / (stem + (f"-{number}" if number > 1 else "") + suffix)


def _is_taken(path: Path) -> bool:
    return os.path.lexists(path) or os.path.lexists(path.with_suffix(".json"))
