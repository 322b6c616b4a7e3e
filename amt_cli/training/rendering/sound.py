"""Small operations on sound at the rendering rate."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from amt_cli.runtime.arrays import TINY, Array

RATE = 22050  # Hz of all rendered music
OCTAVES = np.log2(20 * 2.0 ** np.arange(0, 9.6, 0.5))  # log2 Hz; the knots of spectra given in dB
KILOHERTZ = 10  # near enough, on that scale


def seconds(samples: int) -> Array:
    """The times of so many samples."""
    return np.arange(samples, dtype=np.float32) / RATE


def rms(sound: Array) -> float:
    return max(float(np.sqrt(np.mean(sound**2))), TINY)


def with_peak(sound: Array, peak: float) -> Array:
    return sound * (peak / max(float(np.abs(sound).max()), TINY))


def add_at(mix: Array, time: float, sound: Array) -> None:
    """Add the part of `sound` that falls inside `mix` when it starts at `time` (s)."""
    start = round(time * RATE)
    sound = sound[max(-start, 0) : max(len(mix) - start, 0)]
    mix[max(start, 0) : max(start, 0) + len(sound)] += sound


def convolved(sound: Array, response: Array) -> Array:
    """As long as `sound`."""
    size = fft.next_fast_len(len(sound) + len(response), real=True)
    return fft.irfft(fft.rfft(sound, size) * fft.rfft(response, size), size)[: len(sound)]


def bin_gains(decibels: Array, size: int) -> Array:
    """Gains at `OCTAVES`, spread over the bins of a real FFT."""
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / RATE), 1))
    return np.interp(octaves, OCTAVES, 10 ** (decibels / 20)).astype(np.float32)


def coloured_noise(rng: Generator, length: int, decibels: Array) -> Array:
    """At unit level, with a spectrum given at `OCTAVES`."""
    size = fft.next_fast_len(length, real=True)
    noise = fft.irfft(fft.rfft(rng.standard_normal(size, np.float32)) * bin_gains(decibels, size), size)[:length]
    return noise / rms(noise)


def falling_spectrum(rng: Generator, flattest: float, steepest: float) -> Array:
    """A spectrum (dB) that falls by a random amount an octave, with ripples."""
    return -rng.uniform(flattest, steepest) * (OCTAVES - KILOHERTZ) + rng.normal(0, 3, len(OCTAVES))


def bursts(rng: Generator, length: int, times: Array, gains: Array, decay: float, spectrum: Array) -> Array:
    """Short decaying noises of one colour."""
    size = int(5 * decay * RATE)
    source, envelope = coloured_noise(rng, 8 * size, spectrum), np.exp(-seconds(size) / decay)
    mix = np.zeros(length, np.float32)
    for time, gain in zip(times.tolist(), gains.tolist(), strict=True):
        cut = rng.integers(7 * size)
        add_at(mix, time, gain * source[cut : cut + size] * envelope)
    return mix
