"""Random scores, played with a person's timing and dynamics."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note, one_at_a_time, without_overlaps
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing import textures
from amt_cli.training.rendering.playing.textures import Phrase, Stroke, Texture

Compass = tuple[int, int]  # the lowest and highest MIDI pitch
KEYBOARD = (LOWEST, HIGHEST)

_FASTEST_REPETITION = 0.06  # s

# Piano pieces. A pair is a range that is drawn from, unless it says otherwise.
_REGISTER_SHIFTS = (0, 0, 0, 0, 0, 0, -14, 16, 22)  # semitones, of a whole phrase
_PIANO_LOUDNESS = (28, 95)  # velocity
_UPPER = (75, 8)  # a voice's central pitch, and what is added to its velocity
_INNER = (61, -5)
_LOWER = (46, -4)
_CENTRE_SPREAD = 5  # semitones
_STACCATO = (0.1, 0.7)  # shares of a note's value for which it is held
_DETACHED = (0.8, 1.0)
_OVERLAPPING = (0.95, 1.15)
_BALANCE = 6  # the spread of a voice's velocity against the others'
_PEDAL_DOWN = (0.08, 0.2)  # s after the beat
_PEDAL_UP = (-0.04, 0.06)
_EARLY_LIFT = (0.5, 0.95)  # share of the time to the next change

# A learner's playing
_LEARNERS_JITTER = (0.004, 0.022)  # s
_CLIPPED_SHARES = (0, 0.1, 0.5, 0.9)  # of the notes
_CLIPPED_LENGTH = (0.03, 0.12)  # s
_LEARNERS_FORCE = (4, 5)  # mean and spread of the added velocity
_SOFTEST = 15  # velocity

# Tunes and ensembles
_ROOM_BELOW = 4  # semitones of the compass that lie beyond a line's centre
_ROOM_ABOVE = 6
_QUICKEST_UNIT = 0.75  # of a tune's rhythm, against its shortest usual note
_TUNE_DETACHED = (0.85, 1)  # shares of a note's value
_TUNE_STACCATO = (0.5, 0.9)
_TUNE_LOUDNESS = (60, 100)  # velocity
_LOOSE_TIMING = 0.025  # s; the most jitter away from the keyboard
_ENSEMBLE_LOUDNESS = (55, 105)
_TOP_PART = 72  # its central pitch
_ENSEMBLE_SPAN = 24  # semitones from there to the lowest part's
_PART_SPREAD = 4  # semitones
_PART_ROOM = 5  # semitones of the compass either side of a part's centre
_ENSEMBLE_LEGATO = (0.93, 1.02)  # shares of a note's value
_ENSEMBLE_DETACHED = (0.5, 0.95)

# The DNMF paper's RAND and ORC
_FIRST_CHORD = 0.25  # s
_CHORD_LENGTH = 1.0  # s
_CHORD_STEP = 1.25  # s
_MIDDLE_KEYS = (36, 95)
_MIXED_LOUDNESS = (32, 96)  # velocities
_EVEN_LOUDNESS = (60, 68)
_CHORD_SIZE = (2, 8)  # up to, not including, the second
_SHORTEST_IN_ORC = 0.3  # s
_LONGEST_IN_ORC = 1.5  # s
_ORC_LOUDNESS = (60, 110)

# Timing and touch
_RUBATO = (0, 0.1)  # the spread of a beat's log length
_SPARE_BEATS = 8  # after a phrase, for notes that outlast it
_LAST_BEAT = (1, 1, 1, 1.5, 3)  # factors of its length
_SHORT_LEAD_IN = (0, 0.3)  # s
_LONG_LEAD_IN = (0, 1.5)
_BREATH = (0, 0.6)  # s between phrases
_PAUSE = (0, 2.5)
_MODULATIONS = (0, 0, 5, 7, 3)  # semitones, from one phrase to the next
_LEAST_JITTER = 0.001  # s
_TOUCH = (2, 9)  # the spread of the velocities
_ROLL = (0.015, 0.06)  # s from one note of a rolled chord to the next
_MID_PHRASE = 4  # the beat on which a swell passes the phrase's own loudness
_SHORTEST_HOLD = (0.025, 0.08)  # s
_RELEASE_JITTER = 0.012  # s
_UNDER_THE_TOP = -5  # velocity, of a chord's other notes
_LAST_ONSET = 0.05  # s before the clip's end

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
        shift, loudness = pick(rng, *_REGISTER_SHIFTS), rng.uniform(*_PIANO_LOUDNESS)
        upper, inner, lower = (list(top), *_UPPER), (textures.INNER, *_INNER), (textures.LOWER, *_LOWER)
        voices = pick(rng, [upper], [lower], *3 * [[upper, lower]], [upper, inner], *3 * [[upper, inner, lower]])
        voices = [*voices, inner] if rng.random() < _P_INNER_VOICE else voices
        for choices, centre, emphasis in voices:
            strokes = pick(rng, *choices)(rng, phrase, int(centre + shift + rng.normal(0, _CENTRE_SPREAD)))
            legato = pick(rng, rng.uniform(*_STACCATO), rng.uniform(*_DETACHED), rng.uniform(*_OVERLAPPING))
            keys += perform(rng, strokes, clock, loudness + emphasis + rng.normal(0, _BALANCE), legato)
        pedal += _presses(rng, phrase, clock) if rng.random() < _P_PEDALLED_PHRASE else []
    return Performance.from_keys(playable(keys, KEYBOARD, seconds), joined(pedal)).excerpt(0, seconds)


def tune(rng: Generator, seconds: float, compass: Compass, shortest: float) -> list[Note]:
    """One line, with few notes under `shortest` s."""
    notes: list[Note] = []
    centre = int(rng.integers(compass[0] + _ROOM_BELOW, max(compass[1] - _ROOM_ABOVE, compass[0] + 5)))
    for phrase, clock in phrases(rng, seconds, fastest_beat=0.4):
        strokes = textures.melody(rng, phrase, centre, fastest=_QUICKEST_UNIT * shortest)
        legato = pick(rng, 1.0, 1.0, rng.uniform(*_TUNE_DETACHED), rng.uniform(*_TUNE_STACCATO))
        notes += perform(rng, strokes, clock, rng.uniform(*_TUNE_LOUDNESS), legato, unevenness=_LOOSE_TIMING)
    return without_overlaps(one_at_a_time(playable(notes, compass, seconds)))


def unsteady(rng: Generator, performance: Performance, seconds: float) -> Performance:
    """As a learner plays them: chords not quite together, uneven, and often barely held."""
    jitter, clipped = rng.uniform(*_LEARNERS_JITTER), pick(rng, *_CLIPPED_SHARES)
    played = []
    for note in performance.keys:
        onset = max(0.0, note.onset + rng.normal(0, jitter))
        length = note.offset - note.onset
        length = min(length, rng.uniform(*_CLIPPED_LENGTH)) if rng.random() < clipped else length
        played.append(
            Note(
                onset,
                onset + length,
                note.pitch,
                int(np.clip(note.velocity + rng.normal(*_LEARNERS_FORCE), _SOFTEST, 127)),
            )
        )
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
        loudness = rng.uniform(*_ENSEMBLE_LOUDNESS)
        for index, (part, (low, high)) in enumerate(zip(parts, compasses, strict=True)):
            centre = int(
                np.clip(
                    _TOP_PART - _ENSEMBLE_SPAN * index / max(len(parts) - 1, 1) + rng.normal(0, _PART_SPREAD),
                    low + _PART_ROOM,
                    high - _PART_ROOM,
                )
            )
            if chorale:
                strokes = _chorale_line(rng, phrase, centre)
            else:
                centre = (
                    int(rng.integers(low + _ROOM_BELOW, high - _ROOM_BELOW))
                    if rng.random() < _P_NEW_REGISTER
                    else centre
                )
                choices = *4 * [textures.melody], textures.chords, textures.figuration, textures.repeated
                strokes = pick(rng, *choices)(rng, phrase, centre)
            legato = (
                rng.uniform(*_ENSEMBLE_LEGATO)
                if chorale or rng.random() < _P_LEGATO_PLAYING
                else rng.uniform(*_ENSEMBLE_DETACHED)
            )
            part += perform(rng, strokes, clock, loudness + rng.normal(0, _BALANCE), legato, unevenness=_LOOSE_TIMING)
    return [playable(part, compass, seconds) for part, compass in zip(parts, compasses, strict=True)]


def random_chords(rng: Generator, seconds: float) -> list[Note]:
    """RAND of the DNMF paper: chords of 2 to 7 keys.

    As in MAPS, half are from the whole keyboard and half from its middle, and half at mixed loudness and half even.
    """
    notes = []
    for onset in np.arange(_FIRST_CHORD, seconds - _CHORD_LENGTH, _CHORD_STEP).tolist():
        lowest, highest = pick(rng, KEYBOARD, _MIDDLE_KEYS)
        softest, loudest = pick(rng, _MIXED_LOUDNESS, _EVEN_LOUDNESS)
        pitches = rng.choice(np.arange(lowest, highest + 1), rng.integers(*_CHORD_SIZE), replace=False)
        notes += [
            Note(onset, onset + _CHORD_LENGTH, int(pitch), int(rng.integers(softest, loudest + 1))) for pitch in pitches
        ]
    return notes


def random_line(rng: Generator, seconds: float, compass: Compass) -> list[Note]:
    """One part of the DNMF paper's ORC: any notes of the instrument's compass, one after another."""
    edges = (
        np.cumsum(rng.uniform(_SHORTEST_IN_ORC, _LONGEST_IN_ORC, int(seconds / _SHORTEST_IN_ORC) + 1))
        - _SHORTEST_IN_ORC
    )
    pitches = rng.integers(compass[0], compass[1] + 1, len(edges))
    notes = map(
        Note,
        edges.tolist(),
        edges[1:].tolist(),
        pitches.tolist(),
        rng.integers(*_ORC_LOUDNESS, len(edges)).tolist(),
        strict=False,
    )
    return playable(notes, compass, seconds)


class Clock:
    """Beats to seconds."""

    def __init__(self, times: Array) -> None:
        self._times = times  # of the beats

    @classmethod
    def with_rubato(cls, rng: Generator, phrase: Phrase, start: float) -> Clock:
        """And perhaps with a pause on the last beat."""
        lengths = phrase.beat * np.exp(rng.normal(0, rng.uniform(*_RUBATO), phrase.beats + _SPARE_BEATS))
        lengths[phrase.beats - 1] *= pick(rng, *_LAST_BEAT)
        return cls(start + np.cumsum(lengths) - lengths)

    def __call__(self, beat: float) -> float:
        return float(np.interp(beat, np.arange(len(self._times)), self._times))


def phrases(rng: Generator, seconds: float, fastest_beat: float = 0.3) -> Iterator[tuple[Phrase, Clock]]:
    start, tonic = pick(rng, 0.0, rng.uniform(*_SHORT_LEAD_IN), rng.uniform(*_LONG_LEAD_IN)), int(rng.integers(12))
    while start < seconds:
        phrase = Phrase.random(rng, rng.uniform(fastest_beat, 1.0), tonic)
        clock = Clock.with_rubato(rng, phrase, start)
        yield phrase, clock
        start = clock(phrase.beats) + pick(rng, 0, 0, 0, rng.uniform(*_BREATH), rng.uniform(*_PAUSE))
        tonic = (tonic + pick(rng, *_MODULATIONS)) % 12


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
    jitter, spread, swell = rng.uniform(_LEAST_JITTER, unevenness), rng.uniform(*_TOUCH), rng.normal(0, 2)
    roll = rng.uniform(*_ROLL) if rng.random() < _P_ROLLED_CHORD else 0.0
    notes = []
    for beat, beats, pitches in strokes:
        start, end = clock(beat), clock(beat + beats)
        stress = loudness + swell * (beat - _MID_PHRASE) + rng.normal(0, spread / 2)
        for index, pitch in enumerate(sorted(pitches)):
            onset = max(0.0, start + index * roll + rng.normal(0, jitter))
            offset = max(
                onset + rng.uniform(*_SHORTEST_HOLD), start + (end - start) * legato + rng.normal(0, _RELEASE_JITTER)
            )
            voicing = 0 if pitch == max(pitches) else _UNDER_THE_TOP
            velocity = int(np.clip(stress + voicing + rng.normal(0, spread), _SOFTEST, 127))
            notes.append(Note(onset, offset, pitch, velocity))
    return notes


def _presses(rng: Generator, phrase: Phrase, clock: Clock) -> list[Press]:
    """The pedal lifts as the harmony changes."""
    every = phrase.chord_beats * pick(rng, 1, 1, 1, 2)
    share = pick(rng, 1.0, 1.0, rng.uniform(*_EARLY_LIFT))
    presses = []
    for beat in range(0, phrase.beats, every):
        down = clock(beat) + rng.uniform(*_PEDAL_DOWN)
        up = clock(min(beat + every * share, phrase.beats)) + rng.uniform(*_PEDAL_UP)
        presses.append(Press(down, up))
    return presses


def playable(notes: Iterable[Note], compass: Compass, seconds: float) -> list[Note]:
    """Keep the notes that lie in the compass and the clip, and that a key could repeat."""
    struck: dict[int, float] = {}
    kept = []
    for note in sorted(notes):
        rested = note.onset - struck.get(note.pitch, -1) > _FASTEST_REPETITION
        if compass[0] <= note.pitch <= compass[1] and note.onset < seconds - _LAST_ONSET and rested:
            struck[note.pitch] = note.onset
            kept.append(note._replace(offset=min(note.offset, seconds)))
    return without_overlaps(kept)
