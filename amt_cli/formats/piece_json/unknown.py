"""Fields that a piece does not have. Nothing that a person has typed is passed over in silence."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

from msgspec import Struct

from amt_cli.formats.piece_json.places import item
from amt_cli.formats.piece_json.schema import (
    AsSaved,
    BarFields,
    DirectionFields,
    NoteFields,
    PartFields,
    PieceFields,
    RecordingFields,
    SpanFields,
    StatedFields,
    TupletFields,
)
from amt_cli.runtime import report
from amt_cli.runtime.files.text import printable

_ALIKE = 0.75  # difflib's ratio from which a name is taken for a misspelling
_OBJECTS: dict[str, type[Struct]] = {"recording": RecordingFields, "stated": StatedFields, "as_saved": AsSaved}
_LISTS: dict[str, type[Struct]] = {
    "parts": PartFields,
    "notes": NoteFields,
    "hidden_notes": NoteFields,
    "candidates": NoteFields,
    "bars": BarFields,
    "directions": DirectionFields,
    "spans": SpanFields,
    "tuplets": TupletFields,
}


def check_field_names(tree: dict[str, Any]) -> None:
    """Raise ValueError for a misspelt field, and warn of those that another program may have added."""
    foreign: dict[str, None] = {}
    for place, fields, shape in _objects(tree):
        if isinstance(fields, dict) and (unknown := fields.keys() - shape.__struct_fields__):
            for name in sorted(unknown - foreign.keys()):
                if meant := _meant(name, shape.__struct_fields__ - fields.keys()):
                    raise ValueError(f"{place}unknown field '{name}'; did you mean '{meant}'?")
                foreign[name] = None
    if foreign:
        warn_of_unread(foreign, "a piece has no such fields")


def warn_of_unread(names: Collection[str], cause: str) -> None:
    listed = ", ".join(f"'{printable(name)}'" for name in names)
    report.caution(f"{listed[:200]} {'is' if len(names) == 1 else 'are'} not read, as {cause}")


def _objects(tree: dict[str, Any]) -> Iterator[tuple[str, object, type[Struct]]]:
    """Yield each object of the file, with its place and its shape."""
    yield "", tree, PieceFields
    for key, shape in _OBJECTS.items():
        yield f"{key}: ", tree.get(key), shape
    for key, shape in _LISTS.items():
        for index, row in enumerate(tree[key] if isinstance(tree.get(key), list) else ()):
            yield f"{item(key, index)}: ", row, shape


def _meant(name: str, missing: Collection[str]) -> str | None:
    return next(iter(get_close_matches(name.lower(), sorted(missing), 1, _ALIKE)), None)
