"""Writing note lists: the MAPS text format, CSV and JSON."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence

from amt_cli.music.note import Note
from amt_cli.music.part import Part, in_order, merged

JSON_VERSION = 1
FIELDS = ("onset", "offset", "pitch", "name", "velocity")


def to_txt(notes: Iterable[Note], releases: Sequence[float] | None = None, parts: Sequence[str] | None = None) -> str:
    rows = [[f"{note.onset:.4f}", f"{note.offset:.4f}", note.pitch, note.velocity] for note in notes]
    extras = {"ReleaseTime": _times(releases), "Part": parts}
    return _table(["OnsetTime", "OffsetTime", "MidiPitch", "Velocity"], rows, extras, "\t")


def to_csv(notes: Iterable[Note], releases: Sequence[float] | None = None, parts: Sequence[str] | None = None) -> str:
    rows = [[f"{note.onset:.4f}", f"{note.offset:.4f}", note.pitch, note.name, note.velocity] for note in notes]
    extras = {"release": _times(releases), "part": parts}
    return _table(FIELDS, rows, extras, ",")


def _times(seconds: Sequence[float] | None) -> list[str] | None:
    return None if seconds is None else [f"{time:.4f}" for time in seconds]


def _table(
    titles: Sequence[str], rows: Sequence[Sequence[object]], extras: Mapping[str, Sequence[object] | None], mark: str
) -> str:
    """Those of the `extras` that are not None are the last columns."""
    columns = {title: cells for title, cells in extras.items() if cells is not None}
    writer = csv.writer(text := io.StringIO(), delimiter=mark, lineterminator="\n")
    writer.writerow([*titles, *columns])
    writer.writerows([*row, *cells] for row, *cells in zip(rows, *columns.values(), strict=True))
    return text.getvalue()


def to_json(parts: Sequence[Part], about: Mapping[str, object], names_parts: bool = False) -> str:
    """`about` is what stands before the notes: the method, the tuning, the beats."""
    rows = [_fields(part, note) | ({"part": part.name} if names_parts else {}) for part, note in in_order(parts)]
    whole = merged(parts)
    pedal = {} if whole.pedal is None else {"pedal": whole.pedal}
    tree = {"generator": "amt", "format_version": JSON_VERSION, **about, "notes": rows, **pedal}
    return json.dumps(tree, indent=None if whole.bends else 1) + "\n"  # curves would take a line a number


def _fields(part: Part, note: Note) -> dict[str, object]:
    fields = {field: getattr(note, field) for field in FIELDS}
    if part.performance.has_releases:
        fields["release"] = note.key_release
    if note.bend is not None:
        fields["bend"] = note.bend.round(4).tolist()
    if part.strings:
        fields["string"], fields["fret"] = note.fret or (None, None)
    return fields
