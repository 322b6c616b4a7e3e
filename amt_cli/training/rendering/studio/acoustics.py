"""What lies between an instrument and a user's file: a room, noises, a microphone and a codec."""

import io
from dataclasses import dataclass, field

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy import fft

from amt_cli.music.note import Note
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick
from amt_cli.training.rendering.recordings import Recordings
from amt_cli.training.rendering.sound import (
    KILOHERTZ,
    OCTAVES,
    RATE,
    bin_gains,
    bursts,
    coloured_noise,
    rms,
    seconds,
    with_peak,
)
from amt_cli.training.rendering.studio import noises

PEAK = 0.8  # of full scale, in every clip
_DIRECT = round(0.003 * RATE)  # samples of a measured response that are the direct sound

# A small body. A pair is a range that is drawn from, unless it says otherwise.
_BODY_OCTAVES = (4, 13.6)  # from and to, in log2 of Hz
_RESONANCE_SPACING = (1 / 8, 1 / 3)  # octaves
_RESONANCE_DEPTH = (2, 6)  # dB; a spread
_BODY_CUT = (50, 200)  # Hz
_BODY_CUT_POWERS = (4, 8)  # choices: 12 or 24 dB an octave
_THUMP_JITTER = 0.008  # s
_USUAL_VELOCITY = 80
_THUMP_CURVE = 1.5  # amplitude ~ velocity ** curve
_THUMP_FACTOR = (0.5, 1.5)
_THUMP_SLOPE = (4, 10)  # dB an octave, either side of its centre
_THUMP_CENTRE = (6.7, 8.7)  # in log2 of Hz: about 100 to 400
_THUMP_RIPPLE = 3  # dB
_THUMP_TIME = (0.015, 0.05)  # s
_THUMP_LEVEL = (-28, -6)  # dB

# A room
_REFLECTIONS = (2, 12)
_FIRST_REFLECTION = 20  # samples
_LAST_REFLECTION = 0.035  # s
_REFLECTION_LEVEL = (0.03, 0.3)  # a spread, against the direct sound
_DARK_SLOPE = -6  # dB an octave, over 1 kHz
_TREBLE_TIME = (0.3, 0.9)  # against the reverberation's
_BUILD_UP = (0.005, 0.04)  # s

# A microphone and what follows it
_TILT = 1.3  # dB an octave; a spread
_RIPPLE = (0.5, 4)  # dB; a spread
_LOW_CUT = (30, 120)  # Hz
_PHONE_CUT = (100, 350)
_LEAST_CUT = 25.0
_BUTTERWORTH = 1.4  # twice the damping of such a filter
_BAND_LIMIT = (3000, 7000)  # Hz
_BAND_LIMIT_POWERS = (6, 40)  # choices: a gentle slope or a wall
_OVERLOAD = (1.2, 3)  # times full scale
_GAIN_STEP = 256  # samples
_RECOVERY = (0.95, 0.995)  # the share of the envelope that is kept at each step
_GAIN_FLOOR = 0.05  # the level under which the gain rises no more
_GAIN_STRENGTH = (0.3, 0.8)  # the share of the changes in dB that is undone
_MP3_RATE = 16000  # Hz
_MP3_COMPRESSION = (0.5, 0.95)

# Probabilities
_P_INTERRUPTION = 0.15
_P_AUTOMATIC_GAIN = 0.12
_P_CLIPPING = 0.06
_P_MP3 = 0.1
_P_MADE_UP_ROOM = 0.5
_P_BAND_LIMIT = 0.15


@dataclass(frozen=True)
class Venue:
    """The ranges from which a recording's conditions are drawn."""

    reverberation: tuple[float, float]  # s to fall 60 dB
    wetness: tuple[float, float]  # dB of the reverberation over the direct sound
    background: tuple[float, float]  # dB of the noise over the music
    roughness: float  # 0 to 1: how uneven the microphone is, and how often something goes wrong


ANYWHERE = Venue(reverberation=(0.2, 2.0), wetness=(-22, 5), background=(-60, -15), roughness=1.0)
HALL = Venue(reverberation=(0.9, 2.6), wetness=(-12, 5), background=(-60, -30), roughness=0.4)
NEARBY = Venue(reverberation=(0.15, 0.9), wetness=(-26, -2), background=(-55, -18), roughness=0.9)


@dataclass(frozen=True)
class Surroundings:
    """Measured rooms and recorded noises. Formulas stand in for those that are not given."""

    rooms: Recordings = field(default_factory=Recordings)
    noises: Recordings = field(default_factory=Recordings)


def record(rng: Generator, dry: Array, notes: list[Note], venue: Venue, surroundings: Surroundings) -> Array:
    """The dry mix as a random microphone in a random room hears it."""
    length, level = len(dry), rms(dry) if dry.any() else 1.0
    sound = dry + level * noises.action(rng, length, notes)
    if rng.random() < _P_INTERRUPTION * venue.roughness or not notes:
        sound += level * noises.interruptions(rng, length, surroundings.noises, alone=not notes)

    room = room_response(rng, venue, surroundings.rooms)
    size = fft.next_fast_len(length + len(room), real=True)
    sound = fft.irfft(fft.rfft(sound, size) * fft.rfft(room, size) * _microphone(rng, size, venue), size)[:length]
    sound += rms(sound) * gain_between(rng, *venue.background) * noises.background(rng, length, surroundings.noises)

    sound = with_peak(sound, 1)
    if rng.random() < _P_AUTOMATIC_GAIN * venue.roughness:
        sound = _gain_control(rng, sound)
    if rng.random() < _P_CLIPPING * venue.roughness:
        sound = np.clip(sound * rng.uniform(*_OVERLOAD), -1, 1)
    sound = with_peak(sound, PEAK)
    return through_mp3(rng, sound) if rng.random() < _P_MP3 else sound


def through_small_body(rng: Generator, dry: Array, notes: list[Note]) -> Array:
    """A small loudspeaker, cabinet or soundbox, heard from near by.

    Resonances lift and sink single partials, the bass is missing, and every stroke lands with a thump.
    """
    size = fft.next_fast_len(len(dry) + RATE, real=True)
    hertz = np.maximum(fft.rfftfreq(size, 1 / RATE), 1)
    knots = np.arange(*_BODY_OCTAVES, rng.uniform(*_RESONANCE_SPACING))
    gain = 10 ** (np.interp(np.log2(hertz), knots, rng.normal(0, rng.uniform(*_RESONANCE_DEPTH), len(knots))) / 20)
    gain /= np.sqrt(1 + (rng.uniform(*_BODY_CUT) / hertz) ** pick(rng, *_BODY_CUT_POWERS))
    sound = fft.irfft(fft.rfft(dry, size) * gain.astype(np.float32), size)[: len(dry)]

    times = np.array([note.onset + rng.normal(0, _THUMP_JITTER) for note in notes])
    force = np.array(
        [(note.velocity / _USUAL_VELOCITY) ** _THUMP_CURVE * rng.uniform(*_THUMP_FACTOR) for note in notes]
    )
    spectrum = -rng.uniform(*_THUMP_SLOPE) * np.abs(OCTAVES - rng.uniform(*_THUMP_CENTRE)) + rng.normal(
        0, _THUMP_RIPPLE, len(OCTAVES)
    )
    thumps = bursts(rng, len(dry), times, force, rng.uniform(*_THUMP_TIME), spectrum)
    return sound + rms(sound) * gain_between(rng, *_THUMP_LEVEL) * thumps


def room_response(rng: Generator, venue: Venue, rooms: Recordings) -> Array:
    """An impulse response: the direct sound, early reflections, and a measured or made-up tail."""
    tail = rooms.draw(rng).copy()
    tail[:_DIRECT] = 0
    if not tail.any() or rng.random() < _P_MADE_UP_ROOM:
        tail = _diffuse_tail(rng, log_uniform(rng, *venue.reverberation))
    response = np.pad(tail / np.linalg.norm(tail) * gain_between(rng, *venue.wetness), (0, RATE // 20))
    count = int(rng.integers(*_REFLECTIONS))
    response[rng.integers(_FIRST_REFLECTION, int(_LAST_REFLECTION * RATE), count)] += rng.normal(
        0, rng.uniform(*_REFLECTION_LEVEL), count
    )
    response[0] += 1
    return response.astype(np.float32)


def _diffuse_tail(rng: Generator, reverberation: float) -> Array:
    """Noise that builds up, then dies away with its treble first."""
    t = seconds(int(reverberation * RATE))
    dark = coloured_noise(rng, len(t), _DARK_SLOPE * np.maximum(OCTAVES - KILOHERTZ, 0))
    bright = rng.standard_normal(len(t), np.float32)
    tail = dark * 10 ** (-3 * t / reverberation) + bright * 10 ** (-3 * t / reverberation / rng.uniform(*_TREBLE_TIME))
    return tail * np.minimum(t / rng.uniform(*_BUILD_UP), 1)


def _microphone(rng: Generator, size: int, venue: Venue) -> Array:
    """A frequency response: tilt and ripples, a low cut, and sometimes a telephone's band limit."""
    tilt, ripples = rng.normal(0, _TILT), rng.normal(0, rng.uniform(*_RIPPLE), len(OCTAVES))
    decibels = np.sqrt(venue.roughness) * (tilt * (OCTAVES - KILOHERTZ) + ripples)
    s = 1j * fft.rfftfreq(size, 1 / RATE).astype(np.float32)
    low = (
        pick(rng, rng.uniform(*_LOW_CUT), rng.uniform(*_PHONE_CUT))
        if rng.random() < venue.roughness / 2
        else _LEAST_CUT
    )
    response = bin_gains(decibels, size) * s**2 / (s**2 + _BUTTERWORTH * low * s + low**2)
    if rng.random() < _P_BAND_LIMIT * venue.roughness:
        response /= 1 + np.minimum(np.abs(s) / rng.uniform(*_BAND_LIMIT), 3) ** pick(rng, *_BAND_LIMIT_POWERS)
    return response


def _gain_control(rng: Generator, sound: Array) -> Array:
    """A phone's automatic gain: quick to turn down, slow to recover."""
    step, recovery = _GAIN_STEP, rng.uniform(*_RECOVERY)
    envelope = np.maximum.reduceat(np.abs(sound), np.arange(0, len(sound), step))
    for index in range(1, len(envelope)):
        envelope[index] = max(envelope[index], recovery * envelope[index - 1])
    gain = np.maximum(envelope, _GAIN_FLOOR) ** -rng.uniform(*_GAIN_STRENGTH)
    return sound * np.interp(np.arange(len(sound)) / step, np.arange(len(gain)), gain).astype(np.float32)


def through_mp3(rng: Generator, sound: Array) -> Array:
    """Encode at a low variable bit rate and decode. The codec's delay is undone by its own header."""
    file, rate = io.BytesIO(), _MP3_RATE
    soundfile.write(
        file, soxr.resample(sound, RATE, rate), rate, format="MP3", compression_level=rng.uniform(*_MP3_COMPRESSION)
    )
    file.seek(0)
    decoded = soxr.resample(soundfile.read(file, dtype="float32")[0], rate, RATE)
    return np.clip(np.pad(decoded, (0, RATE))[: len(sound)], -1, 1)
