"""Triplets that one division for each beat cannot find: those across two beats, and those against another line.

One division for two lines would bend each to fit the other. So the notes of such a beat are parted by pitch, and each
line is read by itself.
"""

from itertools import pairwise

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS, Rhythm
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_THIRDS, _QUARTERS = np.array([1, 2]) / 3, np.array([1, 2, 3]) / 4  # of a beat
_ON_A_THIRD, _ON_A_QUARTER = 0.04, 0.07  # beats
_LATE = 0.05  # beats more for a last sixteenth, which players like to put off
_APART = 0.04  # s between two notes that are not meant together
_REGISTERS = 3  # semitones between the lines
_ON_A_WIDE_THIRD = 0.11  # beats
_STEADY = 0.12  # the share by which the half bars around such a triplet may differ from it in length


def with_wide_triplets(notes: NoteTable, rhythm: Rhythm) -> Rhythm:
    """Find the half bars whose notes come, by the clock, after a third and two thirds of them, or else on a beat."""
    grid, onsets, divisions = rhythm.grid, rhythm.onsets.copy(), dict(rhythm.divisions)
    lines = grid.bar_lines(onsets[0] // TICKS, onsets[-1] // TICKS + 1)
    halves = np.array([*range(line, end, 2) for line, end in pairwise(lines) if not (end - line) % 2])
    edges = grid.seconds((halves[:, None] + 2.0 * np.arange(-1, 3)).ravel()).reshape(-1, 4)
    for half, (before, start, stop, after) in zip(halves.tolist(), edges.tolist(), strict=True):
        numbers = np.arange(*rhythm.onsets.searchsorted([TICKS * half + 1, TICKS * (half + 2)]))
        is_steady = max(abs(length / (stop - start) - 1) for length in (start - before, after - stop)) < _STEADY
        if not (len(numbers) > 1 and is_steady) or grid.metre_at(half).is_compound:
            continue
        played, as_read = 2 * (notes["onset"][numbers] - start) / (stop - start), onsets[numbers] / TICKS - half
        is_between = (as_read != 1) | (np.abs(played - 1) > _ON_A_WIDE_THIRD)
        numbers, played, as_read = (each[is_between] for each in (numbers, played, as_read))
        thirds = 1 + (played > 1)
        errors = np.abs(played - 2 * thirds / 3)
        is_nearer = errors.sum() < np.abs(played - as_read).sum() + _ON_A_THIRD
        if set(thirds.tolist()) == {1, 2} and errors.max() < _ON_A_WIDE_THIRD and is_nearer:
            onsets[numbers] = TICKS * half + 2 * TICKS // 3 * thirds
            divisions |= dict.fromkeys((half, half + 1), 3)
    return Rhythm(onsets, divisions, grid)


def with_polyrhythms(notes: NoteTable, rhythm: Rhythm) -> Rhythm:
    """Read anew the beats that hold two lines, where the triplets go on in a beat beside them."""
    grid, beats = rhythm.grid, rhythm.onsets // TICKS
    positions, off_the_beat = grid.positions(notes["onset"]), np.flatnonzero(rhythm.onsets % TICKS)
    readings = {}
    for numbers in np.split(off_the_beat, np.flatnonzero(np.diff(beats[off_the_beat])) + 1):
        if len(numbers) > 2 and not grid.metre_at(beat := int(beats[numbers[0]])).is_compound:
            readings[beat] = numbers, _in_two_lines(positions[numbers] - beat, notes[numbers])
    in_threes = {beat for beat, (_, shares) in readings.items() if shares is not None}
    in_threes |= {beat for beat, division in rhythm.divisions.items() if division == 3}
    onsets, divisions = rhythm.onsets.copy(), dict(rhythm.divisions)
    for beat, (numbers, shares) in readings.items():
        if shares is not None and in_threes & {beat - 1, beat + 1}:
            onsets[numbers], divisions[beat] = np.round(TICKS * (beat + shares)), 12
    return Rhythm(onsets, divisions, grid)


def _in_two_lines(played: Array, notes: NoteTable) -> Array | None:
    """Return each note's share of the beat, if the higher or the lower notes are both later notes of a triplet."""
    third, quarter = (slots[np.abs(played[:, None] - slots).argmin(axis=1)] for slots in (_THIRDS, _QUARTERS))
    is_on_a_third = np.abs(played - third) < _ON_A_THIRD
    is_on_a_quarter = (quarter - played < _ON_A_QUARTER) & (played - quarter < _ON_A_QUARTER + _LATE * (quarter > 0.5))
    pitches = np.unique(notes["pitch"])
    for lowest_of_the_upper in pitches[1:][np.diff(pitches) >= _REGISTERS]:
        for is_triplet in notes["pitch"] < lowest_of_the_upper, notes["pitch"] >= lowest_of_the_upper:
            shares = np.where(is_triplet, third, quarter)
            fits = np.where(is_triplet, is_on_a_third, is_on_a_quarter).all() and np.ptp(third[is_triplet]) > 0
            steps = np.diff(shares)
            if fits and (steps >= 0).all() and (np.diff(notes["onset"])[steps > 0] > _APART).all():
                return shares
    return None
