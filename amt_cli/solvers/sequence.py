"""A network over a plain sequence, of frames or of notes: one with a single key and a stride of one."""

from collections.abc import Mapping

import numpy as np

from amt_cli.arrays import Array
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.solvers.network import Network

_BLOCK = 8192  # steps at a time


def predict(weights: Mapping[str, Array], features: Array) -> Array:
    """(features, steps) to logits, (outputs, steps). Beyond the ends the features are zero."""
    network, steps = Network(weights), features.shape[1]

    def block(span: slice) -> Array:
        start, stop = span.start - network.reach, span.stop + network.reach
        inside = features[:, max(start, 0) : stop].T.astype(np.float32)
        padded = np.pad(inside, [(max(-start, 0), max(stop - steps, 0)), (0, 0)])
        return network(padded[:, None])[:, :, 0]

    return np.hstack(list(thread_map(block, spans(steps, _BLOCK))))
