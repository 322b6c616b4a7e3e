"""A note, and lists of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST, pitch_name

DECIMALS = 4  # times are rounded to 0.1 ms, so that every format holds the same notes
SIMULTANEOUS = 0.04  # s; a listener hears onsets this close as one chord
STRUCK_TOGETHER = 0.035  # s; one hand surely played onsets this close in one movement


class Note(NamedTuple):
    onset: float  # s
    offset: float  # s; the end of the sound
    pitch: int  # MIDI number
    velocity: int = 64  # 1 to 127

    @property
    def name(self) -> str:
        return pitch_name(self.pitch)


def without_overlaps(notes: Iterable[Note]) -> list[Note]:
    """Sort by onset, ending each note where its key is next struck; notes left with no length go."""
    following: dict[int, float] = {}
    kept = []
    for note in sorted(notes, reverse=True):
        offset = min(note.offset, following.get(note.pitch, np.inf))
        if offset > note.onset:
            kept.append(note._replace(offset=offset))
            following[note.pitch] = note.onset
    return sorted(kept, key=lambda note: (note.onset, note.pitch))


def one_at_a_time(line: Sequence[Note]) -> list[Note]:
    """End each note of a line, which is by onset, no later than the next begins."""
    ends = [note.onset for note in line[1:]] + [np.inf]
    return [note._replace(offset=min(note.offset, end)) for note, end in zip(line, ends, strict=False)]


def piano_roll(notes: Iterable[Note], times: Array) -> Array:
    """Which keys sound at ascending `times` (s): boolean, (88, len(times))."""
    roll = np.zeros((KEYS, len(times)), bool)
    for note in notes:
        if LOWEST <= note.pitch <= HIGHEST:
            start, stop = np.searchsorted(times, (note.onset, note.offset))
            roll[note.pitch - LOWEST, start:stop] = True
    return roll
