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

from amt_cli.arrays import TINY, Array, running_mean
from amt_cli.music.note import Note
from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH
from amt_cli.rendering.chance import gain_between, log_uniform, pick, wander
from amt_cli.rendering.instruments.singer import WINDOW, bin_frequencies, filtered, glottal_pulses
from amt_cli.rendering.playing.intonation import CONTROL_RATE, LEGATO, Style, contour
from amt_cli.rendering.recordings import read_sound
from amt_cli.rendering.sound import RATE, seconds

_LONGEST_RECORDING = 360.0  # s
_VOWEL_BAND, _VOICED_BELOW = (250, 3000), 1500  # Hz
_DIP, _VOWEL, _FAINT = (
    4.0,
    5.0,
    18.0,
)  # dB: that part two syllables; under a peak, its vowel; under the loud ones, noise
_SHORTEST_VOWEL, _LONGEST_CONSONANT, _LONGEST_CODA = 8, 26, 16  # control steps
_AUDIBLE = 0.1  # of a vowel's amplitude; fainter voicing has no pitch in the truth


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
    tops, _ = signal.find_peaks(level, height=np.quantile(level, 0.98) - _FAINT, prominence=_DIP)
    dips = [start + int(level[start:stop].argmin()) for start, stop in pairwise([0, *tops, len(level)])]
    for top, (start, stop) in zip(tops, pairwise(dips), strict=True):
        first, last = start + np.flatnonzero(level[start : stop + 1] > level[top] - _VOWEL)[[0, -1]]
        if last - first >= _SHORTEST_VOWEL and np.median(_voicing(envelopes[:, first:last])) > 0.9:
            scale = np.median(np.linalg.norm(envelopes[:, first:last], axis=0))
            edges = max(start - 4, first - _LONGEST_CONSONANT, 0), first, last, min(stop, last + _LONGEST_CODA)
            yield Syllable(*(envelopes[:, a:b] / scale for a, b in pairwise(edges)))


def _voicing(envelopes: Array) -> Array:
    """0 to 1 for each step. Voiced sounds have most of their energy low down."""
    power = envelopes**2
    low = power[bin_frequencies()[:, 0] < _VOICED_BELOW].sum(axis=0) / (power.sum(axis=0) + TINY)
    return np.clip((low - 0.15) / 0.3, 0, 1)


def sing_words(rng: Generator, line: Sequence[Note], words: Sequence[Syllable], tuning: float, length: int) -> Singing:
    """A note is written from where its vowel begins. `tuning` is in semitones from concert pitch."""
    times = np.arange(length * CONTROL_RATE // RATE + 2) / CONTROL_RATE
    if not line:
        return Singing(np.zeros(length, np.float32), [], np.full(len(times), np.nan))
    notes, envelopes, is_consonant = _articulated(rng, line, words, len(times))
    style = pick(rng, Style.of_pop_singer, Style.of_pop_singer, Style.of_singer)(rng)
    style = replace(style, approaches=style.approaches or rng.uniform(0, 0.7))
    pitch = contour(rng, notes, style, times) + tuning
    pitch -= rng.uniform(0, 2) * running_mean(is_consonant * (1 + 0.7 * wander(rng, times, 0.2)), 4)  # as in speech
    hertz = CONCERT_PITCH * 2 ** ((pitch - CONCERT_KEY) / 12)
    voicing = _voicing(envelopes)
    envelopes = _in_another_throat(rng, envelopes, float(np.median(hertz)))

    # The harmonics take up the envelope's whole level, wherever they fall on its formants.
    harmonics = np.cos(np.pi * bin_frequencies() / hertz.astype(np.float32)) ** 8 * (bin_frequencies() > hertz / 2)
    caught = np.sqrt((envelopes**2 * harmonics).sum(axis=0) / harmonics.mean(axis=0))
    level = np.linalg.norm(envelopes, axis=0)
    voiced = envelopes * (voicing * np.minimum(level / (caught + TINY), 8))
    breath = gain_between(rng, -32, -9) * np.minimum(bin_frequencies() / rng.uniform(800, 3000), 2)
    sound = filtered(_glottis(rng, hertz, times, length), voiced)
    sound += filtered(rng.standard_normal(length, np.float32), envelopes * (breath + 0.8 * (1 - voicing)))
    is_pitched = running_mean((level * voicing > _AUDIBLE * np.median(level[level > 0])).astype(float), 2) > 0.5
    return Singing(sound, notes, np.where(is_pitched, pitch, np.nan))


def _articulated(
    rng: Generator, line: Sequence[Note], words: Sequence[Syllable], steps: int
) -> tuple[list[Note], Array, Array]:
    """The notes, which make room for the consonants; the envelopes; and which steps are consonants."""
    melisma, notes = pick(rng, 0.05, 0.15, 0.3, 0.6), list(line)
    sung: list[tuple[Syllable, int | None]] = []  # with the steps of its consonant; None carries the last vowel on
    for index, note in enumerate(line):
        before = notes[index - 1] if index else Note(-1, -0.5, 0)
        if note.onset - before.offset < LEGATO and note.pitch != before.pitch and rng.random() < melisma:
            sung.append((sung[-1][0], None))
            continue
        syllable = words[int(rng.integers(len(words)))]
        lead = min(
            syllable.consonant.shape[1] * rng.uniform(0.7, 1.3), 0.35 * CONTROL_RATE * (note.onset - before.onset)
        )
        sung.append((syllable, int(lead)))
        if index:
            notes[index - 1] = before._replace(offset=min(before.offset, note.onset - int(lead) / CONTROL_RATE))

    envelopes, is_consonant = np.zeros((len(bin_frequencies()), steps), np.float32), np.zeros(steps)
    for note, (syllable, lead_steps), (_, next_lead) in zip(notes, sung, [*sung[1:], (None, 0)], strict=True):
        onset, offset = (round(time * CONTROL_RATE) for time in (note.onset, note.offset))
        level = (note.velocity / 90) ** 1.5 * gain_between(rng, -3, 3)
        coda = 0 if next_lead is None else min(syllable.coda.shape[1], (offset - onset) // 5)
        first = onset - min(lead_steps or 0, onset)
        vowel = syllable.vowel if lead_steps is not None else syllable.vowel[:, syllable.vowel.shape[1] // 2 :]
        fading = 1 - rng.uniform(0, 0.7) * np.linspace(0, 1, offset - onset) ** rng.uniform(1, 5)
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
    size = np.interp(usual_hertz, (110, 400), (0.95, 1.12)) * rng.uniform(0.9, 1.1)
    moved = envelopes[(np.arange(len(hertz)) / size).round().astype(int).clip(0, len(hertz) - 1)]
    effort = (1 + np.minimum(hertz, 3000) / 500) ** rng.uniform(-0.5, 0.9)
    ring = 1 + pick(rng, 0, rng.uniform(0, 2)) * np.exp(-(((hertz - rng.uniform(2500, 3400)) / 500) ** 2))
    changed = moved * (effort * ring).astype(np.float32)
    evening = (np.linalg.norm(envelopes, axis=0) / (np.linalg.norm(changed, axis=0) + TINY)) ** 0.7
    return changed * evening


def _glottis(rng: Generator, hertz: Array, times: Array, length: int) -> Array:
    """Pulses with jitter and shimmer, and in a rough voice with stretches of subharmonics."""

    def at_samples(curve: Array) -> Array:
        return np.interp(seconds(length), times, curve).astype(np.float32)

    fundamental = at_samples(hertz * (1 + log_uniform(rng, 0.001, 0.012) * rng.standard_normal(len(times))))
    shimmer = at_samples(1 + log_uniform(rng, 0.01, 0.15) * rng.standard_normal(len(times)))
    roughness = at_samples(pick(rng, 0, 0, 0, 0.15, 0.4) * wander(rng, times, 0.3).clip(0, 2))
    subharmonic = np.sin(np.pi * (np.cumsum(fundamental / RATE, dtype=float) % 2) + 1).astype(np.float32)
    return glottal_pulses(fundamental) * shimmer * (1 + roughness * subharmonic)
