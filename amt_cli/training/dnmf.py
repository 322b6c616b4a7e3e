"""Train DNMF on music with its truth: the dictionary, then the read-out."""

from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from amt_cli.methods.common import ModelBands, label_atoms
from amt_cli.methods.dnmf import Settings, Solver, compressed, read_out
from amt_cli.methods.solvers.discriminative import discriminative_ratio, encode
from amt_cli.music.note import piano_roll
from amt_cli.music.pitch import CONCERT_PITCH
from amt_cli.networks.model import Model
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError, SettingsError
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.sound.spectrogram import make_transform
from amt_cli.training.corpus import labelled_music, stored_settings
from amt_cli.training.dnmf_dictionary import atom_labels, learn_dictionary
from amt_cli.training.dnmf_readout import fit_classifier
from amt_cli.training.dnmf_search import search
from amt_cli.training.truth import truths

READOUTS = ("inspection", "svm", "mlp")
_MOST_VALUES = 500_000_000
_WATCHED = 2000  # validation frames behind each line of the log


class Frames(NamedTuple):
    X: Array  # (bands, n), compressed
    Y: Array  # (88, n), boolean

    def part(self, columns: slice) -> Frames:
        return Frames(self.X[:, columns], self.Y[:, columns])


def train(folder: Path, settings: Settings, output: Path) -> Model:
    frames = read_frames(folder, settings)
    held_out = max(1, round(settings.training.validation * frames.X.shape[1]))
    learning, validation = frames.part(np.s_[:-held_out]), frames.part(np.s_[-held_out:])
    model = fit(learning, validation, searched(learning, validation, settings))
    for readout in READOUTS:
        if readout == "inspection" or readout in model.arrays:
            score = best_accuracy(model, readout, validation)
            report.info(f"{readout}: frame accuracy {100 * score:.1f}% on the validation frames")
    return model


def searched(learning: Frames, validation: Frames, settings: Settings) -> Settings:
    """The settings with the values that do best on the validation frames, if they ask for a search."""

    def score(trial: Settings) -> float:
        trial = replace(trial, training=replace(trial.training, classifiers=()))
        return best_accuracy(fit(learning, None, trial), trial.solver.readout, validation)

    return search(settings, score) if settings.training.search else settings


def read_frames(folder: Path, settings: Settings) -> Frames:
    """Evenly spaced frames at concert pitch, in the files' order. Their spacing doubles whenever there are too many."""
    frequencies, parts, stride = make_transform(settings.spectrogram).frequencies, list[Frames](), 1
    if settings.training.frames * len(frequencies) > _MOST_VALUES:
        raise SettingsError(f"training.frames: so many frames of {len(frequencies)} bands would take too much memory")
    for spectrogram, notes, _ in labelled_music(truths(folder), settings):
        bands = ModelBands(spectrogram, frequencies, CONCERT_PITCH)
        chosen = np.flatnonzero(spectrogram.tonal)[::stride]
        chosen = chosen[:: len(chosen) // settings.training.frames + 1]
        X = np.zeros((len(frequencies), len(chosen)), np.float32)
        X[bands.rows] = compressed(bands(spectrogram.take(chosen)))
        parts.append(Frames(X, piano_roll(notes, spectrogram.times[chosen])))
        if sum(part.X.shape[1] for part in parts) > settings.training.frames:
            parts, stride = [Frames(part.X[:, ::2].copy(), part.Y[:, ::2]) for part in parts], 2 * stride
    if sum(part.Y.sum() for part in parts) < 10:
        raise InputError(f"{folder}: its recordings have too few notes to learn from")
    return Frames(*(np.asfortranarray(np.hstack(matrices)) for matrices in zip(*parts, strict=True)))


def fit(learning: Frames, validation: Frames | None, settings: Settings) -> Model:
    """With `validation`, the log follows the dictionary's progress on it."""
    training, frequencies = settings.training, make_transform(settings.spectrogram).frequencies
    solver = replace(settings.solver, sparsity=0.0) if training.model == "nmf" else settings.solver

    def keys(W: Array) -> Array:
        if training.model in ("lv", "ae"):
            return atom_labels(training)
        return label_atoms(W, frequencies, CONCERT_PITCH, settings.spectrogram.rate)

    def watch(label: str, W: Array) -> None:
        if validation is None:
            return
        watched = validation.part(np.s_[:: validation.X.shape[1] // _WATCHED + 1])
        ratio = discriminative_ratio(activities(watched.X, W, solver), watched.Y, keys(W))
        report.info(f"{label}: discriminative ratio {ratio:.2f} on the validation frames")

    W = learn_dictionary(*learning, solver, training, watch)
    arrays = {"dictionary": W, "keys": keys(W), "frequencies": frequencies, "tuning": np.array(CONCERT_PITCH)}
    model = Model("dnmf", stored_settings(settings) | {"solver": msgspec.to_builtins(solver)}, arrays)
    classifiers = sorted({solver.readout, *training.classifiers} - {"inspection"})
    if classifiers:
        features = learning.X if solver.features == "spectrogram" else activities(learning.X, W, solver)
        for name in classifiers:
            arrays |= fit_classifier(name, features, learning.Y, training)
    return model


def activities(X: Array, W: Array, solver: Solver) -> Array:
    blocks = thread_map(lambda span: encode(X[:, span], W, solver.sparsity, solver.iterations), spans(X.shape[1], 256))
    return np.hstack(list(blocks))


def evidence(X: Array, model: Model, readout: str) -> Array:
    solver = Solver(**model.settings["solver"])
    bare = solver.features == "spectrogram" and readout != "inspection"
    return read_out(X if bare else activities(X, model["dictionary"], solver), model, readout)


def accuracy(estimate: Array, truth: Array) -> float:
    """Hits over hits, misses and false alarms: the paper's measure."""
    return int((estimate & truth).sum()) / max(int((estimate | truth).sum()), 1)


def best_accuracy(model: Model, readout: str, frames: Frames) -> float:
    scores = evidence(frames.X, model, readout)
    return accuracy(scores >= best_threshold(scores, frames.Y), frames.Y)


def best_threshold(scores: Array, truth: Array) -> float:
    """η of equation 9."""
    candidates = np.quantile(scores, 1 - np.minimum(truth.mean() * np.geomspace(0.3, 2, 30), 1))
    return float(max(candidates, key=lambda threshold: accuracy(scores >= threshold, truth)))
