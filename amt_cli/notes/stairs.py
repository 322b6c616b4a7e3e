"""From the steady pitches of one line to its notes: approaches joined, repetitions parted, and each given its key."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array, Neighbours, peaks
from amt_cli.notes.habits import Habits
from amt_cli.notes.note import Note, one_at_a_time
from amt_cli.spectrogram.periodicity import PitchTrack

_WIDEST_SCOOP = 3.0  # semitones
_PASSING = 1.5  # the least product of the steps (semitones) to and from a passing note
_DIP_WIDTH = 0.12  # s either side of a dip in the level, against which its depth is taken
_TONGUED = 0.15  # s; a shorter gap between two notes is no rest
_ON_THE_STAIR = 1.5  # semitones
_MEMORY = 4.0  # s over which a note's say in the reference falls to 1/e
_NEIGHBOURS = 30  # notes either way that have any


class Stair(NamedTuple):
    start: int  # frames
    stop: int
    pitch: float


def staircase_notes(
    stairs: Sequence[Stair],
    heard: Sequence[Note],
    track: PitchTrack,
    trust: Array,
    hop: float,
    habits: Habits,
    keys: Sequence[int],
) -> list[Note]:
    """The method's notes, which it `heard`, lend their onsets and velocities to the stairs that they agree with."""
    onsets = np.array([note.onset for note in heard])

    def heard_on(stair: Stair) -> list[Note]:
        near = heard[slice(*np.searchsorted(onsets, (stair.start * hop - habits.snap, stair.stop * hop)))]
        return [note for note in near if abs(note.pitch - stair.pitch) <= habits.leeway + 0.5]

    joined = _without_scoops(stairs, round(habits.scoop / hop))
    parted = [part for stair in joined for part in _repetitions(stair, heard_on(stair), track.level, hop, habits)]
    line = [_body(stair, track.level, habits.body) for stair in parted]
    if not line:
        return []
    centres = np.array([_centre(stair, track.pitch, trust) for stair in line])
    starts, stops = hop * np.array([stair[:2] for stair in line]).T
    pitches = np.round(centres - _reference(centres, starts, stops, habits)).clip(keys[0], keys[-1]).astype(int)
    velocities = np.interp(starts, onsets, [note.velocity for note in heard]) if heard else np.full(len(line), 64)

    notes: list[Note] = []
    for stair, start, stop, pitch, velocity in zip(line, starts, stops, pitches, velocities, strict=True):
        note = Note(float(start), float(stop), int(pitch), round(velocity))
        nearest = min(heard_on(stair), key=lambda other: abs(other.onset - note.onset), default=note)
        if abs(nearest.onset - start) <= habits.snap and (not notes or nearest.onset > notes[-1].onset):
            note = note._replace(onset=nearest.onset, velocity=nearest.velocity)
        if notes and 0 < (gap := note.onset - notes[-1].offset) < _TONGUED:
            note = note._replace(onset=note.onset - habits.tonguing * gap)
        notes.append(note)
    return one_at_a_time(notes)


def _without_scoops(stairs: Sequence[Stair], longest: int) -> list[Stair]:
    """A short stair that leads into a much longer one is its approach, unless it is a step on the way there."""
    kept: list[Stair] = []
    for stair in stairs:
        if kept and (last := kept[-1]).stop == stair.start and abs(stair.pitch - last.pitch) < _WIDEST_SCOOP:
            is_short = last.stop - last.start <= min(longest, (stair.stop - stair.start) // 2)
            before = kept[-2] if len(kept) > 1 and kept[-2].stop == last.start else None
            is_passing = before and (last.pitch - before.pitch) * (stair.pitch - last.pitch) > _PASSING
            if is_short and not is_passing:
                stair = stair._replace(start=kept.pop().start)
        kept.append(stair)
    return kept


def _repetitions(stair: Stair, heard: Sequence[Note], level: Array, hop: float, habits: Habits) -> Iterator[Stair]:
    """A new note begins after a deep dip in the level, or a slight one at which the method heard an onset."""
    start, reach, shortest = stair.start, round(_DIP_WIDTH / hop), habits.shortest_repeat / hop
    inside = level[stair.start : stair.stop]
    for frame in peaks(-inside, -np.inf).tolist():
        dip, bottom = stair.start + frame, inside[frame]
        before, after = inside[max(frame - reach, 0) : frame + 1], inside[frame : frame + reach + 1]
        is_heard = any(abs(note.onset - (dip + 1) * hop) < habits.snap for note in heard)
        is_deep = min(before.max(), after.max()) - bottom > (habits.heard_dip if is_heard else habits.dip)
        is_deepest = bottom == min(before.min(), after.min())
        leaves_room = min(dip - start, stair.stop - dip) > shortest
        if is_deep and is_deepest and leaves_room:
            yield stair._replace(start=start, stop=dip)
            start = dip
    yield stair._replace(start=start)


def _body(stair: Stair, level: Array, depth: float) -> Stair:
    """Without the consonant before it, or the echo after it."""
    inside = level[stair.start : stair.stop]
    loud = np.flatnonzero(inside >= np.median(inside) - depth)
    return stair._replace(start=stair.start + int(loud[0]), stop=stair.start + int(loud[-1]) + 1)


def _centre(stair: Stair, pitch: Array, trust: Array) -> float:
    """From the frames that lie on the stair, if most do."""
    frames = slice(stair.start, stair.stop)
    on_it = (trust[frames] > 0.5) & (np.abs(pitch[frames] - stair.pitch) < _ON_THE_STAIR)
    return float(np.median(pitch[frames][on_it])) if np.mean(on_it) > 0.5 else stair.pitch


def _reference(centres: Array, starts: Array, stops: Array, habits: Habits) -> Array:
    """For each note, the semitones by which the notes around it lie off the keys: a circular mean, as singers drift."""
    others = Neighbours(len(centres), _NEIGHBOURS)
    nearness = np.exp(-np.abs(others.less_own(starts)) / _MEMORY) * others.exist
    nearness[:, _NEIGHBOURS] = 0  # a note has no say in its own reference
    votes = np.minimum(stops - starts, 1) * np.exp(2j * np.pi * centres)  # a second or more counts in full
    expected = habits.steadiness * np.exp(-2j * np.pi * habits.flatness)
    return np.angle((nearness * others.of(votes)).sum(axis=1) + expected) / (2 * np.pi)
