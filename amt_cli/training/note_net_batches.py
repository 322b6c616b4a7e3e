"""Random crops of labelled music, as note-net's inputs and targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.methods import note_net
from amt_cli.methods.note_net import OFFSET, ONSET, SOUNDING, VELOCITY
from amt_cli.notes.note import Note, without_overlaps
from amt_cli.pitch import HIGHEST, KEYS, LOWEST
from amt_cli.spectrogram import Spectrogram
from amt_cli.spectrogram.partials import STRIDE, PartialReader

_TRIANGLE = 2.0  # frames from an event to where its target reaches zero; the peak's shape gives its time
_LEAD_IN = 16  # frames by which a crop may start before the recording, as transcription does


@dataclass(frozen=True)
class Example:
    magnitudes: Array  # (rows, frames), at the local level
    frequencies: Array
    attack_frequencies: Array
    tuning: float
    notes: Array  # rows of onset and offset in frames, key, and velocity as the network gives it

    @classmethod
    def of(cls, spectrogram: Spectrogram, notes: Sequence[Note]) -> "Example":
        gain, hidden_velocity = note_net.normalisation(spectrogram)
        table = np.array([note for note in without_overlaps(notes) if LOWEST <= note.pitch <= HIGHEST]).reshape(-1, 4)
        table[:, :2] = table[:, :2] / spectrogram.hop - 0.5
        table[:, 2] -= LOWEST
        table[:, 3] -= note_net.VELOCITY_MEAN + hidden_velocity.take(table[:, 0].astype(int), mode="clip")
        table[:, 3] /= note_net.VELOCITY_UNIT
        if len({note.velocity for note in notes}) == 1:  # the truth has no velocities
            table[:, 3] = np.nan
        magnitudes = (spectrogram.store.read(0, spectrogram.frames) * gain).astype(np.float16)
        transform = spectrogram.transform
        return cls(magnitudes, transform.frequencies, transform.attack_frequencies, spectrogram.tuning, table)

    @property
    def frames(self) -> int:
        return self.magnitudes.shape[1]


def targets(notes: Array, start: int, length: int) -> Array:
    """(length, 88, 4) targets for frames from `start`. Velocity is NaN away from onsets."""
    target = np.zeros((length, KEYS, 4), np.float32)
    target[..., VELOCITY] = np.nan
    frames = start + np.arange(length)
    near = (notes[:, 0] < start + length + _TRIANGLE) & (notes[:, 1] > start - _TRIANGLE)
    for onset, offset, key, velocity in notes[near]:
        row = target[:, int(key)]
        row[:, ONSET] = np.maximum(row[:, ONSET], 1 - np.abs(frames - onset) / _TRIANGLE)
        row[:, OFFSET] = np.maximum(row[:, OFFSET], 1 - np.abs(frames - offset) / _TRIANGLE)
        row[:, SOUNDING] += np.maximum(np.minimum(frames + 0.5, offset) - np.maximum(frames - 0.5, onset), 0)
        row[np.abs(frames - onset) < 1.5, VELOCITY] = velocity
    return target


def random_crop(rng: Generator, example: Example, length: int) -> tuple[Array, Array]:
    """Features and targets for about `length` frames, through a random equaliser, gain and tuning error."""
    length -= length % STRIDE
    start = int(rng.integers(-_LEAD_IN, max(example.frames - length, 0) + 1))
    frames = np.arange(start - 1, start + length)
    magnitudes = example.magnitudes[:, frames.clip(0, example.frames - 1)].astype(np.float32)
    magnitudes *= (frames >= 0) & (frames < example.frames)

    octaves = np.log2(np.r_[example.frequencies, example.attack_frequencies] + 1)
    knots = np.linspace(4, 13.5, rng.integers(4, 100))
    decibels = rng.normal(0, 3) + np.interp(octaves, knots, rng.normal(0, rng.uniform(1, 3), len(knots)))
    gains = 10 ** (decibels / 20) * (octaves < (rng.uniform(11.7, 13) if rng.random() < 0.05 else np.inf))
    magnitudes *= gains[:, None].astype(np.float32)

    tuning = example.tuning * 2 ** (rng.normal(0, 3) / 1200)
    features = PartialReader(example.frequencies, example.attack_frequencies, tuning)(magnitudes)
    return features, targets(example.notes, start, length)
