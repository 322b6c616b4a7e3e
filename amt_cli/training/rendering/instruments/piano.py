"""What a piano adds to its strings' own sound: resonance under the pedal, and the noises of its mechanism."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from amt_cli.music.performance import Performance
from amt_cli.music.pitch import CONCERT_PITCH
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between
from amt_cli.training.rendering.recordings import Recordings
from amt_cli.training.rendering.sound import RATE, add_at, bursts, convolved, falling_spectrum, rms, seconds

_RESONANCE = 2.5  # s for which the free strings ring
_SETTLING = 0.3  # s for the dampers to stop them
_PEDAL_TRAVEL = 0.04  # s by which the pedal's noise comes before it takes effect

# Resonance. A pair is a range that is drawn from.
_DAMPERS_LIFT = 0.03  # s
_SETTLED = 5  # time constants within `_SETTLING`
_RESONANCE_LEVEL = (-28, -10)  # dB against the strings
_BETWEEN_KEYS = 0.1  # the response there, against that at a key
_SHARPNESS = 16  # of the peak at each key
_RESONANCE_CORNER = 1500  # Hz
_RESONANCE_DECAY = (1.2, 3)  # 1/s

# The mechanism
_KEY_LEVEL = (-36, -10)  # dB against the strings
_PEDAL_LEVEL = (-30, -4)
_CLACKS = 6  # different sounds of a key
_NOISE_FACTOR = (0.2, 1)  # from one to the next
_THUMP_WEAKER = 4  # times, where a formula stands in for a recording
_THUMP_TIME = 0.06  # s
_THUMP_SLOPE = (5, 10)  # dB an octave

# Probabilities
_P_MADE_UP_RESONANCE = 0.7


def with_body(rng: Generator, strings: Array, played: Performance, tuning: float, recorded: Recordings) -> Array:
    """`recorded` may hold sounds with `pedal`, `key-release` or `impulse` in their paths."""
    resonance = _resonance(rng, strings, played, tuning, recorded)
    return strings + resonance + rms(strings) * _mechanism(rng, len(strings), played, recorded)


def _resonance(rng: Generator, strings: Array, played: Performance, tuning: float, recorded: Recordings) -> Array:
    """While the pedal is down, every string answers those that are struck."""
    mix = np.zeros_like(strings)
    if not played.pedal:
        return mix
    response = recorded.draw(rng, "impulse")[: int(_RESONANCE * RATE)]
    if not len(response) or rng.random() < _P_MADE_UP_RESONANCE:
        response = _free_strings(rng, tuning)
    for down, up in played.pedal:
        heard = strings[round(down * RATE) : round((up + _SETTLING) * RATE)]
        if len(heard):
            t = seconds(len(heard))
            ringing = convolved(heard * np.minimum(t / _DAMPERS_LIFT, 1), response[: len(heard)])
            add_at(mix, down, ringing * np.exp(-_SETTLED * np.maximum(t - (up - down), 0) / _SETTLING))
    pedalled = mix != 0
    return (
        mix * gain_between(rng, *_RESONANCE_LEVEL) * rms(strings[pedalled]) / rms(mix[pedalled])
        if pedalled.any()
        else mix
    )


def _free_strings(rng: Generator, tuning: float) -> Array:
    """An impulse response that rings near every key's frequency."""
    t = seconds(int(_RESONANCE * RATE))
    hertz = np.maximum(fft.rfftfreq(len(t), 1 / RATE), 1)
    semitones = 12 * np.log2(hertz / CONCERT_PITCH) - tuning
    gain = (_BETWEEN_KEYS + np.cos(np.pi * semitones) ** _SHARPNESS) / (1 + hertz / _RESONANCE_CORNER)
    noise = fft.irfft(fft.rfft(rng.standard_normal(len(t))) * gain, len(t))
    return (noise * np.exp(-t * rng.uniform(*_RESONANCE_DECAY))).astype(np.float32)


def _mechanism(rng: Generator, length: int, played: Performance, recorded: Recordings) -> Array:
    """Keys that come up, and the pedal's thump and the dampers' swish."""
    mix = np.zeros(length, np.float32)
    key_gain, pedal_gain = gain_between(rng, *_KEY_LEVEL), gain_between(rng, *_PEDAL_LEVEL)
    clacks = [recorded.draw(rng, "key-release") for _ in range(_CLACKS)]
    for key in played.keys:
        add_at(mix, key.offset, clacks[key.pitch % len(clacks)] * key_gain * rng.uniform(*_NOISE_FACTOR))
    for word, times in zip(("pedal/down", "pedal/up"), np.reshape(played.pedal or [], (-1, 2)).T, strict=True):
        sound, gains = recorded.draw(rng, word)[:RATE], pedal_gain * rng.uniform(*_NOISE_FACTOR, len(times))
        if len(sound):
            for time, gain in zip(times.tolist(), gains.tolist(), strict=True):
                add_at(mix, time - _PEDAL_TRAVEL, gain * sound * (1 - seconds(len(sound))))
        else:
            mix += bursts(rng, length, times, gains / _THUMP_WEAKER, _THUMP_TIME, falling_spectrum(rng, *_THUMP_SLOPE))
    return mix
