"""What the beat network is told, and what it answers for each group.

On its own it may count one passage in quarters and the next in bars. Told the piece's usual period, it keeps to that
level throughout. It can be told the metre too.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.group_features import (
    GROUP_FEATURES,
    OnsetGroups,
    group_features,
    onset_groups,
    shared_between,
)
from amt_cli.music.signatures import Metre
from amt_cli.music.table import NoteTable
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array, nearest, softmax

SLOTS = 24  # in a beat
BAR_LENGTHS = (2, 3, 4)  # beats
PLACES = [(length, place) for length in BAR_LENGTHS for place in range(length)]  # of a beat in its bar
PERIODS = np.geomspace(0.2, 3.2, 17)  # s

# The network's outputs. Each is a choice, among so many.
PHASE = slice(0, SLOTS)  # the slot of its beat on which the group is written
STEP = slice(PHASE.stop, PHASE.stop + SLOTS)  # the slots since the group before, less whole beats
PLACE = slice(STEP.stop, STEP.stop + len(PLACES))
DIVISION = slice(PLACE.stop, PLACE.stop + 2)  # whether the beat is simple or compound
PERIOD = slice(DIVISION.stop, DIVISION.stop + len(PERIODS))
CHOICES = PHASE, STEP, PLACE, DIVISION, PERIOD

FEATURES = GROUP_FEATURES + len(PERIODS) + len(BAR_LENGTHS) + 2
_MEANT = 0.1  # s from a given downbeat within which an onset is the one that the user means
_HINT_SCALE = 3.0


class BeatOutputs(NamedTuple):
    groups: OnsetGroups
    chances: Array  # (outputs, groups); those of each choice sum to 1

    def mean(self, choice: slice) -> Array:
        """The mean of one of the outputs. It is over time, so a group that lasts longer counts for more."""
        return np.average(self.chances[choice], axis=1, weights=self.groups.gaps[1:])


class BeatNetwork:
    def __init__(
        self, notes: NoteTable, strokes: NoteTable, weights: Mapping[str, Array], downbeats: Sequence[float] = ()
    ) -> None:
        """The pitched notes and the drums' strokes are by onset. One of them has some. `downbeats` (s) are given."""
        self.groups, self._weights = onset_groups(notes, strokes), weights
        self._features = group_features(self.groups, notes, strokes)
        self.strokes = strokes
        closest = ((nearest(self.groups.times, time), time) for time in downbeats)
        self.on_downbeats = [group for group, time in closest if abs(self.groups.times[group] - time) < _MEANT]

    def __call__(self, period: float | None = None, metre: Metre | None = None) -> BeatOutputs:
        """`period` (s) is the usual one. It and the metre are given where they are known."""
        known = (metre.beats, metre.is_compound) if metre else None
        logits = predict(self._weights, with_hints(self._features, period, known))
        return BeatOutputs(self.groups, np.vstack([softmax(logits[choice]) for choice in CHOICES]))


def with_hints(features: Array, period: float | None, metre: tuple[int, bool] | None) -> Array:
    """The network's whole input: the groups' features, then the period and the metre, which are zero if unknown.

    `metre` is the beats in a bar, and whether they are compound.
    """
    of_period = shared_between(np.array([period]), PERIODS)[:, 0] if period else np.zeros(len(PERIODS))
    of_bar = np.equal(BAR_LENGTHS, metre[0] if metre else 0)
    of_beat = np.equal([False, True], metre[1]) if metre else np.zeros(2)
    hints = _HINT_SCALE * np.r_[of_period, of_bar, of_beat].astype(features.dtype)
    return np.vstack([features, hints[:, None].repeat(features.shape[1], axis=1)])
