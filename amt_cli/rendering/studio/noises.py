"""Sounds that a transcriber must pass over: hiss, hum, thuds, knocks, applause and speech."""

import numpy as np
import soxr
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.music.note import Note
from amt_cli.rendering.chance import gain_between, log_uniform, pick
from amt_cli.rendering.recordings import Recordings
from amt_cli.rendering.sound import OCTAVES, RATE, add_at, bursts, coloured_noise, falling_spectrum, rms, seconds

ROOM_TONE, SPEECH = "room-tone", "speech"  # words in the paths of recorded noises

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
        noise = coloured_noise(rng, length, falling_spectrum(rng, 0, 7))
    if rng.random() < _P_HUM:
        phase = 2 * np.pi * pick(rng, 50, 60) * seconds(RATE)
        hum = sum(rng.exponential(0.4 / harmonic) * np.sin(harmonic * phase) for harmonic in range(1, 6))
        noise += np.resize(hum, length)
    return noise


def action(rng: Generator, length: int, notes: list[Note]) -> Array:
    """Thuds of keys, dampers and fingers, around the notes' beginnings and ends."""
    times = np.array(
        [time + rng.normal(0, 0.01) for note in notes for time in (note.onset, note.offset) if rng.random() < _P_THUD]
    )
    gains = rng.exponential(gain_between(rng, -50, -18), len(times))
    return bursts(rng, length, times, gains, rng.uniform(0.008, 0.04), falling_spectrum(rng, 3, 9))


def interruptions(rng: Generator, length: int, recorded: Recordings, alone: bool) -> Array:
    """Recorded noises, a few knocks, or a round of applause. `alone`, with no music, it is mostly speech."""
    word = SPEECH if alone and rng.random() < _P_SPEECH_ALONE else ""
    if not len(recorded.draw(rng, word)) or (not word and rng.random() < _P_MADE_UP_NOISE):
        return _knocks(rng, length) if rng.random() < _P_KNOCKS else _applause(rng, length)
    mix, time = np.zeros(length, np.float32), rng.uniform(-3, 1 if alone else length / RATE)
    while time < length / RATE:
        sound = _at_another_speed(rng, recorded.draw(rng, word))
        add_at(mix, time, sound * min(gain_between(rng, -22, 0) / rms(sound), 8))
        time += len(sound) / RATE + rng.exponential(0.5 if alone else 4)
    return mix


def _at_another_speed(rng: Generator, sound: Array) -> Array:
    """A few speakers become many, and any whine moves to another pitch."""
    return soxr.resample(sound, RATE * log_uniform(rng, 0.72, 1.4), RATE, "LQ")


def _knocks(rng: Generator, length: int) -> Array:
    times = rng.uniform(0, length / RATE, rng.integers(1, 14))
    gains = rng.exponential(1, len(times))
    return bursts(rng, length, times, gains, rng.uniform(0.003, 0.12), falling_spectrum(rng, -1, 8))


def _applause(rng: Generator, length: int) -> Array:
    duration, claps_a_second = rng.uniform(1, 6), rng.uniform(5, 120)
    times = rng.uniform(0, length / RATE) + rng.uniform(-0.5, 0.5, int(duration * claps_a_second)) * duration
    spectrum = -4 * np.abs(OCTAVES - rng.uniform(9.5, 11.5)) + rng.normal(0, 2, len(OCTAVES))
    return bursts(rng, length, times, rng.exponential(0.6, len(times)), rng.uniform(0.003, 0.012), spectrum)
