"""Train the network that shares notes between the hands, on the staves of scores."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.analysis.writing.hands import FEATURES, hand_features, reading_order
from amt_cli.runtime.arrays import Array
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import SILENCES, Design, fit_sequences
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing.interpretation import interpret
from amt_cli.training.rendering.playing.metrical_scores import LEFT, RIGHT, SOLO, MetricalScore, read_metrical_scores

_DILATIONS = (1, 2, 4, 8, 1, 3, 6, 16, 2, 12, 32, 1)
_DESIGN = Design(FEATURES, [0.0], channels=80, dilations=_DILATIONS, examples=5, is_normalised=True, learning_rate=5e-3)
_SECONDS, _NOTES = 36, 320  # in an example, at most
_AS_PRINTED = 0.85  # the share of the examples; a printed staff depends on the register as well as on the hand
_ORGAN_PEDAL = 46  # the mean pitch under which a lower staff is for the feet


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    for_piano = cache(lambda source: list(filter(_is_for_two_hands, read_metrical_scores(source))))
    collections = list(map(for_piano, sources))

    def example(rng: Generator) -> tuple[Array, Array]:
        scores = pick(rng, *collections)
        notes = interpret(rng, scores[rng.integers(len(scores))], _SECONDS, as_printed=rng.random() < _AS_PRINTED).notes
        notes = notes[notes["player"] != SOLO][:_NOTES]
        notes = notes[reading_order(notes)]
        length = len(notes) + pick(rng, *SILENCES)
        features, target = np.zeros((FEATURES, length)), np.zeros((2, length))
        if len(notes):
            features[:, : len(notes)] = hand_features(notes)
            target[0, : len(notes)], target[1, : len(notes)] = notes["player"] == LEFT, 1
        return features, target

    return fit_sequences(_DESIGN, example, _loss, stage)


def _is_for_two_hands(score: MetricalScore) -> bool:
    left, right = (score.notes["pitch"][score.notes["player"] == hand] for hand in (LEFT, RIGHT))
    return len(left) > 0 and len(right) > 0 and bool(left.mean() > _ORGAN_PEDAL)


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    is_left, is_note = target
    return functional.binary_cross_entropy_with_logits(logits[0], is_left, weight=is_note)
