"""Giving each word a time of its own, where the speech model's attention gave several the same.

That happens to a word that is not sung, and to most words in a script that the model hardly knows.
"""

from collections.abc import Sequence

import numpy as np

from amt_cli.hearing.words.passages import Passage
from amt_cli.runtime.arrays import Array

_SHORTEST_WORD = 0.03  # s
_LOST_SHARE, _FEWEST_LOST = (
    0.25,
    4,
)  # of a passage's words, and in all: so many shorter ones show that it lost its place


def uncrowded(times: Array, words: Sequence[str], passage: Passage) -> Array:
    """Part the times (s in the recording) at which a passage's words begin and the last one ends."""
    crowded = np.sum(np.diff(times) < _SHORTEST_WORD)
    if crowded >= max(_LOST_SHARE * len(words), _FEWEST_LOST):
        times = _by_length(words, passage)
    least = min(_SHORTEST_WORD, passage.seconds / len(words)) * np.arange(len(times))
    return np.minimum(np.maximum.accumulate(times - least), passage.end - least[-1]) + least


def _by_length(words: Sequence[str], passage: Passage) -> Array:
    """Share the notes among the words by their lengths; or the passage's time, if the notes are too few."""
    marks = [passage.start, passage.end]
    if len(passage.notes) >= len(words):
        marks = [*(note.onset for note in passage.notes), min(passage.notes[-1].offset, passage.end)]
    letters = np.cumsum([0, *(len(word) + 1 for word in words)])
    return np.interp(letters, np.linspace(0, letters[-1], len(marks)), marks)
