"""Fitting lines of words to the phrases of a tune, where there is no sound to go by.

A transcribed tune has some notes too many and some too few. With one syllable to each note, every later line would be
out of step. So this is an edit distance: a note may be passed over, or take a further syllable, if that lets lines
begin after breaths and keeps words from being broken by them.
"""

from collections.abc import Sequence

import numpy as np

from amt_cli.music.note import Note, Syllable
from amt_cli.runtime.arrays import Array

# Costs, against 1 for a note of the usual length that is passed over or shared.
_LINE_WITHOUT_A_BREATH, _BREATH_IN_A_LINE, _BREATH_IN_A_WORD = 4.0, 0.5, 3.0
_FULL_REST = 0.3  # s
_FULL_WAIT = 2  # octaves over the usual time from note to note


def fitted(syllables: Sequence[Syllable], notes: Sequence[Note]) -> list[int]:
    """Return the index of each syllable's note. The first has the first, and notes may be left at the end."""
    onsets, offsets = np.array([(note.onset, note.offset) for note in notes]).T
    usual = np.median(np.diff(onsets, append=offsets[-1]))
    breaths = _breaths(onsets, offsets, usual)
    length = np.log2(np.clip((offsets - onsets) / usual, 0.5, 2)) / 2  # a long note is sooner shared than passed over
    sharing, passed, each = 1 - length, np.cumsum(1 + length), np.arange(len(notes))

    costs, steps = np.where(each, np.inf, 0), []  # of the syllables so far, by the last one's note
    for before in syllables[:-1]:
        least = np.minimum.accumulate(costs - passed)
        earlier = np.maximum.accumulate(np.where(costs - passed == least, each, 0))
        moving = np.r_[np.inf, (least + passed)[:-1]] + _cost_after(before, breaths)
        staying = costs + sharing + _cost_after(before, np.zeros(1))
        steps.append(np.where(staying < moving, each, np.r_[0, earlier[:-1]]).astype(np.int32))
        costs = np.minimum(staying, moving)

    chosen = [int(costs.argmin())]
    for step in reversed(steps):
        chosen.append(int(step[chosen[-1]]))
    return chosen[::-1]


def _breaths(onsets: Array, offsets: Array, usual: float) -> Array:
    """Say from 0 to 1 how surely a phrase begins on each note: by the rest before it, and by the wait for it."""
    rests, waits = onsets[1:] - offsets[:-1], np.log2(np.maximum(np.diff(onsets) / usual, 1))
    return np.r_[1, ((rests / _FULL_REST).clip(0, 1) + (waits / _FULL_WAIT).clip(0, 1)) / 2]


def _cost_after(before: Syllable, breaths: Array) -> Array:
    if before.ends_line:
        return _LINE_WITHOUT_A_BREATH * (1 - breaths)
    return (_BREATH_IN_A_LINE if before.ends_word else _BREATH_IN_A_WORD) * breaths
