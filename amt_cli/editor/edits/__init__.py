"""The commands that the page may send, by name. Each edit among them is applied with the functions of editing/."""

from typing import Annotated, Any

import msgspec
from msgspec import Meta

from amt_cli.editor.edits.base import Command, Ids
from amt_cli.editor.edits.played import Played
from amt_cli.editor.edits.whole import OfBars, OfLabels, OfThePage
from amt_cli.editor.edits.written import Paste, Written
from amt_cli.editor.wording import of_a_wrong_field
from amt_cli.runtime.errors import SettingsError


class Undo(Command, frozen=True):
    pass


class Redo(Command, frozen=True):
    pass


class Copy(Command, frozen=True):
    notes: Ids


class Everywhere(Command, frozen=True):
    """Make the last few changes again wherever their music returns."""

    changes: Annotated[int, Meta(ge=1)] = 1


AnyCommand = Played | Written | OfBars | OfLabels | OfThePage | Undo | Redo | Copy | Paste | Everywhere


def parse_edit(fields: object) -> Any:
    """Return one of `AnyCommand`."""
    try:
        return msgspec.convert(fields, AnyCommand)
    except msgspec.ValidationError as error:
        raise SettingsError(of_a_wrong_field(str(error)) or f"not an edit: {error}") from error
