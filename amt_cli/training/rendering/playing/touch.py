"""What a pianist's hands do to written notes: dynamics, articulation, loose chords and grace notes."""

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick, wander
from amt_cli.training.rendering.playing.metrical_scores import LEFT, ON_THE_BEAT, TICKS

# Dynamics, in steps of velocity. A pair is a range that is drawn from, unless it says otherwise.
_BEAT_ACCENT = (0, 4)
_DANCE_ACCENT = (3, 12)  # on each downbeat
_LENGTH_ACCENT = (0, 5)  # for each unit of log length
_ACCENTED_LENGTHS = (0.08, 1.5)  # s; the limits of that
_HEIGHT_ACCENT = (0, 0.5)  # for each semitone
_MIDDLE_KEY = 64
_MELODY_ACCENT = (0, 14)
_PHRASING = 8  # its spread
_PHRASE_PERIOD = 2  # s over which it wanders, as does the touch
_UNEVENNESS = (2, 8)  # the spread from note to note
_VELOCITY_LIMITS = (10, 125)
_FLAT_VELOCITY = 64

# Touch
_OTHER_TIME = 99  # s; longer than any passage
_LEGATOS = (1.0, 0.9, 0.7, 0.5)  # choices of the share of a note's value that is held
_LEGATO_WANDER = 0.2
_LEGATO_SPREAD = 0.12
_LONGEST_HOLDS = (9, 9, 0.5)  # s; choices
_HOLD_FACTOR = (0.5, 1.5)
_LEGATO_LIMITS = (0.2, 1.2)
_SHORTEST_HOLD = 0.04  # s
_ROLLED_SHARES = (0, 0.02, 0.1)  # choices, of the chords
_ROLL = (0.001, 0.004)  # s for each semitone
_JITTER = (0.003, 0.018)  # s
_HANDS_APART = (0.003, 0.01, 0.025)  # s; choices of the spread, where a beat lasts a second
_APART_LIMITS = (-5, 5)  # in those spreads
_SHORTEST_GRACED = 0.15  # s
_GRACED_SHARE = (0.005, 0.06)
_GRACE_STEP = (0.05, 0.11)  # s

# Probabilities
_P_DYNAMICS = 0.92
_P_DANCE = 0.2


def add_dynamics(rng: Generator, played: NoteTable, written: NoteTable, beats: Array) -> None:
    """Beats, long notes and high ones are a little louder. Some files have no dynamics at all."""
    onsets, releases, pitches, velocities = (played[field] for field in Note._fields)
    beat_of = (written["onset"] + ON_THE_BEAT).astype(int).clip(0, len(beats) - 1)
    on_beat, on_downbeat = np.abs(written["onset"] - beat_of) < ON_THE_BEAT, beats["place"][beat_of] == 0
    velocities += rng.uniform(*_BEAT_ACCENT) * on_beat * (1 + on_downbeat)
    if rng.random() < _P_DANCE:
        velocities += rng.uniform(*_DANCE_ACCENT) * on_beat * on_downbeat
    velocities += rng.uniform(*_LENGTH_ACCENT) * np.log((releases - onsets).clip(*_ACCENTED_LENGTHS))
    velocities += rng.uniform(*_HEIGHT_ACCENT) * (pitches - _MIDDLE_KEY)
    velocities += rng.uniform(*_MELODY_ACCENT) * _is_highest(written) * (written["player"] != LEFT)
    velocities += _PHRASING * wander(rng, onsets, _PHRASE_PERIOD) + rng.normal(
        0, rng.uniform(*_UNEVENNESS), len(played)
    )
    velocities[:] = velocities.clip(*_VELOCITY_LIMITS) if rng.random() < _P_DYNAMICS else _FLAT_VELOCITY


def _chord_of(written: NoteTable) -> Array:
    return np.unique(np.round(written["onset"] * TICKS), return_inverse=True)[1]


def _is_highest(written: NoteTable) -> Array:
    """In its chord."""
    chord_of, tops = _chord_of(written), np.zeros(len(written), int)
    np.maximum.at(tops, chord_of, written["pitch"])
    return written["pitch"] == tops[chord_of]


def add_timing(rng: Generator, played: NoteTable, written: NoteTable, period: float) -> None:
    """Articulation, chords that are not quite together, and some that are rolled."""
    count, onsets, releases, pitches = len(played), played["onset"], played["offset"], played["pitch"]
    own_clock = onsets + _OTHER_TIME * (played["player"] == LEFT)  # so that the hands' touch wanders apart
    legato = (
        pick(rng, *_LEGATOS)
        + _LEGATO_WANDER * wander(rng, own_clock, _PHRASE_PERIOD)
        + rng.normal(0, _LEGATO_SPREAD, count)
    )
    longest = pick(rng, *_LONGEST_HOLDS) * rng.uniform(
        *_HOLD_FACTOR, count
    )  # s; some players leave long notes to the pedal
    lengths = np.minimum((releases - onsets) * legato.clip(*_LEGATO_LIMITS), longest).clip(_SHORTEST_HOLD)

    chord_of = _chord_of(written)
    is_rolled = (rng.random(count) < pick(rng, *_ROLLED_SHARES))[chord_of]
    onsets += is_rolled * (pitches - _MIDDLE_KEY) * rng.uniform(*_ROLL)
    onsets += rng.normal(0, rng.uniform(*_JITTER), count)
    hands_apart = pick(rng, *_HANDS_APART) * np.sqrt(period) * rng.standard_t(4, count).clip(*_APART_LIMITS)
    onsets += (played["player"] == LEFT) * hands_apart[chord_of]
    releases[:] = onsets + lengths


def grace_notes(rng: Generator, played: NoteTable) -> tuple[NoteTable, Array]:
    """One to four quick notes before some of the tune's longer ones, and the number of each one's main note."""
    may_have = (played["player"] != LEFT) & (played["offset"] - played["onset"] > _SHORTEST_GRACED)
    chosen = np.flatnonzero(may_have & (rng.random(len(played)) < rng.uniform(*_GRACED_SHARE)))
    counts = rng.choice([1, 1, 2, 3, 4], len(chosen))
    mains = np.repeat(chosen, counts)
    before_main = np.repeat(counts.cumsum(), counts) - np.arange(len(mains))  # counts down to 1
    graces, step = played[mains], rng.uniform(*_GRACE_STEP)
    graces["onset"] -= step * before_main
    graces["offset"] = graces["onset"] + step
    graces["pitch"] += before_main % 2 * rng.choice([-2, -1, 1, 2], len(played))[mains]
    return graces, mains
