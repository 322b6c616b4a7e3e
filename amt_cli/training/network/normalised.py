"""The normalised sequence network in PyTorch. networks/sequence.py describes it, and runs the same weights in NumPy."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from amt_cli.networks.sequence import LEAST_VARIANCE
from amt_cli.runtime.arrays import Array
from amt_cli.training.network.graph import Outputs, as_parameter
from amt_cli.training.network.weights import Task

_PER_BLOCK = ("time", "time_bias", "mix")


def random_weights(rng: Generator, task: Task, channels: int, dilations: Sequence[int]) -> dict[str, Array]:
    """Each matrix shrinks its input to a third of the variance."""

    def matrix(*shape: int) -> Array:
        return rng.normal(0, (3 * shape[-1]) ** -0.5, shape)

    return {
        "dilations": np.array(dilations),
        "stem": matrix(channels, task.features),
        "stem_bias": matrix(channels),
        "time": matrix(len(dilations), channels, 3 * channels),
        "time_bias": np.zeros((len(dilations), channels)),
        "mix": matrix(len(dilations), channels, channels),
        "head": matrix(len(task.prior_logits), channels),
        "head_bias": np.array(task.prior_logits, float),
    }


def _normalised(h: Tensor) -> Tensor:
    return functional.layer_norm(h, h.shape[-1:], eps=LEAST_VARIANCE)


class _Block(nn.Module):
    def __init__(self, weights: Mapping[str, Array], index: int) -> None:
        super().__init__()
        self.dilation = int(weights["dilations"][index])
        self.time, self.time_bias, self.mix = (as_parameter(weights[name][index]) for name in _PER_BLOCK)

    def forward(self, h: Tensor) -> Tensor:
        """h is (steps, 1, channels). Time is padded with zeros, to use all of a crop."""
        n, d = _normalised(h), self.dilation
        padded = functional.pad(n, (0, 0, 0, 0, d, d))
        u = functional.linear(torch.cat([padded[: -2 * d], n, padded[2 * d :]], 2), self.time, self.time_bias).relu()
        return h + functional.linear(u, self.mix)


class NormalisedGraph(nn.Module):
    def __init__(self, weights: Mapping[str, Array]) -> None:
        super().__init__()
        for name in sorted(weights.keys() - {"dilations", *_PER_BLOCK}):
            self.register_parameter(name, as_parameter(weights[name]))
        self.blocks = nn.Sequential(*(_Block(weights, index) for index in range(len(weights["dilations"]))))

    def forward(self, features: Tensor) -> Outputs:
        """`features` is (steps, 1, features)."""
        h = self.blocks(functional.linear(features, self.stem, self.stem_bias))
        return Outputs(functional.linear(_normalised(h), self.head, self.head_bias).float(), None)

    def weights(self) -> dict[str, Array]:
        """The arrays of a model file."""
        arrays = {name: parameter.detach().numpy().copy() for name, parameter in self.named_parameters(recurse=False)}
        for name in _PER_BLOCK:
            arrays[name] = np.stack([getattr(block, name).detach().numpy() for block in self.blocks])
        return {"dilations": np.array([block.dilation for block in self.blocks]), **arrays}
