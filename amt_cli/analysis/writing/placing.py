"""A part's keys on the ticks of its grid: where each is written, and where it was let go."""

import numpy as np

from amt_cli.analysis.metre.polyrhythm import with_polyrhythms, with_wide_triplets
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.analysis.writing.note_features import PLACED_NOTE
from amt_cli.music.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

SWUNG_HALF = 2 / 3  # of a beat
_EXACT_DIVISIONS, _ON_A_SLOT = (12, 16, 5, 7), 0.003  # of a beat; and the beats within which a note lies on one


def rhythm_of(keys: NoteTable, grid: Grid, is_loose: bool) -> Rhythm:
    """A player's lines mostly share one rhythm. A sequencer's notes are each taken at their word."""
    rhythm = find_rhythm(keys["onset"], keys["offset"], grid, is_loose)
    if grid.is_exact:
        positions, ticks = grid.positions(keys["onset"]), rhythm.onsets
        for count in reversed(_EXACT_DIVISIONS):
            slots = np.round(positions * count)
            ticks = np.where(np.abs(slots / count - positions) < _ON_A_SLOT, slots * (TICKS // count), ticks)
        rhythm = Rhythm.of(np.maximum.accumulate(ticks).astype(int), grid)
    elif not (is_loose or grid.swing):
        rhythm = with_polyrhythms(keys, with_wide_triplets(keys, rhythm))
    return rhythm.straightened() if grid.swing else rhythm


def release_ticks(keys: NoteTable, grid: Grid) -> Array:
    places = grid.written_positions(keys["offset"])
    return TICKS * (places // 1 + np.interp(places % 1, (0, SWUNG_HALF, 1), (0, 0.5, 1)) if grid.swing else places)


def placed_notes(keys: NoteTable, rhythm: Rhythm) -> NoteTable:
    grid, placed = rhythm.grid, np.zeros(len(keys), PLACED_NOTE)
    placed[list(Note._fields)], placed["start"], placed["release"] = keys, rhythm.onsets, release_ticks(keys, grid)
    beats = rhythm.onsets // TICKS
    lines = np.array(grid.bar_lines(beats.min(), beats.max() + 1))
    bar_of = lines.searchsorted(beats, "right") - 1
    placed["in_bar"], placed["bar"] = rhythm.onsets - TICKS * lines[bar_of], TICKS * np.diff(lines)[bar_of]
    placed["is_compound"] = np.array([grid.metre_at(line).is_compound for line in lines.tolist()])[bar_of]
    placed["period"] = grid.seconds(beats + 1.0) - grid.seconds(beats)
    return placed
