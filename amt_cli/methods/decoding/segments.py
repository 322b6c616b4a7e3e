"""From the steady pitches of one line to its notes: approaches joined, repetitions parted, and each given its key."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.methods.decoding.line_weights import LineWeights
from amt_cli.music.note import Note, one_at_a_time
from amt_cli.runtime.arrays import Array, Neighbours, peaks
from amt_cli.sound.spectrogram.periodicity import PitchTrack

_WIDEST_SCOOP = 3.0  # semitones
_PASSING = 1.5  # the least product of the steps (semitones) to and from a passing note
_DIP_WIDTH = 0.12  # s either side of a dip in the level, against which its depth is taken
_TONGUED = 0.15  # s; a shorter gap between two notes is no rest
_ON_THE_PITCH = 1.5  # semitones
_HELD, _ARRIVED = 0.3, 0.5  # semitones within which a pitch counts as held, and as reached
_MEMORY = 4.0  # s over which a note's say in the reference falls to 1/e
_NEIGHBOURS = 30  # notes either way that have any


class Segment(NamedTuple):
    start: int  # frames
    stop: int
    pitch: float


def segment_notes(
    segments: Sequence[Segment],
    heard: Sequence[Note],
    track: PitchTrack,
    trust: Array,
    hop: float,
    weights: LineWeights,
    keys: Sequence[int],
) -> list[Note]:
    """The method's notes, which it `heard`, lend their onsets and velocities to the segments that they agree with."""
    onsets = np.array([note.onset for note in heard])

    def heard_on(segment: Segment) -> list[Note]:
        near = heard[slice(*np.searchsorted(onsets, (segment.start * hop - weights.snap, segment.stop * hop)))]
        return [note for note in near if abs(note.pitch - segment.pitch) <= weights.leeway + 0.5]

    def holds_its_pitch(segment: Segment) -> bool:
        return int(_within(segment, track.pitch, trust, _HELD).sum()) * hop >= weights.plateau

    steady = _without_wavers(segments, track.pitch, trust, weights.waver) if weights.waver else segments
    joined = _without_scoops(steady, round(weights.scoop / hop), holds_its_pitch)
    parted = [*_repetitions(segment, heard_on(segment), track, hop, weights) for segment in joined]
    line = [_body(segment, track.level, weights.body) for segment in parted]
    if not line:
        return []
    centres = np.array([_centre(segment, track.pitch, trust) for segment in line])
    starts, stops = hop * np.array([segment[:2] for segment in line]).T
    pitches = (
        np.round(centres - drifting_reference(centres, starts, stops, weights)).clip(keys[0], keys[-1]).astype(int)
    )
    velocities = np.interp(starts, onsets, [note.velocity for note in heard]) if heard else np.full(len(line), 64)

    notes: list[Note] = []
    for segment, start, stop, pitch, velocity in zip(line, starts, stops, pitches, velocities, strict=True):
        note = Note(float(start), float(stop), int(pitch), round(velocity))
        nearest = min(heard_on(segment), key=lambda other: abs(other.onset - note.onset), default=note)
        latest = max(weights.snap, min(weights.humming, (stop - start) / 2))
        if -weights.snap <= nearest.onset - start <= latest and (not notes or nearest.onset > notes[-1].onset):
            note = note._replace(onset=nearest.onset, velocity=nearest.velocity)
        if notes and 0 < (gap := note.onset - notes[-1].offset) < _TONGUED:
            note = note._replace(onset=note.onset - weights.tonguing * gap)
        notes.append(note)
    return one_at_a_time(notes)


def _without_wavers(segments: Sequence[Segment], pitch: Array, trust: Array, widest: float) -> list[Segment]:
    """Each at its measured centre, and joined to the one before if that is within `widest` semitones."""

    def centred(segment: Segment) -> Segment:
        return segment._replace(pitch=_centre(segment, pitch, trust))

    kept: list[Segment] = []
    for segment in map(centred, segments):
        while kept and kept[-1].stop == segment.start and abs(segment.pitch - kept[-1].pitch) < widest:
            longer = max(kept[-1], segment, key=lambda own: own.stop - own.start)
            segment = centred(Segment(kept.pop().start, segment.stop, longer.pitch))
        kept.append(segment)
    return kept


def _without_scoops(segments: Sequence[Segment], longest: int, is_held: Callable[[Segment], bool]) -> list[Segment]:
    """A short segment that leads into a much longer one is its approach, unless it is held, or is a passing note."""
    kept: list[Segment] = []
    for segment in segments:
        if kept and (last := kept[-1]).stop == segment.start and abs(segment.pitch - last.pitch) < _WIDEST_SCOOP:
            is_short = last.stop - last.start <= min(longest, (segment.stop - segment.start) // 2)
            before = kept[-2] if len(kept) > 1 and kept[-2].stop == last.start else None
            is_passing = before and (last.pitch - before.pitch) * (segment.pitch - last.pitch) > _PASSING
            if is_short and not is_passing and not is_held(last):
                segment = segment._replace(start=kept.pop().start)
        kept.append(segment)
    return kept


def _repetitions(
    segment: Segment, heard: Sequence[Note], track: PitchTrack, hop: float, weights: LineWeights
) -> Iterator[Segment]:
    """A new note begins after a deep dip in the level, or a slight one at which the method heard an onset."""
    start, reach, shortest = segment.start, round(_DIP_WIDTH / hop), weights.shortest_repeat / hop
    inside = track.level[segment.start : segment.stop]
    for frame in peaks(-inside, -np.inf).tolist():
        dip, bottom = segment.start + frame, inside[frame]
        before, after = inside[max(frame - reach, 0) : frame + 1], inside[frame : frame + reach + 1]
        is_heard = any(abs(note.onset - (dip + 1) * hop) < weights.snap for note in heard)
        is_deep = min(before.max(), after.max()) - bottom > (weights.heard_dip if is_heard else weights.dip)
        is_deepest = bottom == min(before.min(), after.min())
        leaves_room = min(dip - start, segment.stop - dip) > shortest
        has_arrived = (
            np.abs(track.pitch[start:dip] - segment.pitch) < _ARRIVED
        ).any()  # and is not still sliding there
        if is_deep and is_deepest and leaves_room and has_arrived:
            yield segment._replace(start=start, stop=dip)
            start = dip
    yield segment._replace(start=start)


def _body(segment: Segment, level: Array, depth: float) -> Segment:
    """Without the consonant before it, or the echo after it."""
    inside = level[segment.start : segment.stop]
    loud = np.flatnonzero(inside >= np.median(inside) - depth)
    return segment._replace(start=segment.start + int(loud[0]), stop=segment.start + int(loud[-1]) + 1)


def _centre(segment: Segment, pitch: Array, trust: Array) -> float:
    """From the frames that lie at the segment's pitch, if most do."""
    on_it = _within(segment, pitch, trust, _ON_THE_PITCH)
    return float(np.median(pitch[segment.start : segment.stop][on_it])) if np.mean(on_it) > 0.5 else segment.pitch


def _within(segment: Segment, pitch: Array, trust: Array, semitones: float) -> Array:
    """Which of its frames surely lie so near to its pitch."""
    frames = slice(segment.start, segment.stop)
    return (trust[frames] > 0.5) & (np.abs(pitch[frames] - segment.pitch) < semitones)


def drifting_reference(centres: Array, starts: Array, stops: Array, weights: LineWeights) -> Array:
    """For each note, the semitones by which the notes around it lie off the keys: a circular mean, as singers drift."""
    others = Neighbours(len(centres), _NEIGHBOURS)
    nearness = np.exp(-np.abs(others.less_own(starts)) / _MEMORY) * others.exist
    nearness[:, _NEIGHBOURS] = 0  # a note has no say in its own reference
    votes = np.minimum(stops - starts, 1) * np.exp(2j * np.pi * centres)  # a second or more counts in full
    expected = weights.steadiness * np.exp(-2j * np.pi * weights.flatness)
    return np.angle((nearness * others.of(votes)).sum(axis=1) + expected) / (2 * np.pi)
