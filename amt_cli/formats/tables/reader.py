"""A note list's text as parts."""

import re
from pathlib import Path
from typing import Any

from amt_cli.formats.tables.cells import Table, text_tables
from amt_cli.formats.tables.json_cells import json_tables
from amt_cli.formats.tables.layouts import find_layout
from amt_cli.formats.tables.rows import table_notes
from amt_cli.formats.tables.titles import Layout, titled_layout
from amt_cli.music.instruments import PLAIN_PIANO, instruments
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS, SONG_PARTS, Part, song_part
from amt_cli.music.performance import Performance
from amt_cli.runtime.files.folders import recording_beside
from amt_cli.sound.audio import open_audio

_A_KIT = re.compile(r"(?i)(drums?[ _-]?(kit|set)?|kit|percussion)[ \d]*")


def read_note_list(source: Any, path: Path, columns: Layout | None) -> list[Part]:
    """One part, unless a column names them. `source` is the text, or the tree of a JSON file. Raises ValueError."""
    tables = text_tables(source) if isinstance(source, str) else json_tables(source)
    columns = None if isinstance(source, dict) and "annotations" in source else columns
    notes: dict[str, list[Note]] = {}
    filled = (table for table in tables if table.rows)
    rows = (
        row for table in filled for row in table_notes(table, columns or find_layout(table, _sample_rate(path, table)))
    )
    for note, part in sorted(rows, key=lambda row: row.note):
        notes.setdefault(part, []).append(note)
    names = [name for name in SONG_PARTS if name in notes] if set(notes) <= set(SONG_PARTS) else list(notes)
    return [part_named(name).with_notes(notes.get(name, [])) for name in names or [""]]


def part_named(name: str) -> Part:
    """An empty part, on the instrument that its name suggests."""
    if name.lower() in SONG_PARTS:
        return song_part(name.lower(), [])
    unknown = (instruments()[DRUMS] if _A_KIT.fullmatch(name) else PLAIN_PIANO)._replace(track=name)
    return Part(name or "piano", instruments().get(name.lower(), unknown), Performance([]))


def _sample_rate(path: Path, table: Table) -> float | None:
    """For times in samples: that of the recording of the same name."""
    columns = titled_layout(table.titles or []).values()
    in_samples = any(column.unit == "samples" and not column.rate for column in columns)
    if not in_samples or not (recording := recording_beside(path)):
        return None
    with open_audio(recording) as stream:
        return stream.rate
