"""A table's cells to numbers and notes."""

import math
import re
from typing import NamedTuple, get_args

import numpy as np

from amt_cli.formats.tables.cells import Row, Table
from amt_cli.formats.tables.titles import SECONDS, TIMES, Column, Layout
from amt_cli.music.note import LATEST, Note, Status
from amt_cli.music.pitch import parse_pitch, pitch_at, pitch_name
from amt_cli.music.times import parse_time
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files.text import printable

_SURVEYED = 2000  # rows, evenly spread, from which the columns are judged
_ROUNDING = 0.001  # s by which a release may seem to follow its offset
_DEFAULT_VELOCITY = 64


class ListedNote(NamedTuple):
    """One row."""

    note: Note
    part: str


def column_values(table: Table, index: int) -> Array:
    """A sample of a column's numbers, with NaN for other cells. A note's name is its MIDI number."""
    rows = table.rows[:: len(table.rows) // _SURVEYED + 1]
    return np.array([_number(row.cells[index]) if index < len(row.cells) else math.nan for row in rows])


def has_names(table: Table, index: int) -> bool:
    return any(cell[:1].isalpha() for cell in table.rows[0].cells[index : index + 1])


def _number(cell: str) -> float:
    try:
        if cell[:1].isalpha():
            return parse_pitch(cell)
        value = parse_time(re.sub(r"(?i) *hz$", "", cell).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def table_notes(table: Table, layout: Layout) -> list[ListedNote]:
    """Read a note from each row. Raises ValueError."""
    stated = next(layout[field] for field in TIMES if field in layout and layout[field].unit)
    seconds = {field: _seconds(layout[field] if layout[field].unit else stated) for field in layout.keys() & TIMES}
    loudness = column_values(table, layout["velocity"].place) if "velocity" in layout else np.zeros(0)
    is_fraction = np.nanmax(loudness, initial=0) <= 1 and _has_decimals(table, layout.get("velocity"))
    if table.titles and "status" in table.titles:
        layout = layout | {"status": Column(table.titles.index("status"))}
    if table.titles and "name" in table.titles and "pitch" in table.titles:
        layout = layout | {"name": Column(table.titles.index("name"))}
    notes = []
    for row in table.rows:
        try:
            notes.append(_note(row, layout, seconds, 127 if is_fraction else 1))
        except ValueError as error:
            raise ValueError(f"{row.place}: {error}") from error
    return notes


def _has_decimals(table: Table, column: Column | None) -> bool:
    """Velocities that are all `1.0` are full scale, and those that are all `1` are MIDI's softest."""
    cells = (cell for row in table.rows for cell in row.cells[column.place : column.place + 1]) if column else ()
    return any("." in cell or "," in cell for cell in cells)


def _seconds(column: Column) -> float:
    """In one of the column's units."""
    return SECONDS[column.unit] if column.unit in SECONDS else 1 / (column.rate or math.nan)


def _note(row: Row, layout: Layout, seconds: dict[str, float], velocity_scale: int) -> ListedNote:
    def cell(field: str) -> str:
        return row.cells[layout[field].place] if field in layout and layout[field].place < len(row.cells) else ""

    def value(field: str) -> float:
        if layout[field].place >= len(row.cells):
            raise ValueError(f"no {field}; a note is onset, offset, pitch")
        is_name = cell(field)[:1].isalpha()
        number = _number(cell(field)) * seconds.get(field, 1)
        if not 0 <= number < LATEST or (is_name and field != "pitch"):
            wanted = "a note's name or number" if field == "pitch" else "a number from 0 to a million"
            raise ValueError(f"'{cell(field)[:30]}' is not {wanted}")
        return number

    onset = value("onset")
    offset = onset + value("duration") if "duration" in layout else value("offset")
    is_named, says_hertz = cell("pitch")[:1].isalpha(), cell("pitch").lower().endswith("hz")
    in_hertz = says_hertz or (layout["pitch"].unit == "hz" and not is_named)
    pitch = round(pitch_at(max(value("pitch"), 1)) if in_hertz else value("pitch"))
    velocity = round(velocity_scale * value("velocity")) if cell("velocity") else _DEFAULT_VELOCITY
    if offset < onset:
        raise ValueError(f"the offset {offset:g} is before the onset {onset:g}; if it is no offset, give --columns")
    if pitch < 0 or max(pitch, velocity) > 127:
        raise ValueError(f"pitch {pitch} and velocity {velocity} must be MIDI numbers, from 0 to 127")
    if cell("name"):
        warn_of_another_name(row.place, cell("name"), pitch)
    release = value("release") if cell("release") else None
    if release is not None and not onset <= release <= offset + _ROUNDING:
        raise ValueError(f"the release {release:g} lies outside its note, which lasts from {onset:g} to {offset:g}")
    details: dict[str, object] = {} if release is None else {"release": release}
    details |= {"status": cell("status")} if cell("status") in get_args(Status) else {}
    return ListedNote(Note(onset, offset, pitch, max(velocity, 1), **details), printable(cell("part")))


def warn_of_another_name(place: str, name: str, pitch: int) -> None:
    """Warn if a note's name and pitch differ, as they do when a person corrects only one."""
    if name != pitch_name(pitch) and math.isfinite(named := _number(name)) and named != pitch:
        report.caution(
            f"{place}: its name is {name}, but its pitch is {pitch} ({pitch_name(pitch)}); the pitch is used"
        )
