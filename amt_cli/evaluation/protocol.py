"""The papers' frame score: threshold each piece δ dB below its maximum, pool the counts, take the best δ."""

import numpy as np

from amt_cli.evaluation.metrics import FMeasure
from amt_cli.runtime.arrays import Array

# dB. Wider than the papers' 15 to 45, since one of them reports 52 and probabilities need about 6.
DELTAS = np.arange(1, 71)


def sweep(salience: Array, truth: Array) -> Array:
    """Hits, estimated and true cells at each δ, (3, len(DELTAS)), for a salience and a boolean roll alike."""
    thresholds = salience.max(initial=0) * 10 ** (-DELTAS / 20)

    def above(values: Array) -> Array:
        return len(values) - np.searchsorted(np.sort(values), thresholds.astype(values.dtype))

    active = salience > 0
    return np.array([above(salience[active & truth]), above(salience[active]), np.full(len(DELTAS), truth.sum())])


def best(counts: Array) -> tuple[FMeasure, int]:
    """The score at the best δ, and that δ, from the sum of the pieces' sweeps."""
    scores = [FMeasure.of(*column) for column in counts.T]
    index = int(np.argmax([score.f for score in scores]))
    return scores[index], int(DELTAS[index])
