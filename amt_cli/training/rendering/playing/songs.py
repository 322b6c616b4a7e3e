"""Songs as a band knows them: beats, chords and a tune, from a collection or made up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
lazy import mir_eval

from amt_cli.formats.midi.reader import read_midi, tracks
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array, nearest
from amt_cli.runtime.errors import InputError, naming
from amt_cli.training.rendering.chance import log_uniform, pick
from amt_cli.training.rendering.playing import textures
from amt_cli.training.rendering.playing.compose import Clock, at_speed, perform
from amt_cli.training.rendering.playing.excerpts import midi_files, top_line
from amt_cli.training.rendering.playing.textures import Phrase

BAR = 4  # beats
_PHRASE = 2 * BAR
_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_TEMPI = (66, 170)  # BPM of made-up songs
_SPEEDS = (0.9, 1.6)  # by which a collected song is quickened; most of them are ballads
_SWUNG = 0.15  # the share of made-up songs
_SONG_SHIFT = (-6, 6)  # semitones; the range by which a song is transposed
_BEFORE_A_SUNG_NOTE = (0.1, 0.7)  # the range of the share of an excerpt
_ARRANGEMENT_SPEEDS = (0.8, 1.15)
_ARRANGEMENT_SHIFT = (-3, 5)  # semitones
_BEFORE_A_SCORE_NOTE = (0.2, 0.8)
_CHORD_LAG = 0.1  # s after a beat at which its chord is read
_SWING = (0.58, 0.68)  # the range of the share of a beat that its first half takes
_PROGRESSION_LENGTHS = (1, 2, 4, 4, 8)  # choices, in chords
_SUNG_BEATS = (3, 5, 6, 7, 7, 8)  # choices, of a phrase's eight
_TUNE_CENTRE = (64, 2)  # mean and spread of its pitch
_TUNE_VELOCITY = 85

# Probabilities
_P_SUNG_PHRASE = 0.85


@dataclass(frozen=True)
class Song:
    beats: Array  # s, in whole phrases from a downbeat at or before 0
    chords: list[list[int]]  # for each beat, the pitch classes with the root first
    tune: list[Note]
    piano: Performance | None = None  # an accompaniment that a person played
    fills: Sequence[Note] = ()  # a second line, between the tune's phrases
    swing: float = 0.5  # the share of a beat that its first half takes

    @property
    def is_swung(self) -> bool:
        return self.swing > 0.5

    @property
    def scale(self) -> list[int]:
        """The major scale that holds most of the chords' notes."""
        counts = np.bincount([*chord for chord in self.chords], minlength=12)
        return max(([(tonic + step) % 12 for step in _MAJOR] for tonic in range(12)), key=lambda s: counts[s].sum())

    def time(self, beat: float) -> float:
        swung = beat // 1 + np.interp(beat % 1, (0, 0.5, 1), (0, self.swing, 1))
        return float(np.interp(swung, np.arange(len(self.beats)), self.beats))

    def phrases(self) -> Iterator[tuple[Phrase, Clock]]:
        """Two bars at a time."""
        scale, period = self.scale, float(np.median(np.diff(self.beats)))
        for first in range(0, len(self.beats) - 1, _PHRASE):
            chords = self.chords[first : first + _PHRASE]
            chord_beats = BAR if chords[::BAR] == chords[BAR // 2 :: BAR] else BAR // 2
            yield Phrase(_PHRASE, period, scale, chords[::chord_beats], chord_beats), _SongClock(self, first)


class _SongClock(Clock):
    def __init__(self, song: Song, first: int) -> None:
        self._song, self._first = song, first

    def __call__(self, beat: float) -> float:
        return self._song.time(self._first + beat)


class SongBook:
    """The MIDI files under some folders.

    One that has chords (`.lab`) and beats (`.beats`) beside it is a song, with its tune on the first track and a piano
    on the last. Any other is a band's arrangement.
    """

    def __init__(self, sources: Sequence[Path] = ()) -> None:
        paths = [*midi_files(source) for source in sources]
        self._songs = [path for path in paths if path.with_suffix(".lab").exists()]
        self.arrangements = [path for path in paths if not path.with_suffix(".lab").exists()]

    def song(self, rng: Generator, seconds: float) -> Song:
        """In a random key and tempo. A third are made up, so that a network listens rather than guesses."""
        if not self._songs or rng.random() < 1 / 3:
            return _made_up(rng, seconds)
        parts, beats, bar_lines, chords = _read_song(pick(rng, *self._songs))
        speed, shift = log_uniform(rng, *_SPEEDS), int(rng.integers(*_SONG_SHIFT))
        sung = pick(rng, *parts[0].notes).onset - rng.uniform(*_BEFORE_A_SUNG_NOTE) * seconds * speed
        period = float(np.median(np.diff(beats)))
        count = _beats_to_fill(seconds, period / speed)
        odd_bars = bar_lines[:-1][np.diff(bar_lines) != BAR]
        regular = bar_lines[odd_bars.searchsorted(bar_lines) == odd_bars.searchsorted(bar_lines + count - BAR)]
        numbers = regular[nearest(beats[regular], sung)] + np.arange(count + 1)
        times = beats.take(numbers, mode="clip") + period * np.maximum(numbers - len(beats) + 1, 0)
        start = times[0] + rng.uniform(0, 2 * period)
        tune, *fills, piano = (moved(part.performance, start, seconds, speed, shift) for part in parts)
        sounding = [[(pitch + shift) % 12 for pitch in chords[index]] for index in numbers.clip(0, len(chords) - 1)]
        return Song((times - start) / speed, sounding, top_line(tune.keys), piano, fills[0].keys if fills else ())

    def arrangement(self, rng: Generator, seconds: float) -> list[Part]:
        """The parts that play in a random stretch of one."""
        parts = read_parts(pick(rng, *self.arrangements))
        speed, shift = log_uniform(rng, *_ARRANGEMENT_SPEEDS), int(rng.integers(*_ARRANGEMENT_SHIFT))
        start = pick(rng, *pick(rng, *parts).notes).onset - rng.uniform(*_BEFORE_A_SCORE_NOTE) * seconds * speed
        excerpts = (
            replace(
                part, performance=moved(part.performance, start, seconds, speed, shift * (not part.instrument.is_drums))
            )
            for part in parts
        )
        return [part for part in excerpts if part.notes]


def moved(played: Performance, start: float, seconds: float, speed: float, shift: int) -> Performance:
    """The keys and pedal from `start` that last `seconds` at `speed`, so many semitones higher."""
    part = at_speed(played.excerpt(start, seconds * speed), speed)
    return replace(part, notes=[note._replace(pitch=note.pitch + shift) for note in part.notes])


@cache
def read_parts(path: Path) -> list[Part]:
    if parts := list(tracks(read_midi(path)).values()):
        return parts
    raise InputError(f"{path}: has no notes")


@cache
def _read_song(path: Path) -> tuple[list[Part], Array, Array, list[list[int]]]:
    """Its parts, its beats (s), the numbers of the downbeats, and each beat's chord."""
    try:
        with naming(path.with_suffix(".beats")):
            beats, *_, is_downbeat = np.loadtxt(path.with_suffix(".beats")).T
        spans, labels = mir_eval.io.load_labeled_intervals(str(path.with_suffix(".lab")))
        chords = [[0, 4, 7]]
        for index in (np.searchsorted(spans[:, 0], beats + _CHORD_LAG) - 1).clip(0):
            root, intervals, _ = mir_eval.chord.encode(labels[index])
            chords.append(((root + np.flatnonzero(intervals)) % 12).tolist() if root >= 0 else chords[-1])
    except (ValueError, IndexError, mir_eval.chord.InvalidChordException) as error:
        raise InputError(f"{path}: its beats or chords cannot be read: {error}") from error
    parts = read_parts(path)
    return parts if len(parts) > 1 else 2 * parts, beats, np.flatnonzero(is_downbeat), chords[1:]


def _beats_to_fill(seconds: float, period: float) -> int:
    return _PHRASE * (int((seconds / period + 2) / _PHRASE) + 1)


def _made_up(rng: Generator, seconds: float) -> Song:
    period = 60 / log_uniform(rng, *_TEMPI)
    count, tonic = _beats_to_fill(seconds, period), int(rng.integers(12))
    beats = period * (np.arange(count + 1) - rng.uniform(0, 2))
    progression = Phrase.random(rng, period, tonic).chords[: pick(rng, *_PROGRESSION_LENGTHS)]
    beats_a_chord = pick(rng, 2, 4, 4, 8)
    chords = [progression[beat // beats_a_chord % len(progression)] for beat in range(count + 1)]
    song = Song(beats, chords, [], swing=rng.uniform(*_SWING) if rng.random() < _SWUNG else 0.5)
    tune: list[Note] = []
    for phrase, clock in song.phrases():
        sung = replace(phrase, beats=pick(rng, *_SUNG_BEATS))  # the rest of the phrase is for breath
        strokes = textures.melody(rng, sung, int(rng.normal(*_TUNE_CENTRE)), fastest=0.14)
        tune += (
            perform(rng, strokes, clock, _TUNE_VELOCITY, legato=1.0, unevenness=0.03)
            if rng.random() < _P_SUNG_PHRASE
            else []
        )
    return replace(song, tune=top_line([note for note in tune if note.onset > 0]))
