"""Training a network over plain sequences, of frames, notes or chords."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from torch import Tensor

from amt_cli.runtime.arrays import Array
from amt_cli.training.network.loop import Objective, Schedule, TrainingStage, fit
from amt_cli.training.network.normalised import random_weights
from amt_cli.training.network.weights import Task, random_stack

SILENCES = (2, 2, 2, 2, 2, 60)  # choices of the empty steps after an example; a whole piece has nothing else beyond it
_BATCH = 2  # crops, each of several examples, end to end


class Design(NamedTuple):
    features: int
    prior_logits: Sequence[float]
    channels: int
    dilations: Sequence[int]
    examples: int  # that are joined into one crop, so that each product is worth its overhead
    is_normalised: bool = False  # networks/sequence.py describes the two kinds
    learning_rate: float = 4e-3


def cross_entropy(logits: Tensor, target: Tensor, choices: Sequence[slice], weights: Sequence[float]) -> Tensor:
    """Sum it over some choices, each among a slice of the rows, and average it over the steps."""
    entropies = (-(target[rows] * logits[rows].log_softmax(0)).sum(0).mean() for rows in choices)
    return sum(weight * entropy for weight, entropy in zip(weights, entropies, strict=True))


def fit_sequences(
    design: Design,
    example: Callable[[Generator], tuple[Array, Array]],
    loss: Callable[[Tensor, Tensor], Tensor],
    stage: TrainingStage,
) -> dict[str, Array]:
    """`example` gives features and targets, each (rows, steps), and `loss` takes logits and targets like them."""

    def draw(rng: Generator) -> tuple[Array, Array]:
        features, targets = zip(*(example(rng) for _ in range(design.examples)), strict=True)
        return np.hstack(features).T.astype(np.float32, order="C")[:, None], np.hstack(targets).astype(np.float32)

    task = Task(design.features, keys=1, stride=1, prior_logits=design.prior_logits)
    at_random = random_weights if design.is_normalised else random_stack
    weights = stage.start or at_random(np.random.default_rng(stage.seed), task, design.channels, design.dilations)
    objective = Objective(draw, lambda logits, target: loss(logits[:, 0].T, target), repr(design))
    schedule = Schedule(stage.steps, _BATCH, design.learning_rate, checkpoint_every=250, seed=stage.seed)
    return fit(weights, objective, schedule, stage.checkpoint)
