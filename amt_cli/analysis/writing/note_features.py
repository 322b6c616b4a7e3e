"""What the writing network reads of each note: how it was played, where it stands, and which notes may follow it."""

from collections.abc import Iterator

import numpy as np

from amt_cli.analysis.metre.group_features import shared_between
from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.table import NOTE, NoteTable
from amt_cli.runtime.arrays import Array, Neighbours, running_mean

# A note as it was fingered, with its written onset. Times that are not in seconds are in ticks.
PLACED_NOTE = [
    *NOTE,
    ("start", int),
    ("release", float),
    ("in_bar", int),  # since its bar line
    ("bar", int),  # that bar's length
    ("is_compound", bool),
    ("period", float),  # s
]

_NEIGHBOURS = 24  # notes either way
_SPANS = (SIMULTANEOUS, 0.3, 1.0, 3.0)  # s either way
_FAR = 2  # octaves; stands for no such note
_MIDDLE_C = 60
_ACCENT = 10  # the difference in velocity that counts as 1
_LENGTHS = np.geomspace(1 / 8, 8, 7)  # beats
_PHASES = np.array([0, 3, 4, 6, 8, 9]) * TICKS // 12
_PASSED = np.arange(6)  # onsets
# Semitones above a note, between which another may be the next or the last of its line.
_SUCCESSORS = ((0, 0), (-2, 2), (-5, 5), (-12, 12), (-128, 4), (-4, 128))

_OF_REGISTER = 6 * len(_SPANS) + 2 + 6
_OF_TOUCH, _OF_PLACE = 7, len(_PHASES) + 11
_OF_LENGTHS = 2 * len(_LENGTHS) + len(_PASSED) + 7
_OF_LINES = 6 * len(_SUCCESSORS)
FEATURES = _OF_REGISTER + _OF_TOUCH + _OF_PLACE + _OF_LENGTHS + _OF_LINES + 1


def reading_order(notes: NoteTable) -> Array:
    """Go chord by chord, and through each from the bottom up."""
    return np.lexsort((notes["onset"], notes["pitch"], notes["start"]))


def note_features(notes: NoteTable, has_two_staves: bool) -> Array:
    """Describe some PLACED_NOTE, which are in reading order: (FEATURES, notes). Each row is near unit scale."""
    others = Neighbours(len(notes), _NEIGHBOURS)
    rows = [*_register(notes, others), *_touch(notes), *_place(notes), *_lengths(notes), *_lines(notes, others)]
    return np.array([*rows, np.full(len(notes), has_two_staves)], np.float32)


def _register(notes: NoteTable, others: Neighbours) -> Iterator[Array]:
    """Tell where each note lies among those around it."""
    onsets, pitches = notes["onset"], notes["pitch"]
    delays, octaves = others.less_own(onsets), (others.less_own(pitches) / 12).astype(np.float32)
    for span in _SPANS:
        near = others.exist & (np.abs(delays) <= span)
        for distance in octaves, -octaves:  # above, then below
            beyond = near & (distance > 0)
            yield from (np.log1p(beyond.sum(axis=1)), (beyond * distance).max(axis=1))
            yield np.where(beyond, distance, _FAR).min(axis=1)
    still_held = others.exist & (delays < 0) & (others.of(notes["offset"]) > onsets[:, None] + SIMULTANEOUS)
    yield from ((still_held * distance).max(axis=1) for distance in (octaves, -octaves))
    steps, height = np.diff(pitches, prepend=pitches[0], append=pitches[-1]) / 12, pitches - _MIDDLE_C
    yield from (height / 12, np.tanh(height / 4), steps[:-1], steps[1:], np.abs(steps[:-1]), np.abs(steps[1:]) < 0.2)


def _touch(notes: NoteTable) -> Iterator[Array]:
    """Tell how long and loud each note is, and how far it comes from the others of its chord."""
    onsets, lengths = notes["onset"], (notes["offset"] - notes["onset"]).clip(0.03, 4)
    firsts, chord_of = np.unique(notes["start"], return_index=True, return_inverse=True)[1:]
    earliest, latest = (extreme.reduceat(onsets, firsts)[chord_of] for extreme in (np.minimum, np.maximum))
    yield from (np.log(lengths / 0.25), np.tanh(10 * (lengths - 0.12)))
    yield (notes["velocity"] - running_mean(notes["velocity"], _NEIGHBOURS // 3)) / _ACCENT
    yield from (np.tanh(10 * (latest - onsets)), np.tanh(10 * (onsets - earliest)))
    yield from (np.tanh(10 * (notes["offset"] - latest)), np.tanh(10 * np.diff(onsets, prepend=onsets[0])))


def _place(notes: NoteTable) -> Iterator[Array]:
    in_bar, bar = notes["in_bar"], notes["bar"]
    yield from (notes["start"] % TICKS == phase for phase in _PHASES)
    yield from (
        2.0 * (in_bar == 0),
        2 * in_bar == bar,
        in_bar >= bar - TICKS,
        in_bar / bar,
        _in_log_beats(bar - in_bar),
    )
    yield from (bar == beats * TICKS for beats in (2, 3, 4))
    yield from (notes["is_compound"], np.log(notes["period"] / 0.6), np.diff(notes["start"], prepend=-1) > 0)


def _lengths(notes: NoteTable) -> Iterator[Array]:
    """Tell how long each note is held: in beats, and against the onsets that follow it."""
    starts, held = notes["start"], notes["release"] - notes["start"]
    onsets, number = np.unique(starts, return_inverse=True)
    onsets = np.r_[onsets[0] - TICKS, onsets, onsets[-1] + TICKS * _LENGTHS[-1] * np.arange(1, 3)]
    before, following, after_that = (np.abs(onsets[number + step] - starts) for step in (0, 2, 3))
    for ticks in held, following:
        yield from 2 * shared_between(ticks / TICKS, _LENGTHS)
    yield from map(_in_log_beats, (held, before, following, after_that))
    passed = np.interp(notes["release"], onsets, np.arange(len(onsets))) - number - 1
    yield from np.maximum(1 - np.abs(passed.clip(0, _PASSED[-1]) - _PASSED[:, None]), 0)
    yield from (np.log1p(passed.clip(0)), _in_log_beats(held) - _in_log_beats(following))
    yield np.tanh((notes["release"] - starts + notes["in_bar"] - notes["bar"]) / TICKS)


def _lines(notes: NoteTable, others: Neighbours) -> Iterator[Array]:
    """Tell when the next and the last note come, among those that are near in pitch, or not far above or below."""
    waits, semitones = others.less_own(notes["start"]), others.less_own(notes["pitch"])
    onsets, never = np.unique(notes["start"]), TICKS * _LENGTHS[-1]
    number, held = onsets.searchsorted(notes["start"]), _in_log_beats(notes["release"] - notes["start"])
    later, earlier = (np.where(others.exist & (each > 0), each, never).astype(np.float32) for each in (waits, -waits))
    for lowest, highest in _SUCCESSORS:
        is_near = (semitones >= lowest) & (semitones <= highest)
        wait, since = (np.where(is_near, each, never).min(axis=1) for each in (later, earlier))
        passed = onsets.searchsorted(notes["start"] + wait) - number
        yield from (_in_log_beats(wait), _in_log_beats(since), wait == since, passed == 1, np.log(passed))
        yield np.tanh(2 * (held - _in_log_beats(wait)))


def _in_log_beats(ticks: Array) -> Array:
    return np.log((ticks / TICKS).clip(_LENGTHS[0] / 4, _LENGTHS[-1]) * 2)
