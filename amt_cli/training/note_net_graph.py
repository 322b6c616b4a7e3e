"""note-net's graph in PyTorch. solvers/network.py describes it, and runs the same weights in NumPy."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amt_cli.arrays import Array
from amt_cli.pitch import KEYS
from amt_cli.solvers.network import interval_index
from amt_cli.spectrogram.partials import FEATURES, STRIDE

_PER_BLOCK = ("time", "time_bias", "across", "mix", "mix_across")
_PRIOR_LOGITS = (-5.0, -3.0, -5.0, 0.0)


def initial_weights(channels: int, dilations: Sequence[int], seed: int) -> dict[str, Array]:
    """Random weights that keep the residual stream near unit scale, and outputs at their priors."""
    rng, blocks, shared = np.random.default_rng(seed), len(dilations), channels // 4
    return {
        "dilations": np.array(dilations),
        "stem": rng.normal(0, FEATURES**-0.5, (channels, FEATURES)),
        "stem_bias": rng.normal(0, 0.3, (channels, 1)) * np.linspace(-1, 1, KEYS),
        "time": rng.normal(0, (1.5 * channels) ** -0.5, (blocks, channels, 3, channels)),
        "time_bias": np.zeros((blocks, channels)),
        "across": rng.normal(0, 0.03, (blocks, shared, 2 * KEYS - 1)),
        "mix": rng.normal(0, 0.4 * channels**-0.5, (blocks, channels, channels)),
        "mix_across": rng.normal(0, 0.4 * channels**-0.5, (blocks, channels, shared)),
        "head": rng.normal(0, 0.02, (len(_PRIOR_LOGITS), STRIDE, channels)),
        "head_bias": np.array(_PRIOR_LOGITS),
    }


def _parameter(array: Array) -> Tensor:
    return nn.Parameter(torch.tensor(array, dtype=torch.float32))


class Block(nn.Module):
    def __init__(self, weights: Mapping[str, Array], index: int) -> None:
        super().__init__()
        self.dilation = int(weights["dilations"][index])
        self.time = _parameter(weights["time"][index].reshape(len(weights["stem"]), -1))
        self.time_bias = _parameter(weights["time_bias"][index])
        self.across = _parameter(weights["across"][index])
        self.mix = _parameter(weights["mix"][index])
        self.mix_across = _parameter(weights["mix_across"][index])
        self.intervals = torch.tensor(interval_index(KEYS))

    def forward(self, h: Tensor) -> Tensor:
        """h is (batch, channels, steps, keys). Time is padded with zeros, to use all of a short crop."""
        channels, shared = len(self.time), len(self.across)
        kernel = self.time.view(channels, 3, channels, 1).transpose(1, 2)
        u = functional.conv2d(h, kernel, self.time_bias, padding=(self.dilation, 0), dilation=(self.dilation, 1)).relu()
        rows = u[:, :shared].transpose(0, 1).reshape(shared, -1, KEYS)
        v = (rows @ self.across[:, self.intervals]).view(shared, len(h), -1, KEYS).permute(1, 2, 3, 0)
        update = functional.linear(u.permute(0, 2, 3, 1), self.mix) + functional.linear(v, self.mix_across)
        return h + update.permute(0, 3, 1, 2)


class Graph(nn.Module):
    def __init__(self, weights: Mapping[str, Array]) -> None:
        super().__init__()
        self.stem, self.stem_bias = _parameter(weights["stem"]), _parameter(weights["stem_bias"])
        self.blocks = nn.ModuleList(Block(weights, index) for index in range(len(weights["dilations"])))
        self.head, self.head_bias = _parameter(weights["head"]), _parameter(weights["head_bias"])

    def forward(self, features: Tensor) -> Tensor:
        """(batch, features, steps, keys) to logits, (batch, frames, keys, outputs)."""
        h = functional.linear(features.permute(0, 2, 3, 1), self.stem)
        h = (h + self.stem_bias.T.to(h.dtype)).permute(0, 3, 1, 2)
        for block in self.blocks:
            h = block(h)
        logits = functional.linear(h.permute(0, 2, 3, 1), self.head.flatten(0, 1)).unflatten(3, (-1, STRIDE))
        return logits.permute(0, 1, 4, 2, 3).flatten(1, 2).float() + self.head_bias

    def weights(self) -> dict[str, Array]:
        """The arrays of a model file."""
        arrays = {name: parameter.detach().numpy().copy() for name, parameter in self.named_parameters(recurse=False)}
        for name in _PER_BLOCK:
            arrays[name] = np.stack([getattr(block, name).detach().numpy() for block in self.blocks])
        arrays["time"] = arrays["time"].reshape(len(self.blocks), len(self.stem), 3, -1)
        return {"dilations": np.array([block.dilation for block in self.blocks]), **arrays}
