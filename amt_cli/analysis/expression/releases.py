"""When each key came up, where the pedal hides it.

Nothing of a release can be heard under the pedal, but a hand must move on. A small network reads the notes in order
and gives each a distribution of lengths. The pedal and the sound bound it, and the length taken is the one most likely
to be near the true one.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from amt_cli.music.note import DECIMALS, STRUCK_TOGETHER, Note
from amt_cli.music.performance import Press
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array, Neighbours, softmax

LENGTHS = np.geomspace(0.025, 4, 48)  # s; the network's outputs
_NEIGHBOURHOODS = ((0, 0), (-2, 2), (-5, 5), (1, 7), (-7, -1), (1, 14), (-14, -1), (-88, 88))  # semitones
_NEIGHBOURS = 24  # notes either way that are searched
_FAR = 4.0  # s; stands for no such neighbour
_USUAL_WAIT, _NEARBY = 0.3, 0.5  # s
_HAND = 14  # semitones
FEATURES = 2 * len(_NEIGHBOURHOODS) + 7

_LIFT_REACH = 0.12  # s; a note that ends this soon after a lift was ended by it
_TOO_SHORT = 0.3  # what is left of the chance of a length that would end before the pedal catches it
_NEAR = 0.05, 0.2  # s, or share of the length if that is more: a release this near the true one is as good as it


def find_releases(notes: Sequence[Note], pedal: Sequence[Press], weights: Mapping[str, Array]) -> list[float]:
    """Each note's release (s). Played with this pedal, they give much the same sound as the notes."""
    if not pedal:
        return [note.offset for note in notes]
    table, (downs, ups) = note_table(notes), np.array(pedal).T
    onsets, offsets = table["onset"], table["offset"]
    press = np.maximum(np.searchsorted(downs, offsets - _LIFT_REACH / 2) - 1, 0)
    is_hidden = (downs[press] < offsets) & (offsets < ups[press] + _LIFT_REACH) & (onsets < ups[press] - LENGTHS[0])

    chances = softmax(predict(weights, release_features(table)))
    releases = offsets.copy()
    for index in np.flatnonzero(is_hidden).tolist():
        # The key is held until the pedal catches its note, and comes up before the pedal does.
        earliest, latest = downs[press[index]] + LENGTHS[0] / 2, min(offsets[index], ups[press[index]] - LENGTHS[0] / 2)
        shortest, longest = max(earliest - onsets[index], LENGTHS[0]), latest - onsets[index]
        releases[index] = onsets[index] + _best_length(chances[:, index], min(shortest, longest), longest)
    return releases.round(DECIMALS).tolist()


def _best_length(chances: Array, shortest: float, longest: float) -> float:
    """Lengths out of bounds are taken as the nearest bound: a player who would hold on longer lets go at the end."""
    lengths = LENGTHS.clip(shortest, longest)
    reach = np.maximum(_NEAR[0], _NEAR[1] * lengths)
    nearness = np.exp(-(((lengths[:, None] - lengths) / reach) ** 4))
    chances = chances * np.where(shortest > LENGTHS, _TOO_SHORT, 1)
    return float(lengths[np.argmax(nearness @ chances)])


def release_features(table: NoteTable) -> Array:
    """(FEATURES, notes), of notes by onset. The offsets are not read."""
    onsets, pitches, velocities = table["onset"], table["pitch"], table["velocity"]
    others = Neighbours(len(table), _NEIGHBOURS)
    delays, intervals = np.where(others.exist, others.less_own(onsets), _FAR), others.less_own(pitches)

    features = []
    for lowest, highest in _NEIGHBOURHOODS:  # the time to the next note in each, and since the last
        within = others.exist & (intervals >= lowest) & (intervals <= highest)
        for waits in delays, -delays:
            shortest = np.where(within & (waits > STRUCK_TOGETHER), waits, _FAR).min(axis=1)
            features.append(np.log(shortest.clip(0, _FAR) / _USUAL_WAIT))
    together, nearby = np.abs(delays) <= STRUCK_TOGETHER, np.abs(delays) < _NEARBY
    for beyond in intervals, -intervals:  # above, then below: the notes in this hand's chord, and whether any is near
        features.append(np.log1p((together & (beyond > 0) & (beyond <= _HAND)).sum(axis=1)))
        features.append((nearby & (beyond > 0)).any(axis=1))
    accent = velocities - others.of(velocities).mean(axis=1)
    step = np.diff(pitches, prepend=pitches[0]).clip(-24, 24)
    return np.array([*features, (pitches - 64) / 16, accent / 12, step / 12], np.float32)  # each near unit scale
