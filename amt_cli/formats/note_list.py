"""Writing note lists: the MAPS text format, CSV and JSON."""

import json
from collections.abc import Iterable

from amt_cli.notes.note import Note

JSON_VERSION = 1
FIELDS = ("onset", "offset", "pitch", "name", "velocity")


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
