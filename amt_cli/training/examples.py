"""Labelled music for the networks that find notes: what they hear, and the targets for any crop of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from amt_cli.methods.decoding.inference import OFFSET, ONSET, SOUNDING, VELOCITY, VELOCITY_MEAN, VELOCITY_UNIT
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.pitch import HIGHEST, KEYS, LOWEST
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.inputs import NetworkInput
from amt_cli.networks.partials import STRIDE
from amt_cli.runtime.arrays import Array

_TRIANGLE = 2.0  # frames from an event to where its target reaches zero; the peak's shape gives its time
_VELOCITY_REACH = 1.5  # frames either side of an onset that have its velocity as their target
_LEAD_IN = 16  # frames by which a crop may start before the recording, as transcription does


@dataclass(frozen=True)
class Example:
    magnitudes: Array  # (rows, frames), at the local level
    notes: NoteTable  # with times in frames, and velocities as the network gives them

    @classmethod
    def of(cls, source: NetworkInput, notes: Sequence[Note]) -> Example:
        gain, _ = source.normalisation()
        return cls((source.read(0, len(gain)) * gain).astype(np.float16), cls.note_rows(source, notes))

    @staticmethod
    def note_rows(source: NetworkInput, notes: Sequence[Note]) -> NoteTable:
        _, hidden_velocity = source.normalisation()
        table = note_table(note for note in without_overlaps(notes) if LOWEST <= note.pitch <= HIGHEST)
        for time in "onset", "offset":
            table[time] = table[time] / source.hop - 0.5
        velocities = table["velocity"] - VELOCITY_MEAN - hidden_velocity.take(table["onset"].astype(int), mode="clip")
        if len({note.velocity for note in notes}) == 1:  # the truth has no velocities
            velocities[:] = np.nan
        table["velocity"] = velocities / VELOCITY_UNIT
        return table

    @property
    def frames(self) -> int:
        return self.magnitudes.shape[1]

    def crop(self, rng: Generator, length: int) -> tuple[Array, Array]:
        """The magnitudes and targets of about `length` frames."""
        length -= length % STRIDE
        start, magnitudes = self.excerpt(rng, length)
        return magnitudes, targets(self.notes, start, length)

    def excerpt(self, rng: Generator, length: int) -> tuple[int, Array]:
        """A random first frame, and the magnitudes, which begin a frame earlier."""
        start = int(rng.integers(-_LEAD_IN, max(self.frames - length, 0) + 1))
        frames = np.arange(start - 1, start + length)
        magnitudes = self.magnitudes[:, frames.clip(0, self.frames - 1)].astype(np.float32)
        magnitudes *= (frames >= 0) & (frames < self.frames)
        return start, magnitudes


def targets(notes: NoteTable, start: int, length: int) -> Array:
    """(length, 88, 4) targets for frames from `start`. Velocity is NaN away from onsets."""
    target = np.zeros((length, KEYS, 4), np.float32)
    target[..., VELOCITY] = np.nan
    frames = start + np.arange(length)
    near = (notes["onset"] < start + length + _TRIANGLE) & (notes["offset"] > start - _TRIANGLE)
    for onset, offset, pitch, velocity in notes[near].tolist():
        row = target[:, pitch - LOWEST]
        row[:, ONSET] = np.maximum(row[:, ONSET], 1 - np.abs(frames - onset) / _TRIANGLE)
        row[:, OFFSET] = np.maximum(row[:, OFFSET], 1 - np.abs(frames - offset) / _TRIANGLE)
        row[:, SOUNDING] += np.maximum(np.minimum(frames + 0.5, offset) - np.maximum(frames - 0.5, onset), 0)
        row[np.abs(frames - onset) < _VELOCITY_REACH, VELOCITY] = velocity
    return target


def by_length[T](items: Sequence[T], lengths: Sequence[int]) -> Callable[[Generator], T]:
    """A function that draws one of the items, so that every frame is equally likely."""
    chances = np.array(lengths) / sum(lengths)
    return lambda rng: items[rng.choice(len(items), p=chances)]
