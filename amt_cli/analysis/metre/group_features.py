"""What the beat network reads: for each group, when it comes, how it stands out, and how the music around it repeats.

An onset group is the notes and drum strokes that begin together, even if that is a single one. Apart from the
registers, no feature depends on the key. Each is scaled to a spread of 0.3 to 1.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amt_cli.music.drums import CLASSES, drum_class
from amt_cli.music.note import STRUCK_TOGETHER
from amt_cli.music.table import NoteTable, group_numbers
from amt_cli.runtime.arrays import Array, Neighbours, running_mean, running_median

_SHORTEST, _ORDINARY, _LONGEST = 0.03, 0.25, 4.0  # s; the range to which lengths are clipped, and its middle
_GAPS = np.geomspace(0.04, 2.56, 10)  # s; a gap between groups is shared between the two nearest
_REGISTERS = (43, 52, 60, 68, 77)  # MIDI pitches between them
_MIDDLE_C = 60
_ACCENT = 10  # the difference in velocity that counts as 1
_UNIT_STROKE = 60  # the velocity of a stroke that counts as 1
_NEAR, _AROUND = 6, 20  # groups either side that set the local loudness and pace, and the key and the repetition
_OUTER_REACHES = (1, 3, 8)  # groups either side among which a note may be the highest or the lowest
_HARMONY_SPANS = (1, 2, 4, 8, 16)  # groups either side whose pitch classes are compared
_HELD_FOR = 0.06  # s that a note must outlast a later onset to be held through it
_FURTHEST_LAG = 48  # groups
_GROUP_LAGS = np.array([1, 2, 3, 4, 5, 6, 8, 9, 12, 16, 18, 24, 32, 48])  # after which a figure may repeat
_TIME_LAGS = np.geomspace(0.18, 5.0, 25)  # s, likewise

_OF_TIMING, _OF_WEIGHT = len(_GAPS) + 7, 5 + len(_REGISTERS) + 1
_OF_OUTER_VOICES = 2 * (9 + len(_OUTER_REACHES))
_OF_HARMONY = len(_HARMONY_SPANS) + 12 + 7
_OF_REPETITION = 2 * len(_GROUP_LAGS) + len(_TIME_LAGS)
OWN_FEATURES = _OF_TIMING + _OF_WEIGHT + _OF_OUTER_VOICES + _OF_HARMONY + len(CLASSES)
GROUP_FEATURES = OWN_FEATURES + _OF_REPETITION


class OnsetGroups(NamedTuple):
    times: Array  # s; the mean onset of each
    sizes: Array  # its notes and strokes
    of_notes: Array  # the number of each note's group
    of_strokes: Array
    velocities: Array  # the mean over each group's notes and strokes

    def total(self, values: Array | None = None) -> Array:
        """The sum over each group's notes of a value, or their count."""
        return np.bincount(self.of_notes, values, len(self.times)).astype(float)

    def most(self, values: Array, least: float) -> Array:
        """The greatest value among each group's notes, and at least `least`."""
        greatest = np.full(len(self.times), least, float)
        np.maximum.at(greatest, self.of_notes, values)
        return greatest

    @property
    def gaps(self) -> Array:
        """s before each group, and after the last."""
        return gaps_around(self.times)


def gaps_around(times: Array) -> Array:
    return np.diff(times, prepend=-np.inf, append=np.inf).clip(_SHORTEST, _LONGEST)


def onset_groups(notes: NoteTable, strokes: NoteTable) -> OnsetGroups:
    onsets = np.r_[notes["onset"], strokes["onset"]]
    order, numbers = np.argsort(onsets, kind="stable"), np.zeros(len(onsets), int)
    numbers[order] = group_numbers(onsets[order], STRUCK_TOGETHER)
    sizes = np.bincount(numbers)
    times = np.bincount(numbers, onsets) / sizes
    velocities = np.bincount(numbers, np.r_[notes["velocity"], strokes["velocity"]]) / sizes
    return OnsetGroups(times, sizes, numbers[: len(notes)], numbers[len(notes) :], velocities)


def group_features(groups: OnsetGroups, notes: NoteTable, strokes: NoteTable) -> Array:
    """(GROUP_FEATURES, groups). The notes are by onset, and there is at least one group."""
    own = own_features(groups, notes, strokes)
    return np.vstack([own, *_repetition(own[len(_GAPS) :], groups.times)], dtype=np.float32)


def own_features(groups: OnsetGroups, notes: NoteTable, strokes: NoteTable) -> Array:
    """Return the first OWN_FEATURES of them, which say nothing of repetition."""
    accents = _accents(notes, groups)
    rows = [*_timing(groups), *_weight(groups, notes, accents)]
    for side in 1, -1:  # the melody, then the bass
        rows += _outer_voice(groups, notes, accents, side)
    return np.array([*rows, *_harmony(groups, notes), *_drums(groups, strokes)], np.float32)


def shared_between(values: Array, knots: Array) -> Array:
    """Each value shared between the two nearest of some knots that rise by one ratio: (knots, values)."""
    steps = np.log(values.clip(knots[0], knots[-1]) / knots[:, None]) / np.log(knots[1] / knots[0])
    return np.maximum(1 - np.abs(steps), 0)


def _in_log_time(seconds: Array) -> Array:
    return np.log(seconds.clip(_SHORTEST, _LONGEST) / _ORDINARY)


def _mean_around(values: Array) -> Array:
    """Over the groups within `_AROUND`, along the last axis. So long a reach is quicker from a cumulative sum."""
    count = values.shape[-1]
    totals = np.insert(values, 0, 0, axis=-1).cumsum(axis=-1, dtype=np.result_type(values, float))
    first, stop = np.maximum(np.arange(count) - _AROUND, 0), np.minimum(np.arange(count) + _AROUND + 1, count)
    return (totals[..., stop] - totals[..., first]) / (stop - first)


def _accents(notes: NoteTable, groups: OnsetGroups) -> Array:
    """How much louder each note is than those around it."""
    local = running_mean(groups.total(notes["velocity"]), _NEAR) / np.maximum(running_mean(groups.total(), _NEAR), 1e-3)
    return (notes["velocity"] - local[groups.of_notes]) / _ACCENT


def _timing(groups: OnsetGroups) -> Iterator[Array]:
    """The gaps before and after: in seconds, against each other, and against the usual gap."""
    gaps = _in_log_time(groups.gaps)
    before, after = gaps[:-1], gaps[1:]
    against_usual = after - running_median(after, _NEAR)
    yield from 2 * shared_between(groups.gaps[1:], _GAPS)
    yield from (before, after, after - before, np.tanh(4 * (after - before)), against_usual, np.tanh(5 * against_usual))
    yield after - running_median(after, _AROUND)


def _weight(groups: OnsetGroups, notes: NoteTable, accents: Array) -> Iterator[Array]:
    """How many notes begin, how loud and long they are, how many are held through, and their registers."""
    counts, lengths = groups.total(), _in_log_time(notes["offset"] - notes["onset"])
    begun = np.cumsum(counts) - counts
    releases = np.sort(np.maximum(notes["offset"], notes["onset"] + 2 * _HELD_FOR))
    ended = np.searchsorted(releases, groups.times + _HELD_FOR)
    yield from (np.log1p(counts) * 2 - 1.5, np.log1p(np.maximum(begun - ended, 0)))
    yield from (groups.total(values) / np.maximum(counts, 1) for values in (accents, lengths))
    yield groups.most(lengths, np.log(_SHORTEST / _ORDINARY))
    registers = np.digitize(notes["pitch"], _REGISTERS)
    yield from (np.sqrt(groups.total(registers == register)) for register in range(len(_REGISTERS) + 1))


def _outer_voice(groups: OnsetGroups, notes: NoteTable, accents: Array, side: int) -> Iterator[Array]:
    """Of each group's highest note if `side` is 1, or its lowest if it is -1. All is zero where only drums play."""
    heights, has_notes = side * (notes["pitch"] - _MIDDLE_C), groups.total() > 0
    outer = groups.most(heights, -np.inf)
    is_outer = heights == outer[groups.of_notes]
    doubled = np.maximum(groups.total(is_outer), 1)
    length = groups.total(is_outer * _in_log_time(notes["offset"] - notes["onset"])) / doubled
    steps = np.zeros(len(outer))
    steps[has_notes] = np.diff(outer[has_notes], prepend=outer[has_notes][:1])
    yield from (np.where(has_notes, outer, 0) / 12, groups.total(is_outer * accents) / doubled, length)
    yield has_notes * (length - _in_log_time(groups.gaps[1:]))
    yield from (np.tanh(steps / 2), steps / 12, np.tanh(np.abs(steps) / 6), 1.0 * (np.abs(steps) == 1))
    yield 1.0 * (has_notes & (steps % 12 == 0))
    for reach in _OUTER_REACHES:
        yield 1.0 * (has_notes & (Neighbours(len(outer), reach).of(outer).max(axis=1) == outer))


def _harmony(groups: OnsetGroups, notes: NoteTable) -> Iterator[Array]:
    """How the pitch classes change at each group, its intervals over its bass, and its place in the local key."""
    count, numbers = len(groups.times), np.arange(len(groups.times))
    classes = np.zeros((count, 12))
    np.add.at(classes, (groups.of_notes, notes["pitch"] % 12), 1)
    totals = np.vstack([np.zeros(12), classes.cumsum(axis=0)])
    for span in _HARMONY_SPANS:
        before = np.sqrt(totals[:-1] - totals[np.maximum(numbers - span, 0)])
        after = np.sqrt(totals[np.minimum(numbers + span, count)] - totals[:-1])
        norms = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
        yield 3 * (norms - (before * after).sum(axis=1)) / (norms + 0.5)

    top, bass = (side * groups.most(side * notes["pitch"], -128).astype(int) for side in (1, -1))
    yield from (classes[numbers, (bass + interval) % 12].clip(max=2) for interval in range(12))

    # On the circle of fifths, a key is a direction, and a group's angle from it tells a tonic from a dominant.
    on_the_circle = np.exp(2j * np.pi * 7 * np.arange(12) / 12)
    own = classes @ on_the_circle / np.maximum(classes.sum(axis=1), 1)
    key = _mean_around(own)
    yield 3 * np.abs(key)
    for direction in own, on_the_circle[top % 12], on_the_circle[bass % 12]:
        in_key = direction * classes.any(axis=1) * key.conj() / (np.abs(key) + 0.02)
        yield from (in_key.real, in_key.imag)


def _drums(groups: OnsetGroups, strokes: NoteTable) -> Iterator[Array]:
    classes = np.array([drum_class(key) for key in strokes["pitch"].tolist()], object)
    for name in CLASSES:
        yield np.bincount(groups.of_strokes, (classes == name) * strokes["velocity"] / _UNIT_STROKE, len(groups.times))


def _repetition(features: Array, times: Array) -> Iterator[Array]:
    """How alike the groups are that lie some number of groups apart, or some time apart.

    That shows the lengths of beats and bars, which a network is slow to find by itself. `features` is (rows, groups).
    """
    count = len(times)
    varying = features - _mean_around(features)
    varying /= np.sqrt(_mean_around(varying**2) + 0.05)
    varying /= np.linalg.norm(varying, axis=0) + 1
    likeness, delays = np.zeros((2, _FURTHEST_LAG, count))  # of each group and the one that many before it
    for lag in range(1, min(_FURTHEST_LAG + 1, count)):
        likeness[lag - 1, lag:] = np.einsum("fc,fc->c", varying[:, lag:], varying[:, :-lag])
        delays[lag - 1, lag:] = times[lag:] - times[:-lag]
    yield 3 * likeness[_GROUP_LAGS - 1]
    yield 6 * _mean_around(likeness[_GROUP_LAGS - 1])

    is_in_range = (delays > _TIME_LAGS[0]) & (delays < _TIME_LAGS[-1])
    place = np.interp(np.log(delays[is_in_range]), np.log(_TIME_LAGS), np.arange(len(_TIME_LAGS)))
    cells = np.round(place).astype(int) * count + np.nonzero(is_in_range)[1]
    sums, pairs = (
        _mean_around(np.bincount(cells, weights, len(_TIME_LAGS) * count).reshape(-1, count))
        for weights in (likeness[is_in_range], None)
    )
    yield 7 * sums / (pairs + 0.3)
