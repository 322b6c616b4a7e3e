"""Which hand plays each note. A small network reads the notes in order."""

from collections.abc import Mapping

import numpy as np

from amt_cli.arrays import Array
from amt_cli.solvers.sequence import predict

_NEIGHBOURS = 24  # notes either way
_SPANS = (0.04, 0.3, 1.0, 3.0)  # s either way; the first holds a chord
FEATURES = 6 * len(_SPANS) + 9


def left_hand(table: Array, weights: Mapping[str, Array]) -> Array:
    """Whether each note is on the lower staff. Rows are onset, release, pitch and velocity, by onset."""
    order = reading_order(table)
    is_left = np.zeros(len(table), bool)
    if len(table):
        is_left[order] = predict(weights, hand_features(table[order]))[0] > 0
    return is_left


def reading_order(table: Array) -> Array:
    """Chord by chord, each from the bottom up."""
    chords = np.cumsum(np.diff(table[:, 0], prepend=-1) > _SPANS[0])
    return np.lexsort((table[:, 2], chords))


def hand_features(table: Array) -> Array:
    """(FEATURES, notes): where each note lies among those around it."""
    onsets, offsets, pitches, _ = table.T
    others = np.arange(len(table))[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    exists = (others >= 0) & (others < len(table))
    delays = onsets.take(others, mode="clip") - onsets[:, None]
    octaves = (pitches.take(others, mode="clip") - pitches[:, None]) / 12
    held = exists & (delays < 0) & (offsets.take(others, mode="clip") > onsets[:, None] + _SPANS[0])

    features = []
    for span in _SPANS:
        near = exists & (np.abs(delays) <= span)
        for side in octaves, -octaves:
            beyond = near & (side > 0)
            features += [
                np.log1p(beyond.sum(axis=1)),
                (beyond * side).max(axis=1),
                np.where(beyond, side, 2).min(axis=1),
            ]
    features += [(held * side).max(axis=1) for side in (octaves, -octaves)]
    steps, waits = np.diff(pitches, prepend=pitches[0], append=pitches[-1]) / 12, np.diff(onsets, prepend=onsets[0] - 1)
    lengths = np.log((offsets - onsets).clip(0.04, 3) / 0.25)
    features += [(pitches - 60) / 12, np.tanh((pitches - 60) / 4), steps[:-1], steps[1:], np.abs(steps[:-1])]
    return np.array([*features, np.log(waits.clip(0.03, 2) / 0.2), lengths], np.float32)
