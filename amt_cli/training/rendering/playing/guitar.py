"""Guitar parts: strummed and picked chords on six strings, and solos with slurs, slides and bends."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note, with_bends
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import gain_between, log_uniform, pick, wander
from amt_cli.training.rendering.playing import textures
from amt_cli.training.rendering.playing.compose import Clock, phrases, playable
from amt_cli.training.rendering.playing.intonation import CONTROL_RATE, LEGATO
from amt_cli.training.rendering.playing.textures import Phrase
from amt_cli.training.rendering.recordings import Recordings
from amt_cli.training.rendering.sound import RATE, add_at, rms, seconds

COMPASS = (38, 84)  # down to a dropped D
_OPEN_STRINGS = (40, 45, 50, 55, 59, 64)
_HAND = 4  # frets that a hand covers

Shape = list[tuple[int, int]]  # string and pitch, lowest first
Pluck = tuple[int, Note]  # on a string; its velocity counts from the piece's loudness

# Chords. A pair is a range that is drawn from, unless it says otherwise.
_LOUDNESS = (55, 100)  # velocity
_TOUCH = 8  # the spread of the velocities
_SOFTEST = 20
_ANY_FRET = (1, 10)
_LOWER_FRET = (1, 8)
_STRING_COUNTS = (3, 4, 4, 6, 6)  # choices of how many a chord uses
_FINGER_RESTS = (0, 0.04)  # s on a string before it plucks
_SHORTEST = 0.04  # s
_FINGERS_LIFT = (0.01, 0.13)  # s before the next chord
_STRUM = (0.003, 0.022)  # s from one string to the next
_CHOKED_SHARES = (0, 0, 0.3, 0.9)  # choices, of the strums
_STRUMMED_UNIT = (0.13, 0.6)  # s; the shortest and longest unit of the rhythm
_OFF_THE_BEAT = 0.2  # share of a beat
_UPSTROKE_STRINGS = (2, 5)
_DOWNSTROKE_STRINGS = (6, 6, 6, 4, 3, 2)  # choices
_JITTER = 0.01  # s
_UPSTROKE_ACCENT = -12  # velocity
_STRUM_ACCENTS = 7  # their spread
_CHOKED_HOLD = (0.3, 0.8)  # share of a strum's value
_STRUM_FACTOR = (0.8, 1.2)
_STRUM_END_JITTER = 0.015  # s
_LET_RING = 9  # times a note's value, so until the chord changes
_PINCH_HOLD = (0.4, 0.95)  # share of a note's value
_PINCHED_UNIT = (0.18, 0.7)  # s
_PINCH_ACCENT = (-5, 6)  # mean and spread
_PINCH_END_JITTER = 0.02  # s
_PINCH_JITTER = 0.008  # s
_AFTER_THE_BASS = (2, 3, 5, 7)  # choices of how many notes a picked figure has
_PICKED_UNIT = (0.12, 0.4)  # s
_RINGS_ON = 0.05  # s after the fingers lift
_PICKED_ACCENT = -8  # velocity

# Solos
_SOME_NOTES = (0, 0.15, 0.4)  # choices of the share that are slurred, or ornamented
_BEND_TAIL = 0.1  # s after a note's end
_SHARP_ATTACK = (0, 12)  # cents
_SHARP_FOR = 0.15  # s; a time constant
_SLUR_TIMES = (0.006, 0.006, 0.04)  # s, of hammer-ons and of a slide
_ORNAMENTED_FROM = 0.35  # s of a note's length
_VIBRATO_DEPTH = (10, 45)  # cents
_VIBRATO_RATE = (4, 7)  # Hz
_PUSH = (30, 90)  # cents
_FALL = (100, 400)  # cents
_FALL_TIME = 0.17  # s

# Handling noises
_HANDLING_LEVEL = (-15, 10)  # dB against the strings
_NOISE_COUNTS = (0, 8, 24)  # choices
_NOISE_DELAY = (-0.04, 0.1)  # s after a note's end
_SQUEAK_LENGTH = (0.05, 0.25)  # s
_SQUEAK_PITCH = (900, 3300)  # Hz
_SQUEAK_RISE = 0.3  # as a share of that
_SQUEAK_ROUGHNESS = 0.03  # likewise
_ROUGHNESS_PERIOD = 0.002  # s
_SQUEAK_LEVEL = 0.4
_SQUEAK_HISS = 0.3  # against its tone

# Probabilities
_P_SKIPPING_A_STRING = 0.5
_P_UPSTROKE = 0.75


def accompaniment(rng: Generator, duration: float, song: Iterable[tuple[Phrase, Clock]] | None = None) -> Performance:
    """Chords: a `song`'s, or random ones.

    A string sounds until it is plucked again, its finger moves, or the hand stops it.
    """
    plucks: list[Pluck] = []
    pattern, loudness = pick(rng, _strummed, _strummed, _pinched, _pinched, _picked), rng.uniform(*_LOUDNESS)
    for phrase, clock in song or phrases(rng, duration):
        position = pick(rng, 0, 0, int(rng.integers(*_ANY_FRET)), int(rng.integers(*_LOWER_FRET)))  # the hand's fret
        strings = pick(rng, *_STRING_COUNTS)
        shapes = [_shape(rng, chord, position, strings) for chord in phrase.chords]
        for string, (onset, offset, pitch, accent) in pattern(rng, phrase, clock, shapes):
            velocity = int(np.clip(loudness + accent + rng.normal(0, _TOUCH), _SOFTEST, 127))
            plucks.append((string, Note(max(onset, 0), offset, pitch, velocity)))
        pattern = pick(rng, pattern, pattern, _strummed, _pinched, _picked)

    notes, next_pluck = [], [np.inf] * len(_OPEN_STRINGS)
    for string, note in sorted(plucks, key=lambda pluck: pluck[1], reverse=True):
        offset = min(note.offset, next_pluck[string] - pick(rng, 0, 0, rng.uniform(*_FINGER_RESTS)))
        notes.append(note._replace(offset=max(offset, note.onset + _SHORTEST)))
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
    return shapes[index % len(shapes)], change - rng.uniform(*_FINGERS_LIFT)


def _strummed(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape]) -> Iterator[Pluck]:
    """Down and up across the strings. An upstroke is lighter, and misses the low ones."""
    gap, choked = log_uniform(rng, *_STRUM), pick(rng, *_CHOKED_SHARES)
    for beat, beats in phrase.grid(rng, *_STRUMMED_UNIT):
        shape, lifted = _chord_at(rng, phrase, clock, shapes, beat)
        upwards = beat % 1 > _OFF_THE_BEAT and rng.random() < _P_UPSTROKE
        struck = (
            shape[::-1][: rng.integers(*_UPSTROKE_STRINGS)] if upwards else shape[: pick(rng, *_DOWNSTROKE_STRINGS)]
        )
        start, accent = (
            clock(beat) + rng.normal(0, _JITTER),
            round(rng.normal(_UPSTROKE_ACCENT * upwards, _STRUM_ACCENTS)),
        )
        end = min(lifted, start + rng.uniform(*_CHOKED_HOLD) * beats * phrase.beat) if rng.random() < choked else lifted
        for order, (string, pitch) in enumerate(struck):
            yield (
                string,
                Note(
                    start + order * gap * rng.uniform(*_STRUM_FACTOR),
                    end + rng.normal(0, _STRUM_END_JITTER),
                    pitch,
                    accent,
                ),
            )


def _pinched(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape]) -> Iterator[Pluck]:
    """The thumb takes the bass and the fingers the rest, together or in turn, as in jazz and bossa nova."""
    held = pick(rng, _LET_RING, _LET_RING, rng.uniform(*_PINCH_HOLD), rng.uniform(*_PINCH_HOLD))
    for beat, beats in phrase.grid(rng, *_PINCHED_UNIT):
        shape, lifted = _chord_at(rng, phrase, clock, shapes, beat)
        start, accent = clock(beat), round(rng.normal(*_PINCH_ACCENT))
        for string, pitch in pick(rng, shape, shape, shape[:1], shape[1:], shape[1:]):
            end = min(lifted, start + held * beats * phrase.beat) + rng.normal(0, _PINCH_END_JITTER)
            yield string, Note(start + rng.normal(0, _PINCH_JITTER), end, pitch, accent)


def _picked(rng: Generator, phrase: Phrase, clock: Clock, shapes: list[Shape]) -> Iterator[Pluck]:
    """One string after another, all left to ring."""
    order = [0, *rng.integers(1, 6, pick(rng, *_AFTER_THE_BASS)).tolist()]
    for index, (beat, _) in enumerate(phrase.grid(rng, *_PICKED_UNIT, even=True)):
        shape, lifted = _chord_at(rng, phrase, clock, shapes, beat)
        string, pitch = shape[order[index % len(order)] % len(shape)]
        yield string, Note(clock(beat) + rng.normal(0, _JITTER), lifted + _RINGS_ON, pitch, _PICKED_ACCENT)


def solo(rng: Generator, line: Sequence[Note]) -> Performance:
    """A line with hammer-ons, pull-offs, slides, bent strings and vibrato."""
    slurs, ornaments = pick(rng, *_SOME_NOTES), pick(rng, *_SOME_NOTES)
    bends = []
    for before, note in zip([None, *line], line, strict=False):
        t = np.arange(0, note.offset - note.onset + _BEND_TAIL, 1 / CONTROL_RATE)
        cents = rng.uniform(*_SHARP_ATTACK) * np.exp(-t / _SHARP_FOR)  # a string is sharp while it swings widely
        step = before.pitch - note.pitch if before and note.onset - before.offset < LEGATO else 0
        if 0 < abs(step) <= 4 and rng.random() < slurs:
            cents += 100 * step * np.maximum(1 - t / pick(rng, *_SLUR_TIMES), 0)
        elif t[-1] > _ORNAMENTED_FROM and rng.random() < ornaments:
            cents += _ornament(rng, t)
        bends.append(np.c_[note.onset + t, cents])
    return Performance(with_bends(line, bends))


def _ornament(rng: Generator, t: Array) -> Array:
    """Cents: a vibrato, a string pushed and let back, or a slide off the end."""
    vibrato = rng.uniform(*_VIBRATO_DEPTH) * np.sin(np.pi * rng.uniform(*_VIBRATO_RATE) * t) ** 2
    pushed = rng.uniform(*_PUSH) * np.sin(np.pi * t / t[-1]) ** 4
    fall = -rng.uniform(*_FALL) * np.maximum(1 - (t[-1] - t) / _FALL_TIME, 0)
    return pick(rng, vibrato, vibrato, pushed, fall)


def handling(rng: Generator, strings: Array, notes: Sequence[Note], recorded: Recordings) -> Array:
    """Where some notes end: a finger's squeak, or one of the noises that have `guitar` in their paths."""
    mix, level = np.zeros_like(strings), rms(strings) * gain_between(rng, *_HANDLING_LEVEL)
    for index in rng.permutation(len(notes))[: pick(rng, *_NOISE_COUNTS)]:
        noise = pick(rng, recorded.draw(rng, "guitar"), _squeak(rng))
        add_at(mix, notes[index].offset + rng.uniform(*_NOISE_DELAY), level * rng.random() * noise)
    return mix


def _squeak(rng: Generator) -> Array:
    """A finger along a wound string: a rough high tone, which rises and falls with the hand's speed."""
    t = seconds(int(rng.uniform(*_SQUEAK_LENGTH) * RATE))
    arch = np.sin(np.pi * t / t[-1]).clip(0)
    hertz = log_uniform(rng, *_SQUEAK_PITCH) * (
        1 + pick(rng, 0, _SQUEAK_RISE) * arch + _SQUEAK_ROUGHNESS * wander(rng, t, _ROUGHNESS_PERIOD)
    )
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    return (
        _SQUEAK_LEVEL
        * arch
        * (np.sin(phase) + rng.random() * np.sin(2 * phase) + _SQUEAK_HISS * rng.standard_normal(len(t)))
    )
