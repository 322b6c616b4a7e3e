"""The papers' rule: a key sounds wherever its salience is within δ dB of a reference level."""

from collections.abc import Iterator

import numpy as np

from amt_cli.music.note import Note
from amt_cli.music.pitch import LOWEST
from amt_cli.runtime.arrays import TINY, Array, loud_level, runs
from amt_cli.settings import NoteSettings

_SENSITIVITY_REACH = 12.0  # dB by which sensitivity 0 or 1 moves a threshold
_LOUD = 96  # the velocity of a note at the reference level
_STEPS_PER_DB = 1.8


def reference_level(salience: Array, settings: NoteSettings) -> float:
    """The maximum, as in the papers, or the strongest key of a loud frame, which one bang cannot move."""
    strongest = salience.max(axis=0)
    if settings.reference == "maximum" or not strongest.any():
        return float(strongest.max(initial=TINY))
    return loud_level(strongest[strongest > 0])


def below(decibels: float, settings: NoteSettings) -> float:
    """The factor that lowers a level by so many dB, moved by the sensitivity.

    A threshold rises at most half-way to its reference, so the clearest notes always pass.
    """
    change = 2 * settings.sensitivity - 1
    reach = _SENSITIVITY_REACH if change > 0 else min(_SENSITIVITY_REACH, decibels / 2)
    return 10 ** (-(decibels + change * reach) / 20)


def make_note(row: Array, start: int, stop: int, pitch: int, hop: float, reference: float) -> Note:
    """The note on frames `start` to `stop` of one key's salience. Its velocity follows its peak in dB."""
    decibels = 20 * np.log10(max(float(row[start:stop].max()), TINY) / reference)
    return Note(start * hop, stop * hop, pitch, int(np.clip(round(_LOUD + _STEPS_PER_DB * decibels), 1, 127)))


def threshold_notes(salience: Array, hop: float, settings: NoteSettings) -> Iterator[Note]:
    """A note for each run of frames above the threshold (NMF-HSC equation 16)."""
    reference = reference_level(salience, settings)
    for pitch in settings.pitches:
        row = salience[pitch - LOWEST]
        for start, stop in runs(row >= reference * below(settings.threshold, settings)).tolist():
            yield make_note(row, start, stop, pitch, hop, reference)
