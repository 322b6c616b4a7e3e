"""Excerpts of MIDI files, in another key and tempo each time. A plain score is given a person's touch."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.formats.midi.reader import pitched_channels, read_midi
from amt_cli.music.note import Note, one_at_a_time
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, files
from amt_cli.training.rendering.chance import log_uniform, pick, wander
from amt_cli.training.rendering.playing.compose import KEYBOARD, Compass, at_speed, playable

_SHORTEST_STEP = 0.06  # s from one note of a melody to the next
_FEWEST_PLAYED_VELOCITIES = 16  # a file with fewer different ones is a plain score
_LONGEST_PRESS = 4.0  # s

# Excerpts. A pair is a range that is drawn from, unless it says otherwise.
_SCORE_SPEED = (0.75, 1.6)
_PERFORMANCE_SPEED = (0.88, 1.2)
_MELODY_SPEED = (0.75, 1.3)
_BEFORE_THE_NOTE = (0.2, 0.8)  # share of the excerpt
_TRANSPOSITION = (-5, 7)  # semitones
_UNDER_HALF = 0.4  # of a semitone, so that a shift still rounds into its range
_VELOCITY_FACTOR = (0.88, 1.1)
_ADDED_UNEVENNESS = (0, 5)  # the spread of the velocities
_SOFTEST = 12

# The touch that a plain score is given
_LOUDNESS = (40, 85)  # velocity
_PHRASING = (3, 12)  # the spread of its rise and fall
_PHRASING_PERIOD = 2.0  # s
_LEGATOS = (1.0, 1.0, 0.9, 0.6)  # choices of the share of a note's value that is held
_LEGATO_SPREAD = 0.15
_LEGATO_PERIOD = 1.5  # s
_LEGATO_LIMITS = (0.25, 1.1)
_JITTER = (0.003, 0.016)  # s
_UNEVENNESS = (3, 8)  # the spread of the velocities
_MELODY_EMPHASIS = (3, 16)  # velocity
_MELODY_LEAD = 0.012  # s
_RELEASE_JITTER = 0.015  # s
_SHORTEST_HOLD = (0.03, 0.07)  # s

# The pedalling that it may be given
_SHORTEST_PRESS = (0.4, 1.6)  # s
_BASS_AHEAD = 0.1  # s after a note lies the middle of the span in which a bass is the lowest
_BASS_REACH = 0.4  # s; half of that span
_EARLY_LIFT = (0.5, 0.9)  # share of the time to the next change
_PEDAL_DOWN = (0.1, 0.25)  # s after the bass note
_PEDAL_UP = (0.02, 0.03)  # s after the next; mean and spread

# Probabilities
_P_ADDING_A_PEDAL = 0.6


class Excerpts:
    """The MIDI files in some folders. Each folder is drawn from equally often, whatever its size."""

    def __init__(self, sources: Sequence[Path] = ()) -> None:
        self._folders = [midi_files(source) for source in sources]

    def __bool__(self) -> bool:
        return bool(self._folders)

    def excerpt(self, rng: Generator, seconds: float, compass: Compass = KEYBOARD, pedal: bool = True) -> Performance:
        """All parts of a piece on one instrument. With `pedal`, a plain score that marks none may get some."""
        piece, plain = _whole(self._path(rng))
        speed = log_uniform(rng, *_SCORE_SPEED) if plain else log_uniform(rng, *_PERFORMANCE_SPEED)
        part = _stretch(rng, piece, seconds, speed)
        keys = _transposed(rng, part.keys, compass)
        keys = with_touch(rng, keys) if plain else _with_other_dynamics(rng, keys)
        presses = (part.pedal or []) if pedal else []
        if pedal and plain and not presses and rng.random() < _P_ADDING_A_PEDAL:
            presses = pedalling(rng, keys)
        return Performance.from_keys(playable(keys, compass, seconds), presses).excerpt(0, seconds)

    def melody(self, rng: Generator, seconds: float, compass: Compass, shortest: float) -> list[Note]:
        """The top line of a piece's first part, slowed until its usual note lasts `shortest` s or more."""
        line = top_line(_parts(self._path(rng))[0].keys)
        usual = float(np.median(np.diff([note.onset for note in line]))) if len(line) > 1 else shortest
        speed = min(log_uniform(rng, *_MELODY_SPEED), usual / shortest)
        keys = _stretch(rng, Performance(line), seconds, speed).notes
        return top_line(playable(with_touch(rng, _transposed(rng, keys, compass)), compass, seconds))

    def _path(self, rng: Generator) -> Path:
        return pick(rng, *pick(rng, *self._folders))


def midi_files(source: Path) -> list[Path]:
    """A file itself, or those under a folder."""
    paths = [source] if source.is_file() else [p for p in files(source) if p.suffix.lower() in MIDI_SUFFIXES]
    if not paths:
        raise InputError(f"{source}: holds no MIDI files")
    return paths


@cache
def _parts(path: Path) -> list[Performance]:
    if parts := pitched_channels(read_midi(path)):
        return parts
    raise InputError(f"{path}: has no notes")


@cache
def _whole(path: Path) -> tuple[Performance, bool]:
    """All parts together, and whether they are a plain score."""
    piece = Performance.together(_parts(path))
    return piece, len({note.velocity for note in piece.notes}) < _FEWEST_PLAYED_VELOCITIES


def _stretch(rng: Generator, piece: Performance, seconds: float, speed: float) -> Performance:
    """What is played in `seconds` at `speed`, around a random note, so that busy passages come up most."""
    start = max(pick(rng, *piece.notes).onset - rng.uniform(*_BEFORE_THE_NOTE) * seconds * speed, -rng.uniform(0, 1))
    return at_speed(piece.excerpt(start, seconds * speed), speed)


def _transposed(rng: Generator, notes: Sequence[Note], compass: Compass) -> list[Note]:
    """By a few semitones on a keyboard; on a smaller instrument, to anywhere that they fit."""
    pitches = [note.pitch for note in notes] or [60]
    if compass == KEYBOARD:
        shift = int(rng.integers(*_TRANSPOSITION))
    else:
        lowest, highest = sorted((compass[0] - min(pitches), compass[1] - max(pitches)))
        shift = round(rng.triangular(lowest - _UNDER_HALF, (2 * lowest + highest) / 3, highest + _UNDER_HALF))
    return [note._replace(pitch=note.pitch + shift) for note in notes]


def _with_other_dynamics(rng: Generator, keys: Sequence[Note]) -> list[Note]:
    gain, unevenness = rng.uniform(*_VELOCITY_FACTOR), rng.uniform(*_ADDED_UNEVENNESS)
    return [key._replace(velocity=_velocity(gain * key.velocity + rng.normal(0, unevenness))) for key in keys]


def _velocity(value: float) -> int:
    return int(np.clip(value, _SOFTEST, 127))


def top_line(notes: Sequence[Note]) -> list[Note]:
    """The highest note of each chord, ended where the next begins."""
    line: list[Note] = []
    for note in sorted(notes):
        if not line or note.onset - line[-1].onset > _SHORTEST_STEP:
            line.append(note)
        elif note.pitch > line[-1].pitch:
            line[-1] = note
    return one_at_a_time(line)


def with_touch(rng: Generator, keys: Sequence[Note]) -> list[Note]:
    """Uneven timing, a changing legato, phrased dynamics, and a melody that stands out."""
    onsets, melody = np.array([key.onset for key in keys]), {(note.onset, note.pitch) for note in top_line(keys)}
    marked = np.array([key.velocity for key in keys], float)
    marks = 0.5 * (marked - marked.mean()) if keys else marked
    loudness = rng.uniform(*_LOUDNESS) + marks + rng.uniform(*_PHRASING) * wander(rng, onsets, _PHRASING_PERIOD)
    legato = np.clip(pick(rng, *_LEGATOS) + _LEGATO_SPREAD * wander(rng, onsets, _LEGATO_PERIOD), *_LEGATO_LIMITS)
    jitter, unevenness, emphasis = rng.uniform(*_JITTER), rng.uniform(*_UNEVENNESS), rng.uniform(*_MELODY_EMPHASIS)
    played = []
    for key, level, share in zip(keys, loudness, legato, strict=True):
        leads = (key.onset, key.pitch) in melody
        onset = max(key.onset - _MELODY_LEAD * leads + rng.normal(0, jitter), 0)
        length = max((key.offset - key.onset) * share + rng.normal(0, _RELEASE_JITTER), rng.uniform(*_SHORTEST_HOLD))
        velocity = _velocity(level + emphasis * leads + rng.normal(0, unevenness))
        played.append(Note(onset, onset + length, key.pitch, velocity))
    return sorted(played)


def pedalling(rng: Generator, keys: Sequence[Note]) -> list[Press]:
    """Legato pedalling: up as a new bass note sounds, and down again just after."""
    onsets, pitches = np.array([key.onset for key in keys]), np.array([key.pitch for key in keys])
    shortest, changes = log_uniform(rng, *_SHORTEST_PRESS), [-_LONGEST_PRESS]
    for key in keys:
        is_bass = key.pitch <= pitches[np.abs(onsets - key.onset - _BASS_AHEAD) < _BASS_REACH].min()
        if key.onset - changes[-1] > (shortest if is_bass else _LONGEST_PRESS):
            changes.append(key.onset)
    share = pick(rng, 1, 1, rng.uniform(*_EARLY_LIFT))
    return joined(
        Press(
            start + rng.uniform(*_PEDAL_DOWN), start + share * min(end - start, _LONGEST_PRESS) + rng.normal(*_PEDAL_UP)
        )
        for start, end in zip(changes[1:], [*changes[2:], np.inf], strict=False)
    )
