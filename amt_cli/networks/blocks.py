"""Inference for the project's networks: residual blocks over (channels, steps, keys), shared by all keys.

With h the residual stream, a block of dilation d computes

    u = relu(T [h(t - d); h(t); h(t + d)] + b)     a convolution in time
    v = u[:k] convolved across all keys            one kernel a channel: octaves, fifths, chords
    h = h + M [u; v]

In this layout each line is a matrix product on a view, with nothing transposed. No convolution is padded, so
an output depends only on the `reach` steps either side of it, and blocks of steps join without seams.

A network may have a second, wider stack of blocks, the focus. It runs on only those cells, a key at a step, where
the first stack finds anything at all: about one in ten. To it the other cells are zero, and they keep the first
stack's outputs.

In a network for live sound, `looks_ahead` says which blocks read the future. The others read h at t - 2d, t - d and t,
and a cell stays in focus for the step after it was noticed. networks/causal.py runs that kind, a step at a time.
"""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import Array, running_max

# Each array's axes. Arrays must agree on the axes that they share.
SHAPES: dict[str, tuple[str | int, ...]] = {
    "dilations": ("blocks",),
    "stem": ("channels", "features"),
    "stem_bias": ("channels", "keys"),
    "time": ("blocks", "channels", 3, "channels"),
    "time_bias": ("blocks", "channels"),
    "across": ("blocks", "shared", "intervals"),
    "mix": ("blocks", "channels", "channels"),
    "mix_across": ("blocks", "channels", "shared"),
    "head": ("outputs", "stride", "channels"),
    "head_bias": ("outputs",),
}
FOCUS = "focus_"  # before the names of the second stack's arrays
FOCUS_SHAPES = {
    FOCUS + name: tuple(f"{FOCUS}{axis}" if axis in ("blocks", "channels", "shared") else axis for axis in axes)
    for name, axes in SHAPES.items()
} | {FOCUS + "entry": (FOCUS + "channels", "channels")}  # takes over the first stack's stream

NOTICED = -3.5  # a logit above this, a probability of 3%, brings a cell and its neighbours in time into focus
WATCHED = 3  # the first so many outputs are the probabilities that count for that
_TILE = 16 * 88  # cells computed at a time, so that intermediate results stay in a core's cache


def _toeplitz(kernels: Array, keys: int) -> Array:
    """Kernels of 2 keys - 1 intervals as the matrices that apply them: entry (i, j) is the interval i - j."""
    return sliding_window_view(kernels, keys, axis=-1)[..., ::-1].copy()


def focus_of(weights: Mapping[str, Array]) -> dict[str, Array]:
    """The second stack's arrays, under the first stack's names. Empty if there is none."""
    return {name.removeprefix(FOCUS): array for name, array in weights.items() if name.startswith(FOCUS)}


class Stack:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        w = self.weights = {name: array.astype(np.float32) for name, array in weights.items()}
        dilations = [int(dilation) for dilation in weights["dilations"]]
        time = np.dstack([w["time"].reshape(*w["time_bias"].shape, -1), w["time_bias"]])  # [T b]
        toeplitz = _toeplitz(w["across"], w["stem_bias"].shape[1])
        mix = np.dstack([w["mix"], w["mix_across"]])
        self.blocks = list(zip(dilations, time, toeplitz, mix, strict=True))
        self.reach = sum(dilations)

    def logits(self, h: Array) -> Array:
        """(channels, ...) to (outputs, stride, ...): a step gives several frames."""
        head = self.weights["head"]
        logits = (head.reshape(-1, len(h)) @ _flat(h)).reshape(*head.shape[:2], *h.shape[1:])
        logits += self.weights["head_bias"].reshape(-1, *[1] * h.ndim)
        return logits


class Network:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self._first = Stack({name: weights[name] for name in SHAPES})
        self._focus = Stack(focus) if (focus := focus_of(weights)) else None
        self._focus_reach = self._focus.reach + 1 if self._focus else 0
        self.reach = self._first.reach + self._focus_reach

    def __call__(self, features: Array) -> Array:
        """(steps, keys, features) to logits, (frames, keys) for each output, less `reach` steps at both ends."""
        first = self._first
        h = (first.weights["stem"] @ features.reshape(-1, features.shape[2]).T).reshape(-1, *features.shape[:2])
        h += first.weights["stem_bias"][:, None]
        for block in first.blocks:
            h = _dense_block(h, *block)
        logits = first.logits(h)

        if self._focus:
            noticed = logits[:WATCHED].max(axis=(0, 1)) > NOTICED
            steps, keys = np.nonzero(running_max(noticed.T, 1).T)  # with the step before and after
            inputs = features[steps + first.reach, keys], h[:, steps, keys].T
            logits[:, :, steps, keys] = _focused(self._focus, *inputs, steps, keys, noticed.shape)
            logits = logits[:, :, self._focus_reach : -self._focus_reach]
        return logits.transpose(0, 2, 1, 3).reshape(len(logits), -1, h.shape[2])


def _dense_block(h: Array, dilation: int, time: Array, toeplitz: Array, mix: Array) -> Array:
    """Overwrites h: a tile's result replaces its earliest input, which no later tile needs."""
    channels, steps, keys = len(h), h.shape[1] - 2 * dilation, h.shape[2]
    tile = max(_TILE // keys, 1)
    inputs = np.ones((3 * channels + 1, tile, keys), np.float32)  # the last row meets the bias
    hidden = np.empty((mix.shape[1], tile, keys), np.float32)
    update, zeros = np.zeros((2, channels, tile, keys), np.float32)
    taps, u, v = np.split(inputs[:-1], 3), hidden[:channels], hidden[channels:]
    for start in range(0, steps, tile):
        count = min(tile, steps - start)
        for index, tap in enumerate(taps):
            tap[:, :count] = h[:, start + index * dilation :][:, :count]
        np.matmul(time, _flat(inputs), out=_flat(u))
        np.maximum(u, zeros, out=u)
        np.matmul(u[: len(v)], toeplitz, out=v)
        np.matmul(mix, _flat(hidden), out=_flat(update))
        np.add(taps[1][:, :count], update[:, :count], out=h[:, start : start + count])
    return h[:, :steps]


def _focused(stack: Stack, features: Array, stream: Array, steps: Array, keys: Array, grid: tuple[int, ...]) -> Array:
    """The second stack's logits, (outputs, stride, cells), for the cells at `steps` and `keys` of a grid."""
    w, cells = stack.weights, len(steps)
    channels, shared = w["mix_across"].shape[1:]
    h = np.zeros((cells + 1, channels), np.float32)  # a row a cell; the last stands for all that are not in focus
    h[:cells] = features @ w["stem"].T + stream @ w["entry"].T + w["stem_bias"].T[keys]
    row_at = np.full((grid[0] + 2 * stack.reach, grid[1]), cells)
    row_at[steps + stack.reach, keys] = np.arange(cells)

    used, columns = np.unique(keys, return_inverse=True)  # the convolution across keys needs no others
    spread, place = np.zeros((shared, grid[0], len(used)), np.float32), steps * len(used) + columns
    across, pairs = np.empty_like(spread), used[:, None] * grid[1] + used
    margin = 0  # steps at each end whose cells no wanted output depends on any more
    for dilation, time, toeplitz, mix in stack.blocks:
        margin += dilation
        inner = slice(margin, grid[0] - margin)
        live = slice(*np.searchsorted(steps, (inner.start, inner.stop)))
        taps = row_at[steps[live, None] + stack.reach + (-dilation, 0, dilation), keys[live, None]]
        u = h.take(taps, axis=0).reshape(len(taps), 3 * channels) @ time[:, :-1].T
        u += time[:, -1]
        np.maximum(u, 0, out=u)
        _flat(spread)[:, place[live]] = u[:, :shared].T
        np.matmul(spread[:, inner], _flat(toeplitz).take(pairs, axis=1), out=across[:, inner])
        v = _flat(across).take(place[live], axis=1).T
        h[live] += u @ mix[:, :channels].T
        h[live] += v @ mix[:, channels:].T
    return stack.logits(h[:cells].T)


def _flat(x: Array) -> Array:
    return x.reshape(len(x), -1)
