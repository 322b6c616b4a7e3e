"""Train live-net: note-net, fine-tuned to hear through windows that end sooner, with blocks that look back."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from amt_cli.formats.reading import read_notes
from amt_cli.networks.blocks import FOCUS
from amt_cli.networks.inputs import LevelFollower, NetworkInput
from amt_cli.networks.model import shipped_weights
from amt_cli.networks.partials import PartialReader
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.arrays import Array, loud_level
from amt_cli.runtime.files.folders import labelled_recordings
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import thread_map
from amt_cli.sound.audio import read_mono
from amt_cli.sound.spectrogram.live_erb import LiveErb
from amt_cli.sound.spectrogram.tuning import mean_deviation, tuning_of
from amt_cli.training.corpus import stored_settings
from amt_cli.training.examples import Example, by_length
from amt_cli.training.network.loop import Objective, Schedule, TrainingStage, fit
from amt_cli.training.network.note_loss import note_loss
from amt_cli.training.note_net import random_equaliser

_BATCH, _CROP, _LEARNING_RATE = 6, 264, 1.5e-3  # crops, frames, and at its peak
_TUNING_ERROR = 5.0  # cents


class _LiveInput(NetworkInput):
    def _local_level(self) -> Array:
        return LevelFollower(self.hop)(self.loudness)


def front_end() -> dict[str, Any]:
    """What the model file states of the spectrogram that it reads."""
    return stored_settings(load_settings("note-net"))


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    """It starts from the shipped note-net, or goes on from a live-net."""
    settings = load_settings("note-net").spectrogram
    transform, pairs = LiveErb(settings), [*labelled_recordings(source) for source in sources]
    banks = transform.frequencies, transform.attack_frequencies

    def read(pair: tuple[Path, Path]) -> tuple[Example, float]:
        """A recording as it would be heard live, and its tuning."""
        samples = np.pad(read_mono(pair[0], settings.rate), (transform.before, transform.after))
        magnitudes = transform.magnitudes(samples)
        main = magnitudes[: len(transform.frequencies)]
        loudness = np.linalg.norm(main, axis=0)
        level = loud_level(loudness[loudness > 0])
        source = _LiveInput(lambda *_: magnitudes, loudness, level, loudness > 0, transform.hop / settings.rate)
        return Example.of(source, read_notes(pair[1])), tuning_of(mean_deviation(main, transform.frequencies))

    def crop(rng: Generator) -> tuple[Array, Array]:
        example, tuning = choose(rng)
        magnitudes, target = example.crop(rng, _CROP)
        magnitudes *= random_equaliser(rng, np.concatenate(banks))[:, None]
        return PartialReader(*banks, tuning * 2 ** (rng.normal(0, _TUNING_ERROR) / 1200))(magnitudes), target

    clips = list(progress(thread_map(read, pairs), "reading", len(pairs)))
    lengths = [example.frames for example, _ in clips]
    choose = by_length(clips, lengths)
    schedule = Schedule(stage.steps, _BATCH, _LEARNING_RATE, checkpoint_every=100, seed=stage.seed)
    weights = stage.start or looking_back(shipped_weights("note-net"))
    return fit(weights, Objective(crop, note_loss, repr(lengths)), schedule, stage.checkpoint)


def looking_back(note_net: Mapping[str, Array]) -> dict[str, Array]:
    """Only the first block still reads the future. To the others, it is at first as if nothing would change."""
    weights = dict(note_net)
    for stack in "", FOCUS:
        looks_ahead = np.arange(len(weights[stack + "dilations"])) < (0 if stack else 1)
        time = weights[stack + "time"].astype(np.float32)
        past, present, future = np.moveaxis(time, 2, 0)
        shifted = np.stack([np.zeros_like(past), past, present + future], axis=2)
        weights[stack + "time"] = np.where(looks_ahead[:, None, None, None], time, shifted)
        weights[stack + "looks_ahead"] = looks_ahead.astype(int)
    return weights
