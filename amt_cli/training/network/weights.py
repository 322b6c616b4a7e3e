"""The weights that training starts from."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.networks.blocks import FOCUS
from amt_cli.runtime.arrays import Array

PER_BLOCK = ("time", "time_bias", "across", "mix", "mix_across")


class Task(NamedTuple):
    """What a network reads and writes."""

    features: int
    keys: int
    stride: int  # frames written at each step
    prior_logits: Sequence[float]  # one for each output


def random_stack(rng: Generator, task: Task, channels: int, dilations: Sequence[int]) -> dict[str, Array]:
    """Weights that keep the residual stream near unit scale, and the outputs at their priors."""
    blocks, shared = len(dilations), channels // 4
    return {
        "dilations": np.array(dilations),
        "stem": rng.normal(0, task.features**-0.5, (channels, task.features)),
        "stem_bias": rng.normal(0, 0.3, (channels, 1)) * np.linspace(-1, 1, task.keys),
        "time": rng.normal(0, (1.5 * channels) ** -0.5, (blocks, channels, 3, channels)),
        "time_bias": np.zeros((blocks, channels)),
        "across": rng.normal(0, 0.03, (blocks, shared, 2 * task.keys - 1)),
        "mix": rng.normal(0, 0.4 * channels**-0.5, (blocks, channels, channels)),
        "mix_across": rng.normal(0, 0.4 * channels**-0.5, (blocks, channels, shared)),
        "head": rng.normal(0, 0.02, (len(task.prior_logits), task.stride, channels)),
        "head_bias": np.array(task.prior_logits, float),
    }


def with_focus(first: Mapping[str, Array], focus: Mapping[str, Array]) -> dict[str, Array]:
    """Two stacks as one model. The first one's stream enters the second's leading channels."""
    entry = np.eye(len(focus["stem"]), len(first["stem"]))
    return {**first, **{FOCUS + name: array for name, array in {**focus, "entry": entry}.items()}}


def split(trained: Mapping[str, Array], kept: int, focus: Mapping[str, Array]) -> dict[str, Array]:
    """Make two stacks of one, losing little of what it has learned.

    The first `kept` blocks stay. The others move into the leading channels and blocks of a random `focus`, whose
    further weights are kept from reaching those channels at first.
    """
    first = {name: array[:kept] if name in ("dilations", *PER_BLOCK) else array for name, array in trained.items()}
    focus, channels = {name: array.copy() for name, array in focus.items()}, len(trained["stem"])
    moved = min(len(trained["dilations"]) - kept, len(focus["dilations"]))

    focus["time"][:moved, :channels] = focus["head"][:] = 0
    for name in "stem", "stem_bias":
        focus[name][:channels] = 0
    for name in "mix", "mix_across":
        focus[name][:, :channels] = 0
    learned = {name: trained[name][kept : kept + moved] for name in PER_BLOCK}
    for name, array in (learned | {"head": trained["head"], "head_bias": trained["head_bias"]}).items():
        focus[name][tuple(map(slice, array.shape))] = array
    return with_focus(first, focus)
