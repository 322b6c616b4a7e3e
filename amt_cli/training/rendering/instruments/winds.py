"""Bowed, blown and sung notes, played from a bank of samples."""

import numpy as np
import soxr
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, pick, wander
from amt_cli.training.rendering.instruments.banks import LEAD, Bank
from amt_cli.training.rendering.playing.intonation import bent, is_slurred
from amt_cli.training.rendering.sound import RATE, add_at, rms, seconds

# A tone is written from where it speaks to where it has died, so it is played this much (s) earlier.
_SPEAKING, _DYING = 0.015, 0.03
_TAIL = 6  # time constants of a release that are rendered
_OVERLAP = round(0.15 * RATE)  # samples over which a short sample is joined to its own middle
_SWELL = 0.12  # s; a sample that takes longer to speak is entered late

# From note to note. A pair is a range that is drawn from.
_SHORTEST = 0.02  # s
_RESAMPLER_MARGIN = 64  # samples
_COMB_DELAY = (4, 60)  # samples
_ATTACKS = (0.005, 0.02, 0.05)  # s; choices
_SWELL_DEPTH = (0, 0.3)  # the spread of the log amplitude
_SWELL_PERIOD = 0.5  # s
_VELOCITY_CURVE = 1.8  # amplitude ~ velocity ** curve
_SPEAKS_AT = 0.7  # share of a sample's level
_PAST_THE_ATTACK = 0.1  # s after that


class Winds:
    """One player, with a tone, attack and release of their own."""

    def __init__(self, rng: Generator, bank: Bank, tuning: float) -> None:
        """`tuning` is in semitones from concert pitch."""
        self._rng, self._bank, self._tuning = rng, bank, tuning
        self._reach = pick(rng, 0.5, 1.5, 3.0)  # semitones from which a note may borrow its sample
        self._colour = rng.uniform(0, 0.6)  # depth of each note's own comb filter
        self._release = log_uniform(rng, 0.012, 0.07)  # s
        self._slurring = pick(rng, 0, 0.5, 1)  # the share of joined notes that are not attacked anew

    def play(self, performance: Performance, length: int) -> Array:
        assert performance.bends is not None
        mix = np.zeros(length, np.float32)
        for note, bend in zip(performance.notes, performance.bends, strict=True):
            start = note.onset - _SPEAKING - LEAD
            add_at(mix, start, self._note(note, bend, start))
        return mix

    def _note(self, note: Note, bend: Array, start: float) -> Array:
        rng = self._rng
        slurred = is_slurred(bend) and rng.random() < self._slurring
        held = max(note.offset - _DYING * (not slurred), note.onset + _SHORTEST) - start
        t = seconds(round((held + _TAIL * self._release) * RATE))

        source = self._bank.near_pitch(rng, note.pitch, self._reach)
        sample = self._bank.sample(source, self._bank.near_layer(rng, source, note.velocity))
        ratio = 2 ** ((note.pitch - source + self._tuning) / 12)
        needed = int(len(t) * ratio * 2 ** (max(bend[:, 1].max(), 0) / 1200)) + _RESAMPLER_MARGIN
        sound = soxr.resample(_lasting(_entered(sample, slurred), needed), RATE * ratio, RATE, "LQ")
        delay = int(rng.integers(*_COMB_DELAY))
        sound[delay:] += rng.uniform(-1, 1) * self._colour * sound[:-delay]

        attack = np.minimum(t / pick(rng, *_ATTACKS), 1)
        swell = np.exp(rng.uniform(*_SWELL_DEPTH) * wander(rng, t, _SWELL_PERIOD))
        release = np.exp(-np.maximum(t - held, 0) / self._release)
        return bent(sound, bend, start, len(t)) * (note.velocity / 127) ** _VELOCITY_CURVE * attack * swell * release


def _entered(sample: Array, slurred: bool) -> Array:
    """The sample from where a note takes it up: past its attack if slurred, and never in a long swell."""
    speaks = int(np.argmax(np.abs(sample) > _SPEAKS_AT * rms(sample[:RATE])))
    skipped = speaks + round(_PAST_THE_ATTACK * RATE) if slurred else max(speaks - round(_SWELL * RATE) // 2, 0)
    return sample[min(skipped, len(sample) // 2) :]


def _lasting(sample: Array, length: int) -> Array:
    """`length` samples, going back over the steady middle as often as it takes."""
    if len(sample) >= length + _OVERLAP or len(sample) < 4 * _OVERLAP:
        return sample[:length]
    sound, rise = sample[:-_OVERLAP], np.sqrt(np.linspace(0, 1, _OVERLAP, dtype=np.float32))
    middle = sound[len(sample) // 4 :]
    while len(sound) < length:
        join = sound[-_OVERLAP:] * rise[::-1] + middle[:_OVERLAP] * rise
        sound = np.concatenate([sound[:-_OVERLAP], join, middle[_OVERLAP:]])
    return sound[:length]
