"""A piece that is being edited: its history, and the file that always holds its latest state."""

import os
from collections import deque
from contextlib import suppress
from pathlib import Path

from amt_cli import steps
from amt_cli.editor.edits import Edit
from amt_cli.files.atomic import replacing
from amt_cli.files.provenance import marked_as_edited, remember
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.piece import Piece
from amt_cli.runtime.errors import InputError, SettingsError

_MOST_UNDOS = 1000


class OutdatedError(InputError):
    """An edit was made on a state that is no longer the latest."""


class Document:
    """A change counts only once it is on disk. If saving fails, everything stays as it was."""

    def __init__(self, piece: Piece, path: Path, is_saved: bool = False) -> None:
        self.path, self.piece = path, steps.with_fingering(steps.with_grid(piece))
        self.revision = int.from_bytes(os.urandom(5))  # so that no page of an earlier run has it
        self._undone: list[Piece] = []
        self._earlier: deque[Piece] = deque(maxlen=_MOST_UNDOS)
        self._on_disk = self._read()
        if not is_saved:
            self._write(data := to_json(self.piece))
            remember(data)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def apply(self, edit: Edit) -> None:
        before = self.piece
        self._become(steps.with_fingering(edit.applied(before)))
        self._earlier.append(before)
        self._undone.clear()

    def undo(self) -> None:
        self._step(self._earlier, self._undone, "undo")

    def redo(self) -> None:
        self._step(self._undone, self._earlier, "redo")

    def check_revision(self, revision: int) -> None:
        if revision != self.revision:
            raise OutdatedError("the piece was changed in another tab, and is shown as it now is")

    def _step(self, source: deque[Piece] | list[Piece], target: deque[Piece] | list[Piece], verb: str) -> None:
        if not source:
            raise SettingsError(f"there is nothing to {verb}")
        before = self.piece
        self._become(source[-1])
        source.pop()
        target.append(before)

    def _become(self, piece: Piece) -> None:
        self._write(marked_as_edited(to_json(piece)))
        self.piece, self.revision = piece, self.revision + 1

    def _write(self, data: bytes) -> None:
        if self._read() not in (self._on_disk, None):
            raise InputError(f"{self.path}: was changed by another program; start amt edit again to go on from that")
        with replacing(self.path) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        self._on_disk = data

    def _read(self) -> bytes | None:
        with suppress(OSError):
            return self.path.read_bytes()
        return None
