"""The saved pieces that the first page lists."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import msgspec

from amt_cli.editor.data import SavedPiece
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.text import printable


class _Heading(msgspec.Struct):
    generator: str = ""
    title: str = ""
    edited: bool = False


def pieces_in(folders: Iterable[Path]) -> dict[Path, SavedPiece]:
    """Find the pieces that amt has saved in some folders. The last to have changed comes first."""
    paths = {*folder.absolute().glob("*.[jJ][sS][oO][nN]") for folder in folders}
    pieces = [(path, piece) for path in paths if (piece := described(path))]
    return dict(sorted(pieces, key=lambda pair: -pair[1].changed))


def described(path: Path) -> SavedPiece | None:
    """Describe a file, if it is a piece. Its key stands for its path, which no request may name."""
    with suppress(OSError, InputError, msgspec.DecodeError, UnicodeError, RecursionError):
        heading = (
            msgspec.json.decode(limits.read_within(path, limits.NOTE_LIST), type=_Heading)
            if path.is_file()
            else _Heading()
        )
        if heading.generator == "amt":
            return SavedPiece(
                key=hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16],
                file=printable(path.name),
                folder=printable(str(path.absolute().parent)),
                title=printable(heading.title),
                is_edited=heading.edited,
                changed=path.stat().st_mtime,
            )
    return None
