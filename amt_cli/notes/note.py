"""A note, and lists of them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.pitch import HIGHEST, KEYS, LOWEST, pitch_name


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


def piano_roll(notes: Iterable[Note], times: Array) -> Array:
    """Which keys sound at ascending `times` (s): boolean, (88, len(times))."""
    roll = np.zeros((KEYS, len(times)), bool)
    for note in notes:
        if LOWEST <= note.pitch <= HIGHEST:
            start, stop = np.searchsorted(times, (note.onset, note.offset))
            roll[note.pitch - LOWEST, start:stop] = True
    return roll
