"""Notes from any file that holds them."""

from pathlib import Path
from typing import Any

from amt_cli.audio import open_audio
from amt_cli.files import limits
from amt_cli.files.folders import MIDI_SUFFIXES, recording_beside
from amt_cli.files.text import decode_text
from amt_cli.formats.midi.events import HEADER_SEARCHED
from amt_cli.formats.midi.reader import pitched_channels, read_midi
from amt_cli.formats.tables.cells import Table, text_tables
from amt_cli.formats.tables.json_cells import is_json, json_tables, parse_json
from amt_cli.formats.tables.layouts import UnclearError, find_layout
from amt_cli.formats.tables.rows import table_notes
from amt_cli.formats.tables.titles import Layout, titled_layout
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.runtime.errors import InputError


class UnclearColumnsError(InputError):
    """A note list has several readings, and `--columns` must choose."""


def read_notes(path: Path) -> list[Note]:
    return read_performance(path).notes


def read_performance(path: Path, columns: Layout | None = None) -> Performance:
    """Read MIDI or a note list, whichever the file is. `columns` overrides what a list's titles or numbers say."""
    named_midi = path.suffix.lower() in MIDI_SUFFIXES
    data = limits.read_within(path, limits.MIDI if named_midi else limits.NOTE_LIST)
    if named_midi or b"MThd" in data[:HEADER_SEARCHED]:
        played = Performance.together(pitched_channels(read_midi(path, data)))
        return played if played.pedal is not None else Performance(played.notes)
    try:
        return _from_text(decode_text(data), path, columns)
    except UnclearError as error:
        advice = "name them with --columns, as in onset,offset,pitch or onset:samples@44100,duration:samples@44100,hz"
        raise UnclearColumnsError(f"{path}: {error}; {advice}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _from_text(text: str, path: Path, columns: Layout | None) -> Performance:
    if "\0" in text[:HEADER_SEARCHED]:
        raise ValueError("neither MIDI nor a note list")
    tree = parse_json(text) if is_json(text) else None
    tables = text_tables(text) if tree is None else json_tables(tree)
    columns = None if isinstance(tree, dict) and "annotations" in tree else columns
    rows = []
    for table in tables:
        if table.rows:
            rows += table_notes(table, columns or find_layout(table, _sample_rate(path, table)))
    rows.sort(key=lambda row: row[0])
    has_releases = any(release is not None for _, release in rows)
    releases = [note.offset if release is None else release for note, release in rows] if has_releases else None
    return Performance([note for note, _ in rows], releases, _pedal(tree))


def _sample_rate(path: Path, table: Table) -> float | None:
    """For times in samples: that of the recording of the same name."""
    columns = titled_layout(table.titles or []).values()
    in_samples = any(column.unit == "samples" and not column.rate for column in columns)
    if not in_samples or not (recording := recording_beside(path)):
        return None
    with open_audio(recording) as stream:
        return stream.rate


def _pedal(tree: Any) -> list[Press] | None:
    if not isinstance(tree, dict) or tree.get("generator") != "amt" or "pedal" not in tree:
        return None
    try:
        return joined(Press(float(down), float(up)) for down, up in tree["pedal"])
    except (TypeError, ValueError) as error:
        raise ValueError("its `pedal` is not a list of [down, up]") from error
