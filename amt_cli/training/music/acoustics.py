"""What lies between an instrument and a user's file: a room, noises, a microphone and a codec."""

import io

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy import fft

from amt_cli.arrays import TINY, Array
from amt_cli.notes.note import Note
from amt_cli.training.music.banks import RATE
from amt_cli.training.music.textures import pick

_OCTAVES = np.log2(20 * 2.0 ** np.arange(0, 9.6, 0.5))  # knots of the random equalisers


def record(rng: Generator, dry: Array, notes: list[Note]) -> Array:
    """The dry mix as a random microphone in a random room hears it, peaking below full scale."""
    level = _rms(dry) if dry.any() else 1.0
    sound = dry + level * _action_noise(rng, len(dry), notes)
    if rng.random() < 0.15 or not notes:
        sound += level * _interruptions(rng, len(dry))
    size = fft.next_fast_len(len(dry) + 2 * RATE, real=True)
    response = fft.rfft(_room(rng), size) * _microphone(rng, size)
    sound = fft.irfft(fft.rfft(sound, size) * response, size)[: len(dry)]
    sound += _rms(sound) * 10 ** (-rng.uniform(15, 60) / 20) * _background(rng, len(dry))
    sound /= max(float(np.abs(sound).max()), TINY)
    if rng.random() < 0.12:
        sound = _gain_control(rng, sound)
    if rng.random() < 0.06:
        sound = np.clip(sound * rng.uniform(1.2, 3), -1, 1)
    sound *= 0.8 / max(float(np.abs(sound).max()), TINY)
    return _through_mp3(rng, sound) if rng.random() < 0.1 else sound


def at_home(rng: Generator, dry: Array, notes: list[Note]) -> Array:
    """A small loudspeaker or cabinet in a small room, heard from near the keys.

    Resonances lift and sink single partials, the bass is missing, and every key lands with a thump.
    """
    size = fft.next_fast_len(len(dry) + RATE, real=True)
    hertz = np.maximum(fft.rfftfreq(size, 1 / RATE), 1)
    knots = np.arange(4, 13.6, rng.uniform(1 / 8, 1 / 3))
    gain = 10 ** (np.interp(np.log2(hertz), knots, rng.normal(0, rng.uniform(2, 6), len(knots))) / 20)
    gain /= np.sqrt(1 + (rng.uniform(50, 200) / hertz) ** pick(rng, 4, 8))
    sound = fft.irfft(fft.rfft(dry, size) * gain.astype(np.float32), size)[: len(dry)]

    times = np.array([note.onset + rng.normal(0, 0.008) for note in notes])
    force = np.array([(note.velocity / 80) ** 1.5 * rng.uniform(0.5, 1.5) for note in notes])
    spectrum = -rng.uniform(4, 10) * np.abs(_OCTAVES - rng.uniform(7, 8.7)) + rng.normal(0, 3, len(_OCTAVES))
    thumps = _bursts(rng, len(dry), times, force, rng.uniform(0.015, 0.05), spectrum)
    return sound + _rms(sound) * 10 ** (-rng.uniform(6, 28) / 20) * thumps


def _rms(sound: Array) -> float:
    return max(float(np.sqrt(np.mean(sound**2))), TINY)


def _curve(decibels: Array, size: int) -> Array:
    """Gains at `_OCTAVES`, spread over the bins of a real FFT."""
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / RATE), 1))
    return np.interp(octaves, _OCTAVES, 10 ** (decibels / 20)).astype(np.float32)


def _noise(rng: Generator, length: int, decibels: Array) -> Array:
    size = fft.next_fast_len(length, real=True)
    noise = fft.irfft(fft.rfft(rng.standard_normal(size, np.float32)) * _curve(decibels, size), size)[:length]
    return noise / _rms(noise)


def _slope(rng: Generator, steepest: float, flattest: float) -> Array:
    """A spectrum (dB) that falls by a random amount an octave, with ripples."""
    return -rng.uniform(flattest, steepest) * (_OCTAVES - 9) + rng.normal(0, 3, len(_OCTAVES))


def _room(rng: Generator) -> Array:
    """An impulse response: the direct sound, early reflections, and a tail whose treble dies first."""
    reverberation = np.exp(rng.uniform(np.log(0.2), np.log(2.0)))  # s to fall 60 dB
    t = np.arange(int(reverberation * RATE), dtype=np.float32) / RATE
    dark, bright = (
        _noise(rng, len(t), -6 * np.maximum(_OCTAVES - 10, 0)),
        rng.standard_normal(len(t), np.float32),
    )
    tail = dark * 10 ** (-3 * t / reverberation) + bright * 10 ** (-3 * t / reverberation / rng.uniform(0.3, 0.9))
    tail *= np.minimum(t / rng.uniform(0.005, 0.04), 1)
    response = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(-22, 5) / 20)
    count = int(rng.integers(2, 12))
    response[rng.integers(20, int(0.035 * RATE), count)] += rng.normal(0, rng.uniform(0.03, 0.3), count)
    response[0] += 1
    return response.astype(np.float32)


def _microphone(rng: Generator, size: int) -> Array:
    """A frequency response: tilt and ripples, a low cut, and sometimes a telephone's band limit."""
    decibels = rng.normal(0, 1.3) * (_OCTAVES - 9) + rng.normal(0, rng.uniform(0.5, 4), len(_OCTAVES))
    s = 1j * fft.rfftfreq(size, 1 / RATE).astype(np.float32)
    low = pick(rng, 25.0, 25.0, rng.uniform(30, 120), rng.uniform(100, 350))
    response = _curve(decibels, size) * s**2 / (s**2 + 1.4 * low * s + low**2)
    if rng.random() < 0.15:
        response /= 1 + np.minimum(np.abs(s) / rng.uniform(3000, 7000), 3) ** pick(rng, 6, 40)
    return response


def _background(rng: Generator, length: int) -> Array:
    """Hiss or rumble, sometimes with mains hum."""
    noise = _noise(rng, length, _slope(rng, 7, 0))
    if rng.random() < 0.15:
        phase = 2 * np.pi * pick(rng, 50, 60) * np.arange(RATE) / RATE
        hum = sum(rng.exponential(0.4 / harmonic) * np.sin(harmonic * phase) for harmonic in range(1, 6))
        noise += np.resize(hum, length)
    return noise


def _bursts(rng: Generator, length: int, times: Array, gains: Array, decay: float, spectrum: Array) -> Array:
    """Short decaying noises of one colour."""
    size = int(5 * decay * RATE)
    source, envelope = _noise(rng, 8 * size, spectrum), np.exp(-np.arange(size) / (decay * RATE))
    mix = np.zeros(length + size, np.float32)
    for start, gain in zip((times * RATE).astype(int), gains, strict=True):
        if 0 <= start < length:
            cut = rng.integers(7 * size)
            mix[start : start + size] += gain * source[cut : cut + size] * envelope
    return mix[:length]


def _action_noise(rng: Generator, length: int, notes: list[Note]) -> Array:
    """Thuds of keys, dampers and pedal, around the notes' beginnings and ends."""
    times = np.array([time + rng.normal(0, 0.01) for note in notes for time in note[:2] if rng.random() < 0.5])
    gains = rng.exponential(10 ** (-rng.uniform(18, 50) / 20), len(times))
    return _bursts(rng, length, times, gains, rng.uniform(0.008, 0.04), _slope(rng, 9, 3))


def _interruptions(rng: Generator, length: int) -> Array:
    """A few knocks and coughs, or a round of applause."""
    seconds = length / RATE
    if rng.random() < 0.6:
        times = rng.uniform(0, seconds, rng.integers(1, 14))
        return _bursts(rng, length, times, rng.exponential(1, len(times)), rng.uniform(0.003, 0.12), _slope(rng, 8, -1))
    duration = rng.uniform(1, 6)
    times = rng.uniform(0, seconds) + rng.uniform(-0.5, 0.5, int(duration * rng.uniform(5, 120))) * duration
    spectrum = -4 * np.abs(_OCTAVES - rng.uniform(9.5, 11.5)) + rng.normal(0, 2, len(_OCTAVES))
    return _bursts(rng, length, times, rng.exponential(0.6, len(times)), rng.uniform(0.003, 0.012), spectrum)


def _gain_control(rng: Generator, sound: Array) -> Array:
    """A phone's automatic gain: quick to turn down, slow to recover."""
    step, recovery = 256, rng.uniform(0.95, 0.995)
    envelope = np.maximum.reduceat(np.abs(sound), np.arange(0, len(sound), step))
    for index in range(1, len(envelope)):
        envelope[index] = max(envelope[index], recovery * envelope[index - 1])
    gain = np.maximum(envelope, 0.05) ** -rng.uniform(0.3, 0.8)
    return sound * np.interp(np.arange(len(sound)) / step, np.arange(len(gain)), gain).astype(np.float32)


def _through_mp3(rng: Generator, sound: Array) -> Array:
    """Encode at a low variable bit rate and decode. The codec's delay is undone by its own header."""
    file, rate = io.BytesIO(), 16000
    soundfile.write(
        file, soxr.resample(sound, RATE, rate), rate, format="MP3", compression_level=rng.uniform(0.5, 0.95)
    )
    file.seek(0)
    decoded = soxr.resample(soundfile.read(file, dtype="float32")[0], rate, RATE)
    return np.clip(np.pad(decoded, (0, RATE))[: len(sound)], -1, 1)
