"""What a pianist's hands do to written notes: dynamics, articulation and loose chords."""

import numpy as np
from numpy.random import Generator

from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import log_uniform, pick, wander
from amt_cli.training.scores.marked import LEFT, MEZZO, Sign, has
from amt_cli.training.scores.metrical import ON_THE_BEAT, TICKS

# Dynamics, in steps of velocity. A pair is a range that is drawn from, unless it says otherwise.
_MARKED_DYNAMICS = (0.2, 0.7)  # the share of the score's own that is played
_LEVEL = (45, 85)
_BEAT_ACCENT = (-0.5, 2.5)
_DANCE_ACCENT = (3, 12)  # on each downbeat
_MARKED_ACCENT = (4, 16)
_LENGTH_ACCENT = (0, 6)  # for each unit of log length
_ACCENTED_LENGTHS = (0.08, 1.5)  # s; the limits of that
_HEIGHT_ACCENT = (0.1, 0.5)  # for each semitone
_MIDDLE_KEY = 64
_MELODY_ACCENT, _CHORD_ACCENT = (0, 14), (0, 6)  # the latter for each unit of the log of its notes
_CANTABILE, _SUNG_LENGTHS = (8, 26), (0.2, 0.6)  # more for a tune's notes; and the s over which that sets in
_PHRASING = (3, 9)  # its spread
_PHRASE_PERIOD = 1.5  # s over which it wanders, as does the touch
_UNEVENNESS = (2, 8)  # the spread from note to note
_VELOCITY_LIMITS = (10, 125)
_FLAT_VELOCITY = 64

# Touch. Holds are shares of a note's value.
_OTHER_TIME = 999  # s; longer than any passage
_HOLDS = (1.0, 1.0, 0.85, 0.7, 0.5, 0.35)  # choices, where nothing is marked
_SLURRED_HOLD, _SLUR_END_HOLD = (0.85, 1.1), (0.4, 0.9)
_LEAST_LEGATO = 0.7
_DEPARTURE = 1.5  # spreads of a wandering curve, beyond which a player ignores the signs
_HOLD_WANDER, _HOLD_SPREAD = 0.25, (0.12, 0.4)  # of its log
_OVERLAP = 0.06  # s by which a note outlasts its value at most, unless the fingers hold a figure down
_HELD_FIGURE = (1.5, 4)  # times its value
_STACCATO = (0.05, 0.14)  # s
_LONGEST_HOLDS = (9, 9, 1.0, 0.4)  # s; choices. Some players leave long notes to the pedal
_KEY_TRAVEL = (0.03, 0.11)  # s for which even the shortest note is down
_BEFORE_RESTRIKING, _SHORTEST_HOLD = 0.05, 0.03  # s
_ROLLED_SHARES = (0, 0.02, 0.05, 0.15)  # choices, of the chords
_ROLL = (0.0015, 0.007)  # s for each semitone
_WIDEST_REACH = 15  # semitones of one hand
_JITTER = (0.003, 0.014)  # s
_MELODY_LEAD = (0, 0.0012)  # s for each step of velocity
_HANDS_APART = (0.003, 0.008, 0.008, 0.015, 0.035, 0.07)  # s; choices of the spread, where a beat lasts a second
_APART_LIMITS = (-6, 6)  # in those spreads

# Probabilities
_P_DYNAMICS = 0.94
_P_DANCE = 0.15
_P_CANTABILE = 0.5
_P_HELD_FIGURES = 0.25  # that a player holds some figures down


def add_dynamics(rng: Generator, played: NoteTable, written: NoteTable, beats: Array) -> None:
    """Make beats, accents, full chords, and long and high notes a little louder. Some files have no dynamics."""
    beat_of = (written["onset"] + ON_THE_BEAT).astype(int).clip(0, len(beats) - 1)
    on_beat, on_downbeat = np.abs(written["onset"] - beat_of) < ON_THE_BEAT, beats["place"][beat_of] == 0
    chord_of, lengths = _chord_of(written), (played["offset"] - played["onset"]).clip(*_ACCENTED_LENGTHS)
    velocities = rng.uniform(*_MARKED_DYNAMICS) * (written["velocity"] - MEZZO)
    velocities += rng.uniform(*_BEAT_ACCENT) * on_beat * (1 + on_downbeat)
    velocities += (rng.random() < _P_DANCE) * rng.uniform(*_DANCE_ACCENT) * on_beat * on_downbeat
    velocities += rng.uniform(*_MARKED_ACCENT) * has(written, Sign.ACCENT)
    velocities += rng.uniform(*_LENGTH_ACCENT) * np.log(lengths / lengths.mean())
    velocities += rng.uniform(*_HEIGHT_ACCENT) * (played["pitch"] - _MIDDLE_KEY)
    is_tune, is_sung = is_on_top(written), np.interp(lengths, _SUNG_LENGTHS, (0, 1)) * (rng.random() < _P_CANTABILE)
    velocities += is_tune * (rng.uniform(*_MELODY_ACCENT) + rng.uniform(*_CANTABILE) * is_sung)
    velocities -= velocities.mean() - rng.uniform(*_LEVEL)
    velocities += rng.uniform(*_CHORD_ACCENT) * (np.log(np.bincount(chord_of))[chord_of] - 1)
    velocities += rng.uniform(*_PHRASING) * wander(rng, played["onset"], _PHRASE_PERIOD)
    velocities += rng.normal(0, rng.uniform(*_UNEVENNESS), len(played))
    played["velocity"] = velocities.clip(*_VELOCITY_LIMITS) if rng.random() < _P_DYNAMICS else _FLAT_VELOCITY


def add_articulation(rng: Generator, played: NoteTable) -> None:
    """Hold each key for about as long as its signs ask, and let it up before it is struck again."""
    count, values = len(played), played["offset"] - played["onset"]
    own_clock = played["onset"] + _OTHER_TIME * (played["player"] == LEFT)  # so that the hands' touch wanders apart
    is_followed = np.abs(wander(rng, own_clock, _PHRASE_PERIOD)) < _DEPARTURE
    holds = np.where(played["player"] == LEFT, pick(rng, *_HOLDS), pick(rng, *_HOLDS))
    holds[has(played, Sign.SLURRED) & is_followed] = rng.uniform(*_SLURRED_HOLD)
    holds[has(played, Sign.SLUR_END) & is_followed] = rng.uniform(*_SLUR_END_HOLD)
    spread = rng.normal(0, rng.uniform(*_HOLD_SPREAD), count)
    holds *= np.exp(_HOLD_WANDER * wander(rng, own_clock, _PHRASE_PERIOD) + spread)
    lengths = np.minimum(values * holds, values + _OVERLAP * rng.random(count))
    if rng.random() < _P_HELD_FIGURES:
        is_held = (wander(rng, own_clock, _PHRASE_PERIOD) > 0) & (values <= np.median(values)) & (holds > _LEAST_LEGATO)
        lengths[is_held] = values[is_held] * rng.uniform(1, rng.uniform(*_HELD_FIGURE), count)[is_held]
    is_short = has(played, Sign.STACCATO) & is_followed
    lengths[is_short] = np.minimum(lengths, rng.uniform(*_STACCATO) * np.exp(spread))[is_short]
    lengths = np.minimum(lengths, pick(rng, *_LONGEST_HOLDS) * rng.lognormal(0, 0.5, count))
    lengths = np.maximum(lengths, rng.uniform(*_KEY_TRAVEL) * np.exp(spread))

    by_key = np.lexsort((played["onset"], played["pitch"]))
    waits = np.where(np.diff(played["pitch"][by_key]) == 0, np.diff(played["onset"][by_key]), np.inf)
    lengths[by_key[:-1]] = np.minimum(lengths[by_key[:-1]], np.maximum(waits - _BEFORE_RESTRIKING, waits / 2))
    played["offset"] = played["onset"] + lengths.clip(_SHORTEST_HOLD)


def loosen_chords(rng: Generator, played: NoteTable, written: NoteTable, period: float) -> None:
    """Roll the chords that are marked or too wide, and some others. Loud notes come early, and hands drift apart."""
    count, chord_of, pitches = len(played), _chord_of(written), played["pitch"]
    hand_of = 2 * chord_of + (played["player"] == LEFT)
    is_too_wide = _greatest(pitches, hand_of) + _greatest(-pitches, hand_of) > _WIDEST_REACH
    is_rolled = (rng.random(count) < pick(rng, *_ROLLED_SHARES))[chord_of] | has(played, Sign.ARPEGGIO)
    is_rolled |= is_too_wide & (played["voice"] == _greatest(played["voice"], hand_of))
    below_the_top = _greatest(np.where(is_rolled, pitches, 0), chord_of) - pitches
    delays = -log_uniform(rng, *_ROLL) * np.sqrt(period) * is_rolled * below_the_top
    delays -= rng.uniform(*_MELODY_LEAD) * (played["velocity"] - _greatest(played["velocity"], chord_of))
    delays += rng.normal(0, rng.uniform(*_JITTER), count)
    hands_apart = pick(rng, *_HANDS_APART) * np.sqrt(period) * rng.standard_t(3, count).clip(*_APART_LIMITS)
    delays += (played["player"] == LEFT) * hands_apart[chord_of]
    played["onset"] += delays
    played["offset"] = np.maximum(played["offset"], played["onset"] + _SHORTEST_HOLD)


def is_on_top(written: NoteTable) -> Array:
    """Find the notes over which nothing sounds as they begin. The left hand does not count, even where it crosses."""
    heights = (written["pitch"] * (written["player"] != LEFT)).astype(np.int8)
    has_begun = written["onset"][:, None] <= written["onset"]
    sounds = has_begun & (written["offset"][:, None] > written["onset"] + ON_THE_BEAT)
    return (heights > 0) & (heights >= (sounds * heights[:, None]).max(axis=0))


def _chord_of(written: NoteTable) -> Array:
    return np.unique(np.round(written["onset"] * TICKS), return_inverse=True)[1]


def _greatest(values: Array, groups: Array) -> Array:
    """Return for each value the greatest in its group."""
    greatest = np.full(groups.max(initial=0) + 1, values.min(initial=0))
    np.maximum.at(greatest, groups, values)
    return greatest[groups]
