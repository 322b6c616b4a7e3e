"""Following a take through its score, by Viterbi's algorithm over the take's notes.

A note may join the latest chord, begin one of the next few, or begin any chord after a jump. Or it is passed over,
which changes no state. So a note concerns only the states that have its pitch, and unlike the shared trellis this one
keeps back pointers for those alone. Each state also remembers when its best path entered it, and at what pace.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.states import REACH, START, UNPLAYED, States
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_OUT_OF_TIME, _MOST_OUT_OF_TIME = 0.35, 2.5  # the cost of a unit of the log ratio of played to due time; and its limit
_BLUR = 0.07  # s that are added to both those times
_MEMORY = 1.5  # s of the score over which the pace is averaged
_JUMP, _AT_A_BAR_LINE, _AFTER_A_PAUSE = 5.5, 3.5, 0.5  # costs; a player who goes back mostly stops first
_HESITATION, _PAUSE = 1.3, 2.5  # times the wait that is due, between which the cost falls to the last
_BREATH = 0.5  # s that count as due in any case
_FALSE_START = 4  # notes after a pause, of which all but the last may be wrong
_PASSED_OVER, _JUMPED = -1, REACH + 1  # what a note did, if it did not go on by some chords


class Stretch(NamedTuple):
    """Notes of the take that were played without a jump, and the score's chord of each."""

    notes: Array
    chords: Array
    gain: float  # in matched notes, against passing over them all; the jump to it is paid for


class _Source(NamedTuple):
    state: int
    total: float


class _Step(NamedTuple):
    note: int
    states: Array
    moves: Array  # into each of them
    best: _Source  # from which a jump was made
    by_signs: dict[int, _Source]  # unless it was by a sign; by row


def follow(take: NoteTable, states: States) -> list[Stretch]:
    """Find the cheapest way through the score. The take's notes are by onset, and in the score's key."""
    count, usual_wait = len(states.chords) + 1, _usual(np.diff(take["onset"]))
    totals, entered, paces = np.full(count, np.inf), np.full(count, -np.inf), np.ones(count, np.float32)
    best, lowest, pace = START, 0.0, usual_wait / _usual(states.waits)
    last_struck, steps = dict[int, float](), []
    silences, slowness = np.diff(take["onset"], prepend=0).tolist(), deque[float](maxlen=_FALSE_START)
    for note, (onset, pitch) in enumerate(take[["onset", "pitch"]].tolist()):
        slowness.append(silences[note] / max(_BREATH, usual_wait, states.waits[best] * pace) * (best != START))
        if not (entries := states.with_pitch(pitch)):
            continue
        own, sources = entries.states, entries.sources
        waits, due = (onset - entered.take(sources)).astype(np.float32), entries.due * paces.take(sources)
        lateness = np.minimum(np.abs(np.log((waits + _BLUR) / (due + _BLUR))), _MOST_OUT_OF_TIME)
        options = totals.take(sources) + (entries.costs + _OUT_OF_TIME * lateness)
        has_had_the_key = entered[own] <= last_struck.get(pitch, -np.inf)
        np.copyto(options[:, 0], totals[own] + entries.again, where=has_had_the_key)
        last_struck[pitch] = onset

        moves = options.argmin(axis=1).astype(np.int8)
        cheapest = options[np.arange(len(own)), moves]
        jump = _jump_cost(max(slowness), states.ends_a_bar[best])
        by_a_jump = lowest + states.jump_costs(best, entries, jump)
        by_signs = {}
        for row, source, cost in entries.signs:
            if totals[source] + cost < by_a_jump[row]:
                by_a_jump[row], by_signs[row] = totals[source] + cost, _Source(source, totals[source])
        moves[by_a_jump < cheapest] = _JUMPED
        cheapest = np.minimum(cheapest, by_a_jump) - (1 + UNPLAYED)
        goes_on = (moves > 0) & (moves < _JUMPED)
        is_better = cheapest < totals[own] + entries.to_come * (goes_on & (own != best))
        moves[~is_better] = _PASSED_OVER
        steps.append(_Step(note, own, moves, _Source(best, lowest), by_signs))

        rows = np.flatnonzero(goes_on & is_better)
        taken = rows, moves[rows]
        played = np.minimum(waits[taken], 2 * due[taken] + _BLUR)
        paces[own[rows]] = (_MEMORY * paces[sources[taken]] + played) / (_MEMORY + entries.due[taken])
        paces[own[moves == _JUMPED]] = pace
        entered[own[moves > 0]] = onset
        totals[own[is_better]] = cheapest[is_better]
        if cheapest[row := int(cheapest.argmin())] < lowest:
            best, lowest, pace = int(own[row]), float(cheapest[row]), paces[own[row]]
    return _traced_back(steps, best, lowest, states)


def _usual(waits: Array) -> float:
    """The usual time from one chord to the next."""
    return float(np.median(waits[waits > _BLUR])) if (waits > _BLUR).any() else 1.0


def _jump_cost(slowness: float, is_at_a_bar_line: bool) -> float:
    usual = _AT_A_BAR_LINE if is_at_a_bar_line else _JUMP
    share = min(max((slowness - _HESITATION) / (_PAUSE - _HESITATION), 0), 1)
    return usual + share * (_AFTER_A_PAUSE - usual)


def _traced_back(steps: list[_Step], state: int, total: float, states: States) -> list[Stretch]:
    stretches, matches = [], []
    for note, own, moves, best, by_signs in reversed(steps):
        row = own.searchsorted(state)
        if row == len(own) or own[row] != state or moves[row] == _PASSED_OVER:
            continue
        matches.append((note, states.chords[state]))
        if moves[row] == _JUMPED:
            notes, chords = np.array(matches[::-1]).T
            source = by_signs.get(int(row), best)
            stretches.append(Stretch(notes, chords, source.total - total))
            matches, (state, total) = [], source
        else:
            state -= int(moves[row])
    return stretches[::-1]
