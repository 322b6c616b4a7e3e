"""A mixing desk: equalisers, compressors, amplifiers, echoes, reverberation, and a master that is made loud."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator
from scipy import fft, signal

from amt_cli.runtime.arrays import Array, running_mean
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick, wander
from amt_cli.training.rendering.sound import KILOHERTZ, OCTAVES, RATE, bin_gains, rms, seconds, with_peak
from amt_cli.training.rendering.studio import noises
from amt_cli.training.rendering.studio.acoustics import PEAK, Surroundings, Venue, room_response, through_mp3

_STEP = 64  # samples that share one value of a compressor's gain
_PLATE = Venue(reverberation=(0.3, 2.4), wetness=(0, 0), background=(-70, -35), roughness=0)

# Effects. A pair is a range that is drawn from.
_TILT_SPREAD = 1.3  # dB an octave
_RIPPLE = (1, 4)  # dB; a spread
_LOW_CUT_SLOPE = 12  # dB an octave
_COMPRESSOR_TIME = (0.01, 0.2)  # s
_LOUD = 0.95  # the quantile of the level that stands for the loud passages
_THRESHOLD = (-16, -3)  # dB against those
_LEAST_COMPRESSION = 0.3  # as a share of the most
_TIGHTENING = (60, 500)  # Hz; the low cut before an amplifier
_BIAS = (0, 0.3)  # of its clipping, which adds even harmonics
_SPEAKER_LOW = 70  # Hz
_SPEAKER_HIGH = (2500, 5500)
_CHORUS_RATE = (0.2, 1.5)  # Hz
_ROTARY_RATE = (5, 7)
_CHORUS_SWING = (0.002, 0.012)  # as a share of the frequency: 3 to 20 cents
_CHORUS_DELAY = 0.015  # s
_CHORUS_LEVEL = (0.4, 1)
_ECHO_DELAY = (0.08, 0.45)  # s
_ECHO_LEVEL = (-22, -9)  # dB
_RESTING = 0.03  # the share of a track's greatest power under which it rests
_MASTER_DRIVE = (0.5, 2.5)  # the peak that goes into the limiter

# Probabilities
_P_REVERBERATION = 0.9
_P_LOUD_MASTER = 0.6
_P_MP3 = 0.15


class Channel(NamedTuple):
    sound: Array
    decibels: float  # its level while it plays
    reverberation: tuple[float, float] = (-28, -4)  # dB; the range of what it sends


def equalised(rng: Generator, sound: Array, low_cut: float = 20.0, tilt: float = 0.0) -> Array:
    """Through a random curve of about `tilt` dB an octave, which falls away under `low_cut` Hz."""
    decibels = rng.normal(tilt, _TILT_SPREAD) * (OCTAVES - KILOHERTZ) + rng.normal(
        0, rng.uniform(*_RIPPLE), len(OCTAVES)
    )
    decibels += _LOW_CUT_SLOPE * np.minimum(OCTAVES - np.log2(low_cut), 0)
    size = fft.next_fast_len(len(sound) + RATE // 10, real=True)
    return fft.irfft(fft.rfft(sound.astype(np.float32), size) * bin_gains(decibels, size), size)[: len(sound)]


def compressed(rng: Generator, sound: Array, most: float = 0.8) -> Array:
    """Levels above a random threshold are turned down by up to `most` of their decibels."""
    power = np.add.reduceat(sound**2, np.arange(0, len(sound), _STEP))
    pole = np.exp(-_STEP / RATE / log_uniform(rng, *_COMPRESSOR_TIME))
    level = np.sqrt(signal.lfilter([1 - pole], [1, -pole], power))
    threshold = np.quantile(level, _LOUD) * gain_between(rng, *_THRESHOLD) + 1e-9
    gain = running_mean(np.maximum(level / threshold, 1) ** -rng.uniform(_LEAST_COMPRESSION * most, most), 1)
    return sound * np.repeat(gain.astype(np.float32), _STEP)[: len(sound)]


def amplified(rng: Generator, sound: Array, drive: tuple[float, float]) -> Array:
    """An overdriven amplifier and its loudspeaker. It clips at twice the rate, so that little aliases."""
    tight = _filtered(sound, "highpass", log_uniform(rng, *_TIGHTENING), order=1)
    driven = soxr.resample(tight * (gain_between(rng, *drive) / playing_level(tight)), RATE, 2 * RATE, "LQ")
    clipped = soxr.resample(np.tanh(driven + np.float32(rng.uniform(*_BIAS))), 2 * RATE, RATE, "LQ")[: len(sound)]
    return _filtered(
        _filtered(clipped - clipped[0], "highpass", _SPEAKER_LOW, 2), "lowpass", rng.uniform(*_SPEAKER_HIGH), order=4
    )


def chorused(rng: Generator, sound: Array) -> Array:
    """With a copy whose delay wavers, as from a chorus pedal, a rotating loudspeaker or a second player."""
    t = seconds(len(sound))
    rate = pick(rng, rng.uniform(*_CHORUS_RATE), rng.uniform(*_ROTARY_RATE))  # Hz
    depth = rng.uniform(*_CHORUS_SWING) / (2 * np.pi * rate)  # s, for a pitch that swings by 3 to 20 cents
    delay = _CHORUS_DELAY + depth * (np.sin(2 * np.pi * rate * t) + wander(rng, t, 1.0))
    places = np.arange(len(sound))
    return sound + rng.uniform(*_CHORUS_LEVEL) * np.interp(places - RATE * delay, places, sound).astype(np.float32)


def echoed(rng: Generator, sound: Array) -> Array:
    delay, gain = round(rng.uniform(*_ECHO_DELAY) * RATE), gain_between(rng, *_ECHO_LEVEL)
    mix = sound.copy()
    for repeat in 1, 2:
        mix[repeat * delay :] += gain**repeat * sound[: -repeat * delay]
    return mix


def playing_level(sound: Array) -> float:
    """The RMS of the stretches in which a track is not resting."""
    power = np.mean(sound[: len(sound) - len(sound) % (RATE // 2)].reshape(-1, RATE // 2) ** 2, axis=1)
    return rms(np.sqrt(power[power >= _RESTING * power.max()]))


def mix_down(rng: Generator, channels: Sequence[Channel], surroundings: Surroundings) -> Array:
    """The record, at the usual peak."""
    length = len(channels[0].sound)
    dry, sent = np.zeros((2, length), np.float32)
    for sound, decibels, reverberation in channels:
        level = sound * (10 ** (decibels / 20) / playing_level(sound))
        dry += level
        sent += level * gain_between(rng, *reverberation)
    tail = room_response(rng, _PLATE, surroundings.rooms)
    tail[0] = 0
    sound = equalised(rng, dry + signal.oaconvolve(sent, tail)[:length]) if rng.random() < _P_REVERBERATION else dry
    sound += rms(sound) * gain_between(rng, *_PLATE.background) * noises.background(rng, length, surroundings.noises)
    if rng.random() < _P_LOUD_MASTER:
        sound = np.tanh(with_peak(compressed(rng, sound, most=0.6), rng.uniform(*_MASTER_DRIVE)))
    sound = with_peak(sound, PEAK)
    return through_mp3(rng, sound) if rng.random() < _P_MP3 else sound


def _filtered(sound: Array, kind: str, hertz: float, order: int) -> Array:
    return signal.sosfilt(signal.butter(order, hertz, kind, fs=RATE, output="sos").astype(np.float32), sound)
