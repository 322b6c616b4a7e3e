"""Train the network that places beats in their bars, on the passages that the beat network learns from."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.analysis.metre.bar_net import DIVISION, FEATURES, PLACE, beat_features
from amt_cli.analysis.metre.group_features import onset_groups, own_features
from amt_cli.runtime.arrays import Array
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import SILENCES, Design, cross_entropy, fit_sequences
from amt_cli.training.passages import bar_targets, passages_from
from amt_cli.training.rendering.chance import pick

_DILATIONS = (1, 2, 3, 4, 1, 6, 8, 12, 2, 3, 4, 24, 12, 1)
_DESIGN = Design(FEATURES, [0.0] * DIVISION.stop, channels=96, dilations=_DILATIONS, examples=6, is_normalised=True)
_SECONDS, _BAND_SECONDS = 60, 36  # of an example
_TOLD_THE_METRE = 0.25  # the share of the examples
_LOST_SHARES = (0, 0, 0.005, 0.02), (0, 0, 0, 0.005)  # choices, of the beats: for a piano, and for a band
_BEAT_ERROR = 0.012  # s; a spread
_LOSS_WEIGHTS = (1.0, 0.3)  # of the place, and of the division


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    some_passage = passages_from(sources, _SECONDS, _BAND_SECONDS)

    def example(rng: Generator) -> tuple[Array, Array]:
        played, _, notes, strokes, is_a_band = passage = some_passage(rng)
        groups = None if passage.is_empty else onset_groups(notes, strokes)
        numbers = _as_tracked(rng, played.beat_times, groups.times, is_a_band) if groups else np.zeros(0)
        if not groups or len(numbers) < 2:
            return np.zeros((FEATURES, 1)), np.zeros((DIVISION.stop, 1))
        times = np.interp(numbers, np.arange(len(played.beats)), played.beat_times)
        times = np.sort(times + rng.normal(0, _BEAT_ERROR, len(times))) + 1e-3 * np.arange(len(times))
        beats = played.beats[numbers.astype(int)]
        length = int(beats["bar"][0]) if rng.random() < _TOLD_THE_METRE else None
        features = beat_features(times, groups, own_features(groups, notes, strokes), notes, length)
        target, silence = bar_targets(beats), pick(rng, *SILENCES)
        return np.pad(features, ((0, 0), (0, silence))), np.pad(target, ((0, 0), (0, silence)))

    return fit_sequences(
        _DESIGN, example, partial(cross_entropy, choices=(PLACE, DIVISION), weights=_LOSS_WEIGHTS), stage
    )


def _as_tracked(rng: Generator, beats: Array, onsets: Array, is_a_band: bool) -> Array:
    """Number the beats among the onsets (s). A few are lost, and as many are added half-way between two."""
    numbers = np.flatnonzero((beats > onsets[0] - 0.05) & (beats < onsets[-1] + 0.05))
    draws, share = rng.random(len(numbers)), pick(rng, *_LOST_SHARES[is_a_band])
    return np.union1d(numbers[draws >= share], numbers[:-1][draws[:-1] > 1 - share] + 0.5)
