"""Dynamics, hairpins and accents, from how hard the notes were struck."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import floor
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.marks.chords import Chord
from amt_cli.analysis.marks.ramps import find_ramps
from amt_cli.methods.solvers.viterbi import cheapest_levels
from amt_cli.music.note import Note
from amt_cli.music.signs import DYNAMICS, Anchor, Direction, Span, SpanKind
from amt_cli.runtime.arrays import Array

_LEVELS = ("pp", "p", "mp", "mf", "f", "ff")
_AS_PLAYED = (34, 54, 65, 73, 86, 106)  # a pianist's velocities for them, which lie closer than a sequencer's
_NEW_DYNAMIC = 45.0  # the cost of a mark, against a second's distance in velocity from the one in force
_IN_A_BAND = 130.0  # the same, among other parts
_SUDDEN = 15  # the jump in velocity from one beat to the next, from which a mark costs only half
_LONGEST_BEAT = 1.0  # s for which a beat counts
_HAIRPIN_BEATS, _HAIRPIN_RISE, _HAIRPIN_CORRELATION = range(4, 10), 28, 0.92  # the rise is in velocity
_LONGEST_SILENCE = 3  # beats from one chord to the next, under a hairpin
_ACCENT, _AROUND = 15, 2.5  # by which a velocity must pass all those within so many beats
_FEWEST_AROUND = 3  # other chords there


class Hairpin(NamedTuple):
    kind: SpanKind
    start: Chord
    stop: Chord

    @property
    def span(self) -> Span:
        start, stop = (Anchor(chord.notes[-1].id or 0) for chord in (self.start, self.stop))
        return Span(self.kind, start, stop, is_found=True)


def by_beat(chords: Sequence[Chord]) -> list[list[Chord]]:
    return [list(beat) for _, beat in groupby(chords, key=lambda chord: floor(chord.beat))]


def find_dynamics(beats: Sequence[Sequence[Chord]], is_sequenced: bool, is_alone: bool) -> list[Direction]:
    """Put a mark under a beat's first chord where the level moves far, or for long. Notes all alike get none."""
    levels = _levels(beats)
    if len({note.velocity for beat in beats for chord in beat for note in chord.notes}) < 2:
        return []
    lasting = np.diff([beat[0].onset for beat in beats], append=np.inf).clip(0, _LONGEST_BEAT)
    distances = np.abs(levels[:, None] - ([DYNAMICS[name] for name in _LEVELS] if is_sequenced else _AS_PLAYED))
    is_mid_bar, jumps = np.array([beat[0].place > 0 for beat in beats]), np.abs(np.diff(levels, prepend=levels[0]))
    suddenness = (1 + (jumps / _SUDDEN) ** 2).clip(max=2)
    new_marks = (_NEW_DYNAMIC if is_alone else _IN_A_BAND) * (1 + is_mid_bar / 10) / suddenness
    path = cheapest_levels(lasting[:, None] * distances, new_marks)
    changes = ((beats[index][0], _LEVELS[path[index]]) for index in np.flatnonzero(np.diff(path, prepend=-1)).tolist())
    return [Direction(chord.bar, chord.place, "dynamic", level, is_found=True) for chord, level in changes]


def find_hairpins(beats: Sequence[Sequence[Chord]]) -> Iterator[Hairpin]:
    """Find the beats over which the level moves far and steadily, in order."""
    levels, reached = _levels(beats), -1
    ramps = (
        (ramp, sign)
        for sign in (1, -1)
        for ramp in find_ramps(sign * levels, _HAIRPIN_BEATS, _HAIRPIN_RISE, _HAIRPIN_CORRELATION)
    )
    for (first, last, _), sign in sorted(ramps):
        starts = [beat[0] for beat in beats[max(first, reached) : last + 1]]
        if len(starts) >= _HAIRPIN_BEATS.start and np.diff([chord.beat for chord in starts]).max() <= _LONGEST_SILENCE:
            yield Hairpin("crescendo" if sign > 0 else "diminuendo", starts[0], starts[-1])
            reached = last


def beyond_hairpins(dynamics: Sequence[Direction], hairpins: Sequence[Hairpin]) -> list[Direction]:
    """Move a dynamic from under a hairpin to its end. Of several there, the last is kept."""
    moved = {}
    for each in dynamics:
        bar, place = next((stop[:2] for _, start, stop in hairpins if start[:2] < each[:2] < stop[:2]), each[:2])
        moved[bar, place] = each._replace(bar=bar, place=place)
    return [next(same) for _, same in groupby(moved.values(), key=lambda each: each.text)]


def _levels(beats: Sequence[Sequence[Chord]]) -> Array:
    """Return each beat's velocity: half-way from its chords' mean to its loudest."""
    velocities = ([chord.velocity for chord in beat] for beat in beats)
    return np.array([(max(each) + sum(each) / len(each)) / 2 for each in velocities])


def find_accents(chords: Sequence[Chord]) -> list[Note]:
    """Return the loudest note of each chord that stands far out from all around it, as a slow tune's notes do not."""
    velocities, beats = [chord.velocity for chord in chords], np.array([chord.beat for chord in chords])
    firsts, stops = beats.searchsorted(beats - _AROUND), beats.searchsorted(beats + _AROUND, "right")
    return [
        max(chord.notes, key=lambda note: note.velocity)
        for chord, first, stop in zip(chords, firsts.tolist(), stops.tolist(), strict=True)
        if stop - first > _FEWEST_AROUND and sorted(velocities[first:stop])[-2] + _ACCENT <= chord.velocity
    ]
