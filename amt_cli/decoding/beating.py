"""Held notes of an organ, a choir or a pad, which a network hears as struck again.

Two ranks that are a few cents apart beat slowly, so each partial fades and returns in its own time, and may pass for an
onset. Such an onset is unsure, stands alone, and comes in a sound that has neither decayed nor grows louder.
"""

from collections.abc import Sequence

import numpy as np

from amt_cli.arrays import TINY, Array
from amt_cli.music.note import Note
from amt_cli.music.pitch import LOWEST
from amt_cli.spectrogram import Spectrogram

_HARMONICS = (0, 12, 19, 24, 28, 31, 36)  # semitones above a held note at which a partial may be taken for a new note
_HELD, _LONGEST_FADE = 0.45, 0.6  # s since that note began, at least; and since it seemed to end, at most
_ALONE = 0.6  # s either side in which no other note begins, but for those in the same doubt
_SURE = 0.76  # the probability of an onset that is never doubted
_SETTLING, _STRETCH = 0.1, 0.3  # s: after an onset, and over which a level is then taken
_DECAY, _GROWTH = 3.0, 3.0  # dB that a sustained sound may have lost since its onset, and may gain at a false one


def without_beating(notes: Sequence[Note], onsets: Array, spectrogram: Spectrogram) -> list[Note]:
    """`notes` are by onset, and `onsets` has the probabilities, (88, frames), that they came from.

    A false onset on a held key is joined to it, and one on its harmonic is dropped.
    """

    def is_unsure(note: Note) -> bool:
        frame = int(note.onset / spectrogram.hop)
        return onsets[note.pitch - LOWEST, max(frame - 1, 0) : frame + 2].max() < _SURE

    held = {number: below for number, below in _held_below(notes).items() if is_unsure(notes[number])}
    fresh = np.array([note.onset for number, note in enumerate(notes) if number not in held])

    def level(start: float, length: float = _STRETCH) -> float:
        first, stop = (max(round(time / spectrogram.hop), 0) for time in (start, start + length))
        return 20 * np.log10(
            spectrogram.loudness[min(first, spectrogram.frames - 1) : max(stop, first + 1)].mean() + TINY
        )

    def is_false(note: Note, below: Note) -> bool:
        if np.ptp(np.searchsorted(fresh, (note.onset - _ALONE, note.onset + _ALONE))):
            return False
        is_sustained = level(below.onset + _SETTLING) - level(note.onset - _STRETCH) < _DECAY
        is_level = level(note.onset, _SETTLING) - level(note.onset - _SETTLING, _SETTLING) < _GROWTH
        return is_sustained and is_level

    kept: list[Note] = []
    latest: dict[int, int] = {}  # for each pitch, the number of its last kept note
    for number, note in enumerate(notes):
        if number not in held or not is_false(note, held[number]):
            latest[note.pitch] = len(kept)
            kept.append(note)
        elif note.pitch in latest and note.onset - kept[latest[note.pitch]].offset < _LONGEST_FADE:
            kept[latest[note.pitch]] = kept[latest[note.pitch]]._replace(offset=note.offset)
    return kept


def _held_below(notes: Sequence[Note]) -> dict[int, Note]:
    """For the number of each note that begins on the key or a harmonic of a held one, the beginning of that one."""
    latest: dict[int, Note] = {}
    found = {}
    for number, note in enumerate(notes):
        below = (latest[note.pitch - step] for step in _HARMONICS if note.pitch - step in latest)
        held = (other for other in below if other.onset + _HELD < note.onset < other.offset + _LONGEST_FADE)
        if other := next(held, None):
            found[number] = other
        latest[note.pitch] = note._replace(onset=other.onset) if other and other.pitch == note.pitch else note
    return found
