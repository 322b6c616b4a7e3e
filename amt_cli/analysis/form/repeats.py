"""Where a piece repeats itself, beat by beat.

Each beat is described by the pitch classes of its accompaniment, its bass and its tune. Two beats are repeats of each
other if the passages around them are alike. What is then found of one, such as its chord, is evidence for the other.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.music.frame_counts import coverage, tally
from amt_cli.music.note import Note
from amt_cli.music.part import BASS, VOICE, Part, pitched, song_role, tune_of
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import Array, running_max, running_mean, unit_columns

_BASS_WEIGHT, _TUNE_WEIGHT = 0.7, 1.3  # against the accompaniment's 1
_MIDDLE_C = 60
_LONGEST_LAG, _SHORTEST_LAG = 900, 8  # beats
_PASSAGE = 8  # beats either side that are compared
_ALIKE, _SURELY_ALIKE = 0.25, 0.5  # the likeness of two passages at which a repeat begins to count, and counts in full
_MOST_REPEATS = 24  # of one beat, which bounds the work for a loop that runs for an hour
_NEARLY_THE_BEST = 0.5  # the share of a beat's greatest likeness that its other repeats must have


def describe_beats(parts: Sequence[Part], beats: Array) -> Array:
    """(features, beats - 1), in columns of unit length about the piece's mean. `beats` are in seconds."""
    roles: dict[str, list[Note]] = {VOICE: [], BASS: [], "": []}
    singer = tune_of(parts)
    for part in pitched(parts):
        roles[VOICE if part is singer else BASS if song_role(part) == BASS else ""] += part.notes
    tune, bass, others = (note_table(notes) for notes in roles.values())
    if not len(tune):
        tune = others[others["pitch"] >= np.quantile(others["pitch"], 0.7)] if len(others) else others
    if not len(bass):
        bass = others[others["pitch"] < min(np.quantile(others["pitch"], 0.25), _MIDDLE_C)] if len(others) else others
    rows = [
        pitch_classes(others, beats),
        _BASS_WEIGHT * pitch_classes(bass, beats),
        _TUNE_WEIGHT * pitch_classes(tune, beats),
    ]
    features = np.vstack(rows)
    onsets = np.interp(np.concatenate([line["onset"] for line in (tune, bass, others)]), beats, np.arange(len(beats)))
    is_moving = running_max(tally(onsets, len(beats))[0, :-1], _PASSAGE) > 0
    is_played = features.any(axis=0) & is_moving  # two silences are no repeat, and neither is one endless note
    mean = features.sum(axis=1, keepdims=True) / max(is_played.sum(), 1)
    return unit_columns((features - mean) * is_played).astype(np.float32)


def pitch_classes(notes: NoteTable, beats: Array) -> Array:
    """(12, beats - 1), in columns of unit length or of zeros."""
    starts, stops = (np.interp(notes[edge], beats, np.arange(len(beats))) for edge in ("onset", "offset"))
    sounding = coverage(starts, stops, len(beats), notes["pitch"] % 12, 12)[:, :-1]
    return unit_columns(np.sqrt(np.where(sounding > 0.05, sounding, 0)))


class Repeats(NamedTuple):
    """Pairs of beats, by number, that are the same music. A pair may stand in both orders."""

    beats: Array
    others: Array
    weights: Array  # 0 to 1

    def pooled(self, values: Array) -> Array:
        """The mean of each beat's values, (rows, beats), with those of its repeats, and then of theirs."""
        return self._with_repeats(self._with_repeats(values))

    def _with_repeats(self, values: Array) -> Array:
        count = values.shape[1]
        sums = np.array([np.bincount(self.beats, self.weights * row[self.others], count) for row in values])
        return (values + sums) / (1 + np.bincount(self.beats, self.weights, count))

    def within(self, is_allowed: Array) -> Repeats:
        return Repeats(*(column[is_allowed] for column in self))


def find_repeats(features: Array) -> Repeats:
    count = features.shape[1]
    likeness = np.zeros((min(_LONGEST_LAG, count), count), np.float32)  # of each beat and the one so many later
    for lag in range(_SHORTEST_LAG - 1, min(_LONGEST_LAG, count - _PASSAGE)):
        likeness[lag, :-lag] = running_mean(np.einsum("fb,fb->b", features[:, :-lag], features[:, lag:]), _PASSAGE)
    lags, beats = np.nonzero((likeness > _ALIKE) & (likeness >= running_max(likeness.T, 1).T))
    alike = np.tile(likeness[lags, beats], 2)
    beats, others = np.r_[beats, beats + lags], np.r_[beats + lags, beats]
    best = np.zeros(count)
    np.maximum.at(best, beats, alike)
    least = np.maximum(_ALIKE, _NEARLY_THE_BEST * np.maximum(best[beats], best[others]))
    weights = ((alike - least) / np.maximum(_SURELY_ALIKE - least, 0.1)).clip(0, 1)
    return Repeats(beats, others, weights).within((weights > 0) & (_ranks(beats, alike) < _MOST_REPEATS))


def _ranks(beats: Array, alike: Array) -> Array:
    """For each pair, how many of its beat's other pairs are more alike."""
    order = np.lexsort((-alike, beats))
    ranks = np.empty(len(order), int)
    ranks[order] = np.arange(len(order)) - np.searchsorted(beats[order], beats[order])
    return ranks
