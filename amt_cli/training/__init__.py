"""All that makes models: the `material`, `rendering` music from it, and the trainers.

Transcription never imports this package.
A trainer is a module with `train(folder, settings, output) -> Model`; the table in methods/ names it.
"""

from pathlib import Path


def checkpoint_of(output: Path) -> Path:
    """Where a trainer may keep its state, until the model has been written."""
    return output.with_name(output.name + ".checkpoint")
