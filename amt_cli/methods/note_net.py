"""note-net, the project's own method: a small network that reads the ERB spectrogram at each key's partials."""

from typing import Annotated

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.methods.decoding.inference import LEVEL_INFLUENCE, MEZZO_LEVEL, dynamics, run_network
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.pitch import KEYS
from amt_cli.networks.blocks import FOCUS, FOCUS_SHAPES, SHAPES, Network, focus_of
from amt_cli.networks.inputs import spectrogram_input
from amt_cli.networks.model import Model, check_shapes
from amt_cli.networks.partials import FEATURES, STRIDE, PartialReader
from amt_cli.sound.spectrogram import Spectrogram

_BLOCK = 264  # steps
_WIDEST, _LONGEST_REACH = 256, 512  # channels and steps; together they bound a block's memory


class Solver(shared.Section, frozen=True):
    mezzo_level: Annotated[float, Meta(ge=-120, le=20)] = MEZZO_LEVEL  # dB of full scale that leave velocities alone
    level_influence: Annotated[float, Meta(ge=0, le=64)] = LEVEL_INFLUENCE  # the most that other levels move them


Dilation = Annotated[int, Meta(ge=1, le=16)]  # in the network's steps, of three frames
Channels = Annotated[int, Meta(ge=16, le=_WIDEST, multiple_of=16)]


class Training(shared.Section, frozen=True):
    # The two stacks' shapes, with a dilation for each block. Fine-tuning keeps the model's own.
    channels: Channels = 80
    dilations: Annotated[tuple[Dilation, ...], Meta(min_length=1, max_length=16)] = (1, 1)
    focus_channels: Channels = 128
    focus_dilations: Annotated[tuple[Dilation, ...], Meta(max_length=16)] = (2, 4, 8, 1, 2, 1, 4, 1, 2, 1)
    add_focus: bool = False  # fine-tuning: move a one-stack model's later blocks into a new second stack
    keep: Annotated[float, Meta(ge=0, lt=1)] = 0.3  # fine-tuning: the old weights' share in the result
    steps: Annotated[int, Meta(ge=1)] | None = None  # null makes 8 passes over the data, in 600 steps or more
    batch: Annotated[int, Meta(ge=1, le=32)] = 6  # crops in a step
    crop: Annotated[int, Meta(ge=16, le=512)] = 192  # frames in a crop
    # At its peak, of which fine-tuning takes a tenth. null is 0.004, or 0.02 for fine-tuning.
    learning_rate: shared.Positive | None = None
    validation: Annotated[float, Meta(ge=0, le=0.5)] = 0.15  # the share of the recordings that is held back
    checkpoint_every: shared.Iterations = 500  # steps, at most; there is also one every half minute
    compile: bool = False  # torch.compile: faster steps, but needs a C++ compiler
    seed: shared.Seed = 0


class Settings(shared.Settings, frozen=True):
    solver: Solver = Solver()
    training: Training = Training()

    @property
    def geometry(self) -> dict[str, object]:
        return super().geometry | {"hop": round(self.spectrogram.hop_samples / self.spectrogram.rate, 5)}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.spectrogram.kind != "erb" or self.spectrogram.attack_bands < 16:
            raise ValueError("note-net needs spectrogram.kind erb, with 16 or more attack_bands")


def check_model(model: Model) -> None:
    stacks = ["", FOCUS] if focus_of(model.arrays) else [""]
    axes = check_shapes(model, SHAPES | FOCUS_SHAPES if FOCUS in stacks else SHAPES)
    expected = {"features": FEATURES, "keys": KEYS, "intervals": 2 * KEYS - 1, "outputs": 4, "stride": STRIDE}
    if not expected.items() <= axes.items() or any(axes[f"{s}shared"] > axes[f"{s}channels"] for s in stacks):
        raise ValueError("its arrays do not form a note-net")
    dilations = np.concatenate([model[f"{stack}dilations"].astype(float) for stack in stacks])
    widest = max(axes[f"{stack}channels"] for stack in stacks)
    if widest > _WIDEST or dilations.min() < 1 or dilations.sum() > _LONGEST_REACH:
        raise ValueError("its network is too large to run in bounded memory")


def salience(spectrogram: Spectrogram, settings: Settings, model: Model, block: int = _BLOCK) -> Salience:
    """The salience is the probability that a key sounds."""
    solver, transform = settings.solver, spectrogram.transform
    reader = PartialReader(transform.frequencies, transform.attack_frequencies, spectrogram.tuning)
    louder = dynamics(spectrogram.level, solver.mezzo_level, solver.level_influence)
    return run_network(Network(model.arrays), spectrogram_input(spectrogram), reader, louder, block)
