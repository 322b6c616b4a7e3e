"""Train note-net, or fine-tune a model of it."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.errors import InputError, SettingsError
from amt_cli.formats.model import Model
from amt_cli.methods import load_model
from amt_cli.methods.note_net import Settings
from amt_cli.pitch import KEYS
from amt_cli.solvers.network import focus_of
from amt_cli.spectrogram.partials import FEATURES, STRIDE
from amt_cli.training import checkpoint_of
from amt_cli.training.corpus import labelled_music, stored_settings
from amt_cli.training.network.loop import Lesson, Schedule, fit
from amt_cli.training.network.note_loss import PRIOR_LOGITS, note_loss
from amt_cli.training.network.weights import Task, random_stage, split, with_focus
from amt_cli.training.note_net_batches import Example, random_crop

_TASK = Task(FEATURES, KEYS, STRIDE, PRIOR_LOGITS)
_PASSES, _FEWEST_STEPS = 8, 300  # unless the steps are given
_FINE_TUNING = 0.1  # of the learning rate


def train(folder: Path, settings: Settings, output: Path) -> Model:
    """Checkpoints go beside `output`, and the same command resumes from them."""
    training, weights = settings.training, _starting_weights(settings)
    examples = [Example.of(*piece) for piece in labelled_music(folder, settings)]
    if not any(len(example.notes) for example in examples):
        raise InputError(f"{folder}: its recordings have no notes to learn from")
    lengths = np.array([example.frames for example in examples])
    chances = lengths / lengths.sum()

    def draw(rng: Generator) -> tuple[Array, Array]:
        return random_crop(rng, examples[rng.choice(len(examples), p=chances)], training.crop)

    steps = training.steps or max(_FEWEST_STEPS, _PASSES * int(lengths.sum()) // (training.batch * training.crop))
    rate = training.learning_rate * (_FINE_TUNING if settings.model else 1)
    schedule = Schedule(steps, training.batch, rate, training.checkpoint_every, training.compile, training.seed)
    lesson = Lesson(draw, note_loss, repr((training, lengths.tolist())))
    return Model(settings.method, stored_settings(settings), fit(weights, lesson, schedule, checkpoint_of(output)))


def _starting_weights(settings: Settings) -> dict[str, Array]:
    training = settings.training
    rng = np.random.default_rng(training.seed)
    first = random_stage(rng, _TASK, training.channels, training.dilations)
    focus = random_stage(rng, _TASK, training.focus_channels, training.focus_dilations)
    if not settings.model:
        return with_focus(first, focus) if training.focus_dilations else first
    trained = load_model(settings).arrays
    if not training.add_focus:
        return trained
    kept = len(training.dilations)
    fits = len(trained["stem"]) <= training.focus_channels and kept <= len(trained["dilations"])
    if focus_of(trained) or not training.focus_dilations or not fits:
        raise SettingsError(f"{settings.model}: training.add_focus needs a model of one stage that fits in the focus")
    return split(trained, kept, focus)
