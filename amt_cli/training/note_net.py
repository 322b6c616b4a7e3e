"""Train note-net, or fine-tune a model of it."""

import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.evaluation.metrics import Tolerance
from amt_cli.evaluation.other_times import is_at_other_times
from amt_cli.methods import load_model
from amt_cli.methods.note_net import Settings
from amt_cli.music.note import Note
from amt_cli.music.pitch import KEYS
from amt_cli.networks.blocks import focus_of
from amt_cli.networks.inputs import spectrogram_input
from amt_cli.networks.model import Model
from amt_cli.networks.partials import FEATURES, STRIDE, PartialReader
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, SettingsError
from amt_cli.sound.spectrogram import Spectrogram
from amt_cli.training import checkpoint_of
from amt_cli.training.corpus import labelled_music, stored_settings
from amt_cli.training.examples import Example, by_length
from amt_cli.training.holding_back import Trial, compare, heard_by, held_from
from amt_cli.training.network.loop import Objective, Schedule, fit
from amt_cli.training.network.note_loss import PRIOR_LOGITS, note_loss
from amt_cli.training.network.weights import Task, random_stack, split, with_focus
from amt_cli.training.truth import truths

_TASK = Task(FEATURES, KEYS, STRIDE, PRIOR_LOGITS)
_PASSES, _FEWEST_STEPS = 8, 600  # unless the steps are given
_RATE, _TUNING_RATE = 4e-3, 0.02  # unless the learning rate is given
_FROM_SCRATCH = 30  # minutes of music, under which a user is warned
_TOO_FAR = Tolerance(0.1)  # from the sound to its truth
_FINE_TUNING = 0.1  # of the learning rate
_TUNING_ERROR = 3.0  # cents
_BAND_LIMITED = 0.05  # the share of the crops that lose their treble


class _Recording(NamedTuple):
    example: Example
    frequencies: Array
    attack_frequencies: Array
    tuning: float

    @classmethod
    def of(cls, spectrogram: Spectrogram, notes: Sequence[Note], stop: float = np.inf) -> _Recording:
        """Take a recording up to a time (s)."""
        whole, transform = Example.of(spectrogram_input(spectrogram), notes), spectrogram.transform
        example = Example(whole.magnitudes[:, : int(min(stop / spectrogram.hop, whole.frames))], whole.notes)
        return cls(example, transform.frequencies, transform.attack_frequencies, spectrogram.tuning)

    def crop(self, rng: Generator, length: int) -> tuple[Array, Array]:
        """Features and targets for about `length` frames, through a random equaliser and tuning error."""
        magnitudes, target = self.example.crop(rng, length)
        magnitudes *= random_equaliser(rng, np.r_[self.frequencies, self.attack_frequencies])[:, None]
        tuning = self.tuning * 2 ** (rng.normal(0, _TUNING_ERROR) / 1200)
        return PartialReader(self.frequencies, self.attack_frequencies, tuning)(magnitudes), target


def random_equaliser(rng: Generator, frequencies: Array) -> Array:
    """Gains: a few dB overall, and ripples that are anything from broad to narrow."""
    octaves = np.log2(frequencies + 1)
    knots = np.linspace(4, 13.5, rng.integers(4, 100))  # from 16 Hz to 11.6 kHz
    decibels = rng.normal(0, 3) + np.interp(octaves, knots, rng.normal(0, rng.uniform(1, 3), len(knots)))
    limit = rng.uniform(11.7, 13) if rng.random() < _BAND_LIMITED else np.inf  # 3.3 to 8.2 kHz
    return (10 ** (decibels / 20) * (octaves < limit)).astype(np.float32)


def train(folder: Path, settings: Settings, output: Path) -> Model:
    """Checkpoints go beside `output`, and the same command resumes from them."""
    training, weights = settings.training, _starting_weights(settings)
    pieces, trials = _read(folder, settings)
    lengths = [piece.example.frames for piece in pieces]
    choose = by_length(pieces, lengths)

    steps = training.steps or max(_FEWEST_STEPS, _PASSES * sum(lengths) // (training.batch * training.crop))
    rate = training.learning_rate or (_TUNING_RATE if settings.model else _RATE)
    rate *= _FINE_TUNING if settings.model else 1
    schedule = Schedule(steps, training.batch, rate, training.checkpoint_every, training.compile, training.seed)
    identity = repr((training, lengths, [zlib.crc32(piece.example.notes.tobytes()) for piece in pieces]))
    objective = Objective(lambda rng: choose(rng).crop(rng, training.crop), note_loss, identity)
    trained = fit(weights, objective, schedule, checkpoint_of(output))
    result = _averaged(weights, trained, training.keep) if settings.model else trained
    model = Model(settings.method, stored_settings(settings), result)
    if trials:
        compare(load_model(settings), model, trials, settings)
    return model


def _read(folder: Path, settings: Settings) -> tuple[list[_Recording], list[Trial]]:
    """Return the music to learn from, and that which is held back."""
    pairs, pieces, trials = truths(folder), [], []
    share = settings.training.validation if _has_an_old_model(settings) else 0
    for spectrogram, notes, number in labelled_music(pairs, settings):
        if share and is_at_other_times(heard_by(load_model(settings), spectrogram, settings), notes, _TOO_FAR):
            report.warning(
                f"{pairs[number][1]}: left out, as it has the music of {pairs[number][0].name} at other times; "
                "`amt align` makes truth of a score"
            )
            continue
        start = held_from(number, len(pairs), spectrogram.duration, share)
        if any(note.onset >= start for note in notes):
            trials.append(Trial(spectrogram, notes, start))
        if start:
            pieces.append(_Recording.of(spectrogram, notes, start))
    if not any(len(piece.example.notes) for piece in pieces):
        raise InputError(f"{folder}: its recordings have no notes to learn from")

    minutes = sum(piece.example.frames for piece in pieces) * settings.spectrogram.hop / 60
    held = sum(trial.spectrogram.duration - trial.start for trial in trials) / 60
    report.info(
        f"learning from {minutes:.1f} min; " + (f"{held:.1f} min are held back" if trials else "nothing is held back")
    )
    if not settings.model and minutes < _FROM_SCRATCH:
        report.warning("so little music teaches a new network little; --model shipped adapts the shipped one to it")
    return pieces, trials


def _has_an_old_model(settings: Settings) -> bool:
    """From scratch, the shipped model is the one to beat, unless it reads another spectrogram."""
    return bool(settings.model) or settings.geometry == load_settings(settings.method).geometry


def _averaged(old: Mapping[str, Array], new: Mapping[str, Array], old_share: float) -> dict[str, Array]:
    """A weighted mean, which forgets less than the new weights alone."""

    def mean(name: str) -> Array:
        return old_share * old[name].astype(np.float32) + (1 - old_share) * new[name].astype(np.float32)

    return {name: mean(name).astype(array.dtype) if array.dtype.kind == "f" else array for name, array in new.items()}


def _starting_weights(settings: Settings) -> dict[str, Array]:
    training = settings.training
    rng = np.random.default_rng(training.seed)
    first = random_stack(rng, _TASK, training.channels, training.dilations)
    focus = random_stack(rng, _TASK, training.focus_channels, training.focus_dilations)
    if not settings.model:
        return with_focus(first, focus) if training.focus_dilations else first
    trained = load_model(settings).arrays
    if not training.add_focus:
        return trained
    kept = len(training.dilations)
    fits = len(trained["stem"]) <= training.focus_channels and kept <= len(trained["dilations"])
    if focus_of(trained) or not training.focus_dilations or not fits:
        raise SettingsError(f"{settings.model}: training.add_focus needs a model of one stack that fits in the focus")
    return split(trained, kept, focus)
