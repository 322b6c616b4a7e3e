"""Train the network that tells how long keys are held."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor

from amt_cli.analysis.expression.releases import FEATURES, LENGTHS, release_features
from amt_cli.music.performance import Performance, is_down
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import Array
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import Design, fit_sequences
from amt_cli.training.rendering.playing.excerpts import Excerpts

_DESIGN = Design(FEATURES, [0.0] * len(LENGTHS), channels=48, dilations=(1, 2, 4, 8, 1), examples=4)
_SECONDS, _NOTES = 20, 256  # in an example, at most
_POOL = 2000
_BLUR = 0.1  # of the target, in log length
_AT_THE_LIFT = 0.04  # s; a release this near the end of its sound
_SUSPECT = 0.5  # if more of the pedalled releases are such, the file has the sound's ends in their place


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    scores, rng = Excerpts(sources), np.random.default_rng(stage.seed)
    pool = [_known_lengths(scores.excerpt(rng, _SECONDS)) for _ in range(min(_POOL, 8 * stage.steps))]

    def example(rng: Generator) -> tuple[Array, Array]:
        table, known = pool[rng.integers(len(pool))]
        kept = np.flatnonzero(rng.random(len(table)) > 0.05)[:_NOTES]
        features, target = np.zeros((FEATURES, _NOTES)), np.zeros((len(LENGTHS), _NOTES))
        if len(kept):
            lengths = (table["offset"] - table["onset"])[kept].clip(LENGTHS[0], LENGTHS[-1])
            nearness = np.exp(-0.5 * (np.log(LENGTHS[:, None] / lengths) / _BLUR) ** 2)
            features[:, : len(kept)] = release_features(table[kept])
            target[:, : len(kept)] = known[kept] * nearness / nearness.sum(axis=0)
        return features, target

    return fit_sequences(_DESIGN, example, _loss, stage)


def _known_lengths(played: Performance) -> tuple[NoteTable, Array]:
    """The keys, and which of their releases can be believed. A transcribed file has true ones only without pedal."""
    keys, sounds = note_table(played.keys), note_table(played.notes)
    pedalled = is_down(played.pedal or [], keys["offset"] - _AT_THE_LIFT)
    at_the_lift = sounds["offset"] - keys["offset"] < _AT_THE_LIFT
    is_suspect = np.count_nonzero(pedalled & at_the_lift) > _SUSPECT * np.count_nonzero(pedalled)
    return keys, ~pedalled | (not is_suspect)


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    return -(target * logits.log_softmax(0)).sum() / target.sum().clamp(min=1)
