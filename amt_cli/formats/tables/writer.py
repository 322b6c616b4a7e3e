"""Writing note lists: the MAPS text format, CSV and JSON."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence

from amt_cli.music.note import Note
from amt_cli.music.performance import Performance

JSON_VERSION = 1
FIELDS = ("onset", "offset", "pitch", "name", "velocity")


def to_txt(notes: Iterable[Note], releases: Sequence[float] | None = None) -> str:
    rows = (f"{note.onset:.4f}\t{note.offset:.4f}\t{note.pitch}\t{note.velocity}" for note in notes)
    return "".join(_lines("OnsetTime\tOffsetTime\tMidiPitch\tVelocity", rows, "\t", "ReleaseTime", releases))


def to_csv(notes: Iterable[Note], releases: Sequence[float] | None = None) -> str:
    rows = (f"{note.onset:.4f},{note.offset:.4f},{note.pitch},{note.name},{note.velocity}" for note in notes)
    return "".join(_lines(",".join(FIELDS), rows, ",", "release", releases))


def _lines(
    titles: str, rows: Iterable[str], separator: str, title: str, releases: Sequence[float] | None
) -> Iterator[str]:
    """With a last column of releases, if there are any."""
    if releases is None:
        return (line + "\n" for line in (titles, *rows))
    cells = title, *(f"{release:.4f}" for release in releases)
    return (line + separator + cell + "\n" for line, cell in zip((titles, *rows), cells, strict=True))


def to_json(performance: Performance, about: Mapping[str, object]) -> str:
    """`about` is what stands before the notes: the method, the tuning, the beats."""
    rows = [{field: getattr(note, field) for field in FIELDS} for note in performance.notes]
    for row, release in zip(rows, performance.releases or [], strict=False):
        row["release"] = release
    for row, bend in zip(rows, performance.bends or [], strict=False):
        row["bend"] = bend.round(4).tolist()
    pedal = {} if performance.pedal is None else {"pedal": performance.pedal}
    tree = {"generator": "amt", "format_version": JSON_VERSION, **about, "notes": rows, **pedal}
    return json.dumps(tree, indent=None if performance.bends else 1) + "\n"  # curves would take a line a number
