"""What a band plays behind a tune: bass lines, riffs, comping and drum grooves."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.formats.midi.events import NOTE_ON, kind_of
from amt_cli.formats.midi.reader import read_midi
from amt_cli.music import drums
from amt_cli.music.note import Note
from amt_cli.runtime.errors import InputError
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing import textures
from amt_cli.training.rendering.playing.compose import perform
from amt_cli.training.rendering.playing.excerpts import midi_files
from amt_cli.training.rendering.playing.songs import BAR, Song
from amt_cli.training.rendering.playing.textures import Texture, ladder

Hit = tuple[float, int, float]  # time (s), key and velocity

PERCUSSION = (54, 70, 63)  # keys for up to three hand instruments, which are not part of the kit
_SIXTEENTHS = 4 * BAR
_QUICKEST = 0.1  # s between the notes of a bass line or riff
# One bar, in sixteenths.
_BASS_RHYTHMS = (
    *3 * ("x.x.x.x.x.x.x.x.",),
    *2 * ("x...x...x...x...", "x.....x.x.....x."),
    *("x...............", "x.......x.......", "x.....x.....x...", "x..x..x.x..x..x.", "..x...x...x...x."),
    *("x...x.x.x...x.x.", "x.xxx.xxx.xxx.xx", "x.....x.x.x.x.x.", "x.xx..x...x.x..."),
)
_OFF_BEATS = ("..x...x...x...x.", "....x.......x...", "..xx..xx..xx..xx")
_KICKS = ("x.......x.......", "x...x...x...x...", "x.......x.x.....", "x.....x.x.......", "x..x..x...x.....")
_SNARES = (*4 * ("....x.......x...",), "........x.......", "x...x...x...x...", "....x..x....x...", "...x..x....x..x.")
_CYMBALS = (*3 * ("x.x.x.x.x.x.x.x.",), "xxxxxxxxxxxxxxxx", "x...x...x...x...", "..x...x...x...x.", "x.xxx.xxx.xxx.xx")
_GHOST_NOTES = (".......x.x......", "..x...x...x...x.", "......x.......x.", ".x.....x.x.....x", "...x.......x..x.")
_GHOSTED = 0.25  # the share of the programmed beats that have such soft strokes on the snare
_ROLAND = {22: drums.CLOSED_HAT, 26: drums.OPEN_HAT, 58: drums.LOW_TOM}  # the rims of an electronic kit
_ON_THE_RIM = 0.1  # the share of the grooves whose snare is played as a side stick
_SOFTEST = 16  # velocity; a pad's lighter triggers make no sound on a drum

# Figures. A pair is a range that is drawn from, unless it says otherwise.
_DENSITY = (0.3, 0.9)  # of a random rhythm
_SIXTEENTH_WEIGHTS = [1, 0.3, 0.8, 0.4]  # how likely each of a beat's four is, against the first

# Bass lines
_BASS_FLOOR = (26, 37)  # the lowest pitch of a root
_BASS_DETACHED = (0.5, 0.95)  # share of a note's value that is held
_BASS_JITTER = (0.002, 0.015)  # s
_STRAY_INTERVAL = (-2, 13)  # semitones over the root
_DAMPING_FACTOR = (0.5, 1.5)
_HOLD_FACTOR = (0.9, 1.1)
_CLIPPED = (0.3, 0.7)  # share of a note's value
_SHORTEST_BASS_NOTE = 0.06  # s
_BASS_VELOCITY = (92, 9)  # mean and spread, as are all velocities below
_WALKING_FLOOR = (31, 43)
_WALKING_ACCENT = (0, 8)  # the range of the velocity that a downbeat adds
_WALKING_HOLD = (0.7, 1)
_LEADING_STEPS = (-1, -1, 1, 2, -2, 7)  # semitones from the next root
_WIDEST_STEP = 5  # semitones
_WALKING_JITTER = 0.01  # s
_USUAL_VELOCITY = 80
_WALKING_TOUCH = 4  # the spread of the velocities

# Riffs and comping
_POWER_CHORD_FLOOR = (40, 48)
_SHORT_CHORD_FLOOR = (52, 66)
_POWER_CHORD_HOLDS = (1, 1, 0.85, 0.5)  # choices
_SHORT_CHORD_HOLD = (0.15, 0.7)
_RIFF_JITTER = 0.008  # s
_SHORTEST_CHORD = 0.07  # s
_RIFF_VELOCITY = (95, 8)
_STRUM = 0.005  # s from one string to the next
_COMPING_DETACHED = (0.4, 1)
_UNDER_THE_CENTRE = 5  # semitones, where a held chord begins

# Drums
_HAND_INSTRUMENTS = (0, 0, 0, 1, 1, 2, 3)  # choices of how many play
_HAND_VELOCITY = (75, 15)
_DRUM_JITTERS = (0, 0.004, 0.01)  # s; choices
_DRUM_TOUCHES = (0, 6, 12)  # choices of the velocities' spread
_OFF_BEAT_DROP = (0, 35)  # the range of the velocity that a cymbal loses between the beats
_DRUM_VELOCITY = 105
_DRUMS_SHARE_OF_DROP = 0.3  # against the cymbal's
_GHOST_VELOCITY = (52, 10)
_FILL_VELOCITY = (100, 12)
_CRASH_VELOCITY = (105, 10)

# Probabilities
_P_STRAY_NOTE = 0.08
_P_CHROMATIC_NOTE = 0.2
_P_CLIPPED_NOTE = 0.07
_P_LEADING_NOTE = 0.7
_P_REAL_DRUMMER = 0.6
_P_FILL = 0.12
_P_DRUM_PLAYING = 0.93


def _rhythm(rng: Generator, song: Song, choices: Sequence[str], random_share: float) -> list[float]:
    """The beats within a bar on which a figure has its notes."""
    slots = [slot for slot, mark in enumerate(pick(rng, *choices)) if mark == "x"]
    if rng.random() < random_share:
        chances = rng.uniform(*_DENSITY) * np.resize(_SIXTEENTH_WEIGHTS, _SIXTEENTHS)
        slots = sorted({0, *np.flatnonzero(rng.random(_SIXTEENTHS) < chances).tolist()})
    if song.time(0.25) - song.time(0) < _QUICKEST:
        slots = [slot for slot in slots if slot % 2 == 0]
    return [slot / 4 for slot in slots] or [0.0]


def _repeated(song: Song, rhythm: Sequence[float]) -> list[tuple[int, float, float]]:
    """A bar's rhythm throughout: each note's number within the figure, its beat, and the next one's."""
    beats = [bar + beat for bar in range(0, len(song.beats) - 1, BAR) for beat in rhythm]
    following = [*beats[1:], len(song.beats) - 1]
    return [(index % len(rhythm), *pair) for index, pair in enumerate(zip(beats, following, strict=True))]


def bass_line(rng: Generator, song: Song) -> list[Note]:
    """A figure on each chord's root: the root alone, or with fifths, octaves, chord notes or a walk."""
    rhythm, scale = _rhythm(rng, song, _BASS_RHYTHMS, 0.35), song.scale
    choices = pick(rng, [0], [0], [0, 0, 0, 7, -5], [0, 12], [0, 0, 3, 4, 7, 10, 12], [-2, 0, 2, 4, 5, 7, 9, 12])
    figure, lowest = [0, *rng.choice(choices, len(rhythm)).tolist()], int(rng.integers(*_BASS_FLOOR))
    share, jitter = pick(rng, 1, 1, 1, rng.uniform(*_BASS_DETACHED)), rng.uniform(*_BASS_JITTER)
    damping = pick(rng, 0, 0.015, 0.04)  # s for which the finger rests on the string before it plucks
    notes = []
    for index, beat, following in _repeated(song, rhythm):
        chord = song.chords[int(beat)]
        pitch = ladder(chord[:1], lowest, 1)[0] + (
            figure[index] if rng.random() > _P_STRAY_NOTE else int(rng.integers(*_STRAY_INTERVAL))
        )
        pitch = pitch if pitch % 12 in (*chord, *scale) or rng.random() < _P_CHROMATIC_NOTE else pitch + 1
        onset, end = (
            song.time(beat) + rng.normal(0, jitter),
            song.time(following) - damping * rng.uniform(*_DAMPING_FACTOR),
        )
        held = min(share * rng.uniform(*_HOLD_FACTOR), 1) if rng.random() > _P_CLIPPED_NOTE else rng.uniform(*_CLIPPED)
        notes.append(
            Note(
                onset,
                onset + max((end - onset) * held, _SHORTEST_BASS_NOTE),
                pitch,
                _velocity(rng.normal(*_BASS_VELOCITY)),
            )
        )
    return notes


def walking_bass(rng: Generator, song: Song) -> list[Note]:
    """A note a beat: the root on the bar line, then the chord's or the scale's, and last a step from the next root."""
    lowest, scale, accent, held = (
        int(rng.integers(*_WALKING_FLOOR)),
        song.scale,
        rng.uniform(*_WALKING_ACCENT),
        rng.uniform(*_WALKING_HOLD),
    )
    notes, pitch = [], lowest
    for beat in range(len(song.beats) - 1):
        if beat % BAR == 0:
            pitch = ladder(song.chords[beat][: pick(rng, 1, 1, 1, 1, 3)], lowest + pick(rng, 0, 0, 7), 1)[0]
        elif beat % BAR == BAR - 1 and rng.random() < _P_LEADING_NOTE:
            pitch = ladder(song.chords[beat + 1][:1], lowest, 1)[0] + pick(rng, *_LEADING_STEPS)
        else:
            rungs = ladder(pick(rng, song.chords[beat], song.chords[beat], scale), pitch - _WIDEST_STEP, 7)
            pitch = pick(rng, *[rung for rung in rungs if 0 < abs(rung - pitch) <= _WIDEST_STEP] or [pitch])
        onset, velocity = (
            song.time(beat) + rng.normal(0, _WALKING_JITTER),
            rng.normal(_USUAL_VELOCITY + accent * (beat % BAR == 0), _WALKING_TOUCH),
        )
        notes.append(Note(onset, onset + held * (song.time(beat + 1) - onset), pitch, _velocity(velocity)))
    return notes


def riff(rng: Generator, song: Song, chugs: bool) -> list[Note]:
    """Power chords if it `chugs`; else short chords, as in funk and reggae."""
    rhythm, lowest = (
        _rhythm(rng, song, _BASS_RHYTHMS if chugs else _BASS_RHYTHMS + 4 * _OFF_BEATS, 0.3),
        int(rng.integers(*_POWER_CHORD_FLOOR) if chugs else rng.integers(*_SHORT_CHORD_FLOOR)),
    )
    share = pick(rng, *_POWER_CHORD_HOLDS) if chugs else rng.uniform(*_SHORT_CHORD_HOLD)
    shape = pick(rng, (0, 7), (0, 7, 12), (0, 7, 12), (0,))
    notes = []
    for _, beat, following in _repeated(song, rhythm):
        chord, start = song.chords[int(beat)], song.time(beat) + rng.normal(0, _RIFF_JITTER)
        pitches = [ladder(chord[:1], lowest, 1)[0] + step for step in shape] if chugs else ladder(chord, lowest, 3)
        end, velocity = (
            start + max(share * (song.time(following) - start), _SHORTEST_CHORD),
            _velocity(rng.normal(*_RIFF_VELOCITY)),
        )
        notes += [Note(start + _STRUM * order, end, pitch, velocity) for order, pitch in enumerate(pitches)]
    return notes


def comping(rng: Generator, song: Song, choices: Sequence[Texture], centre: int) -> list[Note]:
    """One texture throughout. A band repeats its figures, so every phrase draws the same random numbers."""
    texture, seed, legato = (
        pick(rng, *choices),
        int(rng.integers(2**31)),
        pick(rng, 1, 1, rng.uniform(*_COMPING_DETACHED)),
    )
    strokes = ((texture(np.random.default_rng(seed), phrase, centre), clock) for phrase, clock in song.phrases())
    return [
        note for hits, clock in strokes for note in perform(rng, hits, clock, _USUAL_VELOCITY, legato) if note.onset > 0
    ]


def held_chords(rng: Generator, phrase: textures.Phrase, centre: int) -> Iterator[textures.Stroke]:
    size = pick(rng, 1, 2, 3, 3, 4)
    for beat in range(0, phrase.beats, phrase.chord_beats):
        yield textures.Stroke(beat, phrase.chord_beats, ladder(phrase.chord(beat), centre - _UNDER_THE_CENTRE, size))


class Grooves:
    """MIDI files of drummers who played in 4/4 to a click, on General MIDI's keys or a Roland kit's."""

    def __init__(self, sources: Sequence[Path] = ()) -> None:
        self._paths = [*midi_files(source) for source in sources]

    def play(self, rng: Generator, song: Song) -> list[Note]:
        """A drummer's bars on the song's beats, or a programmed pattern; perhaps with hand percussion."""
        hits = (
            self._played(rng, song) if self._paths and rng.random() < _P_REAL_DRUMMER else list(_programmed(rng, song))
        )
        hits = _with_other_cymbals(rng, hits)
        for key in PERCUSSION[: pick(rng, *_HAND_INSTRUMENTS)]:
            rhythm = _rhythm(rng, song, _CYMBALS + _SNARES, 0.3)
            hits += [(song.time(beat), key, rng.normal(*_HAND_VELOCITY)) for _, beat, _ in _repeated(song, rhythm)]
        return sorted(Note(time, time + drums.HIT, key, _velocity(velocity)) for time, key, velocity in hits)

    def _played(self, rng: Generator, song: Song) -> list[Hit]:
        """Of a few takes, the one nearest in tempo, looped if it is short."""
        period, count = song.beats[1] - song.beats[0], len(song.beats) - 1
        takes = [_read_groove(pick(rng, *self._paths)) for _ in range(3)]
        _, hits = min(takes, key=lambda take: abs(np.log(take[0] / period)))
        length = BAR * max(round(hits[-1][0] / BAR), 1)
        first = BAR * int(rng.integers(length // BAR))
        looped = (
            ((beat - first) % length + start, key, velocity)
            for start in range(0, count, length)
            for beat, key, velocity in hits
            if beat < length
        )
        numbers = np.arange(count + 1)
        return [(float(np.interp(beat, numbers, song.beats)), key, v) for beat, key, v in looped if beat < count]


def _with_other_cymbals(rng: Generator, hits: Sequence[Hit]) -> list[Hit]:
    """Nearly every groove has a hi-hat, which a network would take for granted. So some lose it, or its pedal."""
    lost, hats = 0, (drums.CLOSED_HAT, drums.OPEN_HAT, drums.PEDAL_HAT)
    without_pedal, without_hats = {drums.PEDAL_HAT: lost}, dict.fromkeys(hats, lost)
    on_the_ride = dict.fromkeys(hats, drums.RIDE) | without_pedal
    changes = pick(rng, *3 * [dict[int, int]()], *3 * [without_pedal], *2 * [without_hats], on_the_ride)
    changes = changes | ({drums.SNARE: drums.SIDE_STICK} if rng.random() < _ON_THE_RIM else {})
    return [(time, new, velocity) for time, key, velocity in hits if (new := changes.get(key, key)) != lost]


@cache
def _read_groove(path: Path) -> tuple[float, list[tuple[float, int, int]]]:
    """The length of its beat (s), and each hit's beat, key and velocity."""
    events = [event for event in read_midi(path) if kind_of(event.status) == NOTE_ON and event.second >= _SOFTEST]
    if not events or not events[-1].quarters:
        raise InputError(f"{path}: has no groove")
    hits = [(event.quarters, _ROLAND.get(event.first, event.first), event.second) for event in events]
    return events[-1].seconds / events[-1].quarters, hits


def _programmed(rng: Generator, song: Song) -> Iterator[Hit]:
    """A plain pop or rock beat, with a fill and a crash now and then."""
    cymbal = pick(rng, *5 * [drums.CLOSED_HAT], drums.OPEN_HAT, drums.RIDE, drums.RIDE, drums.PEDAL_HAT, drums.CRASH)
    backbeat = pick(rng, *6 * [[drums.SNARE]], [drums.SIDE_STICK], [drums.CLAP], [drums.SNARE, drums.CLAP])
    voices = [([drums.KICK], _KICKS, 0.3), (backbeat, _SNARES, 0.0), ([cymbal], _CYMBALS, 0.1)]
    jitter, unevenness, accent = pick(rng, *_DRUM_JITTERS), pick(rng, *_DRUM_TOUCHES), rng.uniform(*_OFF_BEAT_DROP)
    opened = pick(rng, None, None, 3.5, 1.5) if cymbal == drums.CLOSED_HAT else None  # the beat with an open hat
    fills = {bar for bar in range(0, len(song.beats) - 1, BAR) if rng.random() < _P_FILL}
    for keys, patterns, random_share in voices:
        rhythm = [0.0, 1.0, 2.0, 3.0] if keys == [drums.CRASH] else _rhythm(rng, song, patterns, random_share)
        for _, beat, _ in _repeated(song, rhythm) if rng.random() < _P_DRUM_PLAYING else []:
            if beat - beat % BAR not in fills or beat % BAR < 2:
                time, velocity = song.time(beat) + rng.normal(0, jitter), rng.normal(_DRUM_VELOCITY, unevenness)
                is_open = keys == [cymbal] and beat % BAR == opened
                velocity -= accent * (beat % 1 > 0) * (1 if keys == [cymbal] else _DRUMS_SHARE_OF_DROP)
                yield from ((time, drums.OPEN_HAT if is_open else key, velocity) for key in keys)
    if rng.random() < _GHOSTED:
        ghosts = _rhythm(rng, song, _GHOST_NOTES, 0)
        yield from (
            (song.time(beat), drums.SNARE, rng.normal(*_GHOST_VELOCITY)) for _, beat, _ in _repeated(song, ghosts)
        )
    for bar in sorted(fills):
        beats = np.arange(2, BAR, pick(rng, 0.25, 0.25, 0.5))
        for beat, choice in zip(beats, np.sort(rng.integers(3, size=len(beats))), strict=True):
            yield (
                song.time(bar + beat),
                (drums.SNARE, drums.HIGH_TOM, drums.LOW_TOM)[choice],
                rng.normal(*_FILL_VELOCITY),
            )
        yield song.time(bar + BAR), drums.CRASH, rng.normal(*_CRASH_VELOCITY)


def _velocity(value: float) -> int:
    return int(np.clip(value, _SOFTEST, 127))
