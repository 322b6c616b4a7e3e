"""Guitar parts: strummed and picked chords on six strings, and solos with slurs, slides and bends."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance
from amt_cli.rendering.chance import gain_between, log_uniform, pick, wander
from amt_cli.rendering.playing import textures
from amt_cli.rendering.playing.compose import Clock, phrases, playable
from amt_cli.rendering.playing.intonation import CONTROL_RATE, LEGATO
from amt_cli.rendering.playing.textures import Phrase
from amt_cli.rendering.recordings import Recordings
from amt_cli.rendering.sound import RATE, add_at, rms, seconds

COMPASS = (38, 84)  # down to a dropped D
_OPEN_STRINGS = (40, 45, 50, 55, 59, 64)
_HAND = 4  # frets that a hand covers

Shape = list[tuple[int, int]]  # string and pitch, lowest first
Pluck = tuple[int, Note]  # on a string; its velocity counts from the piece's loudness

# Probabilities
_P_SKIPPING_A_STRING = 0.5
_P_UPSTROKE = 0.75


def accompaniment(rng: Generator, duration: float, song: Iterable[tuple[Phrase, Clock]] | None = None) -> Performance:
    """Chords: a `song`'s, or random ones.

    A string sounds until it is plucked again, its finger moves, or the hand stops it.
    """
    plucks: list[Pluck] = []
    pattern, loudness = pick(rng, _strummed, _strummed, _pinched, _pinched, _picked), rng.uniform(55, 100)
    for phrase, clock in song or phrases(rng, duration):
        position = pick(rng, 0, 0, int(rng.integers(1, 10)), int(rng.integers(1, 8)))  # the hand's fret
        strings = pick(rng, 3, 4, 4, 6, 6)
        shapes = [_shape(rng, chord, position, strings) for chord in phrase.chords]
        for string, (onset, offset, pitch, accent) in pattern(rng, phrase, clock, shapes):
            velocity = int(np.clip(loudness + accent + rng.normal(0, 8), 20, 127))
            plucks.append((string, Note(max(onset, 0), offset, pitch, velocity)))
        pattern = pick(rng, pattern, pattern, _strummed, _pinched, _picked)

    notes, next_pluck = [], [np.inf] * len(_OPEN_STRINGS)
    for string, note in sorted(plucks, key=lambda pluck: pluck[1], reverse=True):
        offset = min(note.offset, next_pluck[string] - pick(rng, 0, 0, rng.uniform(0, 0.04)))
        notes.append(note._replace(offset=max(offset, note.onset + 0.04)))
        next_pluck[string] = note.onset
    return Performance(playable(notes, COMPASS, duration))


def _shape(rng: Generator, chord: Sequence[int], position: int, count: int) -> Shape:
    """A fingering of the chord's pitch classes on up to `count` strings, with the hand at a fret."""
    position = max(position + pick(rng, 0, 0, -2, 2), 0)
    shape: Shape = []
    for string, open_pitch in enumerate(_OPEN_STRINGS):
        pitches = [p for p in range(open_pitch + position, open_pitch + position + _HAND) if p % 12 in chord]
        below = shape[-1][1] if shape else None
        if pitches and pitches[-1] != below:
            shape.append((string, pick(rng, *(pitch for pitch in pitches if pitch != below))))
    unplayed_basses = pick(rng, 0, 0, 1, 2)
    shape = shape[unplayed_basses:] or shape or [(0, textures.ladder(list(chord), _OPEN_STRINGS[0], 1)[0])]
    skips_a_string = len(shape) > count and rng.random() < _P_SKIPPING_A_STRING
    upper = shape[1 + skips_a_string :]
    return [shape[0], *upper[: count - 1]]


def _chord_at(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape], beat: float) -> tuple[Shape, float]:
    """The shape that is held on a beat, and the time at which the fingers leave it."""
    index = int(beat + 1e-6) // phrase.chord_beats
    change = clock(min((index + 1) * phrase.chord_beats, phrase.beats))
    return shapes[index % len(shapes)], change - rng.uniform(0.01, 0.13)


def _strummed(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape]) -> Iterator[Pluck]:
    """Down and up across the strings. An upstroke is lighter, and misses the low ones."""
    gap, choked = log_uniform(rng, 0.003, 0.022), pick(rng, 0, 0, 0.3, 0.9)
    for beat, beats in phrase.grid(rng, 0.13, 0.6):
        shape, lifted = _chord_at(rng, phrase, clock, shapes, beat)
        upwards = beat % 1 > 0.2 and rng.random() < _P_UPSTROKE
        struck = shape[::-1][: rng.integers(2, 5)] if upwards else shape[: pick(rng, 6, 6, 6, 4, 3, 2)]
        start, accent = clock(beat) + rng.normal(0, 0.01), round(rng.normal(-12 * upwards, 7))
        end = min(lifted, start + rng.uniform(0.3, 0.8) * beats * phrase.beat) if rng.random() < choked else lifted
        for order, (string, pitch) in enumerate(struck):
            yield string, Note(start + order * gap * rng.uniform(0.8, 1.2), end + rng.normal(0, 0.015), pitch, accent)


def _pinched(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape]) -> Iterator[Pluck]:
    """The thumb takes the bass and the fingers the rest, together or in turn, as in jazz and bossa nova."""
    held = pick(rng, 9, 9, rng.uniform(0.4, 0.95), rng.uniform(0.4, 0.95))
    for beat, beats in phrase.grid(rng, 0.18, 0.7):
        shape, lifted = _chord_at(rng, phrase, clock, shapes, beat)
        start, accent = clock(beat), round(rng.normal(-5, 6))
        for string, pitch in pick(rng, shape, shape, shape[:1], shape[1:], shape[1:]):
            end = min(lifted, start + held * beats * phrase.beat) + rng.normal(0, 0.02)
            yield string, Note(start + rng.normal(0, 0.008), end, pitch, accent)


def _picked(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape]) -> Iterator[Pluck]:
    """One string after another, all left to ring."""
    order = [0, *rng.integers(1, 6, pick(rng, 2, 3, 5, 7)).tolist()]
    for index, (beat, _) in enumerate(phrase.grid(rng, 0.12, 0.4, even=True)):
        shape, lifted = _chord_at(rng, phrase, clock, shapes, beat)
        string, pitch = shape[order[index % len(order)] % len(shape)]
        yield string, Note(clock(beat) + rng.normal(0, 0.01), lifted + 0.05, pitch, -8)


def solo(rng: Generator, line: Sequence[Note]) -> Performance:
    """A line with hammer-ons, pull-offs, slides, bent strings and vibrato."""
    slurs, ornaments = pick(rng, 0, 0.15, 0.4), pick(rng, 0, 0.15, 0.4)
    bends = []
    for before, note in zip([None, *line], line, strict=False):
        t = np.arange(0, note.offset - note.onset + 0.1, 1 / CONTROL_RATE)
        cents = rng.uniform(0, 12) * np.exp(-t / 0.15)  # a string is sharp while it swings widely
        step = before.pitch - note.pitch if before and note.onset - before.offset < LEGATO else 0
        if 0 < abs(step) <= 4 and rng.random() < slurs:
            cents += 100 * step * np.maximum(1 - t / pick(rng, 0.006, 0.006, 0.04), 0)
        elif t[-1] > 0.35 and rng.random() < ornaments:
            cents += _ornament(rng, t)
        bends.append(np.c_[note.onset + t, cents])
    return Performance(list(line), bends=bends)


def _ornament(rng: Generator, t: Array) -> Array:
    """Cents: a vibrato, a string pushed and let back, or a slide off the end."""
    vibrato = rng.uniform(10, 45) * np.sin(np.pi * rng.uniform(4, 7) * t) ** 2
    pushed = rng.uniform(30, 90) * np.sin(np.pi * t / t[-1]) ** 4
    fall = -rng.uniform(100, 400) * np.maximum(1 - (t[-1] - t) / 0.17, 0)
    return pick(rng, vibrato, vibrato, pushed, fall)


def handling(rng: Generator, strings: Array, notes: Sequence[Note], recorded: Recordings) -> Array:
    """Where some notes end: a finger's squeak, or one of the noises that have `guitar` in their paths."""
    mix, level = np.zeros_like(strings), rms(strings) * gain_between(rng, -15, 10)
    for index in rng.permutation(len(notes))[: pick(rng, 0, 8, 24)]:
        noise = pick(rng, recorded.draw(rng, "guitar"), _squeak(rng))
        add_at(mix, notes[index].offset + rng.uniform(-0.04, 0.1), level * rng.random() * noise)
    return mix


def _squeak(rng: Generator) -> Array:
    """A finger along a wound string: a rough high tone, which rises and falls with the hand's speed."""
    t = seconds(int(rng.uniform(0.05, 0.25) * RATE))
    arch = np.sin(np.pi * t / t[-1]).clip(0)
    hertz = log_uniform(rng, 900, 3300) * (1 + pick(rng, 0, 0.3) * arch + 0.03 * wander(rng, t, 0.002))
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    return 0.4 * arch * (np.sin(phase) + rng.random() * np.sin(2 * phase) + 0.3 * rng.standard_normal(len(t)))
