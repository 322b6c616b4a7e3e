"""A stretch of a score as a pianist might play it, with the times of its beats.

Songs' accompaniments are plainer and slower than solo piano music, so they may be broken into figuration first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.arrays import Array
from amt_cli.music.note import Note
from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.music.table import NoteTable, delayed
from amt_cli.rendering.chance import log_uniform, pick, wander
from amt_cli.rendering.playing.metrical_scores import LEFT, MEZZO, PLAYED_NOTE, RIGHT, SOLO, MetricalScore

_SLOTS = 12  # in a beat, between which the tempo may change
_PERIODS = (0.21, 3.0)  # s, of a beat
_NOTE_RATES = (2.2, 13.0)  # chords a second in the quicker passages
_RUBATO = ((0.07, 12), (0.06, 3), (0.06, 1), (0.06, 0.3))  # the log period's spread, over so many beats
_FREEDOM = (0.25, 2.2)  # by which a player multiplies all rubato
_QUICKEST_PASSAGE = 1.3  # times the usual tempo; later notes cannot be reached in the time
_OPENINGS, _MECHANICAL = 0.15, 0.12  # the shares that begin at the start, and that a sequencer plays
_ON_THE_BEAT = 0.02  # beats
_TICKS = 48  # in a beat; onsets on one are together

# The passage and its tempo. A pair is a range that is drawn from, unless it says otherwise.
_FEWEST_BEATS = 24  # that are left after a passage's start
_OPENING_SILENCE = (0.2, 1.5)  # s
_TRANSPOSITION = (-5, 8)  # semitones
_FEWEST_IN_A_TUNE = 12  # notes
_QUICK_STEPS = 0.3  # the quantile of the steps between chords that stands for the quick ones
_USUAL_PERIOD = 0.65  # s
_USUAL_SPREAD = 0.45  # of its log
_QUICKEST_STEP = 0.06  # s
_ALWAYS_PLAYABLE = 1.5  # s, of a beat
_OPENING_BEATS = 12  # whose stated tempo is the passage's
_STATED_SPREAD = 0.2  # of the log period about that
_BY_RATE = 0.6  # the weights, in log period, of the notes' rate
_BY_HABIT = 0.4  # and of the usual period

# Figuration
_NOTES_A_COMPOUND_BEAT = (3, 6, 6)  # choices
_NOTES_A_SIMPLE_BEAT = (2, 3, 3, 4, 4, 4, 4, 4, 5, 6, 6, 8, 8)
_FIGURED_SHARES = (1, 0.7, 0.4)  # choices, of the passages
_EARLY_IN_A_BEAT = 0.3  # notes that begin by then are its harmony
_JUST_AFTER_A_BEAT = 0.05
_FIGURE_REACH = 40  # semitones

# Rubato. Amounts are in log period, and lengths in beats.
_MODERATE_PERIOD = 0.6  # s
_FREER_WHEN_SLOW = 0.3  # the power of the period by which rubato grows
_LINGERING = (0, 0.15)  # at a bar line
_LINGERING_SPAN = 0.4
_FOR_EACH_CHORD = (-0.01, 0.025)  # in a beat
_PHRASE_ENDS = 0.1  # the share of the bar lines
_RITARDANDO = (0.1, 0.45)
_RITARDANDO_SPAN = (0.3, 3)
_A_TEMPO_SPAN = 0.5
_GAP_SPREAD = (0, 0.1)  # of a single long gap between chords
_GAP_LIMITS = (-4, 8)  # in those spreads
_LONG_GAP = 0.3  # s
_FERMATA_GAP = 0.6  # s, at the least
_FERMATA_RATIO = 2.5  # and at least so many times the usual gap
_FERMATAS = 0.12  # the share of such gaps that are held
_FERMATA = (0.1, 0.7)
_NEW_TEMPO = 0.25  # the spread of a change

# Dynamics, in steps of velocity
_BEAT_ACCENT = (0, 4)
_LENGTH_ACCENT = (0, 5)  # for each unit of log length
_ACCENTED_LENGTHS = (0.08, 1.5)  # s; the limits of that
_HEIGHT_ACCENT = (0, 0.5)  # for each semitone
_MIDDLE_KEY = 64
_MELODY_ACCENT = (0, 14)
_PHRASING = 8  # its spread
_PHRASE_PERIOD = 2  # s over which it wanders, as does the touch
_UNEVENNESS = (3, 8)  # the spread from note to note
_VELOCITY_LIMITS = (10, 125)
_FLAT_VELOCITY = 64

# Touch
_SEQUENCED_GAP = (0, 0.25)  # share of a note's value that a sequencer leaves silent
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
_P_PIANO_ALONE = 0.45
_P_TUNE_OR_PIANO_ALONE = 0.7
_P_NOT_THE_TUNE_ALONE = 0.64
_P_FIGURATION = 0.5
_P_RUN = 0.4
_P_DYNAMICS = 0.92
_P_GRACE_NOTES = 0.35
_P_NEW_TEMPO = 0.12
_P_STATED_TEMPO = 0.65


class Interpretation(NamedTuple):
    notes: NoteTable  # as fingered, by onset, each with its player
    beat_times: Array
    beats: Array  # their rows of the score
    places: Array  # where each note is written, in beats from the first


def interpret(rng: Generator, score: MetricalScore, seconds: float) -> Interpretation:
    """About `seconds` from a random place, or from the start."""
    is_opening = rng.random() < _OPENINGS
    first = 0 if is_opening else int(rng.integers(max(len(score.beats) - _FEWEST_BEATS, 1)))
    beats = score.beats[first : first + int(seconds / _PERIODS[0]) + 2]
    onsets = score.notes["onset"] - first
    notes = score.notes[(onsets >= -_ON_THE_BEAT) & (onsets < len(beats) - 1)]
    notes = _arranged(rng, delayed(notes, -first), beats)
    period = _period(rng, notes, beats)
    notes = notes[notes["onset"] < _QUICKEST_PASSAGE * seconds / period]
    is_mechanical = rng.random() < _MECHANICAL
    slot_times = _slot_times(rng, beats, notes, period, 0 if is_mechanical else log_uniform(rng, *_FREEDOM))
    slot_times += rng.uniform(*_OPENING_SILENCE) if is_opening else -rng.uniform(0, period)
    played = notes.copy()
    for time in "onset", "offset":
        played[time] = np.interp(notes[time], np.arange(len(slot_times)) / _SLOTS, slot_times)
    if is_mechanical:
        played["offset"] -= rng.uniform(*_SEQUENCED_GAP) * (played["offset"] - played["onset"])
    else:
        _add_dynamics(rng, played, notes, beats)
        _add_timing(rng, played, notes, period)
        if rng.random() < _P_GRACE_NOTES:
            graces, mains = _grace_notes(rng, played)
            played, notes = np.r_[played, graces], np.r_[notes, notes[mains]]
    played["pitch"] = (played["pitch"] + rng.integers(*_TRANSPOSITION)).clip(LOWEST, HIGHEST)
    order = np.argsort(played["onset"], kind="stable")
    heard = order[(played["onset"][order] >= 0) & (played["onset"][order] < seconds)]
    return Interpretation(played[heard], slot_times[::_SLOTS][: len(beats)], beats, notes["onset"][heard])


def _arranged(rng: Generator, notes: NoteTable, beats: Array) -> NoteTable:
    """For the piano alone or with the tune, or the tune alone; perhaps with one hand in figuration."""
    is_tune = notes["player"] == SOLO
    has_piano, draw = not is_tune.all(), rng.random()
    if has_piano and draw < _P_PIANO_ALONE:
        notes = notes[~is_tune]
    elif (
        has_piano and draw < _P_TUNE_OR_PIANO_ALONE and is_tune.sum() > _FEWEST_IN_A_TUNE
    ):  # the right hand takes the tune
        notes = notes[is_tune | ((notes["player"] == LEFT) & (draw < _P_NOT_THE_TUNE_ALONE))]
        notes["pitch"][notes["player"] == SOLO] += pick(rng, 0, 12)
        notes["player"][notes["player"] == SOLO] = RIGHT
    if has_piano and len(notes) and rng.random() < _P_FIGURATION:
        notes = _with_figuration(rng, notes, beats)
    _, unique = np.unique(np.c_[np.round(notes["onset"] * _TICKS), notes["pitch"]], axis=0, return_index=True)
    return notes[unique]


def _with_figuration(rng: Generator, notes: NoteTable, beats: Array) -> NoteTable:
    """One hand's notes are replaced, in all of the bars or some."""
    hand, is_compound = pick(rng, RIGHT, RIGHT, LEFT), beats["is_compound"][0]
    count = pick(rng, *_NOTES_A_COMPOUND_BEAT) if is_compound else pick(rng, *_NOTES_A_SIMPLE_BEAT)
    figures = np.array(list(_figuration(rng, notes, hand, count, beats)), PLAYED_NOTE)
    passage_of = np.cumsum(beats["place"] == 0) // pick(rng, 1, 2, 4)  # for each beat
    is_figured = (rng.random(passage_of[-1] + 1) < pick(rng, *_FIGURED_SHARES))[passage_of]

    def in_figured_bars(rows: NoteTable) -> Array:
        return is_figured.take((rows["onset"] + _ON_THE_BEAT).astype(int), mode="clip") & (rows["player"] == hand)

    return np.concatenate([notes[~in_figured_bars(notes)], figures[in_figured_bars(figures)]])


def _figuration(rng: Generator, notes: NoteTable, hand: int, count: int, beats: Array) -> Iterator[tuple[float, ...]]:
    """`count` notes a beat: broken chords on the sounding harmony, or runs from one of the hand's notes to the next."""
    own = notes[notes["player"] == hand]
    if not len(own):
        return
    length = count * pick(rng, 1, 1, 1, 2) if count != 8 else pick(rng, 4, 8)
    ramp = np.arange(length)
    there_and_back, alberti = np.minimum(ramp, length - ramp), np.resize([0, 2, 1, 2], length)
    shape = pick(rng, ramp, there_and_back, alberti, np.r_[0, rng.integers(1, 4, length - 1)])
    shape = np.roll(shape, pick(rng, 0, 0, 0, 1, -1))  # a figure need not start from its outermost note
    direction, is_run = 1 if hand == LEFT else pick(rng, 1, -1), rng.random() < _P_RUN
    scale = np.argsort(np.bincount(notes["pitch"] % 12, minlength=12))[-7:]
    for beat, place in enumerate(beats["place"][:-1].tolist()):
        sounding = notes["pitch"][
            (notes["onset"] < beat + _EARLY_IN_A_BEAT) & (notes["offset"] > beat + _JUST_AFTER_A_BEAT)
        ]
        if not len(sounding):
            continue
        latest = own["pitch"][
            own["onset"] == own["onset"][max(np.searchsorted(own["onset"], beat + _JUST_AFTER_A_BEAT) - 1, 0)]
        ]
        anchor = int(latest.min() if direction > 0 else latest.max())
        reachable = anchor + direction * np.arange(_FIGURE_REACH)
        is_used = np.bincount(scale if is_run else sounding % 12, minlength=12) > 0  # for each pitch class
        rungs = reachable[is_used[reachable % 12] | (reachable == anchor)].tolist()
        for index in range(count):
            rung = shape[(place * count + index) % length]
            yield beat + index / count, beat + (index + 1) / count, rungs[rung % len(rungs)], MEZZO, hand


def _period(rng: Generator, notes: NoteTable, beats: Array) -> float:
    """A beat's length (s): near the score's own, or one at which the notes come at a likely rate."""
    steps = np.diff(np.unique(np.round(notes["onset"] * 24))) / 24
    quick = float(np.quantile(steps, _QUICK_STEPS)) if len(steps) else 1.0
    by_rate, usual = (
        1 / (log_uniform(rng, *_NOTE_RATES) * quick),
        np.exp(rng.normal(np.log(_USUAL_PERIOD), _USUAL_SPREAD)),
    )
    playable = max(
        _PERIODS[0], min(_QUICKEST_STEP / quick, _ALWAYS_PLAYABLE)
    )  # at which the quick notes are 60 ms apart
    stated = np.median(beats["period"][:_OPENING_BEATS]) * np.exp(rng.normal(0, _STATED_SPREAD))
    if playable < stated < _PERIODS[1] and rng.random() < _P_STATED_TEMPO:
        return float(stated)
    return float(np.clip(by_rate**_BY_RATE * usual**_BY_HABIT, playable, _PERIODS[1]))


def _slot_times(rng: Generator, beats: Array, notes: NoteTable, period: float, freedom: float) -> Array:
    """Rubato over phrases, bars and beats; lingering at bar lines; pauses; and long notes cut short."""
    places = np.arange(len(beats) * _SLOTS) / _SLOTS
    freedom *= (period / _MODERATE_PERIOD) ** _FREER_WHEN_SLOW
    slowness = sum(depth * wander(rng, places, span) for depth, span in _RUBATO)  # the log of the period's factor

    in_bar = np.repeat(beats["place"], _SLOTS) + places % 1
    to_bar_line = np.minimum(in_bar, np.repeat(beats["bar"], _SLOTS) - in_bar)
    slowness += rng.uniform(*_LINGERING) * np.exp(-to_bar_line / _LINGERING_SPAN)

    slots = (notes["onset"] * _SLOTS + 0.5).astype(int).clip(0)
    has_onset = np.bincount(slots, minlength=len(places))[: len(places)] > 0
    chords_a_beat = np.convolve(has_onset, np.ones(_SLOTS), "same")[: len(places)]
    slowness += rng.uniform(*_FOR_EACH_CHORD) * chords_a_beat

    for phrase_end in np.flatnonzero((beats["place"] == 0) & (rng.random(len(beats)) < _PHRASE_ENDS)):
        depth, span = (
            rng.uniform(*_RITARDANDO),
            np.where(places < phrase_end, rng.uniform(*_RITARDANDO_SPAN), _A_TEMPO_SPAN),
        )
        slowness += depth * np.exp(-np.abs(places - phrase_end) / span)
    gap_of = np.cumsum(has_onset)  # from one chord to the next
    gaps = np.bincount(gap_of) * period / _SLOTS
    slowness += (rng.uniform(*_GAP_SPREAD) * rng.standard_t(3, len(gaps)).clip(*_GAP_LIMITS) * (gaps > _LONG_GAP))[
        gap_of
    ]
    is_fermata = (
        (gaps > _FERMATA_GAP)
        & (gaps > _FERMATA_RATIO * np.median(gaps[gaps > 0]))
        & (rng.random(len(gaps)) < _FERMATAS)
    )
    slowness *= freedom
    slowness += (is_fermata * (freedom > 0) * rng.uniform(*_FERMATA, len(gaps)))[gap_of]
    if freedom and rng.random() < _P_NEW_TEMPO:
        slowness += rng.normal(0, _NEW_TEMPO) * (places >= rng.integers(len(beats) // 2 + 1))
    return np.r_[0, np.cumsum(period / _SLOTS * np.exp(slowness))]


def _add_dynamics(rng: Generator, played: NoteTable, written: NoteTable, beats: Array) -> None:
    """Beats, long notes and high ones are a little louder. Some files have no dynamics at all."""
    onsets, releases, pitches, velocities = (played[field] for field in Note._fields)
    beat_of = (written["onset"] + _ON_THE_BEAT).astype(int).clip(0, len(beats) - 1)
    on_beat, on_downbeat = np.abs(written["onset"] - beat_of) < _ON_THE_BEAT, beats["place"][beat_of] == 0
    velocities += rng.uniform(*_BEAT_ACCENT) * on_beat * (1 + on_downbeat)
    velocities += rng.uniform(*_LENGTH_ACCENT) * np.log((releases - onsets).clip(*_ACCENTED_LENGTHS))
    velocities += rng.uniform(*_HEIGHT_ACCENT) * (pitches - _MIDDLE_KEY)
    velocities += rng.uniform(*_MELODY_ACCENT) * _is_highest(written) * (written["player"] != LEFT)
    velocities += _PHRASING * wander(rng, onsets, _PHRASE_PERIOD) + rng.normal(
        0, rng.uniform(*_UNEVENNESS), len(played)
    )
    velocities[:] = velocities.clip(*_VELOCITY_LIMITS) if rng.random() < _P_DYNAMICS else _FLAT_VELOCITY


def _chord_of(written: NoteTable) -> Array:
    return np.unique(np.round(written["onset"] * _TICKS), return_inverse=True)[1]


def _is_highest(written: NoteTable) -> Array:
    """In its chord."""
    chord_of, tops = _chord_of(written), np.zeros(len(written), int)
    np.maximum.at(tops, chord_of, written["pitch"])
    return written["pitch"] == tops[chord_of]


def _add_timing(rng: Generator, played: NoteTable, written: NoteTable, period: float) -> None:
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


def _grace_notes(rng: Generator, played: NoteTable) -> tuple[NoteTable, Array]:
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
