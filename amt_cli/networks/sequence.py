"""Networks over a plain sequence, of frames, notes or chords. They are of two kinds.

One is a network of networks/blocks.py, with a single key and a stride of one. The other is normalised: each block
reads the residual stream h through N, which gives each step a mean of 0 and a variance of 1 over its channels.

    h = h + M relu(T [N h(t - d); N h(t); N h(t + d)] + b)

Without N, most units of a deep stack fall silent in training, first those of the blocks that reach furthest.
"""

from collections.abc import Mapping

import numpy as np

from amt_cli.networks.blocks import Network
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.threads import spans, thread_map

LEAST_VARIANCE = 1e-5  # added to each step's
_BLOCK = 4096  # steps at a time


def is_normalised(weights: Mapping[str, Array]) -> bool:
    """Whether a network has normalised blocks. That kind has no convolution across keys."""
    return "across" not in weights


def predict(weights: Mapping[str, Array], features: Array) -> Array:
    """(features, steps) to logits, (outputs, steps). Beyond the ends the features are zero."""
    network, steps = _Normalised(weights) if is_normalised(weights) else Network(weights), features.shape[1]

    def block(span: slice) -> Array:
        start, stop = span.start - network.reach, span.stop + network.reach
        inside = features[:, max(start, 0) : stop].T.astype(np.float32)
        padded = np.pad(inside, [(max(-start, 0), max(stop - steps, 0)), (0, 0)])
        return network(padded[:, None])[:, :, 0]

    return np.hstack(list(thread_map(block, spans(steps, _BLOCK))))


class _Normalised:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self._weights = {name: array.astype(np.float32) for name, array in weights.items()}
        self._dilations = [int(dilation) for dilation in weights["dilations"]]
        self.reach = sum(self._dilations)

    def __call__(self, features: Array) -> Array:
        """(steps, 1, features) to logits, (outputs, steps, 1), less `reach` steps at both ends."""
        w = self._weights
        h = features[:, 0] @ w["stem"].T + w["stem_bias"]
        for d, time, bias, mix in zip(self._dilations, w["time"], w["time_bias"], w["mix"], strict=True):
            n = _normalised(h)
            u = np.maximum(np.hstack([n[: -2 * d], n[d:-d], n[2 * d :]]) @ time.T + bias, 0)
            h = h[d:-d] + u @ mix.T
        return (_normalised(h) @ w["head"].T + w["head_bias"]).T[:, :, None]


def _normalised(h: Array) -> Array:
    centred = h - h.mean(axis=1, keepdims=True)
    return centred / np.sqrt(np.mean(centred**2, axis=1, keepdims=True) + LEAST_VARIANCE)
