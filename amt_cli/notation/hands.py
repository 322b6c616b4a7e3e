"""Which hand plays each note. A small network reads the notes in order."""

from collections.abc import Mapping

import numpy as np

from amt_cli.arrays import Array, Neighbours
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.table import NoteTable
from amt_cli.solvers.sequence import predict

_NEIGHBOURS = 24  # notes either way
_SPANS = (SIMULTANEOUS, 0.3, 1.0, 3.0)  # s either way
_FAR = 2  # octaves; stands for no such note
_MIDDLE_C = 60
FEATURES = 6 * len(_SPANS) + 9


def left_hand(table: NoteTable, weights: Mapping[str, Array]) -> Array:
    """Whether each note is on the lower staff. The notes are as fingered, by onset."""
    order = reading_order(table)
    is_left = np.zeros(len(table), bool)
    if len(table):
        is_left[order] = predict(weights, hand_features(table[order]))[0] > 0
    return is_left


def reading_order(table: NoteTable) -> Array:
    """Chord by chord, each from the bottom up."""
    chords = np.cumsum(np.diff(table["onset"], prepend=-1) > SIMULTANEOUS)
    return np.lexsort((table["pitch"], chords))


def hand_features(table: NoteTable) -> Array:
    """(FEATURES, notes): where each note lies among those around it."""
    onsets, offsets, pitches = table["onset"], table["offset"], table["pitch"]
    others = Neighbours(len(table), _NEIGHBOURS)
    delays, octaves = others.less_own(onsets), others.less_own(pitches) / 12
    still_held = others.exist & (delays < 0) & (others.of(offsets) > onsets[:, None] + SIMULTANEOUS)

    features = []
    for span in _SPANS:
        near = others.exist & (np.abs(delays) <= span)
        for distance in octaves, -octaves:  # above, then below
            beyond = near & (distance > 0)
            furthest, nearest = (beyond * distance).max(axis=1), np.where(beyond, distance, _FAR).min(axis=1)
            features += [np.log1p(beyond.sum(axis=1)), furthest, nearest]
    features += [(still_held * distance).max(axis=1) for distance in (octaves, -octaves)]

    # The note itself, each value near unit scale.
    steps = np.diff(pitches, prepend=pitches[0], append=pitches[-1]) / 12
    step_to, step_from = steps[:-1], steps[1:]
    wait = np.log(np.diff(onsets, prepend=onsets[0] - 1).clip(0.03, 2) / 0.2)
    length = np.log((offsets - onsets).clip(0.04, 3) / 0.25)
    height = pitches - _MIDDLE_C
    features += [height / 12, np.tanh(height / 4), step_to, step_from, np.abs(step_to), wait, length]
    return np.array(features, np.float32)
