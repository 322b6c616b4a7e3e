"""Where each note may end, and how likely the writing network finds each of those ends."""

from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.note_ends import exact_end
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm
from amt_cli.analysis.writing.writing_net import REACH, VALUE, reach_class, value_class
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array, softmax

_ONSETS = 18  # later ones, on any of which a note may end
_LENGTHS = TICKS // np.array([8, 6, 4, 3, 2])  # after which it may end too, on one of its beat's slots
_HALF_BEATS = TICKS // 2 * np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16])  # from its beat, likewise
_THIRDS = TICKS // 3 * np.array([1, 2, 4, 5])
_LEAST = 1e-4  # the probability that any end is granted
_OVERHELD, _A_HELD_KEY, _A_HELD_NOTE = 1.2, 1.0, 20.0  # times its value; and the costs of a unit of the log beyond that
_SILENT = 0.6 * TICKS  # by which a value may outlast its release
_A_SILENT_BEAT = 10.0  # the cost of each beat beyond that
_DRONE = 4 * TICKS  # from which a held key is surely meant
_STATED = 30.0  # the log odds of the end that a sequencer gives a note


class Ends(NamedTuple):
    """Both are (notes, ends). Notes that begin together on one staff have the same ends, in order."""

    stops: Array  # ticks
    merits: Array  # in log odds


def likely_ends(notes: NoteTable, answers: Array, rhythm: Rhythm, all_onsets: Array, is_a_keyboard: bool) -> Ends:
    """Judge the ends of one staff's PLACED_NOTE. `all_onsets` are the distinct ones of its whole part."""
    starts, chord_of = np.unique(notes["start"], return_inverse=True)
    stated = _stated_ends(notes, rhythm)
    following = np.r_[starts[1:], starts[-1] + TICKS - starts[-1] % TICKS]
    shortest, longest = following.copy(), np.zeros_like(following)
    np.minimum.at(shortest, chord_of[stated > 0], stated[stated > 0])
    on_a_beat = TICKS * np.ceil(notes["release"] / TICKS - 1 / 3).astype(int)
    is_a_drone = notes["release"] - notes["start"] > _DRONE
    np.maximum.at(longest, chord_of, np.where(stated > 0, stated, is_a_drone * on_a_beat))
    stops = np.c_[_possible_stops(starts, rhythm, all_onsets), following, shortest, longest]
    stops = np.sort(np.where(stops > starts[:, None], stops, following[:, None]))[chord_of]

    start = notes["start"][:, None]
    classes = (VALUE, value_class(stops - start)), (REACH, reach_class(start, stops, all_onsets))
    merits = sum(np.log(np.take_along_axis(softmax(answers[rows]).T, each, axis=1) + _LEAST) for rows, each in classes)
    merits += _STATED * (stops == stated[:, None])
    return Ends(stops, merits - _misfits(notes, stops, np.r_[starts[1:], np.inf][chord_of, None], is_a_keyboard))


def _misfits(notes: NoteTable, stops: Array, following: Array, is_a_keyboard: bool) -> Array:
    """Charge for each beat by which a value differs far from the playing. The network alone is too sure of its habits.

    A pianist may hold a key through the next notes, but not through a rest, nor for bars on end.
    """
    start, release = notes["start"][:, None], notes["release"][:, None]
    overheld = np.log((release - start).clip(1) / (stops - start) / _OVERHELD).clip(0)
    unheld = (stops - release - _SILENT).clip(0) / TICKS
    may_be_overheld = is_a_keyboard & (stops >= following) & (release - start <= _DRONE)
    return np.where(may_be_overheld, _A_HELD_KEY, _A_HELD_NOTE) * overheld + _A_SILENT_BEAT * unheld


def _stated_ends(notes: NoteTable, rhythm: Rhythm) -> Array:
    """Return each end that a sequencer has put on a slot, and 0 for the others."""
    if not rhythm.grid.is_exact:
        return np.zeros(len(notes), int)
    own = rhythm._replace(divisions=Rhythm.of(notes["start"], rhythm.grid).divisions)
    rows = notes[["start", "release"]].tolist()
    return np.array([exact_end(start, end, own) or exact_end(start, end, rhythm) or 0 for start, end in rows])


def _possible_stops(starts: Array, rhythm: Rhythm, onsets: Array) -> Array:
    """Return (starts, stops), in which any that would fall between the slots is 0."""
    on_onsets = onsets.take(onsets.searchsorted(starts)[:, None] + np.arange(1, _ONSETS + 1), mode="clip")
    free = np.c_[starts[:, None] + _LENGTHS, (starts - starts % TICKS)[:, None] + np.r_[_HALF_BEATS, _THIRDS]]
    beats, beat_of = np.unique(free // TICKS, return_inverse=True)
    slots = np.array([rhythm.slot(TICKS * beat) for beat in beats.tolist()])[beat_of.reshape(free.shape)]
    return np.c_[on_onsets, free * (free % slots == 0)]
