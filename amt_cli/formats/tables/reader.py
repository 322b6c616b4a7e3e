"""A note list's text as parts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio import open_audio
from amt_cli.files.folders import recording_beside
from amt_cli.files.limits import LATEST
from amt_cli.formats.tables.cells import Table, text_tables
from amt_cli.formats.tables.json_cells import is_json, json_tables, parse_json
from amt_cli.formats.tables.layouts import find_layout
from amt_cli.formats.tables.rows import ListedNote, table_notes
from amt_cli.formats.tables.titles import Layout, titled_layout
from amt_cli.music.instruments import PLAIN_PIANO, instruments
from amt_cli.music.part import KEYBOARDS, SONG_PARTS, Part, song_part
from amt_cli.music.performance import Performance, Press, joined


def read_note_list(text: str, path: Path, columns: Layout | None) -> list[Part]:
    """One part, unless a column names them. Raises ValueError."""
    tree = parse_json(text) if is_json(text) else None
    tables = text_tables(text) if tree is None else json_tables(tree)
    columns = None if isinstance(tree, dict) and "annotations" in tree else columns
    entries: list[ListedNote] = []
    for table in tables:
        if table.rows:
            entries += table_notes(table, columns or find_layout(table, _sample_rate(path, table)))
    own = tree if isinstance(tree, dict) and tree.get("generator") == "amt" else {}
    bends, pedal = _bends(own), _pedal(own)
    numbers: dict[str, list[int]] = {}
    for number in sorted(range(len(entries)), key=lambda number: entries[number].note):
        numbers.setdefault(entries[number].part, []).append(number)
    if set(numbers) <= set(SONG_PARTS):
        numbers = {name: numbers[name] for name in SONG_PARTS if name in numbers}
    parts = []
    for name, chosen in (numbers or {"": []}).items():
        curves = [bends[number] for number in chosen] if any(number in bends for number in chosen) else None
        has_the_pedal = name == KEYBOARDS or KEYBOARDS not in numbers
        played = _performance([entries[number] for number in chosen], pedal if has_the_pedal else None, curves)
        parts.append(replace(_empty_part(name or str(own.get("instrument", ""))), performance=played))
    return parts


def _empty_part(name: str) -> Part:
    if name.lower() in SONG_PARTS:
        return song_part(name.lower(), [])
    unknown = PLAIN_PIANO._replace(track=name)
    return Part(name or "piano", instruments().get(name.lower(), unknown), Performance([]))


def _performance(entries: Sequence[ListedNote], pedal: list[Press] | None, bends: list[Array] | None) -> Performance:
    has_releases = any(entry.release is not None for entry in entries)
    releases = [note.offset if release is None else release for note, release, _ in entries] if has_releases else None
    return Performance([entry.note for entry in entries], releases, pedal, bends)


def _sample_rate(path: Path, table: Table) -> float | None:
    """For times in samples: that of the recording of the same name."""
    columns = titled_layout(table.titles or []).values()
    in_samples = any(column.unit == "samples" and not column.rate for column in columns)
    if not in_samples or not (recording := recording_beside(path)):
        return None
    with open_audio(recording) as stream:
        return stream.rate


def _pedal(tree: dict[str, Any]) -> list[Press] | None:
    if "pedal" not in tree:
        return None
    try:
        presses = [Press(float(down), float(up)) for down, up in tree["pedal"]]
    except (TypeError, ValueError) as error:
        raise ValueError("its `pedal` is not a list of [down, up]") from error
    for number, (down, up) in enumerate(presses, 1):
        if not 0 <= down <= up < LATEST:
            raise ValueError(f"pedal press {number}: [{down:g}, {up:g}] is not a time down and a later time up")
    return joined(presses)


def _bends(tree: dict[str, Any]) -> dict[int, Array]:
    """By the notes' numbers. If any note has one, the others' are flat."""
    notes = [note for note in tree.get("notes", []) if isinstance(note, dict)]
    if not any("bend" in note for note in notes):
        return {}
    bends = {}
    for number, note in enumerate(notes):
        try:
            bends[number] = np.array(note.get("bend") or [[0, 0]], float).reshape(-1, 2)
            is_valid = bool((np.abs(bends[number]) < (LATEST, 12_700)).all())
        except (TypeError, ValueError):
            is_valid = False
        if not is_valid:
            raise ValueError(f"note {number + 1}: its `bend` is not a list of [time, cents]")
    return bends
