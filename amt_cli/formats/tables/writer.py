"""Writing note lists: the MAPS text format, and CSV."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from amt_cli.formats.tables.cells import guarded
from amt_cli.music.note import Note

FIELDS = ("onset", "offset", "pitch", "name", "velocity")


def to_txt(notes: Iterable[Note], releases: Sequence[float] | None = None, parts: Sequence[str] | None = None) -> str:
    rows = [[f"{note.onset:.4f}", f"{note.offset:.4f}", note.pitch, note.velocity] for note in notes]
    extras = {"ReleaseTime": _times(releases), "Part": parts and list(map(guarded, parts))}
    return _table(["OnsetTime", "OffsetTime", "MidiPitch", "Velocity"], rows, extras, "\t")


def to_csv(notes: Iterable[Note], releases: Sequence[float] | None = None, parts: Sequence[str] | None = None) -> str:
    extras = {"release": _times(releases), "part": parts and list(map(guarded, parts))}
    return _table(FIELDS, list(map(_cells, notes)), extras, ",")


def to_aligned_csv(
    bars: Mapping[int, str], notes: Iterable[Note], _releases: object = None, parts: Sequence[str] | None = None
) -> str:
    """`bars` has the name of each bar, by its number."""

    def place(note: Note) -> list[object]:
        if note.status == "extra" or note.bar is None or note.place is None:
            return ["", ""]
        return [guarded(bars[note.bar]), round(float(note.place), 4)]

    rows = [[*_cells(note), note.status or "played", *place(note)] for note in notes]
    return _table([*FIELDS, "status", "bar", "place"], rows, {"part": parts and list(map(guarded, parts))}, ",")


def _cells(note: Note) -> list[object]:
    return [f"{note.onset:.4f}", f"{note.offset:.4f}", note.pitch, note.name, note.velocity]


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
