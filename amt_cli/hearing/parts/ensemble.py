"""Giving each note of an ensemble to one of its players, by a beam search through the notes in order.

A player is unlikely to leap, to hold two notes, to cross a neighbour or to leave the instrument's range. A note that
suits nobody goes to the piano or guitar, if there is one, and is otherwise taken for a false one.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.music.instruments import find_instrument
from amt_cli.music.note import Note, one_at_a_time
from amt_cli.runtime.arrays import Array
from amt_cli.settings import NoteSettings

_BEAM = 48
# Costs.
_LEAP, _WIDEST_LEAP = 0.12, 14  # for each semitone, up to so many
_OFF_CENTRE, _OUT_OF_RANGE = 0.02, 5.0  # for each semitone from the middle of the range; and beyond its ends
_OVERLAP, _TOGETHER = 9.0, 5.0  # for each second by which the last note is cut short; and if that has only just begun
_CROSSING, _ENTRY = 1.2, 0.5  # of one other player; and after a rest
_UNPLAYED, _UNPLAYED_A_SECOND = 3.0, 5.0  # of a note that nobody gets, and more the longer it is
_ACCOMPANYING = 1.5  # of one that the piano or guitar gets, less the log odds that it is theirs
# Times in seconds.
_JUST_BEGUN, _REST, _LONGEST_COUNTED, _MEMORY = 0.1, 0.3, 0.7, 3.0
_ABOVE_THE_LOWEST = 14  # semitones, at most, at which the middle of a range lies: its top is seldom used
_DOUBLING_GAP, _DOUBLING_STEP = 2.5, 2  # s of silence, and semitones from either side of it, for a unison


class _Hypothesis(NamedTuple):
    cost: float
    last: tuple[int, ...]  # each player's latest note, by number; -1 before the first
    player: int  # of the newest note; -1 for nobody
    before: _Hypothesis | None


def range_of(instrument: str) -> list[int]:
    return NoteSettings(**find_instrument(instrument).notes or {}).pitches


def middle_of(instrument: str) -> float:
    pitches = range_of(instrument)
    return pitches[0] + min(len(pitches) / 2, _ABOVE_THE_LOWEST + len(pitches) / 8)


def share_out(
    notes: Sequence[Note], instruments: Sequence[str], accompanied: Array | None = None
) -> tuple[list[list[Note]], list[Note]]:
    """Each player's notes, and the rest. `instruments` go from high to low.

    `accompanied` has, for each note, the log odds that a piano or guitar played it.
    """
    notes = list(notes)
    ranges, middles = list(map(range_of, instruments)), list(map(middle_of, instruments))
    beam = [_Hypothesis(0.0, (-1,) * len(instruments), -1, None)]
    for number, note in enumerate(notes):
        fits = [
            _OFF_CENTRE * abs(note.pitch - middle) + _OUT_OF_RANGE * (not compass[0] <= note.pitch <= compass[-1])
            for compass, middle in zip(ranges, middles, strict=True)
        ]
        unplayed = _UNPLAYED + _UNPLAYED_A_SECOND * min(note.offset - note.onset, _LONGEST_COUNTED)
        unplayed = unplayed if accompanied is None else _ACCOMPANYING - float(accompanied[number])
        best: dict[tuple[int, ...], _Hypothesis] = {}
        for old in beam:
            latest = [notes[number] if number >= 0 else None for number in old.last]
            options = [_Hypothesis(old.cost + unplayed, old.last, -1, old)]
            for player, fit in enumerate(fits):
                last = (*old.last[:player], number, *old.last[player + 1 :])
                options.append(_Hypothesis(old.cost + fit + _cost(note, player, latest), last, player, old))
            for new in options:
                if new.last not in best or new.cost < best[new.last].cost:
                    best[new.last] = new
        beam = sorted(best.values(), key=lambda own: own.cost)[:_BEAM]

    shares: list[list[Note]] = [[] for _ in range(len(instruments) + 1)]
    chosen = beam[0]
    for note in reversed(notes):
        assert chosen.before
        shares[chosen.player].append(note)
        chosen = chosen.before
    *lines, rest = (share[::-1] for share in shares)
    return _with_unisons([one_at_a_time(line) for line in lines]), rest


def _cost(note: Note, player: int, latest: Sequence[Note | None]) -> float:
    """Of its following that player's latest note, among the others'."""
    cost = 0.0
    for other, theirs in enumerate(latest):
        if theirs and other != player and theirs.offset > note.onset + _JUST_BEGUN:
            cost += _CROSSING * ((note.pitch - theirs.pitch) * (player - other) > 0)
    if not (last := latest[player]):
        return cost + _ENTRY + _LEAP * _WIDEST_LEAP / 3
    silence, leap = note.onset - last.offset, min(abs(note.pitch - last.pitch), _WIDEST_LEAP)
    cost += _LEAP * (leap if silence < _MEMORY else (leap + _WIDEST_LEAP / 3) / 2) + _ENTRY * (silence > _REST)
    cost += _OVERLAP * min(max(-silence - _JUST_BEGUN, 0), _LONGEST_COUNTED)
    return cost + _TOGETHER * (note.onset - last.onset < _JUST_BEGUN and silence < 0)


def _with_unisons(lines: Sequence[list[Note]]) -> list[list[Note]]:
    """Two players on one pitch are heard as one note. So a short gap takes a neighbour's notes, if they lie near."""
    doubled = []
    for player, line in enumerate(lines):
        neighbours = sorted(
            note for other in (player - 1, player + 1) if 0 <= other < len(lines) for note in lines[other]
        )
        onsets, added = np.array([note.onset for note in neighbours]), []
        for before, after in pairwise(line):
            if _REST < after.onset - before.offset < _DOUBLING_GAP:
                within = np.searchsorted(onsets, (before.offset - 2 * _JUST_BEGUN, after.onset - 2 * _JUST_BEGUN))
                added += [
                    note
                    for note in neighbours[slice(*within)]
                    if max(abs(note.pitch - before.pitch), abs(note.pitch - after.pitch)) <= _DOUBLING_STEP
                    and note.onset > before.onset + _JUST_BEGUN
                ]
        doubled.append(one_at_a_time(sorted([*line, *added])))
    return doubled
