"""Note lists: the MAPS text format, CSV and JSON."""

import csv
import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from amt_cli.errors import InputError
from amt_cli.formats.text import read_text
from amt_cli.notes.note import Note
from amt_cli.pitch import parse_pitch

JSON_VERSION = 1
FIELDS = ("onset", "offset", "pitch", "name", "velocity")

# Each field's column is the first whose title matches, trying the patterns in turn.
_TITLES = {
    "onset": ("onset|start|begin",),
    "offset": ("offset|^end|stop",),
    "duration": ("dur|length",),
    "pitch": ("pitch|midi", "^note$|^key$|name", "note"),
    "velocity": ("vel",),
}
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error, such as #VALUE!
_UNTITLED = {"onset": 0, "offset": 1, "pitch": 2, "velocity": 3}


def to_txt(notes: Iterable[Note]) -> str:
    rows = (f"{note.onset:.4f}\t{note.offset:.4f}\t{note.pitch}\t{note.velocity}\n" for note in notes)
    return "OnsetTime\tOffsetTime\tMidiPitch\tVelocity\n" + "".join(rows)


def to_csv(notes: Iterable[Note]) -> str:
    rows = (f"{note.onset:.4f},{note.offset:.4f},{note.pitch},{note.name},{note.velocity}\n" for note in notes)
    return ",".join(FIELDS) + "\n" + "".join(rows)


def to_json(notes: Iterable[Note], method: str, tuning: float) -> str:
    head = {"generator": "amt", "format_version": JSON_VERSION, "method": method, "tuning": tuning}
    rows = [{field: getattr(note, field) for field in FIELDS} for note in notes]
    return json.dumps({**head, "notes": rows}, indent=1) + "\n"


def read_note_list(path: Path) -> list[Note]:
    """Read amt's JSON, or rows of onset, offset, pitch and velocity with any usual separator or titles."""
    text = read_text(path)
    return sorted(_from_json(text, path) if text.lstrip().startswith("{") else _from_table(text, path))


def _from_json(text: str, path: Path) -> list[Note]:
    try:
        return [_note({key: str(value) for key, value in row.items()}) for row in json.loads(text)["notes"]]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: not a JSON note list ({error})") from error


def _from_table(text: str, path: Path) -> list[Note]:
    notes: list[Note] = []
    columns, stray = None, None
    for number, line in enumerate(text.split("\n"), 1):
        try:
            cells = _cells(line.lstrip("#% "))
            if titled := _columns(cells):
                columns, stray = titled, None
            elif _COMMENT.match(line) or not any(cells):
                continue
            elif not notes and not columns and not any(map(_NUMBER.fullmatch, cells[:2])):
                stray = stray or number  # perhaps a heading above the table
            else:
                places = columns or _untitled(cells)
                notes.append(_note({key: cells[at] for key, at in places.items() if at < len(cells)}))
        except KeyError as error:
            raise InputError(f"{path}: line {number}: no {error.args[0]}; a note is onset, offset, pitch") from error
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: line {number}: {error}") from error
    if stray and not notes:
        raise InputError(f"{path}: line {stray}: not a note list of onset, offset and pitch")
    return notes


def _cells(line: str) -> list[str]:
    """Split at the line's separator. Commas come last, since they may be decimal marks."""
    separator = next((mark for mark in "\t;|" if mark in line.strip()), None)
    if separator is None and ("," not in line or re.fullmatch(r"\s*\d+,\d+ +\d+,\d+( +\w+)+\s*", line)):
        return line.split()
    row = next(csv.reader([line], delimiter=separator or ",", skipinitialspace=True), [])
    return [cell.strip(" \t'") for cell in row]


def _columns(cells: list[str]) -> dict[str, int] | None:
    """Where each field stands, if these cells are titles."""
    found: dict[str, int] = {}
    for field, patterns in _TITLES.items():
        matches = [i for pattern in patterns for i, cell in enumerate(cells) if re.search(pattern, cell.lower())]
        if unused := [i for i in matches if i not in found.values()]:
            found[field] = unused[0]
    return found if {"onset", "pitch"} <= found.keys() and found.keys() & {"offset", "duration"} else None


def _untitled(cells: list[str]) -> dict[str, int]:
    """amt's own CSV has the note's name before its velocity."""
    return {**_UNTITLED, "velocity": 4} if len(cells) > 3 and cells[3][:1].isalpha() else _UNTITLED


def _note(cells: Mapping[str, str]) -> Note:
    onset = _number(cells["onset"])
    by_duration = "offset" not in cells and "duration" in cells
    offset = onset + _number(cells["duration"]) if by_duration else _number(cells["offset"])
    pitch = parse_pitch(cells["pitch"]) if cells["pitch"][:1].isalpha() else round(_number(cells["pitch"]))
    velocity = round(_number(cells.get("velocity") or "64"))
    if offset < onset:
        raise ValueError(f"the offset {offset:g} is before the onset {onset:g}")
    if max(pitch, velocity) > 127:
        raise ValueError(f"pitch {pitch} and velocity {velocity} must be MIDI numbers, at most 127")
    return Note(onset, offset, pitch, max(velocity, 1))


def _number(cell: str) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < 1e6:
        raise ValueError(f"'{cell[:30]}' is not a number from 0 to a million")
    return value
