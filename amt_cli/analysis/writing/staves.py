"""How many staves a part needs, and which of them each note stands on."""

from collections.abc import Mapping

import numpy as np

from amt_cli.analysis.expression.ornaments import Plain, without_ornaments
from amt_cli.analysis.writing.hands import left_hand
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.part import Part
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array

_WIDEST_ON_ONE_STAFF = 30  # semitones that a part of no fixed clef may span


def has_two_staves(part: Part, pitches: Array) -> bool:
    is_wide = len(pitches) > 0 and np.ptp(np.quantile(pitches, (0.05, 0.95))) > _WIDEST_ON_ONE_STAFF
    return part.instrument.clef == "grand" or (part.instrument.clef == "any" and bool(is_wide))


def with_staves(part: Part, grid: Grid, hand_weights: Mapping[str, Array]) -> Part:
    """Give a hand to each note that lacks one, if the part has two staves. The notes of an ornament need none."""
    plain = main_notes(part, grid)
    keys, notes = note_table(plain.notes), list(part.notes)
    if not has_two_staves(part, keys["pitch"]) or all(notes[number].staff is not None for number in plain.numbers):
        return part
    for number, is_left in zip(plain.numbers, left_hand(keys, hand_weights).tolist(), strict=True):
        if notes[number].staff is None:
            notes[number] = notes[number]._replace(staff=int(is_left))
    return part.with_notes(notes)


def as_fingered(note: Note) -> Note:
    if not note.pedalled:
        return Note(note.onset, note.key_release, note.pitch, note.velocity)
    return Note(note.onset, max(round(note.offset - note.pedalled, DECIMALS), note.onset), note.pitch, note.velocity)


def main_notes(part: Part, grid: Grid) -> Plain:
    fingered = list(map(as_fingered, part.notes))
    is_literal = grid.is_exact or part.instrument.is_drums or part.strings or part.has_lyrics
    return Plain(fingered, list(range(len(fingered))), {}) if is_literal else without_ornaments(fingered)
