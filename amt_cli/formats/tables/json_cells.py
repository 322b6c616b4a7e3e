"""JSON to tables of cells: a list of notes, or the note annotations of a JAMS file."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from amt_cli.formats.tables.cells import Row, Table
from amt_cli.runtime.files.limits import DEEPEST

_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++')  # strings, and what lies between them
_JAMS_UNITS = {"note_midi": "midi", "note_hz": "hz", "pitch_midi": "midi", "pitch_hz": "hz"}  # best first


def is_json(text: str) -> bool:
    return re.match(r"\s*(\{|\[\s*[\[\]{])", text) is not None


def parse_json(text: str) -> Any:
    """Parse JSON text. Raises ValueError, also for deep nesting and for a key that stands twice."""
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), np.uint8)
    depths = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1).astype(np.int8))
    if depths.max(initial=0) > DEEPEST:
        raise ValueError(f"its JSON is nested deeper than the limit of {DEEPEST} levels")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON at line {error.lineno}: {error.msg.lower()}") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise ValueError(f"its JSON has the key '{Counter(key for key, _ in pairs).most_common(1)[0][0]}' twice")
    return mapping


def json_tables(tree: Any) -> list[Table]:
    try:
        if isinstance(tree, dict) and "annotations" in tree:
            return _jams_tables(tree["annotations"])
        return [_table(tree["notes"] if isinstance(tree, dict) else tree)]
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError("its JSON is neither a list of notes, an object with `notes`, nor JAMS") from error


def _table(notes: Any) -> Table:
    if not isinstance(notes, list):
        raise TypeError
    titles = None
    if not all(isinstance(note, list) for note in notes):
        titles = list(dict.fromkeys(key for note in notes for key in note.keys()))  # noqa: SIM118 (a list has none)
        notes = [[note.get(title) for title in titles] for note in notes]
    cells = (["" if value is None else str(value) for value in note] for note in notes)
    return Table(titles, [Row(f"note {number}", row) for number, row in enumerate(cells, 1)])


def _jams_tables(annotations: list[dict[str, Any]]) -> list[Table]:
    """All of one annotator's annotations count, since GuitarSet has one for each string."""
    found = {annotation["namespace"] for annotation in annotations}
    namespace = next((name for name in _JAMS_UNITS if name in found), None)
    if namespace is None:
        raise ValueError(f"a JAMS file with no note_midi or note_hz annotation, only: {', '.join(sorted(found))}")
    chosen = [annotation for annotation in annotations if annotation["namespace"] == namespace]
    if len({str(annotation.get("annotation_metadata", {}).get("annotator")) for annotation in chosen}) > 1:
        raise ValueError("a JAMS file with several annotators' notes; keep only those to score against")

    fields = ("time", "duration", "value")
    notes: list[list[Any]] = []
    for data in (annotation["data"] for annotation in chosen):
        if isinstance(data, dict):  # stored by column
            notes += map(list, zip(*(data[field] for field in fields), strict=True))
        else:
            notes += ([observation[field] for field in fields] for observation in data)
    if notes and not any(duration for _, duration, _ in notes):
        raise ValueError("a JAMS file with a pitch contour, but no notes")
    return [_table(notes)._replace(titles=["onset (s)", "duration (s)", f"pitch ({_JAMS_UNITS[namespace]})"])]
