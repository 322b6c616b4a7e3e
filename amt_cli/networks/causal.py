"""Running a network for live sound, a step at a time. blocks.py describes it.

Each block keeps the steps that it has read, so a new step costs one step.
"""

from collections import deque
from collections.abc import Mapping

import numpy as np

from amt_cli.networks.blocks import FOCUS, NOTICED, WATCHED, Stack, focus_of
from amt_cli.runtime.arrays import Array


class _CausalStack(Stack):
    def __init__(self, weights: Mapping[str, Array]) -> None:
        super().__init__(weights)
        silence: Array = np.zeros_like(self.weights["stem_bias"])
        self._pasts = [deque([silence] * (2 * d + 1), maxlen=2 * d + 1) for d, *_ in self.blocks]
        self.lag = int(weights["dilations"] @ weights["looks_ahead"])  # steps from an input to its output

    def stem(self, features: Array) -> Array:
        """(keys, features) to (channels, keys)."""
        return self.weights["stem"] @ features.T + self.weights["stem_bias"]

    def step(self, h: Array, in_focus: Array | float = 1.0) -> Array:
        """The residual stream, (channels, keys), through every block. It is zero at keys that are not in focus."""
        blocks = zip(self.blocks, self._pasts, self.weights["looks_ahead"], strict=True)
        for (d, time, toeplitz, mix), past, looks_ahead in blocks:
            past.append(h * in_focus)
            u = np.maximum(time[:, :-1] @ np.vstack([past[0], past[d], past[-1]]) + time[:, -1:], 0) * in_focus
            v = (u[: len(toeplitz), None] @ toeplitz)[:, 0]
            h = past[d if looks_ahead else -1] + mix @ np.vstack([u, v])
        return h


class CausalNetwork:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self._first = _CausalStack({name: array for name, array in weights.items() if not name.startswith(FOCUS)})
        self._focus = _CausalStack(focus_of(weights))
        self.lag = self._first.lag
        self._features: deque[Array] = deque(maxlen=self.lag + 1)
        self._was_noticed = np.zeros(weights["stem_bias"].shape[1], bool)
        self.memory = 2 * (self._first.reach + self._focus.reach)  # steps

    def step(self, features: Array) -> Array:
        """From the next step's features, (keys, features), to the logits, (outputs, stride, keys), of `lag` before."""
        self._features.append(features)
        stream = self._first.step(self._first.stem(features))
        logits = self._first.logits(stream)

        noticed = logits[:WATCHED].max(axis=(0, 1)) > NOTICED
        in_focus, self._was_noticed = noticed | self._was_noticed, noticed
        h = self._focus.stem(self._features[0]) + self._focus.weights["entry"] @ stream
        return np.where(in_focus, self._focus.logits(self._focus.step(h, in_focus)), logits)
