"""The documents that are open in one run of the editor, the one that is being opened, and the copied notes."""

import gc
import threading
from collections.abc import Callable
from io import BytesIO
from pathlib import Path

from amt_cli.editing.selections import Selection, selection_of
from amt_cli.editor import data, shelf
from amt_cli.editor.choices import settings_for
from amt_cli.editor.document import Document
from amt_cli.editor.edits import Copy, Everywhere, Redo, Undo
from amt_cli.editor.edits.base import Command, Edit
from amt_cli.editor.edits.written import Paste
from amt_cli.editor.opening import Request, aligned_document, holds_notes, open_document, unused_name
from amt_cli.editor.uploads import stored, title_of
from amt_cli.editor.wording import for_the_page
from amt_cli.music.signatures import Metre
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime.errors import InputError, SettingsError, as_a_setting, one_line
from amt_cli.runtime.files.identity import identity
from amt_cli.runtime.files.text import printable
from amt_cli.runtime.progress import watcher

_MOST_NAMED = 12  # bars


class BusyError(InputError):
    """Another piece is being opened."""


class _CancelledError(Exception):
    pass


class Desk:
    """`request_for` gives the command's settings, with some others that the page has chosen."""

    def __init__(self, request_for: Callable[[dict[str, object]], Request]) -> None:
        self.documents: list[Document] = []  # a page names one by its index
        self.progress = data.Progress()
        self._request_for = request_for
        self._copied: tuple[Piece, Selection] | None = None

    def add(self, document: Document) -> int:
        """Take in a document, and return its number. It replaces any that was open for the same file."""
        document.prepare()
        gc.freeze()  # a search of a long piece's notes for cycles would hold up an edit now and then
        same = (
            number for number, other in enumerate(self.documents) if identity(other.path) == identity(document.path)
        )
        number = next(same, len(self.documents))
        self.documents[number : number + 1] = [document]
        return number

    def perform(self, document: Document, command: Command) -> str | None:
        """Do what the page asks. Return what it should be told, if anything."""
        match command:
            case Edit():
                document.apply(command)
            case Undo():
                document.undo()
            case Redo():
                document.redo()
            case Copy():
                self._copied = document.piece, selection_of(document.piece, command.notes)
                return f"Copied {len(command.notes)} note{'s' * (len(command.notes) > 1)}."
            case Paste():
                if not self._copied:
                    raise SettingsError("copy some notes first")
                document.change_to(command.applied(document.piece, *self._copied))
            case Everywhere():
                bars = document.carry(command.changes)
                more = f" and {len(bars) - _MOST_NAMED} more" * (len(bars) > _MOST_NAMED)
                return f"Also corrected in bar{'s' * (len(bars) > 1)} {', '.join(bars[:_MOST_NAMED])}{more}."
        return None

    def saved_pieces(self) -> dict[Path, data.SavedPiece]:
        return shelf.pieces_in({Path(), *(document.path.parent for document in self.documents)})

    def open_saved(self, path: Path) -> None:
        """Open a piece as it is. One that is open already keeps what can be undone."""
        opened = (each for each in self.documents if identity(each.path) == identity(path) and not each.trouble)
        document, request = next(opened, None), self._request({})._replace(given=())
        self._begin(path, lambda: document or open_document(path, request))

    def open_upload(self, path: Path, is_new: bool, name: str, choices: data.Choices) -> None:
        """Open a file that was sent under that `name`. If it `is_new` and does not open, it is removed again."""
        if path.suffix.lower() == ".json":
            request = self._request({})._replace(given=())  # a saved piece opens as it is
        else:
            chosen = {} if holds_notes(path) else settings_for(choices) | _given_words(choices, path)
            request = self._request(chosen)._replace(title=title_of(name))
            request = request if self.documents else request._replace(output=self._request_for({}).output)
        self._begin(path, lambda: open_document(path, request), path if is_new else None)

    def transcribe_again(self, document: Document, choices: data.Choices) -> None:
        """Make another piece of a document's recording, beside it and with its heading."""
        piece = document.piece
        if not (piece.origin and piece.origin.recording):
            raise SettingsError("this piece was not made from a recording")
        self.check_choices(choices)
        source = Path(str(piece.origin.recording.source))
        heading = {"notation.title": piece.title, "notation.composer": piece.composer}
        chosen = (
            settings_for(choices, is_afresh=True)
            | _given_words(choices, document.path.with_stem(source.stem))
            | heading
            | {"audio.track": piece.origin.recording.excerpt.get("track")}
        )
        request = self._request(chosen)._replace(output=unused_name(document.path.with_stem(source.stem)))
        self._begin(source, lambda: open_document(source, request))

    def align(self, document: Document, score: Path, is_new: bool) -> None:
        request = self._request({"only": None})
        self._begin(score, lambda: aligned_document(document, score, request), score if is_new else None)

    def check_choices(self, choices: data.Choices) -> None:
        """Refuse wrong ones before a recording is copied."""
        with as_a_setting():
            Metre.parse(choices.metre.strip() or "4/4")
        self._request(settings_for(choices))

    def check_idle(self) -> None:
        if self.progress.stage:
            raise BusyError("another piece is being opened; wait for it, or cancel it")

    def cancel(self) -> None:
        """Give up the piece that is being opened. Its work ends at its next step, and saves nothing."""
        self.progress = data.Progress()

    def _request(self, chosen: dict[str, object]) -> Request:
        """The command's -o and --force concern the file that it named, and none that the page opens later."""
        return self._request_for(chosen)._replace(output=None, force=False)

    def _begin(self, subject: Path, opened: Callable[[], Document], upload: Path | None = None) -> None:
        self.check_idle()
        self.progress = progress = data.Progress(stage="opening")

        def advance(stage: str, share: float | None) -> None:
            if self.progress is not progress:
                raise _CancelledError
            progress.stage, progress.share = stage, share

        def work() -> None:
            watcher.set(advance)
            try:
                progress.piece = self.add(opened())
            except Exception as error:
                is_wanted_again = self.progress is not progress and self.progress.stage
                if upload and not is_wanted_again:
                    upload.unlink(missing_ok=True)
                progress.failure = printable(for_the_page(one_line(error, subject.name)))
            progress.stage = None

        threading.Thread(target=work, daemon=True).start()


def _given_words(choices: data.Choices, beside: Path) -> dict[str, object]:
    """Keep a pasted text in a file, and return the keys that name it."""
    if not (choices.words and choices.lyrics.strip()):
        return {}
    path, _ = stored(BytesIO(choices.lyrics.encode()), f"{beside.stem}-words.txt", beside.parent)
    return {"words.lyrics": str(path), "encoding": "utf-8"}
