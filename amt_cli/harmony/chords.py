"""Chords, read from the notes, in Harte's syntax (Harte and others, ISMIR 2005): `A:min7`, `G:maj/3`, `N`.

Each beat's pitch classes are compared with every chord's, and its bass with their roots. The chords are then the
cheapest path through the beats, on which a change costs least at a bar line. A rarer chord starts with a handicap,
so the simpler name is given where the evidence is weak.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from amt_cli.arrays import TINY, Array, runs, unit_columns
from amt_cli.harmony.chord_names import NO_CHORD, QUALITIES, ChordName, ChordSpan
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import BASS, VOICE, Part
from amt_cli.music.signatures import Key
from amt_cli.music.table import NoteTable, note_table
from amt_cli.solvers.viterbi import cheapest_path

# The qualities that are listened for, each with its handicap.
_HANDICAPS = {"maj": 0.0, "min": 0.0, "7": 0.025, "min7": 0.03, "maj7": 0.035, "sus4": 0.14, "sus2": 0.15}
_HANDICAPS |= {"dim": 0.07, "aug": 0.1, "hdim7": 0.09, "dim7": 0.09}
_BASS_FIFTHS = {3: -3, 4: 4, 6: -6, 7: 1, 10: -2, 11: 5}  # from the root on the line of fifths, by semitones above it

_MELODY_WEIGHT = 0.4  # of a voice's notes, many of which pass between the chord's
_BASS_BELOW = 55  # MIDI pitch; without a bass part, the lowest note under this is the bass
_ROOT_IN_THE_BASS, _TONE_IN_THE_BASS = 0.25, 0.05  # what each adds to a chord's fit
_CHANGE, _AT_A_BAR_LINE, _AT_A_HALF_BAR = 0.5, 0.4, 0.65  # the cost of a change, and the share of it that is left
_SHORT_REST = 2  # beats
_SLOTS = 4  # in a beat, at which the notes are read
_MEMORY = 0.4  # the share of a beat's pitch classes that still counts in the next, if that has few
_TRIADS = {"7": "maj", "maj7": "maj", "min7": "min", "hdim7": "dim", "dim7": "dim"}  # each seventh chord's own
_CLEAR_SEVENTH = 0.6  # of the strength of the triad's notes
_INVERTED = 0.75  # the share of a chord's time for which another of its notes must be in the bass
_ROOTS_CENTRE = 2.0  # where a key's roots lie on the line of fifths, from its signature


def find_chords(parts: Sequence[Part], beats: Array, in_bar: Array, keys: Sequence[Key]) -> list[ChordSpan]:
    """`parts` are pitched. A chord may change on each of `beats` (s) but the last, which ends the piece.

    For each of those, `in_bar` is the share of its bar that lies before it, and `keys` has its key.
    """
    classes, bass = _profiles(parts, beats)
    names = [(root, quality) for quality in _HANDICAPS for root in range(12)]
    templates = np.array([np.roll(np.isin(np.arange(12), QUALITIES[name].intervals), root) for root, name in names])
    roots, handicaps = [root for root, _ in names], np.array([_HANDICAPS[name] for _, name in names])
    fit = unit_columns(np.sqrt(classes)).T @ unit_columns(templates.T.astype(float)) - handicaps
    fit += (_ROOT_IN_THE_BASS - _TONE_IN_THE_BASS) * bass.T[:, roots] + _TONE_IN_THE_BASS * bass.T @ templates.T
    is_empty = classes.sum(axis=0) == 0
    costs = np.c_[np.where(is_empty[:, None], 0, -fit), np.where(_in_long_rests(is_empty), -_CHANGE / 3, 1)]
    changes = _CHANGE * np.select([in_bar == 0, in_bar == 0.5], [_AT_A_BAR_LINE, _AT_A_HALF_BAR], 1)
    path = cheapest_path(costs, changes, len(names))

    spans = [ChordSpan(0.0, round(float(beats[0]), DECIMALS), NO_CHORD)] if round(beats[0], DECIMALS) > 0 else []
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]):
        is_chord, times = path[start] < len(names), beats[[start, stop]].clip(0).round(DECIMALS).tolist()
        label = NO_CHORD
        if is_chord:
            name = _simplest(names[path[start]], classes[:, start:stop])
            label = _label(name, bass[:, start:stop].mean(axis=1), keys[start])
        start_time = spans.pop().start if spans and spans[-1].label == label else times[0]
        spans += [ChordSpan(start_time, times[1], label)] if times[1] > start_time else []
    return spans


def _in_long_rests(is_empty: Array) -> Array:
    """Of each beat. A chord holds through a short rest, unless there is none before it."""
    is_long = is_empty.copy()
    for start, stop in runs(is_empty):
        is_long[start:stop] = start == 0 or stop - start > _SHORT_REST
    return is_long


def _profiles(parts: Sequence[Part], beats: Array) -> tuple[Array, Array]:
    """Both (12, beats): how much each pitch class sounds, and for what share of the beat it is the bass."""
    count = len(beats) - 1
    times = np.interp((np.arange(_SLOTS * count) + 0.6) / _SLOTS, np.arange(len(beats)), beats)
    classes, lowest = np.zeros((12, len(times))), np.full(len(times), np.inf)
    has_bass = any(part.name == BASS for part in parts)
    for part in parts:
        weight = _MELODY_WEIGHT if part.name == VOICE and len(parts) > 1 else 1
        for start, stop, pitch in _in_slots(note_table(part.notes), times):
            classes[pitch % 12, start:stop] += weight
            if part.name == BASS or (pitch < _BASS_BELOW and not has_bass and part.name != VOICE):
                np.minimum(lowest[start:stop], pitch, out=lowest[start:stop])
    bass = np.arange(12)[:, None] == np.where(np.isfinite(lowest), lowest, 0.5) % 12
    classes, bass = (rows.reshape(12, count, _SLOTS).mean(axis=2) for rows in (classes, bass))
    is_thin = (np.count_nonzero(classes, axis=0) < 3) & classes.any(axis=0)
    classes[:, 1:] += _MEMORY * is_thin[1:] * classes[:, :-1] / (classes[:, :-1].max(axis=0) + TINY)
    return classes, bass


def _in_slots(notes: NoteTable, times: Array) -> list[tuple[int, int, int]]:
    """Each note's first and last slot, and its pitch. Even a short one has a slot."""
    starts, stops = np.searchsorted(times, notes["onset"]), np.searchsorted(times, notes["offset"])
    return list(zip(starts.tolist(), np.maximum(stops, starts + 1).tolist(), notes["pitch"].tolist(), strict=True))


def _simplest(name: tuple[int, str], classes: Array) -> tuple[int, str]:
    """A faint seventh helps to find the root, but is not worth naming."""
    root, quality = name
    if quality not in _TRIADS:
        return name
    *triad, seventh = (np.sqrt(classes[(root + step) % 12]).mean() for step in QUALITIES[quality].intervals)
    return name if seventh > _CLEAR_SEVENTH * np.mean(triad) else (root, _TRIADS[quality])


def _label(name: tuple[int, str], bass: Array, key: Key) -> str:
    root, quality = name
    place = 7 * root % 12
    is_leading = quality in ("dim", "dim7", "hdim7")  # such a root is a raised note, not a lowered one
    place += 12 * round((key.fifths + _ROOTS_CENTRE + 3 * is_leading - 0.6 - place) / 12)
    interval = (int(bass.argmax()) - root) % 12
    is_inverted = bass.max() >= _INVERTED and interval in _BASS_FIFTHS and interval in QUALITIES[quality].intervals
    return ChordName(place, quality, place + _BASS_FIFTHS[interval] if is_inverted else None).label
