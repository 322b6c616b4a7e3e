"""What the bar network reads of each beat, and what it answers: the beat's place in its bar.

The beat network counts groups, of which a bar may have any number. This one counts beats, so it can compare each with
those a bar or a phrase away.
"""

from collections.abc import Iterator

import numpy as np

from amt_cli.analysis.form.repeats import pitch_classes
from amt_cli.analysis.metre.beat_net import BAR_LENGTHS, PLACES, BeatNetwork
from amt_cli.analysis.metre.beats import with_their_end
from amt_cli.analysis.metre.group_features import OWN_FEATURES, OnsetGroups
from amt_cli.music.grid import counted_in
from amt_cli.music.table import NoteTable
from amt_cli.networks.model import shipped_weights
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array, running_mean, running_median, softmax, unit_columns

EARLY = 0.12  # beats by which a group may come before its beat, or after it and still be on it
_SLOTS = 12  # in a beat
_SPANS = (1, 2, 3, 4)  # beats either side whose pitch classes are compared
_LAGS = (1, 2, 3, 4, 6, 8, 9, 12, 16)  # beats after which the music may repeat
_AROUND = 12  # beats either side
_BASS = 0.3  # the quantile of the pitches under which a note counts as one
FEATURES = 2 * OWN_FEATURES + _SLOTS + 3 + 2 * 2 * len(_SPANS) + 4 * 2 * len(_LAGS) + len(BAR_LENGTHS)

# The network's outputs. Each is a choice.
PLACE = slice(0, len(PLACES))
DIVISION = slice(PLACE.stop, PLACE.stop + 2)  # whether the beat is simple or compound


def bar_chances(network: BeatNetwork, beats: Array, length: int | None) -> Array:
    """Ask about some beats (s) of the `network`'s notes: (outputs, beats). Those of each choice sum to 1."""
    features = beat_features(beats, network.groups, network.features, network.notes, length)
    logits = predict(shipped_weights("bars"), features)
    return np.vstack([softmax(logits[PLACE]), softmax(logits[DIVISION])])


def beat_numbers_of(times: Array, beats: Array) -> Array:
    """Return the beat to which each time (s) belongs."""
    return np.floor(counted_in(beats, times) + EARLY).astype(int).clip(0, len(beats) - 1)


def beat_features(beats: Array, groups: OnsetGroups, of_groups: Array, notes: NoteTable, length: int | None) -> Array:
    """Describe two or more beats (s), by the groups' OWN_FEATURES and the notes: (FEATURES, beats).

    `length` is that of a bar, if it is known.
    """
    count, numbers = len(beats), beat_numbers_of(groups.times, beats)
    within = counted_in(beats, groups.times) - numbers
    is_on = np.abs(within) < EARLY
    on, off = (_mean_by(of_groups[:OWN_FEATURES], numbers, groups.sizes * each, count) for each in (is_on, ~is_on))
    slots = np.round(_SLOTS * within).astype(int).clip(0, _SLOTS - 1)
    rhythm = np.sqrt(np.bincount(slots * count + numbers, groups.sizes, _SLOTS * count).reshape(_SLOTS, count))
    periods = np.log(np.diff(with_their_end(beats)))
    pace = periods - np.log(0.6), np.tanh(6 * (periods - running_median(periods, 4))), rhythm.any(axis=0)

    edges = with_their_end(beats) + EARLY * np.exp(periods.mean())
    bass = notes[notes["pitch"] <= np.quantile(notes["pitch"], _BASS)] if len(notes) else notes
    harmonies = [pitch_classes(_from_their_beats(each, beats, edges), edges) for each in (notes, bass)]
    changes = (row for classes in harmonies for row in _changes(classes))
    repeats = (row for rows in (*harmonies, rhythm, on) for row in _likeness(rows))
    hints = np.repeat([[3.0 * (length == each)] for each in BAR_LENGTHS], count, axis=1)
    return np.vstack([on, off, rhythm, *pace, *changes, *repeats, hints], dtype=np.float32)


def _mean_by(values: Array, numbers: Array, weights: Array, count: int) -> Array:
    """Average the groups' values, (rows, groups), over each beat. The groups' `numbers` are in order."""
    totals = np.insert(np.vstack([values * weights, weights]).cumsum(axis=1, dtype=float), 0, 0, axis=1)
    sums = np.diff(totals[:, numbers.searchsorted(np.arange(count + 1))], axis=1)
    return sums[:-1] / np.maximum(sums[-1], 1)


def _from_their_beats(notes: NoteTable, beats: Array, edges: Array) -> NoteTable:
    """Delay the onsets past the edges, which lie after the beats, so that no note counts for a beat by a sliver."""
    late = notes.copy()
    late["onset"] += 2 * (edges[0] - beats[0])
    late["offset"] = np.maximum(late["offset"], late["onset"] + 2 * (edges[0] - beats[0]))
    return late


def _changes(classes: Array) -> Iterator[Array]:
    """Tell how far the pitch classes after each beat's start differ from those before it."""
    count = classes.shape[1]
    totals, numbers = np.insert(classes.cumsum(axis=1), 0, 0, axis=1), np.arange(count)
    for span in _SPANS:
        before = unit_columns(totals[:, :-1] - totals[:, np.maximum(numbers - span, 0)])
        after = unit_columns(totals[:, np.minimum(numbers + span, count)] - totals[:, :-1])
        change = 3 * (1 - (before * after).sum(axis=0)) * before.any(axis=0) * after.any(axis=0)
        yield from (change, 2 * (change - running_mean(change, 2)))


def _likeness(rows: Array) -> Iterator[Array]:
    """Tell how like each beat is to those some lags before it, and how like the beats around it are on the whole."""
    varying = rows - running_mean(rows, _AROUND)
    varying /= np.linalg.norm(varying, axis=0) + 0.2
    likeness = np.zeros((len(_LAGS), rows.shape[1]))
    for row, lag in zip(likeness, _LAGS, strict=True):
        row[lag:] = np.einsum("fb,fb->b", varying[:, lag:], varying[:, :-lag])
    yield from (2 * likeness, 5 * running_mean(likeness, _AROUND))
