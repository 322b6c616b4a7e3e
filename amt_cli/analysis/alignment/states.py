"""The states of the follower, and what it costs to move between them. Costs are in units of one matched note.

A state is a chord of the score. After the chords of all lines together come those of each line alone.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.expected import KEYS_A_CHORD, Expected, keys_of
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

START = -1  # the state before the playing
REACH = 6  # chords by which one note may go on
UNPLAYED = 0.35  # for each note of the score that is gone past without a match
_ORNAMENT, _TREMOLO = 0.85, 0.4  # for a note that one of them allows, and that so counts for less
_BY_A_SIGN, _NEAR_A_SIGN = 1.0, 3  # for a jump that the score allows, within so many chords of its two ends
_FAR, _FAR_START = 1.0, 0.3  # for each unit of the log of a jump's length in chords; and of the way to the first note
_WITHIN_A_BAR, _ALONE = 1.0, 1.0  # for beginning there; and with one line


class Entries(NamedTuple):
    """The ways into the states that have one pitch."""

    states: Array
    chords: Array  # each state's in the whole score
    sources: Array  # (states, 1 + REACH): each state itself, and those before it
    costs: Array  # of the move from each source
    due: Array  # s of the score that it takes
    again: Array  # the cost of striking the key once more in each state
    landing: Array  # that of beginning there
    to_come: Array  # what a path that has just entered each has paid for its other notes, and may yet get back
    signs: list[tuple[int, int, float]]  # the jumps that the score allows: a row of these, the source and the cost


class States:
    def __init__(self, score: Expected) -> None:
        alone = [score.notes[score.notes["line"] == line] for line in range(len(score.lines))]
        copies = [score.notes, *alone] if len(alone) > 1 else alone
        notes, copy_of = np.concatenate(copies), np.repeat(np.arange(len(copies)), list(map(len, copies)))
        begins_a_state = (np.diff(notes["chord"], prepend=-1) != 0) | (np.diff(copy_of, prepend=0) != 0)
        states = np.cumsum(begins_a_state) - 1

        self.chords, self._copies = notes["chord"][begins_a_state], copy_of[begins_a_state]
        self._onsets, self._bars = notes["onset"][begins_a_state], notes["bar"][begins_a_state]
        self.waits = np.diff(self._onsets, append=-np.inf).clip(0)  # s from each state to the next
        keys = keys_of(states, notes["pitch"])
        sizes = np.bincount(np.unique(keys[~notes["is_optional"]]) // KEYS_A_CHORD, minlength=len(self.chords))
        self._passed = UNPLAYED * np.r_[np.cumsum(sizes), 0]  # the cost of all notes up to each state's last
        is_within_a_bar = np.diff(self._bars, prepend=self._bars[0] - 1) == 0
        self.ends_a_bar = np.roll(~is_within_a_bar, -1)
        self._landing = UNPLAYED * sizes + _WITHIN_A_BAR * is_within_a_bar + _ALONE * (self._copies > 0)
        self._distances = np.log1p(np.arange(self.chords.max() + 1))

        ornamental = np.r_[self._ornament_keys(notes, states, notes["reach"] >= 0), keys[notes["lead"] > 0]]
        self._keys = np.union1d(keys, ornamental)
        self._unwritten = _ORNAMENT * ~np.isin(self._keys, keys)
        self._again = np.where(np.isin(self._keys, ornamental), _ORNAMENT, np.inf)
        is_repeated = np.isin(self._keys, self._ornament_keys(notes, states, notes["reach"] == 0))
        self._again[is_repeated] = _TREMOLO
        self._signs = self._signs_by_target(score.links)
        self._entries: dict[int, Entries | None] = {}

    def with_pitch(self, pitch: int) -> Entries | None:
        if pitch not in self._entries:
            rows = np.flatnonzero(self._keys % KEYS_A_CHORD == pitch)
            self._entries[pitch] = self._entries_by(rows) if len(rows) else None
        return self._entries[pitch]

    def jump_costs(self, source: int, entries: Entries, usual: float) -> Array:
        """Return the cost of a jump to each of the states. A near one is cheaper."""
        if source == START:
            return entries.landing + _FAR_START * self._distances[entries.chords]
        return usual + entries.landing + _FAR * self._distances[np.abs(entries.chords - self.chords[source])]

    def _entries_by(self, rows: Array) -> Entries:
        states, unwritten = self._keys[rows] // KEYS_A_CHORD, self._unwritten[rows]
        sources = np.maximum(states[:, None] - np.arange(1 + REACH), START)
        sources[self._copies[sources] != self._copies[states, None]] = START
        signs = [
            (row, source, cost + unwritten[row])
            for row, state in enumerate(states.tolist())
            for source, cost in self._signs.get(state, ())
        ]
        costs = (self._passed[states, None] - self._passed[sources] + unwritten[:, None]).astype(np.float32)
        due = np.abs(self._onsets[states, None] - self._onsets[sources]).astype(np.float32)
        landing = self._landing[states] + unwritten
        to_come = (self._passed[states] - self._passed[states - 1] - UNPLAYED).clip(0)
        return Entries(states, self.chords[states], sources, costs, due, self._again[rows], landing, to_come, signs)

    def _ornament_keys(self, notes: NoteTable, states: Array, chosen: Array) -> Array:
        """An ornament's pitches may come in any state for as long as its note lasts."""
        keys = []
        for row in np.flatnonzero(chosen).tolist():
            note, first = notes[row], states[row]
            last = first
            while self.waits[last] and self._onsets[last + 1] < note["offset"] - 1e-6:
                last += 1
            pitches = np.arange(max(note["pitch"] - note["reach"], 0), note["pitch"] + note["reach"] + 1)
            keys += keys_of(np.arange(first, last + 1)[:, None], pitches).ravel().tolist()
        return np.array(keys, int)

    def _signs_by_target(self, links: Sequence[tuple[int, int]]) -> dict[int, list[tuple[int, float]]]:
        """For each state just after where a sign leads, the states just before that sign, each with its cost."""
        by_target = defaultdict(list)
        for copy, (before, after) in product(np.unique(self._copies), links):
            own = np.flatnonzero(self._copies == copy)
            sources = own[self._bars[own] <= before][-_NEAR_A_SIGN:].tolist()
            targets = own[self._bars[own] >= after][:_NEAR_A_SIGN].tolist()
            for source, target in product(sources, targets):
                unplayed = np.diff(self._passed[np.array([[source, sources[-1]], [targets[0] - 1, target]])]).sum()
                by_target[target].append((source, _BY_A_SIGN + float(unplayed)))
        return by_target
