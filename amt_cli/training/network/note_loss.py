"""The loss of the networks that find notes.

It is the cross-entropy of the onset, sounding and offset outputs, and the squared error of the velocity at onsets.
"""

import torch
from torch import Tensor
from torch.nn import functional

from amt_cli.methods.decoding.inference import VELOCITY

PRIOR_LOGITS = (-5.0, -3.0, -5.0, 0.0)
_WEIGHTS = (4.0, 1.0, 1.0)  # onset, sounding, offset
_VELOCITY_WEIGHT = 0.8
_COMMON_DISCOUNT = 0.9  # normalisation hides how hard a whole crop was played, so the error that it shares counts less


def note_loss(logits: Tensor, target: Tensor) -> Tensor:
    """Both are (frames, keys, outputs). Summed over keys, and averaged over frames."""
    entropy = functional.binary_cross_entropy_with_logits(
        logits[..., :VELOCITY], target[..., :VELOCITY], reduction="none"
    )
    known = ~target[..., VELOCITY].isnan()
    error = (logits[..., VELOCITY] - target[..., VELOCITY].nan_to_num()) * known
    common = error.sum().square() / known.sum().clamp(min=1)
    squares = error.square().sum() - _COMMON_DISCOUNT * common
    return (entropy.sum((0, 1)) @ torch.tensor(_WEIGHTS) + _VELOCITY_WEIGHT * squares) / len(target)
