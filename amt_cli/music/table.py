"""Notes in bulk: an array with a row for each note, and named fields, as in `notes["onset"]`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amt_cli.music.note import Note

NoteTable = NDArray[Any]  # it has the fields of NOTE, and may have more
NOTE = [("onset", float), ("offset", float), ("pitch", int), ("velocity", float)]


def note_table(notes: Iterable[Note]) -> NoteTable:
    return np.array(list(notes), NOTE)


def delayed(notes: NoteTable, seconds: float) -> NoteTable:
    moved = notes.copy()
    moved["onset"] += seconds
    moved["offset"] += seconds
    return moved


def by_onset(notes: NoteTable) -> NoteTable:
    """Notes that begin together keep their order."""
    return notes[np.argsort(notes["onset"], kind="stable")]
