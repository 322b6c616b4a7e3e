"""A singer who sings words: a channel vocoder, driven by the spectra of recorded syllables.

Speech or singing is cut into syllables at the dips of its level. Each note takes one: its consonant goes before the
onset, and its vowel is stretched over the note. Pulses at the note's pitch then pass through those spectra.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from amt_cli.music.note import Note
from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH
from amt_cli.runtime.arrays import TINY, Array, running_mean
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick, wander
from amt_cli.training.rendering.instruments.singer import WINDOW, bin_frequencies, filtered, glottal_pulses
from amt_cli.training.rendering.playing.intonation import CONTROL_RATE, LEGATO, Style, contour
from amt_cli.training.rendering.recordings import read_sound
from amt_cli.training.rendering.sound import RATE, seconds

_LONGEST_RECORDING = 360.0  # s
_VOWEL_BAND, _VOICED_BELOW = (250, 3000), 1500  # Hz
_DIP, _VOWEL, _FAINT = (
    4.0,
    5.0,
    18.0,
)  # dB: that part two syllables; under a peak, its vowel; under the loud ones, noise
_SHORTEST_VOWEL, _LONGEST_CONSONANT, _LONGEST_CODA = 8, 26, 16  # control steps
_AUDIBLE = 0.1  # of a vowel's amplitude; fainter voicing has no pitch in the truth

# Cutting syllables
_LOUD = 0.98  # the quantile of the level that stands for the loud syllables
_VOICED_VOWEL = 0.9  # its least voicing
_BEFORE_THE_DIP = 4  # control steps that a consonant may take
_UNVOICED = 0.15  # the share of the energy that lies low down in a hiss
_TO_VOICED = 0.3  # and what a fully voiced sound has more

# Singing them. A pair is a range that is drawn from, unless it says otherwise.
_APPROACHED_SHARE = (0, 0.7)  # of the long notes, where the style has none
_CONSONANT_DIP = (0, 2)  # semitones
_DIP_SPREAD = 0.7  # as a share of that
_DIP_PERIOD = 0.2  # s
_DIP_REACH = 4  # control steps either side over which it is smoothed
_HARMONIC_SHARPNESS = 8
_MOST_GAIN = 8  # for harmonics that miss the formants
_BREATH_LEVEL = (-32, -9)  # dB
_BREATH_CORNER = (800, 3000)  # Hz
_HISS_LEVEL = 0.8
_MELISMA_SHARES = (0.05, 0.15, 0.3, 0.6)  # choices, of the joined notes
_CONSONANT_FACTOR = (0.7, 1.3)  # of its length
_MOST_FOR_A_CONSONANT = 0.35  # share of the time since the last onset
_USUAL_VELOCITY = 90
_VELOCITY_CURVE = 1.5  # amplitude ~ velocity ** curve
_SYLLABLE_LEVEL = (-3, 3)  # dB
_CODAS_IN_A_NOTE = 5  # that fit, at the least
_FADE = (0, 0.7)  # the share of a vowel's amplitude that is lost by its end
_FADE_LATENESS = (1, 5)  # a power of the time

# The throat
_LOW_AND_HIGH_VOICE = (110, 400)  # Hz
_THEIR_FORMANTS = (0.95, 1.12)  # against the speaker's
_FORMANT_FACTOR = (0.9, 1.1)
_EFFORT_UP_TO = 3000  # Hz
_EFFORT_FROM = 500  # Hz
_EFFORT_SLOPE = (-0.5, 0.9)  # in units of 6 dB an octave
_RING = (0, 2)  # the gain that a singer's formant adds
_RING_CENTRE = (2500, 3400)  # Hz
_RING_WIDTH = 500  # Hz
_EVENING = 0.7  # the share of the change in level that is undone
_JITTER = (0.001, 0.012)  # the spread of the frequency, as a share of it
_SHIMMER = (0.01, 0.15)  # the same of the amplitude
_ROUGHNESS = (0, 0, 0, 0.15, 0.4)  # choices of the subharmonic's depth
_ROUGHNESS_PERIOD = 0.3  # s


class Syllable(NamedTuple):
    """Spectral envelopes, each (bins, control steps), against the vowel's level."""

    consonant: Array
    vowel: Array
    coda: Array


class Singing(NamedTuple):
    sound: Array
    notes: list[Note]
    pitch: Array  # MIDI numbers at the control rate; NaN where the voice has none


@cache
def syllables_of(path: Path) -> list[Syllable]:
    sound = read_sound(path, _LONGEST_RECORDING)
    if len(sound) < WINDOW:
        return []
    power = np.abs(signal.stft(sound, nperseg=WINDOW, noverlap=WINDOW - RATE // CONTROL_RATE)[2]) ** 2
    envelopes = np.sqrt(running_mean(running_mean(running_mean(power, 1).T, 2), 1).T)  # blurred over the harmonics
    hertz = bin_frequencies()[:, 0]
    in_band = power[(hertz > _VOWEL_BAND[0]) & (hertz < _VOWEL_BAND[1])].sum(axis=0)
    return list(_cut(envelopes, 10 * np.log10(running_mean(in_band, 3) + TINY)))


def _cut(envelopes: Array, level: Array) -> Iterator[Syllable]:
    tops, _ = signal.find_peaks(level, height=np.quantile(level, _LOUD) - _FAINT, prominence=_DIP)
    dips = [start + int(level[start:stop].argmin()) for start, stop in pairwise([0, *tops, len(level)])]
    for top, (start, stop) in zip(tops, pairwise(dips), strict=True):
        first, last = start + np.flatnonzero(level[start : stop + 1] > level[top] - _VOWEL)[[0, -1]]
        if last - first >= _SHORTEST_VOWEL and np.median(_voicing(envelopes[:, first:last])) > _VOICED_VOWEL:
            scale = np.median(np.linalg.norm(envelopes[:, first:last], axis=0))
            edges = (
                max(start - _BEFORE_THE_DIP, first - _LONGEST_CONSONANT, 0),
                first,
                last,
                min(stop, last + _LONGEST_CODA),
            )
            yield Syllable(*(envelopes[:, a:b] / scale for a, b in pairwise(edges)))


def _voicing(envelopes: Array) -> Array:
    """0 to 1 for each step. Voiced sounds have most of their energy low down."""
    power = envelopes**2
    low = power[bin_frequencies()[:, 0] < _VOICED_BELOW].sum(axis=0) / (power.sum(axis=0) + TINY)
    return np.clip((low - _UNVOICED) / _TO_VOICED, 0, 1)


def sing_words(rng: Generator, line: Sequence[Note], words: Sequence[Syllable], tuning: float, length: int) -> Singing:
    """A note is written from where its vowel begins. `tuning` is in semitones from concert pitch."""
    times = np.arange(length * CONTROL_RATE // RATE + 2) / CONTROL_RATE
    if not line:
        return Singing(np.zeros(length, np.float32), [], np.full(len(times), np.nan))
    notes, envelopes, is_consonant = _articulated(rng, line, words, len(times))
    style = pick(rng, Style.of_pop_singer, Style.of_pop_singer, Style.of_singer)(rng)
    style = replace(style, approaches=style.approaches or rng.uniform(*_APPROACHED_SHARE))
    pitch = contour(rng, notes, style, times) + tuning
    pitch -= rng.uniform(*_CONSONANT_DIP) * running_mean(
        is_consonant * (1 + _DIP_SPREAD * wander(rng, times, _DIP_PERIOD)), _DIP_REACH
    )  # as in speech
    hertz = CONCERT_PITCH * 2 ** ((pitch - CONCERT_KEY) / 12)
    voicing = _voicing(envelopes)
    envelopes = _in_another_throat(rng, envelopes, float(np.median(hertz)))

    # The harmonics take up the envelope's whole level, wherever they fall on its formants.
    harmonics = np.cos(np.pi * bin_frequencies() / hertz.astype(np.float32)) ** _HARMONIC_SHARPNESS * (
        bin_frequencies() > hertz / 2
    )
    caught = np.sqrt((envelopes**2 * harmonics).sum(axis=0) / harmonics.mean(axis=0))
    level = np.linalg.norm(envelopes, axis=0)
    voiced = envelopes * (voicing * np.minimum(level / (caught + TINY), _MOST_GAIN))
    breath = gain_between(rng, *_BREATH_LEVEL) * np.minimum(bin_frequencies() / rng.uniform(*_BREATH_CORNER), 2)
    sound = filtered(_glottis(rng, hertz, times, length), voiced)
    sound += filtered(rng.standard_normal(length, np.float32), envelopes * (breath + _HISS_LEVEL * (1 - voicing)))
    is_pitched = running_mean((level * voicing > _AUDIBLE * np.median(level[level > 0])).astype(float), 2) > 0.5
    return Singing(sound, notes, np.where(is_pitched, pitch, np.nan))


def _articulated(
    rng: Generator, line: Sequence[Note], words: Sequence[Syllable], steps: int
) -> tuple[list[Note], Array, Array]:
    """The notes, which make room for the consonants; the envelopes; and which steps are consonants."""
    melisma, notes = pick(rng, *_MELISMA_SHARES), list(line)
    sung: list[tuple[Syllable, int | None]] = []  # with the steps of its consonant; None carries the last vowel on
    for index, note in enumerate(line):
        before = notes[index - 1] if index else Note(-1, -0.5, 0)
        if note.onset - before.offset < LEGATO and note.pitch != before.pitch and rng.random() < melisma:
            sung.append((sung[-1][0], None))
            continue
        syllable = words[int(rng.integers(len(words)))]
        lead = min(
            syllable.consonant.shape[1] * rng.uniform(*_CONSONANT_FACTOR),
            _MOST_FOR_A_CONSONANT * CONTROL_RATE * (note.onset - before.onset),
        )
        sung.append((syllable, int(lead)))
        if index:
            notes[index - 1] = before._replace(offset=min(before.offset, note.onset - int(lead) / CONTROL_RATE))

    envelopes, is_consonant = np.zeros((len(bin_frequencies()), steps), np.float32), np.zeros(steps)
    for note, (syllable, lead_steps), (_, next_lead) in zip(notes, sung, [*sung[1:], (None, 0)], strict=True):
        onset, offset = (round(time * CONTROL_RATE) for time in (note.onset, note.offset))
        level = (note.velocity / _USUAL_VELOCITY) ** _VELOCITY_CURVE * gain_between(rng, *_SYLLABLE_LEVEL)
        coda = 0 if next_lead is None else min(syllable.coda.shape[1], (offset - onset) // _CODAS_IN_A_NOTE)
        first = onset - min(lead_steps or 0, onset)
        vowel = syllable.vowel if lead_steps is not None else syllable.vowel[:, syllable.vowel.shape[1] // 2 :]
        fading = 1 - rng.uniform(*_FADE) * np.linspace(0, 1, offset - onset) ** rng.uniform(*_FADE_LATENESS)
        envelopes[:, first:onset] = level * _stretched(syllable.consonant, onset - first)
        body = np.hstack([_stretched(vowel, offset - onset - coda), _stretched(syllable.coda, coda)])
        envelopes[:, onset:offset] = level * body * fading
        is_consonant[first:onset] = 1
    return notes, running_mean(envelopes, 2), is_consonant


def _stretched(envelopes: Array, steps: int) -> Array:
    if not envelopes.shape[1]:
        return np.zeros((len(envelopes), steps), np.float32)
    return envelopes[:, np.linspace(0, envelopes.shape[1] - 1, steps).round().astype(int)]


def _in_another_throat(rng: Generator, envelopes: Array, usual_hertz: float) -> Array:
    """Formants are moved, and the whole is made brighter, as a raised voice is."""
    hertz = bin_frequencies()
    size = np.interp(usual_hertz, _LOW_AND_HIGH_VOICE, _THEIR_FORMANTS) * rng.uniform(*_FORMANT_FACTOR)
    moved = envelopes[(np.arange(len(hertz)) / size).round().astype(int).clip(0, len(hertz) - 1)]
    effort = (1 + np.minimum(hertz, _EFFORT_UP_TO) / _EFFORT_FROM) ** rng.uniform(*_EFFORT_SLOPE)
    ring = 1 + pick(rng, 0, rng.uniform(*_RING)) * np.exp(-(((hertz - rng.uniform(*_RING_CENTRE)) / _RING_WIDTH) ** 2))
    changed = moved * (effort * ring).astype(np.float32)
    evening = (np.linalg.norm(envelopes, axis=0) / (np.linalg.norm(changed, axis=0) + TINY)) ** _EVENING
    return changed * evening


def _glottis(rng: Generator, hertz: Array, times: Array, length: int) -> Array:
    """Pulses with jitter and shimmer, and in a rough voice with stretches of subharmonics."""

    def at_samples(curve: Array) -> Array:
        return np.interp(seconds(length), times, curve).astype(np.float32)

    fundamental = at_samples(hertz * (1 + log_uniform(rng, *_JITTER) * rng.standard_normal(len(times))))
    shimmer = at_samples(1 + log_uniform(rng, *_SHIMMER) * rng.standard_normal(len(times)))
    roughness = at_samples(pick(rng, *_ROUGHNESS) * wander(rng, times, _ROUGHNESS_PERIOD).clip(0, 2))
    subharmonic = np.sin(np.pi * (np.cumsum(fundamental / RATE, dtype=float) % 2) + 1).astype(np.float32)
    return glottal_pulses(fundamental) * shimmer * (1 + roughness * subharmonic)
