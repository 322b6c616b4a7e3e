"""A piece that is being edited: its history, and the file that holds its latest state."""

import json
import os
from collections import deque
from dataclasses import replace
from pathlib import Path

from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.everywhere import bars_that_differ, everywhere
from amt_cli.editor.edits.base import Edit
from amt_cli.formats.bounds import check_length
from amt_cli.formats.guard import objection_to_updating, updating
from amt_cli.formats.piece_json.reader import from_fields
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.hearing.parts.doubt import with_its_doubts
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.history import History
from amt_cli.runtime.memo import Memo
from amt_cli.settings import AudioSettings

_MOST_UNDOS = 1000


class OutdatedError(InputError):
    """An edit was made on a state that is no longer the latest."""


class Document:
    """A change counts only once it is on disk. If saving fails, everything stays as it was."""

    def __init__(self, piece: Piece, path: Path, on_disk: bytes, latest: float = AudioSettings().latest) -> None:
        """Open a piece whose file has the content `on_disk`. This writes nothing. No edit may pass `latest` (s)."""
        self.piece, self.path = opened_for_editing(piece), path.absolute()
        self.revision = int.from_bytes(os.urandom(5))  # so that no page of an earlier run has it
        self.is_saved = True  # the file holds the piece as it is shown
        self.notices: list[str] = []  # what there was to say on opening it
        self._on_disk, self._latest, self._rows = on_disk, latest, Memo()
        self._run = os.urandom(4).hex()  # its name in the piece's history
        self._undone: list[Piece] = []
        self._earlier: deque[Piece] = deque(maxlen=_MOST_UNDOS)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    @property
    def trouble(self) -> str | None:
        """Why no edit could be saved now, if none could."""
        return objection_to_updating(self.path, self._on_disk)

    def propose(self, piece: Piece) -> None:
        """Show the piece as some options would have it. That can be undone, and is saved only with the first edit."""
        piece = opened_for_editing(piece)
        if to_json(piece, piece.page) != to_json(self.piece, self.piece.page):
            self._earlier.append(self.piece)
            self.piece, self.is_saved = piece, False

    def apply(self, edit: Edit) -> None:
        self.change_to(edit.applied(self.piece))

    def change_to(self, piece: Piece) -> None:
        before = self.piece
        self._become(piece)
        self._earlier.append(_without_caches(before))
        self._undone.clear()

    def carry(self, changes: int) -> list[str]:
        """Make the last few changes everywhere, as one step with them. Return the names of the bars that this adds."""
        if changes > len(self._earlier):
            raise SettingsError("correct a note, a chord or a word first")
        piece = everywhere(self._earlier[-changes], self.piece)
        if not (bars := bars_that_differ(self.piece, piece)):
            raise SettingsError("amt finds no other place with that music which needs the correction")
        self._become(piece)
        for _ in range(changes - 1):
            self._earlier.pop()
        self._undone.clear()
        return bars

    def prepare(self) -> None:
        """Encode the piece once, so that its first edit is saved as soon as any other."""
        to_json(self.piece, self.piece.page, self.path, self._rows)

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
        target.append(_without_caches(before))

    def _next_history(self) -> History:
        """Count one more edit. Undoing is one too, so that the history only grows."""
        history = self.piece.history or {}
        return {**history, self._run: history.get(self._run, 0) + 1}

    def _become(self, piece: Piece) -> None:
        try:
            check_length(piece, self._latest)
            piece = replace(notated(piece), history=self._next_history())
            data = to_json(piece, piece.page, self.path, self._rows)
            limits.check_size(self.path, len(data), limits.NOTE_LIST)
            if (
                piece.bars is not self.piece.bars or piece.grid is not self.piece.grid
            ):  # a note is checked as it is made
                with report.collecting():
                    from_fields(json.loads(data))
        except ValueError as error:
            raise SettingsError(f"the piece could not be opened again after this change: {error}") from error
        with updating(self.path, self._on_disk) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        self.piece, self._on_disk, self.is_saved = piece, data, True
        self.revision += 1


def opened_for_editing(piece: Piece) -> Piece:
    piece = notated(piece)
    return piece.with_all_parts(map(with_its_doubts, piece.all_parts))


def _without_caches(piece: Piece) -> Piece:
    """Return a copy that is cheap to keep. Its parts have the same notes, but none of what was worked out from them."""
    kept = replace(piece)
    vars(kept)["all_parts"] = tuple(replace(part) for part in piece.all_parts)
    return kept
