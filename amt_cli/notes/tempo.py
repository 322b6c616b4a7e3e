"""The tempo of a transcription."""

from collections.abc import Sequence

import numpy as np

from amt_cli.arrays import running_mean
from amt_cli.notes.note import Note

_RATE = 100  # frames a second of the onset envelope
_LISTENED = 120.0  # s from the first note


def estimate_tempo(notes: Sequence[Note]) -> float | None:
    """Beats a minute, or None from too few notes.

    librosa picks the metrical level, to the nearest whole frame. A grid that far off would drift within a few bars,
    so the figure is refined to the period near it at which the onsets line up best.
    """
    heard = [note for note in notes if note.onset - notes[0].onset < _LISTENED]
    if len(heard) < 4 or heard[-1].onset - heard[0].onset < 1:
        return None
    import librosa.feature

    onsets, weights = np.array([(note.onset - notes[0].onset, note.velocity) for note in heard]).T
    envelope = running_mean(np.bincount(np.round(onsets * _RATE).astype(int), weights), 1)
    coarse = librosa.feature.tempo(onset_envelope=envelope, sr=_RATE, hop_length=1)[0]
    candidates = coarse * np.linspace(0.975, 1.025, 501)
    phases = np.exp(2j * np.pi * np.outer(candidates / 60, onsets))
    alignment = sum(np.abs(phases**subdivision @ weights) for subdivision in (1, 2, 3, 4))
    return round(float(candidates[np.argmax(alignment)].clip(20, 400)), 2)
