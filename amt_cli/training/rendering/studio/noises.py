"""Sounds that a transcriber must pass over: hiss, hum, thuds, knocks, applause and speech."""

import numpy as np
import soxr
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick
from amt_cli.training.rendering.recordings import Recordings
from amt_cli.training.rendering.sound import (
    OCTAVES,
    RATE,
    add_at,
    bursts,
    coloured_noise,
    falling_spectrum,
    rms,
    seconds,
)

ROOM_TONE, SPEECH = "room-tone", "speech"  # words in the paths of recorded noises

# A pair is a range that is drawn from. A slope is in dB an octave.
_HISS_SLOPE = (0, 7)
_MAINS = (50, 60)  # Hz; choices
_HUM_LEVEL = 0.4  # the mean of its fundamental
_HUM_HARMONICS = range(1, 6)
_THUD_JITTER = 0.01  # s
_THUD_LEVEL = (-50, -18)  # dB
_THUD_TIME = (0.008, 0.04)  # s
_THUD_SLOPE = (3, 9)
_EARLIEST_NOISE = -3  # s; one may have begun before the clip
_NOISE_LEVEL = (-22, 0)  # dB
_MOST_GAIN = 8
_GAP_ALONE = 0.5  # s; the mean time between noises
_GAP_IN_MUSIC = 4
_SPEED = (0.72, 1.4)
_KNOCKS = (1, 14)
_KNOCK_TIME = (0.003, 0.12)  # s
_KNOCK_SLOPE = (-1, 8)
_APPLAUSE_LENGTH = (1, 6)  # s
_CLAPS_A_SECOND = (5, 120)
_CLAP_SLOPE = -4  # either side of its centre
_CLAP_CENTRE = (9.5, 11.5)  # in log2 of Hz: about 700 to 2900
_CLAP_RIPPLE = 2  # dB
_CLAP_LEVEL = 0.6  # its mean
_CLAP_TIME = (0.003, 0.012)  # s

# Probabilities
_P_REAL_ROOM_TONE = 0.4
_P_HUM = 0.15
_P_THUD = 0.5
_P_SPEECH_ALONE = 0.75
_P_MADE_UP_NOISE = 0.3
_P_KNOCKS = 0.6


def background(rng: Generator, length: int, recorded: Recordings) -> Array:
    """Hiss, rumble or a room's own sound, at about unit level, sometimes with mains hum."""
    tone = recorded.draw(rng, ROOM_TONE)
    if len(tone) and rng.random() < _P_REAL_ROOM_TONE:
        noise = np.resize(_at_another_speed(rng, tone), length) / rms(tone)
    else:
        noise = coloured_noise(rng, length, falling_spectrum(rng, *_HISS_SLOPE))
    if rng.random() < _P_HUM:
        phase = 2 * np.pi * pick(rng, *_MAINS) * seconds(RATE)
        hum = sum(rng.exponential(_HUM_LEVEL / harmonic) * np.sin(harmonic * phase) for harmonic in _HUM_HARMONICS)
        noise += np.resize(hum, length)
    return noise


def action(rng: Generator, length: int, notes: list[Note]) -> Array:
    """Thuds of keys, dampers and fingers, around the notes' beginnings and ends."""
    times = np.array(
        [
            time + rng.normal(0, _THUD_JITTER)
            for note in notes
            for time in (note.onset, note.offset)
            if rng.random() < _P_THUD
        ]
    )
    gains = rng.exponential(gain_between(rng, *_THUD_LEVEL), len(times))
    return bursts(rng, length, times, gains, rng.uniform(*_THUD_TIME), falling_spectrum(rng, *_THUD_SLOPE))


def interruptions(rng: Generator, length: int, recorded: Recordings, alone: bool) -> Array:
    """Recorded noises, a few knocks, or a round of applause. `alone`, with no music, it is mostly speech."""
    word = SPEECH if alone and rng.random() < _P_SPEECH_ALONE else ""
    if not len(recorded.draw(rng, word)) or (not word and rng.random() < _P_MADE_UP_NOISE):
        return _knocks(rng, length) if rng.random() < _P_KNOCKS else _applause(rng, length)
    mix, time = np.zeros(length, np.float32), rng.uniform(_EARLIEST_NOISE, 1 if alone else length / RATE)
    while time < length / RATE:
        sound = _at_another_speed(rng, recorded.draw(rng, word))
        add_at(mix, time, sound * min(gain_between(rng, *_NOISE_LEVEL) / rms(sound), _MOST_GAIN))
        time += len(sound) / RATE + rng.exponential(_GAP_ALONE if alone else _GAP_IN_MUSIC)
    return mix


def _at_another_speed(rng: Generator, sound: Array) -> Array:
    """A few speakers become many, and any whine moves to another pitch."""
    return soxr.resample(sound, RATE * log_uniform(rng, *_SPEED), RATE, "LQ")


def _knocks(rng: Generator, length: int) -> Array:
    times = rng.uniform(0, length / RATE, rng.integers(*_KNOCKS))
    gains = rng.exponential(1, len(times))
    return bursts(rng, length, times, gains, rng.uniform(*_KNOCK_TIME), falling_spectrum(rng, *_KNOCK_SLOPE))


def _applause(rng: Generator, length: int) -> Array:
    duration, claps_a_second = rng.uniform(*_APPLAUSE_LENGTH), rng.uniform(*_CLAPS_A_SECOND)
    times = rng.uniform(0, length / RATE) + rng.uniform(-0.5, 0.5, int(duration * claps_a_second)) * duration
    spectrum = _CLAP_SLOPE * np.abs(OCTAVES - rng.uniform(*_CLAP_CENTRE)) + rng.normal(0, _CLAP_RIPPLE, len(OCTAVES))
    return bursts(rng, length, times, rng.exponential(_CLAP_LEVEL, len(times)), rng.uniform(*_CLAP_TIME), spectrum)
