"""Notes in bulk: an array with a row for each note, and named fields, as in `notes["onset"]`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amt_cli.music.note import Note
from amt_cli.runtime.arrays import Array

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
    """Sort a table. Notes that begin together keep their order."""
    return notes[np.argsort(notes["onset"], kind="stable")]


def group_numbers(onsets: Array, together: float) -> Array:
    """Number the groups of onsets that begin together, and give each onset's.

    A group ends at a gap of over `together` seconds, or when it has lasted twice that.
    """
    numbers, first, group = [], -np.inf, -1
    for previous, onset in zip([-np.inf, *onsets.tolist()], onsets.tolist(), strict=False):
        if onset - previous > together or onset - first > 2 * together:
            first, group = onset, group + 1
        numbers.append(group)
    return np.array(numbers, int)
