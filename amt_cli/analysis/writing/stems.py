"""Stems, with the marks that their own notes ask for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.voices import Written
from amt_cli.analysis.writing.writing_net import ENDS_A_SLUR, IS_SLURRED, IS_STACCATO
from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array, sigmoid

_DETACHED = 0.6  # the share of its value for which a note sounds, under which it is not slurred
_STACCATO_CHANCES = 0.05, 0.75  # between which the share that a staccato may sound for rises from nothing to that
_SHORTEST_STACCATO = 0.16  # s of a value; a quicker note is short anyway
_ROLL = 0.055  # s over which the notes of a chord must be spread, from the bottom up


class Stem(NamedTuple):
    """Main notes that begin and end together in one voice."""

    start: int  # ticks from the grid's first beat
    stop: int
    staff: int | None
    voice: int
    notes: list[Note]
    marks: tuple[str, ...] = ()
    slurring: tuple[float, float] = 0, 0  # the chances that a slur goes on from it, and that one ends on it


def stem_of(written: Written, notes: Sequence[Note], staff: int | None = None) -> Stem:
    return Stem(written.start, written.stop, staff, written.voice, [notes[row] for row in written.numbers])


def with_articulation(stem: Stem, keys: NoteTable, answers: Array) -> Stem:
    """Add what the network says of a stem's PLACED_NOTE, as far as the sound bears that out."""
    is_staccato, is_slurred, ends_a_slur = sigmoid(answers[[IS_STACCATO, IS_SLURRED, ENDS_A_SLUR]].mean(1)).tolist()
    beats = (stem.stop - stem.start) / TICKS
    due, sounding = beats * keys["period"][0], min(note.offset - note.onset for note in stem.notes)
    is_short_enough = sounding < np.interp(is_staccato, _STACCATO_CHANCES, (0, _DETACHED)) * due
    stem = with_marks(stem, keys, is_short_enough and due > _SHORTEST_STACCATO and beats <= 1)
    return stem._replace(slurring=(0 if sounding < _DETACHED * due else is_slurred, ends_a_slur))


def with_marks(stem: Stem, keys: NoteTable, is_staccato: bool) -> Stem:
    """A chord whose keys were struck from the bottom up gets an arpeggio sign."""
    is_a_chord = len(keys) > 2 and np.median(np.diff(np.sort(keys["pitch"]))) > 2
    onsets = keys["onset"][keys["pitch"].argsort()].tolist() if is_a_chord else [0]
    is_rolled = onsets == sorted(onsets) and onsets[-1] - onsets[0] > _ROLL
    return stem._replace(marks=("staccato",) * bool(is_staccato) + ("arpeggio",) * is_rolled)
