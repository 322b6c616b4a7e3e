"""The singers of a band: the vocoder, the synthetic singer, and recordings of real ones."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from amt_cli.formats.midi.reader import read_midi, tracks
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, recordings, with_truth
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.instruments import singer
from amt_cli.training.rendering.instruments.vocoder import Singing, sing_words, syllables_of
from amt_cli.training.rendering.playing.intonation import CONTROL_RATE
from amt_cli.training.rendering.recordings import read_sound
from amt_cli.training.rendering.sound import RATE, add_at

_LONGEST_RECORDING = 360.0  # s
_FEWEST_SYLLABLES = 5
_WITHOUT_WORDS = 0.15  # the share that the synthetic singer takes


class Vocalists:
    """Every recording of speech or singing lends its syllables. One with MIDI of its name also sings itself."""

    def __init__(self, sources: Sequence[Path] = ()) -> None:
        self._voices = [*recordings(source) for source in sources]
        pairs = (pair for source in sources for pair in with_truth(source, suffixes=MIDI_SUFFIXES))
        self.takes = [(path, truth) for path, truth in pairs if truth and _labels(truth).notes]

    def sing(self, rng: Generator, line: Sequence[Note], tuning: float, length: int) -> Singing:
        words = [*syllables_of(pick(rng, *self._voices)) for _ in range(2)] if self._voices else []
        if len(words) >= _FEWEST_SYLLABLES and rng.random() > _WITHOUT_WORDS:
            return sing_words(rng, line, words, tuning, length)
        return Singing(*singer.sing_with_pitch(rng, line, tuning, length))

    def take(self, rng: Generator, tuning: float, length: int) -> Singing:
        """A stretch of a real singer, played faster or slower by whole semitones."""
        weights = np.sqrt([len(_labels(truth).notes) for _, truth in self.takes])
        path, truth = self.takes[rng.choice(len(weights), p=weights / weights.sum())]
        shift, duration = int(rng.integers(-5, 8)), length / RATE
        speed = 2 ** ((shift + tuning) / 12)
        start = pick(rng, *_labels(truth).notes).onset - rng.uniform(0.1, 0.7) * duration * speed
        original = np.zeros(round(length * speed) + RATE, np.float32)
        add_at(original, -start, read_sound(path, _LONGEST_RECORDING))
        played = _labels(truth).excerpt(start, duration * speed)
        original[: round(played.notes[0].onset * RATE * 0.98)] = 0  # a note that was already sounding has no label
        times = np.arange(length * CONTROL_RATE // RATE + 2) / CONTROL_RATE * speed
        pitch = np.full(len(times), np.nan)
        for index, note in enumerate(played.notes):
            span = slice(*np.searchsorted(times, (note.onset, note.offset)))
            cents = np.interp(times[span], *played.bends[index].T) if played.bends else 0
            pitch[span] = note.pitch + cents / 100 + shift + tuning
        notes = [Note(on / speed, off / speed, key + shift, velocity) for on, off, key, velocity in played.notes]
        return Singing(soxr.resample(original, RATE * speed, RATE)[:length], notes, pitch)


@cache
def _labels(path: Path) -> Performance:
    return next((part.performance for part in tracks(read_midi(path)).values()), Performance([]))
