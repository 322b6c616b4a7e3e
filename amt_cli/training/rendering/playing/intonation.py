"""How a player or singer moves in pitch: vibrato, scoops, slides, falls and drift."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, pick, wander
from amt_cli.training.rendering.sound import seconds

CONTROL_RATE = 200  # points a second in a pitch curve
LEGATO = 0.04  # s; notes with a smaller gap are joined
_SLURRED = 45  # cents; a note that begins further from its key was reached from another
_ARRIVAL = 0.06  # s; a slide's second note begins at most this long before it arrives
_LONG_NOTE = 0.28  # s
_FURTHEST = 0.42  # semitones from its key at which a note's centre may lie

# A line's pitch. A pair is a range that is drawn from, unless it says otherwise.
_SLIGHT_OVERLAP = 0.05  # s
_DRIFT_PERIOD = 4.0  # s
_AUDIBLE_SLIDE = 0.25  # s; a longer one may move at an even rate
_SLIDE = (0.12, 0.7)  # s
_TRANSITION_FACTOR = (0.6, 1.5)
_SILENT_STEP = 0.005  # s that the pitch takes to change during a rest
_WAVERING = 0.2  # s; the period of a note's unsteadiness
_TREMOR = 0.04  # s; and of a lesser, quicker one
_CURVE_START = -0.2  # s
_CURVE_TAIL = 0.015  # s after a note's end

# Vibrato
_VIBRATO_RATE = (4.5, 7)  # Hz
_RATE_SPREAD = 0.05  # as a share of it
_RATE_PERIOD = 0.7  # s over which the rate wanders
_VIBRATO_FACTOR = (0.6, 1.2)  # of one note's depth

# Scoops into notes, and falls out of them
_SCOOP_TIME = (0.02, 0.08)  # s; a time constant
_SCOOPS_IN_A_NOTE = 5  # that fit, at the least
_SCOOP_DEPTH = (-0.6, 0.7)  # mean and spread, against the style's
_FALL_TIME = (0.015, 0.05)  # s; a time constant
_FALLS_IN_A_NOTE = 6  # that fit, at the least
_FALL_DEPTH = (-0.4, 0.6)  # mean and spread, against the style's scoop
_QUICKEST_APPROACH = 0.1  # s
_SLOWEST_APPROACH = 0.35  # s
_APPROACH_PEAK = (0, 0.4)  # share of that time at which it is furthest from the note
_APPROACH_SIDES = (-1, -1, -1, -1, 0.6)  # mostly from below, and less far from above
_APPROACH_DEPTH = (0.4, 2.2)  # semitones

# Probabilities
_P_EVEN_SLIDE = 0.5


@dataclass(frozen=True)
class Style:
    """One performer's manner. Pitches are in semitones."""

    vibrato: float  # depth either way
    inaccuracy: float  # the spread of the notes' centres
    drift: float  # of the reference, over seconds
    unsteadiness: float  # within a note
    scoop: float  # the usual distance from which a note is approached
    transition: float  # s; the usual time from one joined note to the next
    slides: float  # the share of joined notes that take far longer
    approaches: float = 0.0  # the share of the long notes that dip, or overshoot, before they settle

    @classmethod
    def of_player(cls, rng: Generator) -> Style:
        return cls(
            vibrato=pick(rng, 0, 0, rng.uniform(0.05, 0.2), rng.uniform(0.1, 0.5)),
            inaccuracy=rng.uniform(0.02, 0.13),
            drift=rng.uniform(0, 0.05),
            unsteadiness=rng.uniform(0.01, 0.05),
            scoop=pick(rng, 0.1, 0.1, 0.25, 0.6),
            transition=pick(rng, 0.005, 0.005, 0.02, 0.05),
            slides=pick(rng, 0, 0, 0.05, 0.3),
        )

    @classmethod
    def of_singer(cls, rng: Generator) -> Style:
        return cls(
            vibrato=pick(rng, 0, rng.uniform(0, 0.2), rng.uniform(0.1, 0.5), rng.uniform(0.4, 1.1)),
            inaccuracy=rng.uniform(0.05, 0.28),
            drift=rng.uniform(0, 0.16),
            unsteadiness=rng.uniform(0.03, 0.17),
            scoop=rng.uniform(0.2, 1.6),
            transition=rng.uniform(0.05, 0.14),
            slides=pick(rng, 0, 0.05, 0.15, 0.4),
        )

    @classmethod
    def of_pop_singer(cls, rng: Generator) -> Style:
        """Nearer to speech: wider scoops, slower steps, and less often a vibrato."""
        return cls(
            vibrato=pick(rng, 0, rng.uniform(0, 0.2), rng.uniform(0, 0.2), rng.uniform(0.2, 0.8)),
            inaccuracy=rng.uniform(0.05, 0.3),
            drift=rng.uniform(0, 0.12),
            unsteadiness=log_uniform(rng, 0.025, 0.28),
            scoop=rng.uniform(0.4, 2.8),
            transition=rng.uniform(0.06, 0.2),
            slides=pick(rng, 0.05, 0.15, 0.4),
            approaches=pick(rng, 0.15, 0.4, 0.6, 0.85),
        )


def single_lines(notes: Iterable[Note]) -> list[list[Note]]:
    """Share notes among as few one-voice lines as hold them. A slight overlap is cut."""
    lines: list[list[Note]] = []
    for note in sorted(notes):
        free = [
            line
            for line in lines
            if line[-1].offset < note.onset + _SLIGHT_OVERLAP and line[-1].onset < note.onset - _SLIGHT_OVERLAP
        ]
        if not free:
            lines.append([note])
            continue
        line = min(free, key=lambda line: abs(line[-1].pitch - note.pitch))
        line[-1:] = [line[-1]._replace(offset=min(line[-1].offset, note.onset)), note]
    return lines


def contour(rng: Generator, line: Sequence[Note], style: Style, times: Array) -> Array:
    """The pitch (MIDI numbers) of one line at evenly spaced `times`, in its rests too."""
    onsets = np.array([note.onset for note in line])
    errors = rng.normal(0, style.inaccuracy, len(line)) + style.drift * wander(rng, onsets, _DRIFT_PERIOD)
    centres = np.array([note.pitch for note in line]) + _FURTHEST * np.tanh(errors / _FURTHEST)

    pitch = np.full(len(times), centres[0])
    for (before, note), step in zip(pairwise(line), np.diff(centres), strict=True):
        start, length = _transition(rng, before, note, style)
        progress = np.clip((times - start) / length, 0, 1)
        pitch += step * (
            progress if length > _AUDIBLE_SLIDE and rng.random() < _P_EVEN_SLIDE else progress**2 * (3 - 2 * progress)
        )

    depth, after_rest = np.zeros(len(times)), [True, *(b.onset - a.offset > LEGATO for a, b in pairwise(line))]
    delay = pick(rng, 0.02, 0.15, 0.4)  # s for the vibrato to grow
    for note, detached, before_rest in zip(line, after_rest, [*after_rest[1:], True], strict=True):
        near = slice(*np.searchsorted(times, (note.onset - LEGATO, note.offset + LEGATO)))
        since, left, length = times[near] - note.onset, note.offset - times[near], note.offset - note.onset
        depth[near] = style.vibrato * rng.uniform(*_VIBRATO_FACTOR) * np.clip(since / delay, 0, 1)
        if detached:
            settling = min(rng.uniform(*_SCOOP_TIME), length / _SCOOPS_IN_A_NOTE)
            pitch[near] += style.scoop * rng.normal(*_SCOOP_DEPTH) * np.exp(-np.maximum(since, 0) / settling)
        if style.approaches and length > _LONG_NOTE and rng.random() < style.approaches:
            pitch[near] += _approach(rng, since, length)
        if before_rest:
            falling = min(rng.uniform(*_FALL_TIME), length / _FALLS_IN_A_NOTE)
            pitch[near] += style.scoop * rng.normal(*_FALL_DEPTH) * np.exp(-np.maximum(left, 0) / falling)

    rate = rng.uniform(*_VIBRATO_RATE) * (1 + _RATE_SPREAD * wander(rng, times, _RATE_PERIOD))  # Hz
    vibrato = depth * np.sin(2 * np.pi * np.cumsum(rate) / CONTROL_RATE)
    return pitch + vibrato + style.unsteadiness * (wander(rng, times, _WAVERING) + 0.5 * wander(rng, times, _TREMOR))


def _approach(rng: Generator, since: Array, length: float) -> Array:
    """Semitones from a note's centre, at times `since` its onset: mostly from below, and gone by half of its length."""
    settled = rng.uniform(_QUICKEST_APPROACH, min(_SLOWEST_APPROACH, length / 2))  # s
    furthest = rng.uniform(*_APPROACH_PEAK) * settled
    way = np.interp(since, (-LEGATO, furthest, settled), (0, 1, 0))
    return pick(rng, *_APPROACH_SIDES) * rng.uniform(*_APPROACH_DEPTH) * way**2 * (3 - 2 * way)


def _transition(rng: Generator, before: Note, note: Note, style: Style) -> tuple[float, float]:
    """When the pitch leaves one note for the next, and how long it takes (s)."""
    if note.onset - before.offset > LEGATO:
        return (before.offset + note.onset) / 2, _SILENT_STEP
    length = (
        log_uniform(rng, *_SLIDE)
        if rng.random() < style.slides
        else style.transition * rng.uniform(*_TRANSITION_FACTOR)
    )
    length = min(length, 0.5 * (before.offset - before.onset))
    return note.onset + min(length / 2, _ARRIVAL, (note.offset - note.onset) / 3) - length, length


def expressive(rng: Generator, notes: Sequence[Note], style: Style) -> Performance:
    """The notes with a curve each. Chords are shared among several players of one style."""
    times = np.arange(_CURVE_START, max((note.offset for note in notes), default=0) + 0.5, 1 / CONTROL_RATE)
    played = []
    for line in single_lines(notes):
        pitch = contour(rng, line, style, times)
        for note in line:
            near = slice(*np.searchsorted(times, (note.onset - LEGATO, note.offset + _CURVE_TAIL)))
            played.append((note, np.c_[times[near], 100 * (pitch[near] - note.pitch)]))
    played.sort(key=lambda pair: pair[0])
    return Performance([note._replace(bend=bend) for note, bend in played])


def is_slurred(bend: Array) -> bool:
    return bool(abs(bend[0, 1]) > _SLURRED)


def bent(sound: Array, bend: Array, start: float, length: int) -> Array:
    """`length` samples of a sound that begins at `start` (s), read faster or slower to follow a bend."""
    speed = np.interp(start + seconds(length), bend[:, 0], 2 ** (bend[:, 1] / 1200))
    return np.interp(np.cumsum(speed), np.arange(len(sound)), sound, right=0).astype(np.float32)
