"""Play notes on a bank of samples, as a slightly different instrument each time."""

from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator
from scipy.signal import lfilter

from amt_cli.arrays import Array
from amt_cli.notes.note import Note
from amt_cli.training.music.banks import LEAD, RATE, Bank
from amt_cli.training.music.textures import pick

_FIRST_UNDAMPED = 90  # a piano's top keys have no dampers
_RESTRIKE = 0.012  # s; time constant with which a new stroke replaces a string's sound
# A bowed or blown tone is written from where it speaks to where it has died: it is played this much (s) earlier.
_SPEAKING, _DYING = 0.015, 0.035
_TAIL = 6  # time constants of a release that are rendered


class Sampler:
    """One instrument, with its own tuning, voicing, velocity curve and damping."""

    def __init__(self, rng: Generator, bank: Bank, tuning: float) -> None:
        """`tuning` is in semitones from concert pitch."""
        self._rng, self._bank, self._tuning = rng, bank, tuning
        self._reach = pick(rng, 0.5, 1.5, 1.5, 3.0, 5.0)  # semitones from which a key may borrow its sample
        self._mistuning = pick(rng, 0.01, 0.03, 0.03, 0.08)  # semitones, key by key
        self._stretch = rng.uniform(-0.1, 0.15)  # semitones at the ends of the keyboard
        self._curve = rng.uniform(1.4, 2.2)  # amplitude ~ velocity ** curve
        self._tilt = rng.uniform(-3.2, 0.5)  # dB an octave
        self._colour = rng.uniform(0, 0.6)  # depth of each key's own comb filter
        self._beating = pick(rng, 0, 0, rng.uniform(0.1, 0.6))  # level of a mistuned unison string
        self._decay = pick(rng, 0, rng.uniform(-0.2, 1.2))  # 1/s, added to the sample's own
        self._release = np.exp(rng.uniform(np.log(0.015), np.log(0.09)))  # s
        self._vibrato = pick(rng, 0.0, 0.08, 0.25)  # semitones

    def play(self, notes: Sequence[Note], length: int) -> Array:
        """`length` samples of the notes, which are sorted by onset."""
        mix = np.zeros(length + RATE, np.float32)
        if self._bank.program.sustained:
            early = _SPEAKING + LEAD
            notes = [Note(on - early, max(off - _DYING, on + 0.02), *rest) for on, off, *rest in notes]
        for pitch in sorted({note.pitch for note in notes}):
            on_key = [note for note in notes if note.pitch == pitch]
            for note, sound in zip(on_key, self._play_key(on_key), strict=True):
                start = round(note.onset * RATE)
                sound = sound[max(-start, 0) : len(mix) - start]
                mix[max(start, 0) : max(start, 0) + len(sound)] += sound
        return mix[:length]

    def _play_key(self, notes: Sequence[Note]) -> list[Array]:
        rng, pitch, layers = self._rng, notes[0].pitch, self._bank.layers
        source = min(layers, key=lambda sampled: abs(sampled - pitch) + rng.uniform(0, 2 * self._reach))
        detune = self._tuning + rng.normal(0, self._mistuning) + self._stretch * ((pitch - 64) / 44) ** 3
        ratio = 2 ** ((pitch - source + detune) / 12)
        gain = 10 ** ((self._tilt * (pitch - 64) / 12 + rng.normal(0, 1.2)) / 20)
        release = self._release * rng.uniform(0.7, 1.4) * 2 ** ((60 - pitch) / 36)
        if pitch >= _FIRST_UNDAMPED and not self._bank.program.sustained:
            release = pick(rng, release, 0.25)
        longest = max(note.offset - note.onset for note in notes) + _TAIL * release + LEAD
        voicing = rng.uniform(-1, 1) * self._colour, int(rng.integers(4, 120)), 1 + rng.normal(0, 0.0012)

        voiced: dict[int, Array] = {}
        sounds = []
        for note, following in zip(notes, [*notes[1:], None], strict=True):
            layer = min(layers[source], key=lambda velocity: abs(velocity - note.velocity) + rng.uniform(0, 15))
            if layer not in voiced:
                sample = self._bank.sample(source, layer)[: int(longest * ratio * RATE) + 64]
                voiced[layer] = self._voice(sample, ratio, *voicing)
            restruck = following is not None and following.onset - note.offset < 0.001
            fade = _RESTRIKE if restruck else release
            sound = voiced[layer][: round((note.offset - note.onset + LEAD + _TAIL * fade) * RATE)]
            sound = self._blow(sound) if self._bank.program.sustained else _soften(sound, note, layer)
            sound *= gain * (note.velocity / 127) ** self._curve
            tail = sound[round((note.offset - note.onset + LEAD) * RATE) :]
            tail *= np.exp(-_seconds(len(tail)) / fade)
            sounds.append(sound)
        return sounds

    def _voice(self, sample: Array, ratio: float, echo: float, delay: int, unison: float) -> Array:
        """Retune a sample, and give it this key's balance of partials, beating and decay."""
        sound = soxr.resample(sample, RATE * ratio, RATE, "LQ")
        sound[delay:] += echo * sound[:-delay]
        if not self._bank.program.sustained:
            if self._beating:
                second = soxr.resample(sound, RATE * unison, RATE, "QQ")[: len(sound)]
                sound[: len(second)] += self._beating * second
            sound *= np.exp(-self._decay * _seconds(len(sound)))
        return sound

    def _blow(self, sound: Array) -> Array:
        """A player's intonation, vibrato, swell and attack."""
        rng, t = self._rng, _seconds(len(sound))
        wobble = np.sin(rng.uniform(28, 42) * t + rng.uniform(0, 7)) * np.minimum(t / 0.3, 1)
        scoop = rng.normal(0, 0.2) * np.exp(-t / 0.04)
        semitones = rng.normal(0, 0.07) + self._vibrato * rng.uniform(0.3, 1.3) * wobble + scoop
        position = np.cumsum(2 ** (semitones / 12), dtype=float)
        sound = np.interp(position, np.arange(len(sound)), sound, right=0).astype(np.float32)
        swell = np.exp(rng.uniform(0, 0.4) * np.sin(rng.uniform(1, 6) * t + rng.uniform(0, 7)))
        return sound * swell * np.minimum(t / pick(rng, 0.005, 0.02, 0.05), 1)


def _seconds(samples: int) -> Array:
    return np.arange(samples, dtype=np.float32) / RATE


def _soften(sound: Array, note: Note, layer: int) -> Array:
    """A softer stroke than the sampled one is duller: blend in a low-passed copy."""
    share = float(np.clip((layer - note.velocity) / 60, 0, 0.95))
    if share < 0.15:
        return sound.copy()
    corner = 700 * 2 ** (max(note.pitch - 60, 0) / 16)
    pole = np.exp(-2 * np.pi * corner / RATE)
    numerator = [1 - share * pole, -(1 - share) * pole]
    return lfilter(np.array(numerator, np.float32), np.array([1, -pole], np.float32), sound)
