"""Inference for note-net: a residual network over (channels, steps, keys), shared by all keys.

With h the residual stream, a block of dilation d computes

    u = relu(T [h(t - d); h(t); h(t + d)] + b)     a convolution in time
    v = u[:k] convolved across all keys            one kernel a channel: octaves, fifths, chords
    h = h + M [u; v]

In this layout each line is a matrix product on a view, with nothing transposed. No convolution is padded, so
an output depends only on the `reach` steps either side of it, and blocks of steps join without seams.
"""

from collections.abc import Mapping

import numpy as np

from amt_cli.arrays import Array

# Each array's axes. Arrays must agree on the axes that they share.
SHAPES = {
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
_TILE = 16  # steps computed at a time, so that intermediate results stay in a core's cache


def interval_index(keys: int) -> Array:
    """Spreads a kernel of 2 keys - 1 intervals into the Toeplitz matrix that applies it."""
    return np.arange(keys)[:, None] - np.arange(keys) + keys - 1


class Network:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        w = self._weights = {name: weights[name].astype(np.float32) for name in SHAPES}
        self._dilations = [int(dilation) for dilation in weights["dilations"]]
        self._time = np.dstack([w["time"].reshape(*w["time_bias"].shape, -1), w["time_bias"]])  # [T b]
        self._toeplitz = np.take(w["across"], interval_index(w["stem_bias"].shape[1]), axis=2)
        self._mix = np.dstack([w["mix"], w["mix_across"]])
        self.reach = sum(self._dilations)

    def __call__(self, features: Array) -> Array:
        """(features, steps, keys) to logits, (frames, keys) for each output, less `reach` steps at both ends."""
        h = (self._weights["stem"] @ _flat(features)).reshape(-1, *features.shape[1:])
        h += self._weights["stem_bias"][:, None]
        for block in zip(self._dilations, self._time, self._toeplitz, self._mix, strict=True):
            h = _block(h, *block)
        logits = np.tensordot(self._weights["head"], h, 1).transpose(0, 2, 1, 3)  # a step gives several frames
        return logits.reshape(len(logits), -1, h.shape[2]) + self._weights["head_bias"][:, None, None]


def _block(h: Array, dilation: int, time: Array, toeplitz: Array, mix: Array) -> Array:
    """Overwrites h: a tile's result replaces its earliest input, which no later tile needs."""
    channels, steps, keys = len(h), h.shape[1] - 2 * dilation, h.shape[2]
    inputs = np.ones((3 * channels + 1, _TILE, keys), np.float32)  # the last row meets the bias
    hidden = np.empty((mix.shape[1], _TILE, keys), np.float32)
    update, zeros = np.zeros((2, channels, _TILE, keys), np.float32)
    taps, u, v = np.split(inputs[:-1], 3), hidden[:channels], hidden[channels:]
    for start in range(0, steps, _TILE):
        count = min(_TILE, steps - start)
        for index, tap in enumerate(taps):
            tap[:, :count] = h[:, start + index * dilation :][:, :count]
        np.matmul(time, _flat(inputs), out=_flat(u))
        np.maximum(u, zeros, out=u)
        np.matmul(u[: len(v)], toeplitz, out=v)
        np.matmul(mix, _flat(hidden), out=_flat(update))
        np.add(taps[1][:, :count], update[:, :count], out=h[:, start : start + count])
    return h[:, :steps]


def _flat(x: Array) -> Array:
    return x.reshape(len(x), -1)
