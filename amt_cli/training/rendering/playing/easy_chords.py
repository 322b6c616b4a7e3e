"""A left hand as a beginner has it: held chords, or a bass and chords by turns. The scores have few such."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick
from amt_cli.training.scores.marked import LEFT, MEZZO, SCORE_NOTE

_VOICE = 1
_LOWEST_BASS = (38, 48)  # the range of it
_CHORDS = ((0,), (0, 2), (0, 1, 2), (0, 1, 2))  # choices, of the rungs from the bass up
_P_ONE_A_BAR = 0.6  # harmony; otherwise a bar of four has two


def easy_chords(rng: Generator, notes: NoteTable, beats: Array) -> NoteTable:
    """Return such a left hand, on the harmonies of the notes."""
    length = int(beats["bar"][0])
    span = 2 if length == 4 and rng.random() >= _P_ONE_A_BAR else length
    strokes, lowest = list(_pattern(rng, span)), int(rng.integers(*_LOWEST_BASS))
    rows = []
    for first in np.flatnonzero(beats["place"][:-span] % span == 0).tolist():
        overlaps = (np.minimum(notes["offset"], first + span) - np.maximum(notes["onset"], first)).clip(0)
        if overlaps.any():
            bass = lowest + (int(notes["pitch"][overlaps > 0].min()) - lowest) % 12
            weights = np.roll(np.bincount(notes["pitch"] % 12, overlaps, 12), -bass)
            rungs = bass + np.array([0, *sorted(3 + np.argsort(weights[3:10])[-2:]), -5])
            rows += [
                (first + start, first + start + value, rungs[rung], MEZZO, LEFT, _VOICE, 0, 0)
                for start, value, chord in strokes
                for rung in chord
            ]
    return np.array(rows, SCORE_NOTE)


def _pattern(rng: Generator, span: int) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    """Yield each stroke's beat, its beats and its rungs. The last rung is the fourth under the bass."""
    chord, manner = pick(rng, *_CHORDS), pick(rng, "held", "held", "repeated", "by turns")
    if manner == "held":
        yield 0, span, chord
        return
    for beat in range(span):
        by_turns = (0,) if beat == 0 else (pick(rng, 0, -1),) if 2 * beat == span > 2 else (1, 2)
        yield beat, 1, chord if manner == "repeated" else by_turns
