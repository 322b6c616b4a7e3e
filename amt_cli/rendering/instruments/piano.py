"""What a piano adds to its strings' own sound: resonance under the pedal, and the noises of its mechanism."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from amt_cli.arrays import Array
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import CONCERT_PITCH
from amt_cli.rendering.chance import gain_between
from amt_cli.rendering.recordings import Recordings
from amt_cli.rendering.sound import RATE, add_at, bursts, convolved, falling_spectrum, rms, seconds

_RESONANCE = 2.5  # s for which the free strings ring
_SETTLING = 0.3  # s for the dampers to stop them
_PEDAL_TRAVEL = 0.04  # s by which the pedal's noise comes before it takes effect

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
            ringing = convolved(heard * np.minimum(t / 0.03, 1), response[: len(heard)])
            add_at(mix, down, ringing * np.exp(-5 * np.maximum(t - (up - down), 0) / _SETTLING))
    pedalled = mix != 0
    return mix * gain_between(rng, -28, -10) * rms(strings[pedalled]) / rms(mix[pedalled]) if pedalled.any() else mix


def _free_strings(rng: Generator, tuning: float) -> Array:
    """An impulse response that rings near every key's frequency."""
    t = seconds(int(_RESONANCE * RATE))
    hertz = np.maximum(fft.rfftfreq(len(t), 1 / RATE), 1)
    semitones = 12 * np.log2(hertz / CONCERT_PITCH) - tuning
    gain = (0.1 + np.cos(np.pi * semitones) ** 16) / (1 + hertz / 1500)
    noise = fft.irfft(fft.rfft(rng.standard_normal(len(t))) * gain, len(t))
    return (noise * np.exp(-t * rng.uniform(1.2, 3))).astype(np.float32)


def _mechanism(rng: Generator, length: int, played: Performance, recorded: Recordings) -> Array:
    """Keys that come up, and the pedal's thump and the dampers' swish."""
    mix = np.zeros(length, np.float32)
    key_gain, pedal_gain = gain_between(rng, -36, -10), gain_between(rng, -30, -4)
    clacks = [recorded.draw(rng, "key-release") for _ in range(6)]
    for key in played.keys:
        add_at(mix, key.offset, clacks[key.pitch % len(clacks)] * key_gain * rng.uniform(0.2, 1))
    for word, times in zip(("pedal/down", "pedal/up"), np.reshape(played.pedal or [], (-1, 2)).T, strict=True):
        sound, gains = recorded.draw(rng, word)[:RATE], pedal_gain * rng.uniform(0.2, 1, len(times))
        if len(sound):
            for time, gain in zip(times.tolist(), gains.tolist(), strict=True):
                add_at(mix, time - _PEDAL_TRAVEL, gain * sound * (1 - seconds(len(sound))))
        else:
            mix += bursts(rng, length, times, gains / 4, 0.06, falling_spectrum(rng, 5, 10))
    return mix
