"""Training a network over plain sequences, of frames or of notes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from torch import Tensor

from amt_cli.arrays import Array
from amt_cli.training.network.loop import Objective, Schedule, TrainingStage, fit
from amt_cli.training.network.weights import Task, random_stack

_BATCH, _LEARNING_RATE = 2, 4e-3  # each of the batch is several examples, end to end


class Design(NamedTuple):
    features: int
    prior_logits: Sequence[float]
    channels: int
    dilations: Sequence[int]
    examples: int  # that are joined into one crop, so that each product is worth its overhead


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
    weights = stage.start or random_stack(np.random.default_rng(stage.seed), task, design.channels, design.dilations)
    objective = Objective(draw, lambda logits, target: loss(logits[:, 0].T, target), repr(design))
    schedule = Schedule(stage.steps, _BATCH, _LEARNING_RATE, checkpoint_every=250, seed=stage.seed)
    return fit(weights, objective, schedule, stage.checkpoint)
