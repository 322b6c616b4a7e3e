"""The training loop.

Muon updates the matrices and AdamW the rest. The rate warms up, holds, and falls linearly to zero.
Each crop's gradient is computed on one thread, so the result does not depend on the number of cores.
"""

import hashlib
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from amt_cli.networks.sequence import is_normalised
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.atomic import replacing
from amt_cli.runtime.progress import Reminder, progress
from amt_cli.runtime.threads import thread_map
from amt_cli.training.network.graph import Graph
from amt_cli.training.network.muon import Muon
from amt_cli.training.network.normalised import NormalisedGraph

_DENSE_WEIGHT = 0.4  # of its own loss, where a second stack follows it
_WARM_UP, _FALLING_SHARE = 100, 0.7  # steps, and the share of them over which the rate falls
_LARGEST_GRADIENT = 20.0
_WEIGHT_DECAY = 0.03
_MATRICES = ("stem", "entry", "time", "mix", "mix_across")


class Objective(NamedTuple):
    """What a network learns from."""

    draw: Callable[[Generator], tuple[Array, Array]]  # a crop's features and target
    loss: Callable[[Tensor, Tensor], Tensor]  # of a crop's logits and target
    identity: str  # differs whenever the data or settings do, so that no checkpoint of another run is resumed


class TrainingStage(NamedTuple):
    """One stage of training, for a network that has no settings."""

    steps: int
    checkpoint: Path
    start: Mapping[str, Array] | None = None  # weights to go on from
    seed: int = 0


class Schedule(NamedTuple):
    steps: int
    batch: int  # crops in a step
    learning_rate: float  # at its peak
    checkpoint_every: int = 500  # steps, at most; there is also one every half minute
    compile: bool = False
    seed: int = 0


def fit(weights: Mapping[str, Array], objective: Objective, schedule: Schedule, checkpoint: Path) -> dict[str, Array]:
    """The trained weights, in half precision. The same call resumes from `checkpoint`."""
    graph = graph_of(weights, schedule.compile)
    parameters, optimisers = list(graph.parameters()), _optimisers(graph)
    fast_bfloat16 = torch.cpu._is_avx512_bf16_supported()
    run = hashlib.sha256(repr((schedule, objective.identity)).encode() + weights["stem"].tobytes()).hexdigest()
    done, losses = _resume(checkpoint, run, graph, optimisers), []

    def gradients(step: int, crop: int) -> tuple[Tensor, ...]:
        """One crop's share of the loss, and then of each parameter's gradient."""
        torch.set_num_threads(1)  # a thread for each crop is faster than several for each product
        features, target = map(torch.from_numpy, objective.draw(np.random.default_rng([schedule.seed, step, crop])))
        with torch.autocast("cpu", torch.bfloat16, enabled=fast_bfloat16):
            final, first = graph(features.bfloat16() if fast_bfloat16 else features)
        loss = objective.loss(final, target) / schedule.batch
        total = loss if first is None else loss + _DENSE_WEIGHT * objective.loss(first, target) / schedule.batch
        return loss.detach(), *torch.autograd.grad(total, parameters)

    gradients(0, 0)  # compiles the graph, which threads must not do at once, and holds the optimisers to one thread
    began, reminder = time.monotonic(), Reminder()
    for step in progress(range(done, schedule.steps), "training", schedule.steps - done):
        loss, *totals = map(sum, zip(*thread_map(partial(gradients, step), range(schedule.batch)), strict=True))
        for parameter, total in zip(parameters, totals, strict=True):
            parameter.grad = total
        torch.nn.utils.clip_grad_norm_(parameters, _LARGEST_GRADIENT)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _share_of_peak(step, schedule.steps) * schedule.learning_rate
            optimiser.step()
        losses.append(float(loss))
        if reminder.is_due() or (step + 1) % schedule.checkpoint_every == 0 or step + 1 == schedule.steps:
            states = [part.state_dict() for part in (graph, *optimisers)]
            with replacing(checkpoint) as file:
                torch.save({"run": run, "step": step + 1, "states": states}, file)
            left = timedelta(
                seconds=round((time.monotonic() - began) * (schedule.steps - step - 1) / (step + 1 - done))
            )
            report.info(f"step {step + 1} of {schedule.steps}: loss {np.mean(losses):.3f} ({left} to go)")
            losses.clear()
    return {name: w.astype(np.float16) if w.dtype.kind == "f" else w for name, w in graph.weights().items()}


def graph_of(weights: Mapping[str, Array], compiled: bool = False) -> Graph | NormalisedGraph:
    return NormalisedGraph(weights) if is_normalised(weights) else Graph(weights, compiled)


def _share_of_peak(step: int, steps: int) -> float:
    return min((step + 1) / min(_WARM_UP, steps / 10), 1, (1 - step / steps) / _FALLING_SHARE)


def _optimisers(graph: torch.nn.Module) -> list[torch.optim.Optimizer]:
    named = dict(graph.named_parameters())
    matrices = [named.pop(name) for name in list(named) if name.endswith(_MATRICES)]
    return [
        Muon(matrices, _WEIGHT_DECAY),
        torch.optim.AdamW(named.values(), betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY),
    ]


def _resume(checkpoint: Path, run: str, graph: torch.nn.Module, optimisers: Sequence[torch.optim.Optimizer]) -> int:
    """Load the checkpoint of this run, if there is one, and give the number of steps that it holds."""
    if not checkpoint.exists():
        return 0
    limits.check_size(checkpoint, checkpoint.stat().st_size, limits.MODEL)
    try:
        saved = torch.load(checkpoint, weights_only=True)
    except (OSError, RuntimeError, EOFError, pickle.UnpicklingError) as error:
        raise InputError(f"{checkpoint}: a damaged checkpoint; delete it to start again") from error
    if saved.get("run") != run:
        raise InputError(f"{checkpoint}: is from a run with other data or settings; delete it to start again")
    for part, state in zip((graph, *optimisers), saved["states"], strict=True):
        part.load_state_dict(state)
    report.info(f"resuming after step {saved['step']}")
    return int(saved["step"])
