"""The states of the follower, and what it costs to move between them. Costs are in units of one matched note.

A state is a chord of the score. After the chords of all lines together come those of each line alone.
"""

from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.expected import KEYS_A_CHORD, Expected, keys_of
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

START = -1  # the state before the playing
REACH = 6  # chords by which one note may go on
UNPLAYED = 0.35  # for each note of the score that is gone past without a match
_ORNAMENT = 0.85  # for a note that an ornament allows, and that so counts for less
_BY_A_SIGN = 1.0  # for a jump that the score allows
_FAR, _FAR_START = 1.0, 0.3  # for each unit of the log of a jump's length in chords; and of the way to the first note
_WITHIN_A_BAR, _ALONE = 0.5, 1.0  # for beginning there; and with one line


class Entries(NamedTuple):
    """The ways into the states that have one pitch."""

    states: Array
    sources: Array  # (states, 1 + REACH): each state itself, and those before it
    costs: Array  # of the move from each source
    due: Array  # s of the score that it takes
    again: Array  # the cost of striking the key once more in each state
    landing: Array  # that of beginning there
    chords: Array  # each state's in the whole score


class States:
    def __init__(self, score: Expected) -> None:
        self._firsts = score.firsts

        alone = [score.notes[score.notes["line"] == line] for line in range(len(score.lines))]
        notes = np.concatenate([score.notes, *alone] if len(alone) > 1 else alone)
        copies = np.repeat(np.arange(1 + len(alone)), [len(score.notes), *map(len, alone)])[: len(notes)]
        begins_a_state = (np.diff(notes["chord"], prepend=-1) != 0) | (np.diff(copies, prepend=0) != 0)
        states = np.cumsum(begins_a_state) - 1

        self.chords, self._copies = notes["chord"][begins_a_state], copies[begins_a_state]
        self._onsets, self._bars = notes["onset"][begins_a_state], notes["bar"][begins_a_state]
        self.waits = np.diff(self._onsets, append=-np.inf).clip(0)  # s from each state to the next
        keys = keys_of(states, notes["pitch"])
        self._sizes = np.bincount(np.unique(keys[~notes["is_optional"]]) // KEYS_A_CHORD, minlength=len(self.chords))
        self._passed = UNPLAYED * np.r_[np.cumsum(self._sizes), 0]
        self._distances = np.log1p(np.arange(len(self._firsts)))
        self._own, self._ornamental = np.unique(keys), self._ornament_keys(notes, states)
        self._keys = np.union1d(self._own, self._ornamental)
        self._entries: dict[int, Entries | None] = {}
        self._links = self._links_by_source(score.links)

    def with_pitch(self, pitch: int) -> Entries | None:
        if pitch not in self._entries:
            keys = self._keys[self._keys % KEYS_A_CHORD == pitch]
            self._entries[pitch] = self._entries_by(keys) if len(keys) else None
        return self._entries[pitch]

    def jump_costs(self, source: int, entries: Entries, usual: float) -> Array:
        """Return the cost of a jump to each of the states. A near one is cheaper, and one by a sign far cheaper."""
        if source == START:
            return entries.landing + _FAR_START * self._distances[entries.chords]
        costs = usual + entries.landing + _FAR * self._distances[np.abs(entries.chords - self.chords[source])]
        for last, first in self._links.get(source, ()):
            near = slice(*np.searchsorted(entries.states, (first, first + REACH)))
            before = abs(self._passed[last] - self._passed[source])
            after = self._passed[entries.states[near]] - self._passed[first - 1] + entries.costs[near, 0]
            costs[near] = np.minimum(costs[near], _BY_A_SIGN + before + after)
        return costs

    def _entries_by(self, keys: Array) -> Entries:
        states = keys // KEYS_A_CHORD
        sources = np.maximum(states[:, None] - np.arange(1 + REACH), START)
        sources[self._copies[sources] != self._copies[states, None]] = START
        unwritten = _ORNAMENT * ~np.isin(keys, self._own)
        is_within_a_bar = (self._bars[states - 1] == self._bars[states]) & (states > 0)
        return Entries(
            states,
            sources,
            costs=self._passed[states, None] - self._passed[sources] + unwritten[:, None],
            due=np.abs(self._onsets[states, None] - self._onsets[sources]),
            again=np.where(np.isin(keys, self._ornamental), _ORNAMENT, np.inf),
            landing=UNPLAYED * self._sizes[states]
            + _WITHIN_A_BAR * is_within_a_bar
            + _ALONE * (self._copies[states] > 0)
            + unwritten,
            chords=self.chords[states],
        )

    def _ornament_keys(self, notes: NoteTable, states: Array) -> Array:
        """An ornament's pitches may come in any state for as long as its note lasts."""
        keys = []
        for row in np.flatnonzero(notes["reach"] >= 0).tolist():
            note, state = notes[row], states[row]
            pitches = range(max(note["pitch"] - note["reach"], 0), note["pitch"] + note["reach"] + 1)
            keys += [KEYS_A_CHORD * state + pitch for pitch in pitches]
            while self.waits[state] and self._onsets[state := state + 1] < note["offset"] - 1e-6:
                keys += [KEYS_A_CHORD * state + pitch for pitch in pitches]
        return np.array(keys, int)

    def _links_by_source(self, links: list[tuple[int, int]]) -> dict[int, list[tuple[int, int]]]:
        """For each state near a sign, the last state before that and the first of where it leads."""
        by_source: dict[int, list[tuple[int, int]]] = {}
        bars = len(self._firsts) + self._bars.max() + 1
        places = bars * self._copies + self._bars
        for copy in range(self._copies[-1] + 1):
            for before, after in links:
                last = int(np.searchsorted(places, bars * copy + before, "right")) - 1
                first = int(np.searchsorted(places, bars * copy + after))
                for source in range(max(last - REACH, 0), last + REACH):
                    by_source.setdefault(source, []).append((last, first))
        return by_source
