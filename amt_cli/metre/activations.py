"""What the beat network makes of a performance.

For each frame it gives the odds of a beat and of a downbeat, and guesses at the beat's length and the metre. It hears
only some seconds either way, so on its own it may count one passage in quarters and the next in bars. Told the
piece's usual period, it keeps to that level throughout. It can be told the metre too.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.metre import accents
from amt_cli.metre.accents import FRAME_RATE, accent_features
from amt_cli.music.signatures import Metre
from amt_cli.music.table import NoteTable, delayed
from amt_cli.solvers.sequence import predict

# The network's outputs. The last two are choices, among BAR_LENGTHS and among PERIODS.
BEAT, DOWNBEAT, COMPOUND = range(3)
BAR_LENGTHS, PERIODS = (2, 3, 4), np.geomspace(0.2, 3.2, 17)  # beats, and s
BAR_LENGTH = slice(3, 3 + len(BAR_LENGTHS))
PERIOD = slice(BAR_LENGTH.stop, BAR_LENGTH.stop + len(PERIODS))
FEATURES = accents.FEATURES + len(PERIODS) + len(BAR_LENGTHS) + 2  # and whether the beat is simple or compound

_MARGIN = 0.5  # s that are heard before the first note and after the last
_HINT_SCALE = 3.0


class Activations(NamedTuple):
    start: float  # s; the time of the first frame
    logits: Array  # (outputs, frames)

    def at(self, times: Array) -> Array:
        """The logits nearest to some times."""
        return self.logits.take(np.round((times - self.start) * FRAME_RATE).astype(int), axis=1, mode="clip")


class BeatNetwork:
    def __init__(self, notes: NoteTable, strokes: NoteTable, weights: Mapping[str, Array]) -> None:
        """The pitched notes and the drums' strokes are by onset. One of them has some."""
        self.onsets = np.sort(np.r_[notes["onset"], strokes["onset"]])
        self._start, self._weights = self.onsets[0] - _MARGIN, weights
        length = int((self.onsets[-1] + _MARGIN - self._start) * FRAME_RATE) + 1
        self._accents = accent_features(delayed(notes, -self._start), delayed(strokes, -self._start), length)

    def __call__(self, period: float | None = None, metre: Metre | None = None) -> Activations:
        """`period` (s) is the usual one. It and the metre are given where they are known."""
        known = (metre.beats, metre.is_compound) if metre else None
        return Activations(self._start, predict(self._weights, with_hints(self._accents, period, known)))


def with_hints(features: Array, period: float | None, metre: tuple[int, bool] | None) -> Array:
    """The network's whole input: the accents, then rows for the period and the metre, which are zero if unknown.

    `metre` is the beats in a bar, and whether they are compound.
    """
    of_period = among_periods(np.array([period]))[:, 0] if period else np.zeros(len(PERIODS))
    of_bar = np.equal(BAR_LENGTHS, metre[0] if metre else 0)
    of_beat = np.equal([False, True], metre[1]) if metre else np.zeros(2)
    hints = _HINT_SCALE * np.r_[of_period, of_bar, of_beat].astype(features.dtype)
    return np.vstack([features, hints[:, None].repeat(features.shape[1], axis=1)])


def among_periods(seconds: Array) -> Array:
    """Each length shared between the two nearest of `PERIODS`: (PERIODS, lengths)."""
    steps = np.log(seconds.clip(PERIODS[0], PERIODS[-1]) / PERIODS[:, None]) / np.log(PERIODS[1] / PERIODS[0])
    return np.maximum(1 - np.abs(steps), 0)
