"""note-net, the project's own method: a small network that reads the ERB spectrogram at each key's partials."""

from typing import Annotated

import numpy as np
from msgspec import Meta

from amt_cli import settings as shared
from amt_cli.arrays import Array
from amt_cli.formats.model import Model, check_shapes
from amt_cli.notes.salience import Events, Salience
from amt_cli.pitch import KEYS
from amt_cli.progress import progress
from amt_cli.solvers.network import FOCUS, FOCUS_SHAPES, SHAPES, Network, focus_of, sigmoid
from amt_cli.spectrogram import Spectrogram
from amt_cli.spectrogram.partials import FEATURES, STRIDE, PartialReader, local_level
from amt_cli.threads import spans, thread_map

ONSET, SOUNDING, OFFSET, VELOCITY = range(4)  # the network's outputs
VELOCITY_MEAN, VELOCITY_UNIT = 64.0, 16.0
_STEPS_PER_DB = 2.5
_BLOCK = 176  # steps
_WIDEST, _LONGEST_REACH = 256, 512  # channels and steps; together they bound a block's memory


class Solver(shared.Section, frozen=True):
    mezzo_level: Annotated[float, Meta(ge=-120, le=20)] = -12.0  # dB of full scale at which velocities stay as they are
    level_influence: Annotated[float, Meta(ge=0, le=64)] = 30.0  # the most that other levels move them; 0 ignores it


Dilation = Annotated[int, Meta(ge=1, le=16)]  # in the network's steps, of three frames
Channels = Annotated[int, Meta(ge=16, le=_WIDEST, multiple_of=16)]


class Training(shared.Section, frozen=True):
    # The two stages' shapes, with a dilation for each block. Fine-tuning keeps the model's own.
    channels: Channels = 80
    dilations: Annotated[tuple[Dilation, ...], Meta(min_length=1, max_length=16)] = (1, 1)
    focus_channels: Channels = 128
    focus_dilations: Annotated[tuple[Dilation, ...], Meta(max_length=16)] = (2, 4, 8, 1, 2, 1, 4, 1, 2, 1)
    add_focus: bool = False  # fine-tuning: move a one-stage model's later blocks into a new second stage
    steps: Annotated[int, Meta(ge=1)] | None = None  # null makes 8 passes over the data, in 300 steps or more
    batch: Annotated[int, Meta(ge=1, le=32)] = 6  # crops in a step
    crop: Annotated[int, Meta(ge=16, le=512)] = 192  # frames in a crop
    learning_rate: shared.Positive = 4e-3  # at its peak; a tenth of it when fine-tuning
    checkpoint_every: shared.Iterations = 500  # steps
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
    stages = ["", FOCUS] if focus_of(model.arrays) else [""]
    axes = check_shapes(model, SHAPES | FOCUS_SHAPES if FOCUS in stages else SHAPES)
    expected = {"features": FEATURES, "keys": KEYS, "intervals": 2 * KEYS - 1, "outputs": 4, "stride": STRIDE}
    if not expected.items() <= axes.items() or any(axes[f"{s}shared"] > axes[f"{s}channels"] for s in stages):
        raise ValueError("its arrays do not form a note-net")
    dilations = np.concatenate([model[f"{stage}dilations"].astype(float) for stage in stages])
    widest = max(axes[f"{stage}channels"] for stage in stages)
    if widest > _WIDEST or dilations.min() < 1 or dilations.sum() > _LONGEST_REACH:
        raise ValueError("its network is too large to run in bounded memory")


def normalisation(spectrogram: Spectrogram) -> tuple[Array, Array]:
    """For each frame, the gain that brings it to the local level, and the velocity that this hides."""
    level = local_level(spectrogram)
    return 1 / level, _STEPS_PER_DB * 20 * np.log10(level / spectrogram.level)


def _dynamics(level: float, solver: Solver) -> float:
    """The network cannot tell how hard a whole piece was played. The recording's level is the best sign of it."""
    steps = _STEPS_PER_DB * (20 * np.log10(level) - solver.mezzo_level)
    return float(np.clip(steps, -solver.level_influence, solver.level_influence))


def salience(spectrogram: Spectrogram, settings: Settings, model: Model, block: int = _BLOCK) -> Salience:
    """The salience is the probability that a key sounds."""
    network, transform = Network(model.arrays), spectrogram.transform
    reader = PartialReader(transform.frequencies, transform.attack_frequencies, spectrogram.tuning)
    gain, hidden_velocity = normalisation(spectrogram)
    hidden_velocity += _dynamics(spectrogram.level, settings.solver)
    margin = STRIDE * network.reach

    def predict(span: slice) -> Array:
        padding = -span.stop % STRIDE  # the recording may end inside a step
        start, stop = span.start - margin - 1, span.stop + padding + margin
        magnitudes = spectrogram.store.read(start, stop) * gain.take(np.arange(start, stop), mode="clip")
        outputs = network(reader(magnitudes))[:, : span.stop - span.start].transpose(0, 2, 1)
        outputs[:VELOCITY] = sigmoid(outputs[:VELOCITY]) * spectrogram.tonal[span]
        outputs[VELOCITY] = VELOCITY_MEAN + VELOCITY_UNIT * outputs[VELOCITY] + hidden_velocity[span]
        return outputs

    sounding = np.zeros((KEYS, spectrogram.frames), np.float32)
    events = np.zeros((3, KEYS, spectrogram.frames), np.float16)
    steps = spans(-(-spectrogram.frames // STRIDE), block)
    blocks = [slice(STRIDE * span.start, min(STRIDE * span.stop, spectrogram.frames)) for span in steps]
    blocks = [span for span in blocks if spectrogram.tonal[span].any()]
    for span, outputs in zip(blocks, progress(thread_map(predict, blocks), "transcribing", len(blocks)), strict=True):
        sounding[:, span], events[:, :, span] = outputs[SOUNDING], outputs[[ONSET, OFFSET, VELOCITY]]
    return Salience(sounding, spectrogram.hop, events=Events(*events))
