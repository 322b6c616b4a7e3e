"""Random scores, played with a person's timing and dynamics."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.music.note import Note, one_at_a_time, without_overlaps
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.rendering.chance import pick
from amt_cli.rendering.playing import textures
from amt_cli.rendering.playing.textures import Phrase, Stroke, Texture

Compass = tuple[int, int]  # the lowest and highest MIDI pitch
KEYBOARD = (LOWEST, HIGHEST)

_FASTEST_REPETITION = 0.06  # s

# Probabilities
_P_INNER_VOICE = 0.08
_P_PEDALLED_PHRASE = 0.5
_P_CHORALE = 0.55
_P_NEW_REGISTER = 0.4
_P_LEGATO_PLAYING = 0.6
_P_PASSING_NOTE = 0.25
_P_ROLLED_CHORD = 0.08


def piano_piece(rng: Generator, seconds: float, top: Sequence[Texture] = textures.UPPER) -> Performance:
    """Phrases of one to four voices, half of them with the sustain pedal. `top` has the highest voice's textures."""
    keys: list[Note] = []
    pedal: list[Press] = []
    for phrase, clock in phrases(rng, seconds):
        shift, loudness = pick(rng, 0, 0, 0, 0, 0, 0, -14, 16, 22), rng.uniform(28, 95)
        upper, inner, lower = (list(top), 75, 8), (textures.INNER, 61, -5), (textures.LOWER, 46, -4)
        voices = pick(rng, [upper], [lower], *3 * [[upper, lower]], [upper, inner], *3 * [[upper, inner, lower]])
        voices = [*voices, inner] if rng.random() < _P_INNER_VOICE else voices
        for choices, centre, emphasis in voices:
            strokes = pick(rng, *choices)(rng, phrase, int(centre + shift + rng.normal(0, 5)))
            legato = pick(rng, rng.uniform(0.1, 0.7), rng.uniform(0.8, 1.0), rng.uniform(0.95, 1.15))
            keys += perform(rng, strokes, clock, loudness + emphasis + rng.normal(0, 6), legato)
        pedal += _presses(rng, phrase, clock) if rng.random() < _P_PEDALLED_PHRASE else []
    return Performance.from_keys(playable(keys, KEYBOARD, seconds), joined(pedal)).excerpt(0, seconds)


def tune(rng: Generator, seconds: float, compass: Compass, shortest: float) -> list[Note]:
    """One line, with few notes under `shortest` s."""
    notes: list[Note] = []
    centre = int(rng.integers(compass[0] + 4, max(compass[1] - 6, compass[0] + 5)))
    for phrase, clock in phrases(rng, seconds, fastest_beat=0.4):
        strokes = textures.melody(rng, phrase, centre, fastest=0.75 * shortest)
        legato = pick(rng, 1.0, 1.0, rng.uniform(0.85, 1), rng.uniform(0.5, 0.9))
        notes += perform(rng, strokes, clock, rng.uniform(60, 100), legato, unevenness=0.025)
    return without_overlaps(one_at_a_time(playable(notes, compass, seconds)))


def unsteady(rng: Generator, performance: Performance, seconds: float) -> Performance:
    """As a learner plays them: chords not quite together, uneven, and often barely held."""
    jitter, clipped = rng.uniform(0.004, 0.022), pick(rng, 0, 0.1, 0.5, 0.9)
    played = []
    for note in performance.keys:
        onset = max(0.0, note.onset + rng.normal(0, jitter))
        length = note.offset - note.onset
        length = min(length, rng.uniform(0.03, 0.12)) if rng.random() < clipped else length
        played.append(Note(onset, onset + length, note.pitch, int(np.clip(note.velocity + rng.normal(4, 5), 15, 127))))
    pedal = pick(rng, [], performance.pedal or [], performance.pedal or [])
    return Performance.from_keys(playable(played, KEYBOARD, seconds), pedal)


def at_speed(performance: Performance, speed: float) -> Performance:
    """Its keys and pedal, at so many times the tempo."""
    keys = [key._replace(onset=key.onset / speed, offset=key.offset / speed) for key in performance.keys]
    return Performance(keys, pedal=[Press(down / speed, up / speed) for down, up in performance.pedal or []])


def faster(performance: Performance, speed: float, seconds: float) -> Performance:
    """What a piano can play of its first `seconds`, at that speed."""
    fast = at_speed(performance, speed)
    return Performance.from_keys(playable(fast.keys, KEYBOARD, seconds), fast.pedal or []).excerpt(0, seconds)


def ensemble_piece(rng: Generator, seconds: float, compasses: Sequence[Compass]) -> list[list[Note]]:
    """A part for each instrument, highest first: a chorale, or freer lines and chords."""
    parts: list[list[Note]] = [[] for _ in compasses]
    chorale = rng.random() < _P_CHORALE
    for phrase, clock in phrases(rng, seconds, fastest_beat=0.55 if chorale else 0.35):
        loudness = rng.uniform(55, 105)
        for index, (part, (low, high)) in enumerate(zip(parts, compasses, strict=True)):
            centre = int(np.clip(72 - 24 * index / max(len(parts) - 1, 1) + rng.normal(0, 4), low + 5, high - 5))
            if chorale:
                strokes = _chorale_line(rng, phrase, centre)
            else:
                centre = int(rng.integers(low + 4, high - 4)) if rng.random() < _P_NEW_REGISTER else centre
                choices = *4 * [textures.melody], textures.chords, textures.figuration, textures.repeated
                strokes = pick(rng, *choices)(rng, phrase, centre)
            legato = rng.uniform(0.93, 1.02) if chorale or rng.random() < _P_LEGATO_PLAYING else rng.uniform(0.5, 0.95)
            part += perform(rng, strokes, clock, loudness + rng.normal(0, 6), legato, unevenness=0.025)
    return [playable(part, compass, seconds) for part, compass in zip(parts, compasses, strict=True)]


def random_chords(rng: Generator, seconds: float) -> list[Note]:
    """RAND of the DNMF paper: chords of 2 to 7 keys.

    As in MAPS, half are from the whole keyboard and half from its middle, and half at mixed loudness and half even.
    """
    notes = []
    for onset in np.arange(0.25, seconds - 1.0, 1.25).tolist():
        lowest, highest = pick(rng, KEYBOARD, (36, 95))
        softest, loudest = pick(rng, (32, 96), (60, 68))
        pitches = rng.choice(np.arange(lowest, highest + 1), rng.integers(2, 8), replace=False)
        notes += [Note(onset, onset + 1.0, int(pitch), int(rng.integers(softest, loudest + 1))) for pitch in pitches]
    return notes


def random_line(rng: Generator, seconds: float, compass: Compass) -> list[Note]:
    """One part of the DNMF paper's ORC: any notes of the instrument's compass, one after another."""
    edges = np.cumsum(rng.uniform(0.3, 1.5, int(seconds / 0.3) + 1)) - 0.3
    pitches = rng.integers(compass[0], compass[1] + 1, len(edges))
    notes = map(Note, edges.tolist(), edges[1:].tolist(), pitches.tolist(), rng.integers(60, 110, len(edges)).tolist())
    return playable(notes, compass, seconds)


class Clock:
    """Beats to seconds."""

    def __init__(self, times: Array) -> None:
        self._times = times  # of the beats

    @classmethod
    def with_rubato(cls, rng: Generator, phrase: Phrase, start: float) -> "Clock":
        """And perhaps with a pause on the last beat."""
        lengths = phrase.beat * np.exp(rng.normal(0, rng.uniform(0, 0.1), phrase.beats + 8))
        lengths[phrase.beats - 1] *= pick(rng, 1, 1, 1, 1.5, 3)
        return cls(start + np.cumsum(lengths) - lengths)

    def __call__(self, beat: float) -> float:
        return float(np.interp(beat, np.arange(len(self._times)), self._times))


def phrases(rng: Generator, seconds: float, fastest_beat: float = 0.3) -> Iterator[tuple[Phrase, Clock]]:
    start, tonic = pick(rng, 0.0, rng.uniform(0, 0.3), rng.uniform(0, 1.5)), int(rng.integers(12))
    while start < seconds:
        phrase = Phrase.random(rng, rng.uniform(fastest_beat, 1.0), tonic)
        clock = Clock.with_rubato(rng, phrase, start)
        yield phrase, clock
        start = clock(phrase.beats) + pick(rng, 0, 0, 0, rng.uniform(0, 0.6), rng.uniform(0, 2.5))
        tonic = (tonic + pick(rng, 0, 0, 5, 7, 3)) % 12


def _chorale_line(rng: Generator, phrase: Phrase, centre: int) -> Iterator[Stroke]:
    """A near chord note on each beat, with passing notes between some."""
    pitch = centre
    for beat in range(phrase.beats):
        lowest = (pitch + centre) // 2 - int(rng.integers(5))
        pitch = textures.ladder(phrase.chords[beat], lowest, 1)[0]
        if rng.random() < _P_PASSING_NOTE and beat < phrase.beats - 1:
            yield Stroke(beat, 0.5, [pitch])
            yield Stroke(beat + 0.5, 0.5, textures.ladder(phrase.scale, pitch + pick(rng, 1, -2), 1))
        else:
            yield Stroke(beat, 1, [pitch])


def perform(
    rng: Generator,
    strokes: Iterable[Stroke],
    clock: Clock,
    loudness: float,
    legato: float,
    unevenness: float = 0.012,
) -> list[Note]:
    """Give strokes their times and velocities: jitter, a crescendo or diminuendo, and some rolled chords."""
    jitter, spread, swell = rng.uniform(0.001, unevenness), rng.uniform(2, 9), rng.normal(0, 2)
    roll = rng.uniform(0.015, 0.06) if rng.random() < _P_ROLLED_CHORD else 0.0
    notes = []
    for beat, beats, pitches in strokes:
        start, end = clock(beat), clock(beat + beats)
        stress = loudness + swell * (beat - 4) + rng.normal(0, spread / 2)
        for index, pitch in enumerate(sorted(pitches)):
            onset = max(0.0, start + index * roll + rng.normal(0, jitter))
            offset = max(onset + rng.uniform(0.025, 0.08), start + (end - start) * legato + rng.normal(0, 0.012))
            voicing = 0 if pitch == max(pitches) else -5
            velocity = int(np.clip(stress + voicing + rng.normal(0, spread), 15, 127))
            notes.append(Note(onset, offset, pitch, velocity))
    return notes


def _presses(rng: Generator, phrase: Phrase, clock: Clock) -> list[Press]:
    """The pedal lifts as the harmony changes."""
    every = phrase.chord_beats * pick(rng, 1, 1, 1, 2)
    share = pick(rng, 1.0, 1.0, rng.uniform(0.5, 0.95))
    presses = []
    for beat in range(0, phrase.beats, every):
        down = clock(beat) + rng.uniform(0.08, 0.2)
        up = clock(min(beat + every * share, phrase.beats)) + rng.uniform(-0.04, 0.06)
        presses.append(Press(down, up))
    return presses


def playable(notes: Iterable[Note], compass: Compass, seconds: float) -> list[Note]:
    """Keep the notes that lie in the compass and the clip, and that a key could repeat."""
    struck: dict[int, float] = {}
    kept = []
    for note in sorted(notes):
        rested = note.onset - struck.get(note.pitch, -1) > _FASTEST_REPETITION
        if compass[0] <= note.pitch <= compass[1] and note.onset < seconds - 0.05 and rested:
            struck[note.pitch] = note.onset
            kept.append(note._replace(offset=min(note.offset, seconds)))
    return without_overlaps(kept)
