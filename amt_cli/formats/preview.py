"""A WAV file for checking by ear: the recording on the left, its transcription on the right."""

import wave
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from amt_cli.arrays import Array
from amt_cli.formats.atomic import replacing
from amt_cli.notes.note import Note
from amt_cli.pitch import frequency

RATE = 22050
_ATTACK, _RELEASE, _DECAY = 0.004, 0.05, 1.5  # s
_PARTIALS = (1.0, 0.5, 0.3, 0.15)


def write_preview(path: Path, recording: Iterable[Array], notes: Sequence[Note], tuning: float) -> None:
    """`recording` is mono blocks at `RATE`, which should peak near 1 or below."""
    onsets, offsets = np.array([note[:2] for note in notes]).reshape(-1, 2).T
    with replacing(path) as file, wave.open(file, "wb") as output:
        output.setparams((2, 2, RATE, 0, "NONE", ""))
        start = 0
        for block in filter(len, recording):
            times = (start + np.arange(len(block))) / RATE
            heard = np.flatnonzero((onsets <= times[-1]) & (offsets + _RELEASE >= times[0])).tolist()
            stereo = np.stack(
                [block.clip(-1, 1), np.tanh(_synthesise([notes[i] for i in heard], times, tuning))], axis=1
            )
            output.writeframesraw((32767 * stereo).astype(np.int16).tobytes())
            start += len(block)


def _synthesise(notes: Sequence[Note], times: Array, tuning: float) -> Array:
    mix = np.zeros(len(times))
    for note in notes:
        span = slice(*np.searchsorted(times, (note.onset, note.offset + _RELEASE)))
        t, f0 = (times[span] - note.onset).astype(np.float32), frequency(note.pitch, tuning)
        gate = np.minimum(t / _ATTACK, 1 - (t - (note.offset - note.onset)) / _RELEASE).clip(0, 1)
        envelope = 0.2 * (note.velocity / 127) ** 1.5 * gate * (0.2 + 0.8 * np.exp(-t / _DECAY))
        for number, strength in enumerate(_PARTIALS[: int(RATE / 2 / f0)], 1):
            mix[span] += strength * envelope * np.sin(2 * np.pi * number * f0 * t)
    return mix
