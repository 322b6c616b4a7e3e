"""A synthetic singer: pulses and breath through moving formants, in syllables.

Banks of sung notes hold one vowel and no consonants, and it is the consonants that part a singer's notes.
A note is written from where its vowel begins to where that ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from amt_cli.arrays import Array, running_mean
from amt_cli.music.note import Note
from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH
from amt_cli.rendering.chance import gain_between, pick, wander
from amt_cli.rendering.playing.intonation import CONTROL_RATE, LEGATO, Style, contour
from amt_cli.rendering.sound import KILOHERTZ, OCTAVES, RATE, bursts, coloured_noise, falling_spectrum, rms, seconds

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
    hertz = CONCERT_PITCH * 2 ** (semitones / 12) * (1 + rng.uniform(0.0005, 0.004) * rng.standard_normal(len(times)))

    def at_samples(curve: Array) -> Array:
        return np.interp(seconds(length), times, curve).astype(np.float32)

    pulses = glottal_pulses(at_samples(hertz))
    breath = coloured_noise(rng, length, 7 * np.minimum(OCTAVES - KILOHERTZ - 1, 0))
    source = pulses + gain_between(rng, -38, -8) * breath
    tract_size = np.interp(np.median(hertz), (110, 330), (1.0, 1.2)) * rng.uniform(0.92, 1.08)
    vowels = filtered(source, _tract(rng, tract_size * voice.formants, tract_size))
    vowels /= np.sqrt(at_samples(_local_power(vowels, len(times)))) ** rng.uniform(0.7, 1)
    hiss = filtered(rng.standard_normal(length, np.float32), _hiss_spectra(voice.hiss_centre))
    sound = vowels / rms(vowels) * at_samples(voice.voicing) + hiss / rms(hiss) * at_samples(voice.hiss)
    return sound + _puffs(rng, line, length), line, np.where(voice.voicing > _AUDIBLE, semitones + CONCERT_KEY, np.nan)


def _puffs(rng: Generator, line: Sequence[Note], length: int) -> Array:
    """Breath that strikes a near microphone as some notes begin or end."""
    share = pick(rng, 0, 0.1, 0.3)
    times = np.array(
        [time - rng.uniform(0, 0.1) for note in line for time in (note.onset, note.offset) if rng.random() < share]
    )
    gains = rng.exponential(0.5, len(times))
    return bursts(rng, length, times, gains, rng.uniform(0.01, 0.05), falling_spectrum(rng, 4, 10))


def _syllables(rng: Generator, line: Sequence[Note]) -> tuple[list[Note], list[_Consonant | None]]:
    """Give notes their consonants, and end each note where the next one's begins."""
    choices = pick(rng, _CONSONANTS, _CONSONANTS, _CONSONANTS, (pick(rng, *_CONSONANTS),))
    melisma, notes = pick(rng, 0, 0, 0.15, 0.4, 0.9), list(line)
    consonants: list[_Consonant | None] = []
    for index, note in enumerate(line):
        before = notes[index - 1] if index else Note(-1, -0.5, 0)
        if rng.random() < melisma and (note.pitch != before.pitch or note.onset - before.offset > 2 * LEGATO):
            consonants.append(None)
            continue
        consonant = pick(rng, *choices)
        length = min(consonant.length * rng.uniform(0.6, 1.5), 0.35 * (note.onset - before.onset))
        consonants.append(consonant._replace(length=length, voicing=consonant.voicing * rng.uniform(0.4, 1.4)))
        if index:
            notes[index - 1] = before._replace(offset=min(before.offset, note.onset - length))
    return notes, consonants


def _articulate(
    rng: Generator, line: Sequence[Note], consonants: Sequence[_Consonant | None], times: Array
) -> _Articulation:
    voicing, hiss, centre = np.zeros(len(times)), np.zeros(len(times)), np.full(len(times), 3000.0)
    vowels = pick(rng, _VOWELS, _VOWELS, _VOWELS, _VOWELS, (pick(rng, *_VOWELS),), (_HUM.formants,))
    vowel, hiss_gain = pick(rng, *vowels), gain_between(rng, -10, 4)
    formants = np.tile(np.array(vowel, float)[:, None], len(times))
    for note, consonant in zip(line, consonants, strict=True):
        level = (note.velocity / 90) ** 1.5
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
        fading = 1 - rng.uniform(0, 0.8) * progress ** rng.uniform(1, 6)
        growing = 1 - rng.uniform(0, 0.6) * np.exp(-(times[onset:offset] - note.onset) / rng.uniform(0.02, 0.12))
        voicing[onset:offset] = level * growing * fading
    voicing *= np.exp(0.15 * wander(rng, times, 0.25) + rng.uniform(0, 0.04) * rng.standard_normal(len(times)))
    smooth_voicing = running_mean(running_mean(voicing, int(rng.integers(1, 5))), 1)
    return _Articulation(smooth_voicing, running_mean(hiss, 2), centre, running_mean(formants, 5))


def glottal_pulses(hertz: Array) -> Array:
    """Equal harmonics of a moving fundamental, at unit level: the Dirichlet kernel."""
    half_phase = np.pi * (np.cumsum(hertz / RATE, dtype=float) % 1) + 1e-6
    count = np.maximum(np.floor(_HIGHEST_HARMONIC / hertz), 1)
    return ((np.sin((2 * count + 1) * half_phase) / np.sin(half_phase) - 1) / np.sqrt(2 * count)).astype(np.float32)


def bin_frequencies() -> Array:
    return np.fft.rfftfreq(WINDOW, 1 / RATE).astype(np.float32)[:, None]


def _tract(rng: Generator, formants: Array, size: float) -> Array:
    """The gains, (bins, steps), of the glottis's slope and five resonances in series."""
    f, broad = bin_frequencies(), rng.uniform(0.9, 2.2)
    gains = (1 + (f / rng.uniform(150, 400)) ** 2) ** -rng.uniform(0.25, 0.9)
    for centre, width in zip([*formants, *(size * np.array(_UPPER_FORMANTS))], _BANDWIDTHS, strict=True):
        resonance = centre**2 / np.hypot(centre**2 - f**2, broad * width * f)
        gains = gains * np.maximum(resonance, 0.12)  # the floor stands for the formants above these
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
    power = running_mean(np.add.reduceat(sound**2, edges), 6)
    return power / power.mean() + 1e-4
