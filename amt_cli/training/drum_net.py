"""Train drum-net on songs. One that has no `.drums.txt` beside it has no drums."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.formats.reading import read_notes
from amt_cli.hearing.parts import drum_net
from amt_cli.hearing.parts.drum_net import FREQUENCIES, SECOND_SOUND, STROKE, VELOCITY
from amt_cli.music.drums import CLASSES, KIT
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS
from amt_cli.networks.partials import STRIDE
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files.folders import labelled_beside, recordings
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import thread_map
from amt_cli.sound.audio import read_mono
from amt_cli.sound.spectrogram.store import Waveform
from amt_cli.training.examples import Example, by_length
from amt_cli.training.network.loop import Objective, Schedule, TrainingStage, fit
from amt_cli.training.network.weights import Task, random_stack

_PRIOR_LOGITS = [-3.0] * len(CLASSES) + [0.0] * 2 * len(CLASSES)
_TASK = Task(drum_net.FEATURES, drum_net.REGIONS, STRIDE, _PRIOR_LOGITS)
_CHANNELS, _DILATIONS = 64, (1, 1, 2, 4, 8, 16, 1, 3, 1)
_BATCH, _CROP, _LEARNING_RATE = 4, 600, 4e-3  # crops, frames, and at its peak
_TRIANGLE = 3.0  # frames from a stroke to where its target reaches zero
_SOUND_WEIGHT, _VELOCITY_WEIGHT = 0.15, 0.05  # of their losses, against the strokes'
_BAND_LIMITED = 0.3  # the share of the crops that lose their treble
_CLASS_AND_SOUND = {
    key: (row, index) for row, sounds in enumerate(CLASSES.values()) for index, key in enumerate(sounds)
}


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    paths = [*recordings(source) for source in sources]
    songs = list(progress(thread_map(_read, paths), "reading", len(paths)))
    lengths = [example.frames for example, _ in songs]
    choose = by_length(songs, lengths)
    weights = stage.start or random_stack(np.random.default_rng(stage.seed), _TASK, _CHANNELS, _DILATIONS)
    objective = Objective(lambda rng: _crop(rng, *choose(rng)), _loss, repr(lengths))
    return fit(weights, objective, Schedule(stage.steps, _BATCH, _LEARNING_RATE, seed=stage.seed), stage.checkpoint)


def _read(path: Path) -> tuple[Example, list[Note]]:
    waveform, truth = Waveform(drum_net.RATE), labelled_beside(path, DRUMS)
    waveform.append(read_mono(path, drum_net.RATE))
    strokes = [note for note in read_notes(truth) if note.pitch in KIT] if truth else []
    return Example.of(drum_net.drum_input(waveform), []), strokes


def _crop(rng: Generator, example: Example, strokes: Sequence[Note]) -> tuple[Array, Array]:
    """Features and targets. The bands are shifted and equalised, as if the drums were others."""
    start, magnitudes = example.excerpt(rng, _CROP)
    bands = np.arange(len(FREQUENCIES))
    shifted = bands + np.interp(bands, np.linspace(0, len(bands), 4), rng.normal(0, 1.0, 4))
    knots = np.linspace(0, len(bands), rng.integers(3, 20))
    decibels = rng.normal(0, 3) + np.interp(bands, knots, rng.normal(0, rng.uniform(1, 5), len(knots)))
    limit = rng.choice((7500, 7500, rng.uniform(4000, 10000))) if rng.random() < _BAND_LIMITED else np.inf  # Hz
    gains = 10 ** (decibels / 20) * (limit > FREQUENCIES)
    magnitudes = magnitudes.take(shifted.round().astype(int), axis=0, mode="clip") * gains[:, None].astype(np.float32)

    target = np.zeros((_CROP, len(_PRIOR_LOGITS)), np.float32)
    for stroke in strokes:
        frame = stroke.onset / drum_net.HOP - 0.5 - start
        if -_TRIANGLE < frame < _CROP + _TRIANGLE:
            row, sound = _CLASS_AND_SOUND[KIT[stroke.pitch]]
            nearness = 1 - np.abs(np.arange(_CROP) - frame) / _TRIANGLE
            nearest = nearness > target[:, STROKE.start + row]
            target[nearest, STROKE.start + row] = nearness[nearest]
            target[nearest, SECOND_SOUND.start + row] = sound
            target[nearest, VELOCITY.start + row] = (stroke.velocity - drum_net.VELOCITY_MEAN) / drum_net.VELOCITY_UNIT
    return drum_net.region_features(magnitudes), target


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    """Cross-entropy of the strokes; and at a stroke, of its sound, with the squared error of its velocity."""
    logits, at_a_stroke = logits.mean(1), target[:, STROKE]
    entropy = functional.binary_cross_entropy_with_logits(logits, target, reduction="none")
    squares = (logits[:, VELOCITY] - target[:, VELOCITY]).square()
    details = at_a_stroke * (_SOUND_WEIGHT * entropy[:, SECOND_SOUND] + _VELOCITY_WEIGHT * squares)
    return 10 * (entropy[:, STROKE] + details).sum() / len(target)
