"""Following a take through its score, by Viterbi's algorithm over the take's notes.

A note may join the latest chord, begin one of the next few, or begin any chord after a jump. Or it is passed over,
which changes no state. So a note concerns only the states that have its pitch, and unlike the shared trellis this one
keeps back pointers for those alone. Each state also remembers when its best path entered it, and at what pace.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.states import REACH, START, UNPLAYED, Entries, States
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
    usual_wait = _usual(np.diff(take["onset"]))
    paths, steps = _Paths(states, pace=usual_wait / _usual(states.waits)), []
    silences, slowness = np.diff(take["onset"], prepend=0).tolist(), deque[float](maxlen=_FALSE_START)
    for note, (onset, pitch) in enumerate(take[["onset", "pitch"]].tolist()):
        latest = paths.best.state
        due = max(_BREATH, usual_wait, states.waits[latest] * paths.pace)
        slowness.append(0 if latest == START else silences[note] / due)
        if entries := states.with_pitch(pitch):
            jump = _jump_cost(max(slowness), states.ends_a_bar[latest])
            steps.append(paths.step(note, onset, pitch, entries, jump))
    return _traced_back(steps, paths.best, states)


class _Paths:
    """The cheapest path into each state so far. The arrays' last place stands for START."""

    def __init__(self, states: States, pace: float) -> None:
        self.best, self.pace = _Source(START, 0.0), pace  # a pace is the take's seconds for one of the score's
        self._states, count = states, len(states.chords) + 1
        self._totals, self._entered = np.full(count, np.inf), np.full(count, -np.inf)
        self._paces = np.ones(count, np.float32)
        self._last_struck: dict[int, float] = {}

    def step(self, note: int, onset: float, pitch: int, entries: Entries, jump: float) -> _Step:
        """Let a note lead into each state that has its pitch, wherever that is better than passing it over."""
        own = entries.states
        moves, totals = self._by_going_on(onset, pitch, entries)
        by_jumping, by_signs = self._by_jumping(entries, jump)
        moves[by_jumping < totals] = _JUMPED
        totals = np.minimum(totals, by_jumping) - (1 + UNPLAYED)
        enters_in_turn = (moves > 0) & (moves < _JUMPED)
        is_better = totals < self._totals[own] + entries.to_come * (enters_in_turn & (own != self.best.state))
        moves[~is_better] = _PASSED_OVER
        step = _Step(note, own, moves, self.best, by_signs)

        self._keep_pace(onset, entries, moves, np.flatnonzero(enters_in_turn & is_better))
        self._entered[own[moves > 0]], self._last_struck[pitch] = onset, onset
        self._totals[own[is_better]] = totals[is_better]
        if totals[row := totals.argmin()] < self.best.total:
            self.best, self.pace = _Source(int(own[row]), float(totals[row])), self._paces[own[row]]
        return step

    def _by_going_on(self, onset: float, pitch: int, entries: Entries) -> tuple[Array, Array]:
        """Return the chords by which each state is best reached in turn, and the total of that."""
        own, sources = entries.states, entries.sources
        waits = (onset - self._entered.take(sources)).astype(np.float32)
        due = entries.due * self._paces.take(sources)
        lateness = np.minimum(np.abs(np.log((waits + _BLUR) / (due + _BLUR))), _MOST_OUT_OF_TIME)
        options = self._totals.take(sources) + (entries.costs + _OUT_OF_TIME * lateness)
        has_had_the_key = self._entered[own] <= self._last_struck.get(pitch, -np.inf)
        np.copyto(options[:, 0], self._totals[own] + entries.again, where=has_had_the_key)
        moves = options.argmin(axis=1).astype(np.int8)
        return moves, options[np.arange(len(own)), moves]

    def _by_jumping(self, entries: Entries, jump: float) -> tuple[Array, dict[int, _Source]]:
        """Return each state's total after a jump from the best one; or from a sign, whose source is then given."""
        totals, by_signs = self.best.total + self._states.jump_costs(self.best.state, entries, jump), {}
        for row, source, cost in entries.signs:
            if (before := self._totals[source]) + cost < totals[row]:
                totals[row], by_signs[row] = before + cost, _Source(source, before)
        return totals, by_signs

    def _keep_pace(self, onset: float, entries: Entries, moves: Array, rows: Array) -> None:
        """Update the pace of the `rows` that went on in turn. A hesitation changes it only so much."""
        sources, due = entries.sources[rows, moves[rows]], entries.due[rows, moves[rows]]
        paces = self._paces[sources]
        played = np.minimum(onset - self._entered[sources], 2 * due * paces + _BLUR)
        self._paces[entries.states[rows]] = (_MEMORY * paces + played) / (_MEMORY + due)
        self._paces[entries.states[moves == _JUMPED]] = self.pace


def _usual(waits: Array) -> float:
    """The usual time from one chord to the next."""
    return float(np.median(waits[waits > _BLUR])) if (waits > _BLUR).any() else 1.0


def _jump_cost(slowness: float, is_at_a_bar_line: bool) -> float:
    usual = _AT_A_BAR_LINE if is_at_a_bar_line else _JUMP
    share = min(max((slowness - _HESITATION) / (_PAUSE - _HESITATION), 0), 1)
    return usual + share * (_AFTER_A_PAUSE - usual)


def _traced_back(steps: list[_Step], last: _Source, states: States) -> list[Stretch]:
    stretches, matches = [], []
    state, total = last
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
