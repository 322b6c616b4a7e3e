"""What one voice can play during a phrase. Each texture yields strokes on a grid of beats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.training.rendering.chance import pick

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11), (0, 2, 3, 5, 7, 8, 10))
_CHORD_SHAPES = ((0, 2, 4), (0, 2, 4), (0, 2, 4), (0, 2, 4, 6), (0, 2, 4, 6, 1), (0, 3, 4))
_RHYTHMS = (
    (1,),
    (1, 1, 2),
    (2, 1, 1),
    (3, 1),
    (2, 1),
    (1, 1, 1, 1, 4),
    (2, 2, 1, 1, 2),
    (4, 2, 2),
    (3, 1, 4),
)

# The shortest and the longest unit of each texture's rhythm, in s
_OF_CHORDS = (0.15, 1.6)
_OF_FIGURATION = (0.075, 0.45)
_OF_SCALES = (0.06, 0.2)
_OF_REPEATED = (0.07, 0.4)
_OF_SCATTERED = (0.12, 0.9)
_SLOWEST_MELODY = 0.7
_FASTEST_DOUBLE_NOTES = 0.09
_FASTEST_WHIRL = 0.06
_SLOWEST_WHIRL = 0.16
_FASTEST_BASS = 0.2
_SLOWEST_BASS = 1.8

# Choices, of which a repeated one is likelier
_UNITS = (1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4)  # beats
_ROOTS = (0, 0, 0, 4, 4, 3, 5, 1, 2, 6)  # degrees of the scale, from 0
_CHORD_LENGTHS = (1, 2, 2, 3, 4)  # beats
_MELODIC_STEPS = (0, 1, 1, 1, 1, 1, 2, 2, 3, 4)  # rungs of the scale or chord
_ORNAMENT_NOTES = (0, 0, 1, 1, 2, 4, 40)  # the last is a trill, for as long as the note lasts
_CHORD_SIZES = (2, 2, 3, 3, 3, 4, 4, 5)
_RESTING_SHARES = (0, 0, 0.2)  # of the chords
_SCATTERS = (3, 10, 20)  # semitones

# Other ranges and distances
_PHRASE_BEATS = (4, 13)
_SWEEP_NOTES = (3, 13)
_ORNAMENT_STEP = (0.055, 0.11)  # s
_SCATTERED_HOLD = (0.3, 3)  # times a note's value
_MELODY_SPAN = 24  # semitones; at half of this from its centre, a melody is sure to turn back
_RUN_REACH = 16  # semitones from its centre at which a run turns back
_STRIDE_REACH = 9  # semitones from the centre: down to the root, and up to the chord

# Probabilities
_P_FOREIGN_CHORD = 0.2
_P_CHROMATIC_PHRASE = 0.1
_P_PLAIN_BEATS = 0.3
_P_CHORD_NOTE = 0.7
_P_NOTE_NOT_A_REST = 0.93
_P_SPREAD_CHORD = 0.3
_P_RUN_IN_OCTAVES = 0.2
_P_TURN = 0.15
_P_REPEATED_OCTAVES = 0.25


class Stroke(NamedTuple):
    """Keys that go down together."""

    beat: float
    beats: float
    pitches: list[int]


@dataclass(frozen=True)
class Phrase:
    beats: int
    beat: float  # s
    scale: list[int]  # pitch classes
    chords: list[list[int]]  # pitch classes, root first
    chord_beats: int

    @classmethod
    def random(cls, rng: Generator, beat: float, tonic: int) -> Phrase:
        scale = [(tonic + step) % 12 for step in pick(rng, *_SCALES)]
        beats, chord_beats = int(rng.integers(*_PHRASE_BEATS)), pick(rng, *_CHORD_LENGTHS)
        chords = []
        for _ in range(beats):
            root = pick(rng, *_ROOTS)
            chord = [scale[(root + step) % 7] for step in pick(rng, *_CHORD_SHAPES)]
            if rng.random() < _P_FOREIGN_CHORD:  # a borrowed, diminished or freely dissonant chord
                shape = pick(rng, [0, 4, 7, 10], [0, 3, 6, 9], [0, 4, 8], rng.permutation(12)[:4].tolist())
                chord = [(chord[0] + step) % 12 for step in shape]
            chords.append(chord)
        return cls(beats, beat, list(range(12)) if rng.random() < _P_CHROMATIC_PHRASE else scale, chords, chord_beats)

    def chord(self, beat: float) -> list[int]:
        return self.chords[int(beat + 1e-6) // self.chord_beats % len(self.chords)]

    def grid(self, rng: Generator, fastest: float, slowest: float, even: bool = False) -> list[tuple[float, float]]:
        """(beat, length) pairs of a repeated rhythm whose unit lasts between `fastest` and `slowest` s."""
        wanted = np.exp(rng.uniform(np.log(fastest), np.log(slowest))) / self.beat
        unit = min(_UNITS, key=lambda u: abs(np.log(u / wanted)))
        rhythm = (1,) if even or rng.random() < _P_PLAIN_BEATS else pick(rng, *_RHYTHMS)
        lengths = unit * np.resize(rhythm, int(self.beats / unit) + 1)
        starts = np.cumsum(lengths) - lengths
        return [(s, min(n, self.beats - s)) for s, n in zip(starts, lengths, strict=True) if s < self.beats - 1e-6]


def ladder(classes: list[int], lowest: int, count: int) -> list[int]:
    """The first `count` pitches from `lowest` upwards that belong to the pitch classes."""
    return [pitch for pitch in range(lowest, lowest + 12 * count) if pitch % 12 in classes][:count]


def _step(classes: list[int], pitch: int, steps: int) -> int:
    """Move so many rungs up or down the ladder of pitch classes."""
    direction = 1 if steps >= 0 else -1
    rungs = [p for p in range(pitch + direction * bool(steps), pitch + direction * 99, direction) if p % 12 in classes]
    return rungs[max(abs(steps) - 1, 0)]


def melody(rng: Generator, phrase: Phrase, centre: int, fastest: float = 0.11) -> Iterator[Stroke]:
    """Mostly steps, with chord notes on the beats and some rests."""
    pitch = centre
    for beat, beats in phrase.grid(rng, fastest, _SLOWEST_MELODY):
        classes = phrase.chord(beat) if beat % 1 < 1e-6 and rng.random() < _P_CHORD_NOTE else phrase.scale
        towards = 1 if rng.random() < 0.5 + (centre - pitch) / _MELODY_SPAN else -1
        pitch = _step(classes, pitch, towards * pick(rng, *_MELODIC_STEPS))
        if rng.random() < _P_NOTE_NOT_A_REST:
            yield Stroke(beat, beats, [pitch])


def doubled(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """A melody in octaves, filled octaves, thirds or sixths."""
    kind = pick(rng, "octaves", "octaves", "octaves", "filled", "thirds", "sixths")
    for beat, beats, (pitch,) in melody(rng, phrase, centre + 5):
        below = {
            "octaves": [pitch - 12],
            "filled": [pitch - 12, _step(phrase.chord(beat), pitch - 2, -1)],
            "thirds": [_step(phrase.scale, pitch, -2)],
            "sixths": [_step(phrase.scale, pitch, -5)],
        }
        yield Stroke(beat, beats, [pitch, *below[kind]])


def ornamented(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """A melody with grace notes, turns and trills."""
    for beat, beats, (pitch,) in melody(rng, phrase, centre, fastest=0.25):
        quick = rng.uniform(*_ORNAMENT_STEP) / phrase.beat
        count = min(pick(rng, *_ORNAMENT_NOTES), int(beats / quick) - 1)
        neighbour = _step(phrase.scale, pitch, pick(rng, 1, 1, -1))
        for index in range(count):
            yield Stroke(beat + index * quick, quick, [neighbour if (count - index) % 2 else pitch])
        yield Stroke(beat + max(count, 0) * quick, beats - max(count, 0) * quick, [pitch])


def chords(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """Held or repeated chords, in close or open position."""
    size, spread, rests = pick(rng, *_CHORD_SIZES), rng.random() < _P_SPREAD_CHORD, pick(rng, *_RESTING_SHARES)
    moving = pick(rng, 0, 0, 4)
    for beat, beats in phrase.grid(rng, *_OF_CHORDS):
        lowest = centre - 6 + int(rng.integers(-moving, moving + 1))
        rungs = ladder(phrase.chord(beat), lowest, size + 1)
        if rng.random() >= rests:
            yield Stroke(beat, beats, [rungs[0], *rungs[2:]] if spread else rungs[:size])


def figuration(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """A broken chord: an Alberti bass, a tremolo, or a sweep over up to four octaves."""
    top = int(rng.integers(*_SWEEP_NOTES))
    sweep = list(range(top))
    shapes = [0, 2, 1, 2], [0, 3], [0, 1, 2], [0, 2, 3, 4, 3, 2], rng.integers(5, size=6).tolist()
    shape = pick(rng, *shapes, sweep, sweep[::-1], sweep + sweep[-2:0:-1])
    held = pick(rng, 1, 1, 1, 2, 3)
    for index, (beat, beats) in enumerate(phrase.grid(rng, *_OF_FIGURATION, even=True)):
        rungs = ladder(phrase.chord(beat), centre - 2 * max(shape), max(shape) + 1)
        yield Stroke(beat, beats * held, [rungs[shape[index % len(shape)]]])


def scales(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """Runs that turn now and then, sometimes in both hands."""
    pitch, direction, octave = centre, pick(rng, 1, -1), rng.random() < _P_RUN_IN_OCTAVES
    for beat, beats in phrase.grid(rng, *_OF_SCALES, even=True):
        if rng.random() < _P_TURN or direction * (pitch - centre) > _RUN_REACH:
            direction = -direction
        pitch = _step(phrase.scale, pitch, direction)
        yield Stroke(beat, beats, [pitch, pitch - 12] if octave else [pitch])


def whirling(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """A very fast figure on a few neighbouring keys, in single or double notes, that moves with the harmony."""
    shape = pick(rng, [0, 1], [0, 1, 2], [0, 1, 2, 1], [0, 1, 2, 3, 2, 1], [0, 2, 1, 3], rng.permutation(5).tolist())
    classes, doubling = pick(rng, phrase.scale, list(range(12))), pick(rng, 0, 0, 0, 2, 3, 5)  # rungs above
    for index, (beat, beats) in enumerate(
        phrase.grid(rng, _FASTEST_DOUBLE_NOTES if doubling else _FASTEST_WHIRL, _SLOWEST_WHIRL, even=True)
    ):
        rungs = ladder(classes, ladder(phrase.chord(beat), centre - 4, 1)[0], max(shape) + doubling + 1)
        rung = shape[index % len(shape)]
        yield Stroke(beat, beats, sorted({rungs[rung], rungs[rung + doubling]}))


def repeated(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """One key, or its octave too, struck again and again."""
    octave = rng.random() < _P_REPEATED_OCTAVES
    for beat, beats in phrase.grid(rng, *_OF_REPEATED):
        pitch = ladder(phrase.chord(beat), centre, 1)[0]
        yield Stroke(beat, beats, [pitch, pitch + 12] if octave else [pitch])


def bass(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """Roots, bare or with an octave, fifth or tenth; in a waltz or stride, answered by chords."""
    above, cycle = pick(rng, [], [], [12], [12], [7], [7, 12], [7, 16]), pick(rng, 1, 1, 2, 3)
    for index, (beat, beats) in enumerate(phrase.grid(rng, _FASTEST_BASS, _SLOWEST_BASS / cycle, even=cycle > 1)):
        chord = phrase.chord(beat)
        root = ladder([pick(rng, chord[0], chord[0], *chord)], centre - _STRIDE_REACH, 1)[0]
        if index % cycle:
            yield Stroke(beat, beats, ladder(chord, centre + _STRIDE_REACH, 3))
        else:
            yield Stroke(beat, beats, [root, *(root + interval for interval in above)])


def scattered(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """Any keys at any times, so that no interval or register is unheard of."""
    for beat, beats in phrase.grid(rng, *_OF_SCATTERED):
        pitches = centre + rng.normal(0, pick(rng, *_SCATTERS), pick(rng, 1, 1, 2, 3))
        yield Stroke(beat + rng.random() * beats, beats * rng.uniform(*_SCATTERED_HOLD), pitches.astype(int).tolist())


Texture = Callable[[Generator, Phrase, int], Iterator[Stroke]]


def _weighted(*counts: tuple[Texture, int]) -> list[Texture]:
    return [texture for texture, count in counts for _ in range(count)]


# Each register's textures, as often as they are drawn.
UPPER = _weighted((melody, 3), (doubled, 2), (ornamented, 1), (chords, 2), (figuration, 1), (scales, 1))
UPPER += [repeated, scattered]
BRILLIANT = _weighted((whirling, 4), (scales, 2), (figuration, 2), (doubled, 2), (chords, 1), (repeated, 1))
INNER = _weighted((chords, 3), (figuration, 2), (melody, 2), (repeated, 1), (scattered, 1))
LOWER = _weighted((bass, 4), (figuration, 2), (melody, 1), (doubled, 1), (chords, 1), (repeated, 1))
