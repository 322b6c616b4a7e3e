"""What the beat network is told, and what it answers for each group.

On its own it may count one passage in quarters and the next in bars. Told the piece's usual period, it keeps to that
level throughout. It can be told the metre too, and the times of the bar lines.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.group_features import (
    GROUP_FEATURES,
    gaps_around,
    group_features,
    onset_groups,
    shared_between,
)
from amt_cli.analysis.returns import pooled_over_returns, scrambled
from amt_cli.music.table import NoteTable
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array, softmax

SLOTS = 24  # in a beat
BAR_LENGTHS = (2, 3, 4)  # beats
PLACES = [(length, place) for length in BAR_LENGTHS for place in range(length)]  # of a beat in its bar
PERIODS = np.geomspace(0.18, 3.6, 18)  # s
MOST_WHOLE_BEATS = 4  # of a step; any more count as these

# The network's outputs. Each is a choice, among so many.
PHASE = slice(0, SLOTS)  # the slot of its beat on which the group is written
STEP = slice(PHASE.stop, PHASE.stop + SLOTS)  # the slots since the group before, less whole beats
WHOLE_BEATS = slice(STEP.stop, STEP.stop + MOST_WHOLE_BEATS + 1)  # of that step
PLACE = slice(WHOLE_BEATS.stop, WHOLE_BEATS.stop + len(PLACES))
DIVISION = slice(PLACE.stop, PLACE.stop + 2)  # whether the beat is simple or compound
PERIOD = slice(DIVISION.stop, DIVISION.stop + len(PERIODS))
CHOICES = PHASE, STEP, WHOLE_BEATS, PLACE, DIVISION, PERIOD

_HARMONICS = np.array([1, 2, 3, 4, 6, 8, 12])  # of a bar that is known
_OF_LINES = 2 * len(_HARMONICS) + 3
FEATURES = GROUP_FEATURES + len(PERIODS) + len(BAR_LENGTHS) + 2 + _OF_LINES
_HINT_SCALE = 3.0
_FIGURE = 5  # groups that must return, to be read alike
_BUSY_DRUMS = 1.0  # strokes a second; fewer may all be false
_ON_A_LINE = 0.02  # s


class Known(NamedTuple):
    """What the network is told."""

    period: float | None = None  # s; the usual one
    bar_length: int | None = None  # beats
    is_compound: bool | None = None
    bars: Sequence[Sequence[float]] | Array = ()  # the start and the end (s) of some bars, in order


class BeatOutputs(NamedTuple):
    times: Array  # s, of the groups
    chances: Array  # (outputs, groups); those of each choice sum to 1

    @property
    def in_a_first_beat(self) -> Array:
        """The chance of that for each group, in a bar of any length."""
        return self.chances[PLACE][[place == 0 for _, place in PLACES]].sum(axis=0)

    def mean(self, choice: slice) -> Array:
        """Average one of the outputs over time, so that a group that lasts longer counts for more."""
        return np.average(self.chances[choice], axis=1, weights=gaps_around(self.times)[1:])


class BeatNetwork:
    def __init__(self, notes: NoteTable, strokes: NoteTable, weights: Mapping[str, Array]) -> None:
        """The pitched notes and the drums' strokes are by onset. One of them has some."""
        self.groups, self.notes, self.strokes, self._weights = onset_groups(notes, strokes), notes, strokes, weights
        self.features = group_features(self.groups, notes, strokes)
        self._chords = np.zeros(len(self.groups.times), int)
        np.add.at(self._chords, self.groups.of_notes, scrambled(notes["pitch"]))

    @property
    def has_a_drummer(self) -> bool:
        return len(self.strokes) >= _BUSY_DRUMS * max(np.ptp(self.groups.times), 1)

    def of_held_notes(self, lengths: Sequence[float]) -> Iterator[BeatNetwork]:
        """Yield a network for the drums and the notes that last longer than each of some lengths (s), if any."""
        for length in lengths:
            if len(held := self.notes[self.notes["offset"] - self.notes["onset"] > length]):
                yield BeatNetwork(held, self.strokes, self._weights)

    def __call__(self, known: Known) -> BeatOutputs:
        logits = predict(self._weights, with_hints(self.features, self.groups.times, known))
        chances = np.vstack([softmax(logits[choice]) for choice in CHOICES])
        return BeatOutputs(self.groups.times, pooled_over_returns(chances, self._chords, _FIGURE))


def with_hints(features: Array, times: Array, known: Known) -> Array:
    """Make the network's whole input, from the features and times (s) of the groups. What is not known is zero."""
    of_period = shared_between(np.array([known.period]), PERIODS)[:, 0] if known.period else np.zeros(len(PERIODS))
    of_bar = [known.bar_length == length for length in BAR_LENGTHS]
    hints = _HINT_SCALE * np.r_[of_period, of_bar, known.is_compound is False, known.is_compound is True]
    of_lines = _between_lines(times, np.reshape(known.bars, (-1, 2)))
    return np.vstack([features, hints[:, None].repeat(len(times), axis=1), of_lines], dtype=np.float32)


def _between_lines(times: Array, spans: Array) -> Array:
    """Tell how far through its bar each group comes, by the clock: (_OF_LINES, groups)."""
    if not len(spans):
        return np.zeros((_OF_LINES, len(times)))
    starts, ends = spans[(spans[:, 0].searchsorted(times + _ON_A_LINE) - 1).clip(0)].T
    angles = 2 * np.pi * _HARMONICS[:, None] * (times - starts) / (ends - starts)
    is_on_the_line, is_within = times < starts + _ON_A_LINE, (times > starts - _ON_A_LINE) & (times < ends)
    rows = np.vstack([np.cos(angles), np.sin(angles), _HINT_SCALE * is_on_the_line, np.log(ends - starts), is_within])
    return rows * is_within
