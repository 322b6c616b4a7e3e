"""A score's notes as a table, with the signs that bear on how they are played."""

from enum import IntFlag, auto
from typing import NamedTuple

import numpy as np

from amt_cli.formats.musicxml.reading.score import PrintedBar
from amt_cli.music.table import NOTE, NoteTable
from amt_cli.runtime.arrays import Array

RIGHT, LEFT, SOLO = range(3)  # who plays a note; SOLO is any part but a piano's two staves
MEZZO = 72.0  # the velocity where no dynamic is marked
VOICES_OF_A_PART = 100  # each part's are numbered from a multiple of this
NO_VOICE = -1  # of a note whose source does not say how it is written

# A grace note has its main note's onset, and its `grace` counts down to 1 for the last before that.
SCORE_NOTE = [*NOTE, ("player", int), ("voice", int), ("grace", int), ("signs", int)]


class Sign(IntFlag):
    STACCATO = auto()
    ACCENT = auto()
    FERMATA = auto()
    ARPEGGIO = auto()
    TRILL = auto()
    MORDENT = auto()
    TURN = auto()
    SLURRED = auto()  # a slur joins it to the next note of its voice
    SLUR_END = auto()


class MarkedScore(NamedTuple):
    notes: NoteTable  # of SCORE_NOTE, with times in quarter notes
    bars: list[PrintedBar]
    tempi: dict[float, float]  # quarter notes a minute, by the quarter note at which each begins


def has(notes: NoteTable, signs: Sign) -> Array:
    """Say of each note whether it has any of the signs."""
    return notes["signs"] & int(signs) != 0


def scale_of(notes: NoteTable) -> Array:
    """Return the seven commonest pitch classes, in order."""
    return np.sort(np.argsort(np.bincount(notes["pitch"] % 12, minlength=12))[-7:])
