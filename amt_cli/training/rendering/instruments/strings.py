"""Struck and plucked strings, played from a bank of samples as a slightly different instrument each time."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator
from scipy.signal import lfilter

from amt_cli.music.note import Note
from amt_cli.music.performance import Performance, Press, is_down
from amt_cli.music.pitch import frequency
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick
from amt_cli.training.rendering.instruments.banks import Bank, Family
from amt_cli.training.rendering.playing.intonation import bent, is_slurred
from amt_cli.training.rendering.sound import RATE, add_at, rms, seconds

_FIRST_UNDAMPED = 90  # a piano's top keys have no dampers
_RESTRIKE = 0.008  # s; the time constant with which a new stroke takes a string over
_TAIL = 0.7  # s that are rendered after a note's end
_STEP = 8  # samples that share one value of that tail's envelope
_RELEASE = 0.05  # s in which a plain sampler fades a note out
_MUTING = 0.04  # s; a guitar's note is written to where it has died, so the hand comes down this much earlier
_PLUCK = round(0.06 * RATE)  # samples of attack that a slurred note lacks
_HEAD = round(0.2 * RATE)  # samples over which a stroke's level is taken

# From key to key. A pair is a range that is drawn from.
_MIDDLE_KEY = 64
_HALF_KEYBOARD = 44  # semitones
_DAMPING_FACTOR = (0.7, 1.4)
_DAMPING_HALVES = 36  # semitones up the keyboard
_UNDAMPED = (0.25, 0.4)  # s; choices of the time constant of a string that has no damper
_COMB_DELAY = (4, 120)  # samples
_UNISON_SPREAD = 0.0012  # as a share of the frequency
_RESAMPLER_MARGIN = 64  # samples

# From stroke to stroke
_BRIGHTNESS_SPREAD = 5  # in steps of velocity
_TREBLE_DOUBLES = 60  # steps of velocity over the sample's own
_BRIGHTNESS_LIMITS = (-0.95, 0.8)
_TREBLE_CORNER = 700  # Hz, up to middle C
_CORNER_DOUBLES = 16  # semitones above that
_TOUCHING = 0.001  # s between two notes of a key, where the second strikes a sounding string
_DAMPER_JITTER = 0.008  # s
_SHORTEST = 0.015  # s
_LEAK_SLOWNESS = 4  # times as long as the rest, the leaking part takes to die
_RINGING_FACTOR = (0.3, 1)
_DIED_AWAY = 30  # time constants; smaller numbers would be slow to compute with
_PLUCKING_POINT = (0.08, 0.4)  # share of the string's length
_NODE_DEPTH = (0, 0.6)
_SLUR_ATTACK = 0.006  # s


class _Stroke(NamedTuple):
    note: Note
    bend: Array | None


class Strings:
    """One instrument, with its own tuning, voicing, velocity curve and damping."""

    def __init__(self, rng: Generator, bank: Bank, tuning: float) -> None:
        """`tuning` is in semitones from concert pitch."""
        self._rng, self._bank, self._tuning = rng, bank, tuning
        self._is_piano = bank.program.family is Family.PIANO
        self._reach = pick(rng, 0.5, 1.5, 1.5, 3.0, 5.0)  # semitones from which a key may borrow its sample
        self._mistuning = pick(rng, 0.01, 0.03, 0.03, 0.08)  # semitones, key by key
        self._stretch = rng.uniform(-0.1, 0.15)  # semitones at the ends of the keyboard
        self._curve = rng.uniform(1.8, 2.6)  # amplitude ~ velocity ** curve
        self._tilt = rng.uniform(-2.8, -0.8)  # dB an octave
        self._arch = rng.uniform(0.1, 0.7)  # dB by which keys an octave from the middle are weaker still
        self._colour = rng.uniform(0, 0.6)  # depth of each key's own comb filter
        self._beating = pick(rng, 0, 0, rng.uniform(0.1, 0.6))  # level of a mistuned unison string
        self._decay = pick(rng, 0, rng.uniform(-0.2, 1.2))  # 1/s, added to the sample's own
        self._damping = log_uniform(rng, 0.015, 0.1)  # s; a damper's time constant at middle C
        self._damper_lag = rng.uniform(-0.015, 0.03)  # s from a note's end until its damper bites
        if bank.program.family is Family.GUITAR:
            self._damper_lag -= _MUTING
        self._leak = gain_between(rng, -45, -18)  # the part of a string's sound that a damper is slow to stop
        self._ringing = rng.uniform(0.1, 0.8)  # the most of a string's sound that outlives a new stroke

    def play(self, performance: Performance, length: int) -> Array:
        mix = np.zeros(length, np.float32)
        bends: Sequence[Array | None] = performance.bends or [None] * len(performance.notes)
        strokes = list(map(_Stroke, performance.notes, bends, strict=False))
        for pitch in sorted({note.pitch for note in performance.notes}):
            self._play_key(mix, [stroke for stroke in strokes if stroke.note.pitch == pitch], performance.pedal or [])
        return mix

    def _play_key(self, mix: Array, strokes: Sequence[_Stroke], pedal: Sequence[Press]) -> None:
        rng, pitch = self._rng, strokes[0].note.pitch
        source = self._bank.near_pitch(rng, pitch, self._reach)
        detune = (
            self._tuning
            + rng.normal(0, self._mistuning)
            + self._stretch * ((pitch - _MIDDLE_KEY) / _HALF_KEYBOARD) ** 3
        )
        ratio = 2 ** ((pitch - source + detune) / 12)
        octaves = (pitch - _MIDDLE_KEY) / 12
        gain = 10 ** ((self._tilt * octaves - self._arch * octaves**2 + rng.normal(0, 1)) / 20)
        damping = self._damping * rng.uniform(*_DAMPING_FACTOR) * 2 ** ((60 - pitch) / _DAMPING_HALVES)
        if pitch >= _FIRST_UNDAMPED and self._is_piano:
            damping = pick(rng, damping, *_UNDAMPED)
        comb = rng.uniform(-1, 1) * self._colour, int(rng.integers(*_COMB_DELAY))
        unison = 1 + rng.normal(0, _UNISON_SPREAD)

        notes = [stroke.note for stroke in strokes]
        envelopes = [self._envelope(*pair, damping, pedal) for pair in zip(notes, [*notes[1:], None], strict=True)]
        longest = max(map(len, envelopes)) + _PLUCK

        @cache
        def voiced(layer: int) -> tuple[Array, Array]:
            sound = self._voice(
                self._bank.sample(source, layer)[: int(longest * ratio) + _RESAMPLER_MARGIN], ratio, *comb, unison
            )
            return sound, _treble(sound, pitch)

        for (note, bend), envelope in zip(strokes, envelopes, strict=True):
            layer = self._bank.near_layer(rng, source, note.velocity)
            sound, treble = (part[: len(envelope) + _PLUCK] for part in voiced(layer))
            brighter = float(
                np.clip(
                    (note.velocity - layer + rng.normal(0, _BRIGHTNESS_SPREAD)) / _TREBLE_DOUBLES, *_BRIGHTNESS_LIMITS
                )
            )
            sound = sound + brighter * treble
            if self._bank.program.family is Family.GUITAR:
                sound = _plucked_somewhere(rng, sound, pitch)
            sound *= gain * (note.velocity / 127) ** self._curve / rms(sound[:_HEAD])
            if bend is not None:
                sound = _without_pluck(sound) if is_slurred(bend) else sound
                sound = bent(sound, bend, note.onset, len(sound))
            add_at(mix, note.onset, sound[: len(envelope)] * envelope[: len(sound)])

    def _voice(self, sample: Array, ratio: float, echo: float, delay: int, unison: float) -> Array:
        """Retune a sample, and give it this key's balance of partials, beating and decay."""
        sound = soxr.resample(sample, RATE * ratio, RATE, "LQ")
        sound[delay:] += echo * sound[:-delay]
        if self._beating and self._is_piano:
            second = soxr.resample(sound, RATE * unison, RATE, "QQ")[: len(sound)]
            sound[: len(second)] += self._beating * second
        return sound * np.exp(-self._decay * seconds(len(sound)))

    def _envelope(self, note: Note, following: Note | None, damping: float, pedal: Sequence[Press]) -> Array:
        """What is left of a stroke over time.

        A new stroke on the sounding string leaves part of it. A damper acts only while the pedal is up, so a quick
        change of pedal lets the bass ring on.
        """
        rng = self._rng
        restruck = following if following and following.onset - note.offset < _TOUCHING else None
        end = (restruck or note).offset
        damped = round(max(end - note.onset + self._damper_lag + rng.normal(0, _DAMPER_JITTER), _SHORTEST) * RATE)
        tail = seconds(round(_TAIL * RATE))[::_STEP]
        under_damper = np.cumsum(~is_down(pedal, end + tail), dtype=np.float32) * (_STEP / RATE)
        dying = (1 - self._leak) * np.exp(-under_damper / damping) + self._leak * np.exp(
            -under_damper / (_LEAK_SLOWNESS * damping)
        )
        envelope = np.concatenate([np.ones(damped, np.float32), np.repeat(dying * (1 - (tail / _TAIL) ** 2), _STEP)])
        if restruck:
            left = self._ringing * rng.uniform(*_RINGING_FACTOR)
            after = envelope[round((note.offset - note.onset) * RATE) :]
            after *= left + (1 - left) * np.exp(-np.minimum(seconds(len(after)) / _RESTRIKE, _DIED_AWAY))
        return envelope


def as_sampled(bank: Bank, notes: Sequence[Note], length: int) -> Array:
    """The notes as a plain sampler plays them: the same instrument every time, each key from its nearest sample."""
    mix = np.zeros(length, np.float32)
    for onset, offset, pitch, velocity in notes:
        source = min(bank.layers, key=lambda sampled: abs(sampled - pitch))
        layer = min(bank.layers[source], key=lambda sampled: abs(sampled - velocity))
        ratio, lasts = 2 ** ((pitch - source) / 12), offset - onset + _RELEASE
        sound = soxr.resample(bank.sample(source, layer)[: round(lasts * ratio * RATE)], RATE * ratio, RATE)
        fade = np.clip((lasts - seconds(len(sound))) / _RELEASE, 0, 1)
        add_at(mix, onset, sound * fade * (velocity / 127) ** 2 / rms(sound[:_HEAD]))
    return mix


def _treble(sound: Array, pitch: int) -> Array:
    """The upper partials, of which a harder stroke has more."""
    corner = _TREBLE_CORNER * 2 ** (max(pitch - 60, 0) / _CORNER_DOUBLES)  # Hz
    pole = np.exp(-2 * np.pi * corner / RATE)
    return lfilter(np.array([pole, -pole], np.float32), np.array([1, -pole], np.float32), sound)


def _plucked_somewhere(rng: Generator, sound: Array, pitch: int) -> Array:
    """The place of a pluck weakens the partials that have a node there."""
    delay = max(round(rng.uniform(*_PLUCKING_POINT) * RATE / frequency(pitch)), 1)
    sound[delay:] -= rng.uniform(*_NODE_DEPTH) * sound[:-delay]
    return sound


def _without_pluck(sound: Array) -> Array:
    sound = sound[_PLUCK:] if len(sound) > 2 * _PLUCK else sound
    return sound * np.minimum(seconds(len(sound)) / _SLUR_ATTACK, 1)
