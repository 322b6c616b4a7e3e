"""Train the learned decoder on what the factorisations make of labelled music."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.formats.reading import read_notes
from amt_cli.methods import find_salience
from amt_cli.methods.decoding.inference import VELOCITY
from amt_cli.methods.decoding.learned_decoder import FEATURES, key_features, salience_input
from amt_cli.music.pitch import KEYS
from amt_cli.networks.partials import STRIDE
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files.folders import labelled_recordings
from amt_cli.runtime.progress import progress
from amt_cli.settings import Settings
from amt_cli.training.corpus import spectrogram_of
from amt_cli.training.examples import Example, by_length
from amt_cli.training.network.loop import Objective, Schedule, TrainingStage, fit
from amt_cli.training.network.note_loss import PRIOR_LOGITS, note_loss
from amt_cli.training.network.weights import Task, random_stack, with_focus
from amt_cli.training.rendering.chance import pick

# How often each method is the one that transcribes a recording.
_METHODS = {"nmf-hsc": 7, "gs-beta-nmf": 5, "dnmf": 4, "amp": 4, "beta-nmd": 1, "harmonic-nmf": 1, "kl-nmf": 1}
# Other settings that users choose, which one recording in five gets.
_HOPS = ({"spectrogram.hop": 0.01}, {"spectrogram.hop": 0.016}, {"spectrogram.hop": 0.035}, {"spectrogram.hop": 0.046})
_TRANSFORMS = ({"spectrogram.bands": 180}, {"spectrogram.bands": 512}, {"spectrogram.kind": "stft"})
_VARIANTS: dict[str, Sequence[Mapping[str, object]]] = {
    "nmf-hsc": (*_TRANSFORMS, {"solver.labels": "comb"}, {"solver.atoms": 60}),
    "gs-beta-nmf": (*_TRANSFORMS, {"solver.rounds": 0}, {"solver.penalty": 1.0}),
    "dnmf": ({"solver.readout": "inspection"}, {"solver.readout": "mlp"}) * 3,
    "amp": ({"solver.sparsity": 8}, {"solver.power": 0.7}),
}
_VARIED = 0.2

_TASK = Task(FEATURES, KEYS, STRIDE, PRIOR_LOGITS)
_FIRST, _FOCUS = (32, (1, 2)), (64, (1, 2, 4, 8, 1, 2, 4, 1))  # each stack's channels and dilations
_BATCH, _CROP, _LEARNING_RATE = 4, 396, 5e-3  # crops, frames, and at its peak
_TRANSPOSITION = 2  # semitones either way


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    """`sources` are folders of recordings with their truth."""
    examples = list(_examples(sources))
    lengths = [example.frames for example in examples]
    choose = by_length(examples, lengths)
    objective = Objective(lambda rng: _random_crop(rng, choose(rng)), note_loss, repr(lengths))
    rng = np.random.default_rng(stage.seed)
    weights = stage.start or with_focus(random_stack(rng, _TASK, *_FIRST), random_stack(rng, _TASK, *_FOCUS))
    return fit(weights, objective, Schedule(stage.steps, _BATCH, _LEARNING_RATE, seed=stage.seed), stage.checkpoint)


def _examples(sources: Sequence[Path]) -> Iterator[Example]:
    pairs = [*labelled_recordings(source) for source in sources]
    for index, (path, truth) in enumerate(progress(pairs, "transcribing", len(pairs))):
        settings = _random_settings(np.random.default_rng(index))
        spectrogram = spectrogram_of(path, settings)
        if spectrogram.tonal.any():
            yield Example.of(salience_input(find_salience(spectrogram, settings), spectrogram), read_notes(truth))


def _random_settings(rng: Generator) -> Settings:
    method = pick(rng, *(name for name, count in _METHODS.items() for _ in range(count)))
    variant = pick(rng, *_HOPS, *_VARIANTS.get(method, ())) if rng.random() < _VARIED else {}
    return load_settings(method, None, variant)


def _random_crop(rng: Generator, example: Example) -> tuple[Array, Array]:
    """Features and targets in another key, with each key's level and the whole's a little off."""
    amplitudes, target = example.crop(rng, _CROP)
    decibels = rng.normal(0, 2) + rng.normal(0, rng.uniform(0, 1), (KEYS, 1))
    amplitudes *= (10 ** (decibels / 20)).astype(np.float32)
    shift = int(rng.integers(-_TRANSPOSITION, _TRANSPOSITION + 1))
    amplitudes, target = np.roll(amplitudes, shift, axis=0), np.roll(target, shift, axis=1)
    wrapped = slice(0, shift) if shift >= 0 else slice(shift, None)
    amplitudes[wrapped], target[:, wrapped, :VELOCITY], target[:, wrapped, VELOCITY] = 0, 0, np.nan
    return key_features(amplitudes), target
