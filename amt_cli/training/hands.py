"""Train the network that shares notes between the hands, on the staves of scores."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.arrays import Array
from amt_cli.notation.hands import FEATURES, hand_features, reading_order
from amt_cli.rendering.chance import pick
from amt_cli.rendering.playing.interpretation import interpret
from amt_cli.rendering.playing.metrical_scores import LEFT, SOLO, read_metrical_scores
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import Design, fit_sequences

_DESIGN = Design(FEATURES, [0.0], channels=48, dilations=(1, 2, 4, 8, 16, 1, 3, 1), examples=6)
_SECONDS, _NOTES = 30, 192  # in an example, at most


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    for_piano = cache(lambda source: [score for score in read_metrical_scores(source) if LEFT in score.notes["player"]])
    collections = list(map(for_piano, sources))

    def example(rng: Generator) -> tuple[Array, Array]:
        scores = pick(rng, *collections)
        notes = interpret(rng, scores[rng.integers(len(scores))], _SECONDS).notes
        notes = notes[notes["player"] != SOLO][:_NOTES]
        notes = notes[reading_order(notes)]
        features, target = np.zeros((FEATURES, _NOTES)), np.zeros((2, _NOTES))
        if len(notes):
            features[:, : len(notes)] = hand_features(notes)
            target[0, : len(notes)], target[1, : len(notes)] = notes["player"] == LEFT, 1
        return features, target

    return fit_sequences(_DESIGN, example, _loss, stage)


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    is_left, is_note = target
    return functional.binary_cross_entropy_with_logits(logits[0], is_left, weight=is_note)
