"""What the networks' trainers share: the graph in PyTorch, its first weights, and the training loop."""

from amt_cli.runtime.errors import needing_extra

with needing_extra("train", "training a network"):
    import torch  # noqa: F401
