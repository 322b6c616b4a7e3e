"""A take, with the evidence that a score can draw on: the notes that were heard, and fainter signs of others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from amt_cli.hearing.parts.doubt import ONSET_REACH, confidence_of, softness_share
from amt_cli.methods.decoding.peak_picking import find_onsets
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.note import Note
from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.music.table import NoteTable, by_onset, note_table

FAINT = -1  # in place of a note's number
_ONSETS = [("onset", float), ("pitch", int), ("velocity", float), ("log_odds", float), ("number", int)]
# The log odds of an onset just where its key is due: of a note that was heard, and of one in a file. A fainter
# one's are those of its peak against the third.
_HEARD, _STATED, _FAINTEST = 6.7, 9.0, 0.015
_SAME_ONSET = 0.06  # s
_FIRST_FRAMES = 5  # after an onset, in which a key is heard to sound
_SAMPLED, _BESIDE, _SELDOM = 150, (-2, 1, 6), 0.85  # notes; semitones from them; a quantile
_NOTHING = 1e-5  # a probability
_NEAR_TIME, _NEAR_PITCH, _NEAR_NOTES = 0.5, 3.0, 40  # s and semitones over which a note's weight falls by e; notes


@dataclass(frozen=True, eq=False)
class Take:
    notes: list[Note]  # by onset
    duration: float  # s
    salience: Salience | None = None  # a file of notes has none, and leaves no doubt

    @cached_property
    def table(self) -> NoteTable:
        return note_table(self.notes)

    @cached_property
    def onsets(self) -> NoteTable:
        """Those of its notes, with their numbers, and every fainter peak of the method's onsets. They are in order."""
        sure = np.zeros(len(self.table), _ONSETS)
        sure[["onset", "pitch", "velocity"]] = self.table[["onset", "pitch", "velocity"]]
        sure["log_odds"], sure["number"] = _HEARD if self.salience else _STATED, np.arange(len(sure))
        pitches = range(LOWEST, HIGHEST + 1) if self.salience and self.salience.edges else ()
        return by_onset(np.concatenate([sure, *map(self._faint_onsets, pitches)]))

    def _faint_onsets(self, pitch: int) -> NoteTable:
        assert self.salience and self.salience.edges
        edges, hop, key = self.salience.edges, self.salience.hop, pitch - LOWEST
        frames, confidence = find_onsets(edges.onsets[key], self.salience.values[key], hop)
        faint = np.zeros(len(frames), _ONSETS)
        faint["onset"], faint["pitch"], faint["log_odds"] = (frames + 0.5) * hop, pitch, np.log(confidence / _FAINTEST)
        faint["velocity"], faint["number"] = edges.velocities[key].take(frames.round().astype(int), mode="clip"), FAINT
        known = self.table["onset"][self.table["pitch"] == pitch]
        return faint[
            known.searchsorted(faint["onset"] - _SAME_ONSET) == known.searchsorted(faint["onset"] + _SAME_ONSET)
        ]

    def trace(self, pitch: int, time: float) -> float:
        """Return the mean log probability that a key begins and sounds at a time (s), however low that is."""
        if not (self.salience and self.salience.edges and LOWEST <= pitch <= HIGHEST):
            return -np.inf
        key, frame = pitch - LOWEST, max(int(time / self.salience.hop), 0)
        begins = self.salience.edges.onsets[key, max(frame - ONSET_REACH, 0) : frame + ONSET_REACH + 1].max(initial=0)
        sounds = self.salience.values[key, frame + 1 : frame + 1 + _FIRST_FRAMES].max(initial=0)
        return float(np.log([float(begins) + _NOTHING, sounds + _NOTHING]).mean())

    @cached_property
    def trace_of_nothing(self) -> float:
        """A trace that the keys beside the heard notes seldom reach. Methods differ in how quiet they leave those."""
        sample = self.notes[:: len(self.notes) // _SAMPLED + 1]
        traces = [self.trace(note.pitch + step, note.onset) for note in sample for step in _BESIDE]
        return float(np.quantile(traces, _SELDOM, method="lower"))

    def confidence(self, note: Note) -> float:
        """How surely one of its notes was played, from 0 to 1."""
        if not self.salience:
            return 1.0
        sure = confidence_of(note, self.salience, self._loudest) if note.confidence is None else note.confidence
        return (sure or 0.0) * float(softness_share(note.velocity - self.usual_velocity))

    def velocity_near(self, pitch: int, time: float) -> float:
        """How hard the notes near a pitch were played around a time (s)."""
        middle = int(self.table["onset"].searchsorted(time))
        near = self.table[max(middle - _NEAR_NOTES, 0) : middle + _NEAR_NOTES]
        distances = np.abs(near["onset"] - time) / _NEAR_TIME + np.abs(near["pitch"] - pitch) / _NEAR_PITCH
        return float(np.average(near["velocity"], weights=np.exp(distances.min() - distances)))

    @cached_property
    def usual_velocity(self) -> float:
        return float(np.median(self.table["velocity"]))

    @cached_property
    def _loudest(self) -> float:
        assert self.salience
        return self.salience.loudest
