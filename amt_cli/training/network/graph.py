"""The networks' graph in PyTorch. networks/blocks.py describes it, and runs the same weights in NumPy."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from amt_cli.networks.blocks import FOCUS, NOTICED, WATCHED, focus_of
from amt_cli.runtime.arrays import Array
from amt_cli.training.network.weights import PER_BLOCK

_CELL_MULTIPLE = 128  # in training the focus takes a multiple of this, since each new size costs a new kernel
_MOST_IN_FOCUS = 0.3  # share of the cells, in training


def as_parameter(array: Array) -> Tensor:
    return nn.Parameter(torch.tensor(array, dtype=torch.float32))


class Block(nn.Module):
    def __init__(self, weights: Mapping[str, Array], index: int) -> None:
        super().__init__()
        self.dilation = int(weights["dilations"][index])
        looks_ahead = "looks_ahead" not in weights or weights["looks_ahead"][index]
        self.earliest = -self.dilation * (1 if looks_ahead else 2)  # of the three steps that it reads
        self.time = as_parameter(weights["time"][index].reshape(len(weights["stem"]), -1))
        self.time_bias = as_parameter(weights["time_bias"][index])
        self.across = as_parameter(weights["across"][index])
        self.mix = as_parameter(weights["mix"][index])
        self.mix_across = as_parameter(weights["mix_across"][index])
        self.keys = weights["stem_bias"].shape[1]

    def dense(self, h: Tensor) -> Tensor:
        """h is (steps, keys, channels). Time is padded with zeros, to use all of a short crop."""
        shared, d = len(self.across), self.dilation
        padded = functional.pad(h, (0, 0, 0, 0, -self.earliest, 2 * d + self.earliest))
        inputs = torch.cat([padded[: -2 * d], padded[d:-d], padded[2 * d :]], 2)
        u = functional.linear(inputs, self.time, self.time_bias).relu()
        if self.keys == 1:
            return h + self._mixed(u, u[..., :shared] * self.across[:, 0].to(u.dtype))
        v = u[..., :shared].permute(2, 0, 1).contiguous() @ self._toeplitz(u.dtype)
        return h + self._mixed(u, v.permute(1, 2, 0))

    def focused(self, h: Tensor, taps: Tensor, cells: Tensor, steps: int) -> Tensor:
        """h is (cells, channels). `taps` gives each cell's three rows of h; one past its end stands for zeros."""
        shared, keys = len(self.across), self.keys
        inputs = functional.pad(h, (0, 0, 0, 1)).index_select(0, taps).view(len(h), self.time.shape[1])
        u = functional.linear(inputs, self.time, self.time_bias).relu()
        spread = u.new_zeros(steps * keys, shared).index_copy(0, cells, u[:, :shared])
        v = spread.T.reshape(shared, steps, keys) @ self._toeplitz(u.dtype)
        return h + self._mixed(u, v.view(shared, -1).T.index_select(0, cells))

    def _toeplitz(self, dtype: torch.dtype) -> Tensor:
        """Read in rows one shorter than itself, a repeated kernel shifts a place a row. Indexing is far slower."""
        keys, row = self.keys, max(2 * self.keys - 2, 1)
        repeated = self.across.flip(1).to(dtype).repeat(1, keys + 1)
        return repeated[:, keys - 1 :][:, : keys * row].view(-1, keys, row)[:, :, :keys]

    def _mixed(self, u: Tensor, v: Tensor) -> Tensor:
        return functional.linear(u, self.mix) + functional.linear(v, self.mix_across)


class Stack(nn.Module):
    def __init__(self, weights: Mapping[str, Array]) -> None:
        super().__init__()
        self.shape = {name: np.array(weights[name]) for name in ("dilations", "looks_ahead") if name in weights}
        for name in sorted(weights.keys() - {*self.shape, *PER_BLOCK}):
            self.register_parameter(name, as_parameter(weights[name]))
        self.blocks = nn.ModuleList(Block(weights, index) for index in range(len(weights["dilations"])))

    def dense(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """(steps, keys, features) to the stream and the logits."""
        h = functional.linear(features, self.stem)
        h = h + self.stem_bias.T.to(h.dtype)
        for block in self.blocks:
            h = block.dense(h)
        return h, self._logits(h)

    def focused(self, features: Tensor, stream: Tensor, cells: Tensor) -> Tensor:
        """The logits of some cells, numbered key by key within step by step."""
        steps, keys, _ = features.shape
        h = functional.linear(features.flatten(0, 1).index_select(0, cells), self.stem)
        h = h + functional.linear(stream.flatten(0, 1).index_select(0, cells), self.entry)
        h = h + self.stem_bias.T.index_select(0, cells % keys).to(h.dtype)
        margin = 2 * keys * max(block.dilation for block in self.blocks)
        row_at = torch.full((steps * keys + 2 * margin,), len(cells))
        row_at[cells + margin] = torch.arange(len(cells))
        for block in self.blocks:
            taps = row_at[cells[:, None] + margin + keys * (block.earliest + block.dilation * torch.arange(3))]
            h = block.focused(h, taps.flatten(), cells, steps)
        return self._logits(h)

    def _logits(self, h: Tensor) -> Tensor:
        """(..., channels) to (..., outputs, stride)."""
        logits = functional.linear(h, self.head.flatten(0, 1)).unflatten(-1, self.head.shape[:2])
        return logits.float() + self.head_bias[:, None]

    def weights(self) -> dict[str, Array]:
        arrays = {name: parameter.detach().numpy().copy() for name, parameter in self.named_parameters(recurse=False)}
        for name in PER_BLOCK:
            arrays[name] = np.stack([getattr(block, name).detach().numpy() for block in self.blocks])
        arrays["time"] = arrays["time"].reshape(len(self.blocks), len(self.stem), 3, -1)
        return self.shape | arrays


class Outputs(NamedTuple):
    """Logits, each (frames, keys, outputs)."""

    final: Tensor
    first: Tensor | None  # the first stack's own, if there are two


class Graph(nn.Module):
    def __init__(self, weights: Mapping[str, Array], compiled: bool = False) -> None:
        super().__init__()
        self.first = Stack({name: array for name, array in weights.items() if not name.startswith(FOCUS)})
        self.focus = Stack(focus) if (focus := focus_of(weights)) else None
        self._dense = torch.compile(self.first.dense) if compiled else self.first.dense

    def forward(self, features: Tensor) -> Outputs:
        """`features` is (steps, keys, features)."""
        stream, logits = self._dense(features)
        if self.focus is None:
            return Outputs(_by_frame(logits), None)
        cells = self._cells_in_focus(logits.detach())
        final = logits.detach().flatten(0, 1).index_copy(0, cells, self.focus.focused(features, stream, cells))
        return Outputs(_by_frame(final.view_as(logits)), _by_frame(logits))

    def _cells_in_focus(self, logits: Tensor) -> Tensor:
        strongest = logits[:, :, :WATCHED].amax((2, 3))
        steps_ahead = 0 if "looks_ahead" in self.first.shape else 1
        padded = functional.pad(strongest.T, (1, steps_ahead), value=-torch.inf)
        nearby = functional.max_pool1d(padded, 2 + steps_ahead, stride=1).T.flatten()
        count = int((nearby > NOTICED).sum())
        if self.training:
            count = min(count, int(_MOST_IN_FOCUS * len(nearby)))
            count = min(count - count % _CELL_MULTIPLE + _CELL_MULTIPLE, len(nearby))
        return nearby.topk(count, sorted=False).indices.sort().values

    def weights(self) -> dict[str, Array]:
        """The arrays of a model file."""
        focus = self.focus.weights() if self.focus else {}
        return self.first.weights() | {FOCUS + name: array for name, array in focus.items()}


def _by_frame(logits: Tensor) -> Tensor:
    """(steps, keys, outputs, stride) to (frames, keys, outputs)."""
    return logits.permute(0, 3, 1, 2).flatten(0, 1)
