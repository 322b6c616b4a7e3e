"""A synthetic singer: pulses and breath through moving formants, in syllables.

Banks of sung notes hold one vowel and no consonants, and it is the consonants that part a singer's notes.
A note is written from where its vowel begins to where that ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from amt_cli.music.note import Note
from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH
from amt_cli.runtime.arrays import Array, running_mean
from amt_cli.training.rendering.chance import gain_between, pick, wander
from amt_cli.training.rendering.playing.intonation import CONTROL_RATE, LEGATO, Style, contour
from amt_cli.training.rendering.sound import (
    KILOHERTZ,
    OCTAVES,
    RATE,
    bursts,
    coloured_noise,
    falling_spectrum,
    rms,
    seconds,
)

Formants = tuple[float, float, float]  # Hz, in a man's voice

_VOWELS: tuple[Formants, ...] = (
    (730, 1150, 2500),  # a
    (650, 1600, 2500),
    (450, 1950, 2600),  # e
    (290, 2200, 2950),  # i
    (480, 820, 2550),  # o
    (320, 760, 2350),  # u
    (500, 1350, 2450),
)
_UPPER_FORMANTS = (3400, 4400)
_BANDWIDTHS = (80, 100, 140, 200, 280)  # Hz
WINDOW = 440  # samples in a frame of the moving filter; a quarter of it is about a control step
_HIGHEST_HARMONIC = 8000  # Hz
_AUDIBLE = 0.08  # of a vowel's amplitude; fainter voicing has no pitch in the truth

# The voice. A pair is a range that is drawn from, unless it says otherwise.
_JITTER = (0.0005, 0.004)  # the spread of the frequency, as a share of it
_BREATH_SLOPE = 7  # dB an octave, under 2 kHz
_BREATH_LEVEL = (-38, -8)  # dB against the pulses
_LOW_AND_HIGH_VOICE = (110, 330)  # Hz
_THEIR_FORMANTS = (1.0, 1.2)  # against a man's
_FORMANT_FACTOR = (0.92, 1.08)
_EVENING = (0.7, 1)  # the share of the vowels' changes in level that is undone
_BANDWIDTH_FACTOR = (0.9, 2.2)
_GLOTTAL_CORNER = (150, 400)  # Hz
_GLOTTAL_SLOPE = (0.25, 0.9)  # in units of 12 dB an octave
_LEAST_RESONANCE = 0.12
_POWER_REACH = 6  # control steps either side
_LEAST_POWER = 1e-4  # against the mean

# Syllables
_MELISMA_SHARES = (0, 0, 0.15, 0.4, 0.9)  # choices, of the notes
_CONSONANT_FACTOR = (0.6, 1.5)  # of its length
_MOST_FOR_A_CONSONANT = 0.35  # share of the time since the last onset
_VOICING_FACTOR = (0.4, 1.4)
_FIRST_HISS = 3000.0  # Hz
_HISS_LEVEL = (-10, 4)  # dB
_USUAL_VELOCITY = 90
_VELOCITY_CURVE = 1.5  # amplitude ~ velocity ** curve
_FADE = (0, 0.8)  # the share of a vowel's amplitude that is lost by its end
_FADE_LATENESS = (1, 6)  # a power of the time
_GROWTH = (0, 0.6)  # the share that it lacks at its start
_GROWTH_TIME = (0.02, 0.12)  # s
_SWELL = 0.15  # the spread of the log amplitude
_SWELL_PERIOD = 0.25  # s
_SHIMMER = (0, 0.04)  # the same from one control step to the next
_VOICING_REACH = (1, 5)  # control steps either side over which it is smoothed
_FORMANT_REACH = 5

# Puffs of breath
_PUFFED_SHARES = (0, 0.1, 0.3)  # choices, of the notes' beginnings and ends
_PUFF_LEAD = (0, 0.1)  # s
_PUFF_LEVEL = 0.5  # its mean
_PUFF_TIME = (0.01, 0.05)  # s
_PUFF_SLOPE = (4, 10)  # dB an octave


class _Consonant(NamedTuple):
    length: float  # s
    voicing: float  # against the vowel's
    hiss: float
    hiss_centre: float  # Hz
    formants: Formants


_HUM = _Consonant(0.1, 0.35, 0, 1000, (250, 1000, 2200))
_CONSONANTS = (
    _HUM,  # m, n
    _Consonant(0.07, 0.45, 0, 1000, (330, 1250, 2700)),  # l
    _Consonant(0.08, 0.4, 0.01, 3000, (320, 1150, 1650)),  # r
    _Consonant(0.06, 0.03, 0.08, 3500, (250, 1700, 2600)),  # d, b
    _Consonant(0.08, 0, 0.15, 4000, (350, 1700, 2600)),  # t, k
    _Consonant(0.13, 0, 0.25, 6500, (320, 1500, 2600)),  # s
    _Consonant(0.13, 0, 0.25, 3500, (300, 1900, 2600)),  # sh
    _Consonant(0.1, 0, 0.05, 5000, (320, 1000, 2300)),  # f
    _Consonant(0.06, 0.15, 0.06, 1500, (550, 1400, 2500)),  # h
)


class _Articulation(NamedTuple):
    """Curves at the control rate."""

    voicing: Array
    hiss: Array
    hiss_centre: Array
    formants: Array  # (3, steps)


def sing(rng: Generator, line: Sequence[Note], tuning: float, length: int) -> tuple[Array, list[Note]]:
    """The sound of one line, and its notes, which make room for the consonants."""
    return sing_with_pitch(rng, line, tuning, length)[:2]


def sing_with_pitch(
    rng: Generator, line: Sequence[Note], tuning: float, length: int
) -> tuple[Array, list[Note], Array]:
    """Also its pitch: MIDI numbers at the control rate, and NaN where it has none."""
    times = np.arange(length * CONTROL_RATE // RATE + 2) / CONTROL_RATE
    if not line:
        return np.zeros(length, np.float32), [], np.full(len(times), np.nan)
    line, consonants = _syllables(rng, line)
    voice = _articulate(rng, line, consonants, times)
    semitones = contour(rng, line, Style.of_singer(rng), times) + tuning - CONCERT_KEY
    hertz = CONCERT_PITCH * 2 ** (semitones / 12) * (1 + rng.uniform(*_JITTER) * rng.standard_normal(len(times)))

    def at_samples(curve: Array) -> Array:
        return np.interp(seconds(length), times, curve).astype(np.float32)

    pulses = glottal_pulses(at_samples(hertz))
    breath = coloured_noise(rng, length, _BREATH_SLOPE * np.minimum(OCTAVES - KILOHERTZ - 1, 0))
    source = pulses + gain_between(rng, *_BREATH_LEVEL) * breath
    tract_size = np.interp(np.median(hertz), _LOW_AND_HIGH_VOICE, _THEIR_FORMANTS) * rng.uniform(*_FORMANT_FACTOR)
    vowels = filtered(source, _tract(rng, tract_size * voice.formants, tract_size))
    vowels /= np.sqrt(at_samples(_local_power(vowels, len(times)))) ** rng.uniform(*_EVENING)
    hiss = filtered(rng.standard_normal(length, np.float32), _hiss_spectra(voice.hiss_centre))
    sound = vowels / rms(vowels) * at_samples(voice.voicing) + hiss / rms(hiss) * at_samples(voice.hiss)
    return sound + _puffs(rng, line, length), line, np.where(voice.voicing > _AUDIBLE, semitones + CONCERT_KEY, np.nan)


def _puffs(rng: Generator, line: Sequence[Note], length: int) -> Array:
    """Breath that strikes a near microphone as some notes begin or end."""
    share = pick(rng, *_PUFFED_SHARES)
    times = np.array(
        [time - rng.uniform(*_PUFF_LEAD) for note in line for time in (note.onset, note.offset) if rng.random() < share]
    )
    gains = rng.exponential(_PUFF_LEVEL, len(times))
    return bursts(rng, length, times, gains, rng.uniform(*_PUFF_TIME), falling_spectrum(rng, *_PUFF_SLOPE))


def _syllables(rng: Generator, line: Sequence[Note]) -> tuple[list[Note], list[_Consonant | None]]:
    """Give notes their consonants, and end each note where the next one's begins."""
    choices = pick(rng, _CONSONANTS, _CONSONANTS, _CONSONANTS, (pick(rng, *_CONSONANTS),))
    melisma, notes = pick(rng, *_MELISMA_SHARES), list(line)
    consonants: list[_Consonant | None] = []
    for index, note in enumerate(line):
        before = notes[index - 1] if index else Note(-1, -0.5, 0)
        if rng.random() < melisma and (note.pitch != before.pitch or note.onset - before.offset > 2 * LEGATO):
            consonants.append(None)
            continue
        consonant = pick(rng, *choices)
        length = min(
            consonant.length * rng.uniform(*_CONSONANT_FACTOR), _MOST_FOR_A_CONSONANT * (note.onset - before.onset)
        )
        consonants.append(consonant._replace(length=length, voicing=consonant.voicing * rng.uniform(*_VOICING_FACTOR)))
        if index:
            notes[index - 1] = before._replace(offset=min(before.offset, note.onset - length))
    return notes, consonants


def _articulate(
    rng: Generator, line: Sequence[Note], consonants: Sequence[_Consonant | None], times: Array
) -> _Articulation:
    voicing, hiss, centre = np.zeros(len(times)), np.zeros(len(times)), np.full(len(times), _FIRST_HISS)
    vowels = pick(rng, _VOWELS, _VOWELS, _VOWELS, _VOWELS, (pick(rng, *_VOWELS),), (_HUM.formants,))
    vowel, hiss_gain = pick(rng, *vowels), gain_between(rng, *_HISS_LEVEL)
    formants = np.tile(np.array(vowel, float)[:, None], len(times))
    for note, consonant in zip(line, consonants, strict=True):
        level = (note.velocity / _USUAL_VELOCITY) ** _VELOCITY_CURVE
        onset, offset = np.searchsorted(times, (note.onset, note.offset))
        if consonant:
            before = slice(np.searchsorted(times, note.onset - consonant.length), onset)
            voicing[before], hiss[before] = level * consonant.voicing, level * hiss_gain * consonant.hiss
            centre[before.start :], formants[:, before] = consonant.hiss_centre, np.array(consonant.formants)[:, None]
            vowel = pick(rng, *vowels)
        end_vowel = pick(rng, vowel, vowel, pick(rng, *vowels))  # a diphthong
        progress = np.linspace(0, 1, offset - onset)
        formants[:, onset:] = np.array(end_vowel)[:, None]
        formants[:, onset:offset] = np.outer(vowel, 1 - progress**2) + np.outer(end_vowel, progress**2)
        fading = 1 - rng.uniform(*_FADE) * progress ** rng.uniform(*_FADE_LATENESS)
        growing = 1 - rng.uniform(*_GROWTH) * np.exp(-(times[onset:offset] - note.onset) / rng.uniform(*_GROWTH_TIME))
        voicing[onset:offset] = level * growing * fading
    voicing *= np.exp(
        _SWELL * wander(rng, times, _SWELL_PERIOD) + rng.uniform(*_SHIMMER) * rng.standard_normal(len(times))
    )
    smooth_voicing = running_mean(running_mean(voicing, int(rng.integers(*_VOICING_REACH))), 1)
    return _Articulation(smooth_voicing, running_mean(hiss, 2), centre, running_mean(formants, _FORMANT_REACH))


def glottal_pulses(hertz: Array) -> Array:
    """Equal harmonics of a moving fundamental, at unit level: the Dirichlet kernel."""
    half_phase = np.pi * (np.cumsum(hertz / RATE, dtype=float) % 1) + 1e-6
    count = np.maximum(np.floor(_HIGHEST_HARMONIC / hertz), 1)
    return ((np.sin((2 * count + 1) * half_phase) / np.sin(half_phase) - 1) / np.sqrt(2 * count)).astype(np.float32)


def bin_frequencies() -> Array:
    return np.fft.rfftfreq(WINDOW, 1 / RATE).astype(np.float32)[:, None]


def _tract(rng: Generator, formants: Array, size: float) -> Array:
    """The gains, (bins, steps), of the glottis's slope and five resonances in series."""
    f, broad = bin_frequencies(), rng.uniform(*_BANDWIDTH_FACTOR)
    gains = (1 + (f / rng.uniform(*_GLOTTAL_CORNER)) ** 2) ** -rng.uniform(*_GLOTTAL_SLOPE)
    for centre, width in zip([*formants, *(size * np.array(_UPPER_FORMANTS))], _BANDWIDTHS, strict=True):
        resonance = centre**2 / np.hypot(centre**2 - f**2, broad * width * f)
        gains = gains * np.maximum(resonance, _LEAST_RESONANCE)  # the floor stands for the formants above these
    return gains


def _hiss_spectra(centres: Array) -> Array:
    return 1 / (1 + (2 * np.log2((bin_frequencies() + 1) / centres)) ** 2)


def filtered(sound: Array, gains: Array) -> Array:
    """Through a filter that moves: `gains` is (bins, control steps)."""
    _, times, spectra = signal.stft(sound, RATE, nperseg=WINDOW, noverlap=3 * WINDOW // 4)
    steps = np.minimum(np.round(times * CONTROL_RATE).astype(int), gains.shape[1] - 1)
    _, result = signal.istft(spectra * gains[:, steps].astype(np.float32), nperseg=WINDOW, noverlap=3 * WINDOW // 4)
    return result[: len(sound)]


def _local_power(sound: Array, steps: int) -> Array:
    """At the control rate, over 60 ms: a harmonic on a formant would else be far louder than one beside it."""
    edges = np.minimum(np.arange(steps) * RATE // CONTROL_RATE, len(sound) - 1)
    power = running_mean(np.add.reduceat(sound**2, edges), _POWER_REACH)
    return power / power.mean() + _LEAST_POWER
