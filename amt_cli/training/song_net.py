"""Train song-net on songs that have each part's notes beside them, as `amt render --kind band` writes them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.formats.pitch_curve import read_pitch_curve
from amt_cli.formats.reading import read_notes
from amt_cli.hearing.parts.song_net import (
    ANY_ONSET,
    ANY_SOUNDING,
    DEVIATION,
    HARMONICS,
    ONSET,
    OUTPUTS,
    PITCHED,
    SOUNDING,
    VOICED,
)
from amt_cli.methods.decoding import inference
from amt_cli.music import pitch
from amt_cli.music.part import BASS, GUITAR, KEYBOARDS, OTHER, VOICE
from amt_cli.music.table import NoteTable
from amt_cli.networks.blocks import FOCUS
from amt_cli.networks.inputs import spectrogram_input
from amt_cli.networks.model import shipped_weights
from amt_cli.networks.partials import STRIDE, PartialReader
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files.folders import labelled_beside, recordings
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import thread_map
from amt_cli.settings import Settings
from amt_cli.training.corpus import spectrogram_of
from amt_cli.training.examples import Example, by_length, targets
from amt_cli.training.network.loop import Objective, Schedule, TrainingStage, fit
from amt_cli.training.note_net import random_equaliser

_BATCH, _CROP, _LEARNING_RATE = 4, 264, 2e-3  # crops, frames, and at its peak
_TUNING_ERROR = 6.0  # cents
_ONE_OF_SEVERAL = -1.5  # added at first to the logits of a part, which has only some of the notes
# The weights of the outputs' losses. The other parts' notes come from a method, so only their part matters here.
_WEIGHTS = {ANY_ONSET: 1.0, ANY_SOUNDING: 0.2, VOICED: 2.0, DEVIATION: 3.0}
_WEIGHTS |= {ONSET[part]: 5.0 for part in (VOICE, BASS)} | {SOUNDING[part]: 1.5 for part in (VOICE, BASS)}
_WEIGHTS |= {ONSET[part]: 1.2 for part in (KEYBOARDS, GUITAR, OTHER)} | {
    SOUNDING[part]: 0.2 for part in (KEYBOARDS, GUITAR, OTHER)
}


class _Recording(NamedTuple):
    example: Example
    parts: dict[str, NoteTable]  # each like the example's notes
    voice: Array  # for each frame, its pitch in keys from the lowest; NaN where it has none
    frequencies: Array
    attack_frequencies: Array
    tuning: float

    @classmethod
    def read(cls, path: Path, settings: Settings) -> _Recording:
        spectrogram = spectrogram_of(path, settings)
        source, transform = spectrogram_input(spectrogram), spectrogram.transform
        truth = {part: labelled_beside(path, part) for part in PITCHED}
        parts = {part: Example.note_rows(source, read_notes(file)) for part, file in truth.items() if file}
        voice = np.full(spectrogram.frames, np.nan)
        if curve := labelled_beside(path, "f0"):
            times, hertz = read_pitch_curve(curve)
            keys = 12 * np.log2(np.where(hertz > 0, hertz, np.nan) / pitch.frequency(pitch.LOWEST, spectrogram.tuning))
            voice = np.interp(spectrogram.times, times, keys)
        banks = transform.frequencies, transform.attack_frequencies
        return cls(Example.of(source, []), parts, voice, *banks, spectrogram.tuning)

    def crop(self, rng: Generator) -> tuple[Array, Array]:
        """Features and targets, through a random equaliser and tuning error."""
        start, magnitudes = self.example.excerpt(rng, _CROP)
        magnitudes *= random_equaliser(rng, np.r_[self.frequencies, self.attack_frequencies])[:, None]
        sharp = rng.normal(0, _TUNING_ERROR) / 100  # semitones
        reader = PartialReader(self.frequencies, self.attack_frequencies, self.tuning * 2 ** (sharp / 12), HARMONICS)
        target = np.zeros((_CROP, pitch.KEYS, OUTPUTS), np.float32)
        for part, notes in self.parts.items():
            own = targets(notes, start, _CROP)[..., [inference.ONSET, inference.SOUNDING]].clip(0, 1)
            target[..., [ONSET[part], SOUNDING[part]]] = own
            target[..., [ANY_ONSET, ANY_SOUNDING]] = np.maximum(target[..., [ANY_ONSET, ANY_SOUNDING]], own)
        frames = start + np.arange(_CROP)
        sung = np.where((frames >= 0) & (frames < len(self.voice)), self.voice.take(frames, mode="clip"), np.nan)
        deviation = sung[:, None] - sharp - np.arange(pitch.KEYS)
        is_near = np.abs(deviation) < 1
        target[..., VOICED] = np.where(is_near, np.minimum(2 * (1 - np.abs(deviation)), 1), 0)
        target[..., DEVIATION] = np.where(is_near, deviation, np.nan)
        return reader(magnitudes), target


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    """It starts from a note-net, by default the shipped one, or goes on from a song-net."""
    settings, paths = load_settings("note-net"), [*recordings(source) for source in sources]
    songs = list(progress(thread_map(lambda path: _Recording.read(path, settings), paths), "reading", len(paths)))
    lengths = [song.example.frames for song in songs]
    choose = by_length(songs, lengths)
    weights = stage.start or shipped_weights("note-net")
    weights = weights if len(weights["head"]) == OUTPUTS else _from_note_net(weights)
    objective = Objective(lambda rng: choose(rng).crop(rng), _loss, repr(lengths))
    schedule = Schedule(stage.steps, _BATCH, _LEARNING_RATE, checkpoint_every=100, seed=stage.seed)
    return fit(weights, objective, schedule, stage.checkpoint)


def _from_note_net(note_net: Mapping[str, Array]) -> dict[str, Array]:
    """The new features count for nothing yet, and each new output begins as the nearest old one."""
    weights, is_onset = dict(note_net), np.isin(np.arange(OUTPUTS), [ANY_ONSET, *ONSET.values()])
    nearest = np.where(is_onset, inference.ONSET, inference.SOUNDING)
    scale = (np.arange(OUTPUTS) != DEVIATION).astype(np.float32)
    for stack in (prefix for prefix in ("", FOCUS) if prefix + "stem" in weights):
        new_features = (1 + STRIDE) * (len(HARMONICS.main) + len(HARMONICS.attack))
        weights[stack + "stem"] = np.pad(weights[stack + "stem"], [(0, 0), (0, new_features)])
        weights[stack + "head"] = weights[stack + "head"][nearest] * scale[:, None, None]
        bias = weights[stack + "head_bias"][nearest] + _ONE_OF_SEVERAL * (np.arange(OUTPUTS) > ANY_SOUNDING)
        weights[stack + "head_bias"] = bias * scale
    return weights


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    """Cross-entropy, and for the deviation its absolute error. Summed over keys, and averaged over frames."""
    known, target = ~target[..., DEVIATION].isnan(), target.nan_to_num()
    entropy = functional.binary_cross_entropy_with_logits(logits, target, reduction="none").sum((0, 1))
    error = functional.smooth_l1_loss(
        logits[..., DEVIATION][known], target[..., DEVIATION][known], reduction="sum", beta=0.2
    )
    weights = torch.tensor([_WEIGHTS[output] * (output != DEVIATION) for output in range(OUTPUTS)])
    return (entropy @ weights + _WEIGHTS[DEVIATION] * error) / len(target)
