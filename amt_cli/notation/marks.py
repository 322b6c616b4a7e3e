"""The lines above and below the staves: 8va and the pedal."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from amt_cli.arrays import Array
from amt_cli.metre.rhythm import TICKS
from amt_cli.music.performance import Press
from amt_cli.notation.score import Chord

_ABOVE_THE_STAFF, _FAR_ABOVE = 77, 93  # MIDI pitches: the treble staff's top line, and over four ledger lines
_FOOT_LAG = 0.12  # s by which the pedal usually goes down after the chord that it catches
_CHANGE = 0.35  # s; a pedal that is up for less has only been changed


def mark_octaves(chords: Sequence[Chord]) -> None:
    """Beats that lie wholly above the treble staff, and reach far above it, are written an octave lower."""

    def lies_high(beat: Sequence[Chord]) -> bool:
        return min(chord.heads[0].pitch for chord in beat) >= _ABOVE_THE_STAFF

    sounding = (chord for chord in chords if chord.heads)
    beats = [list(beat) for _, beat in groupby(sounding, key=lambda chord: chord.start // TICKS)]
    for is_high, run in groupby(beats, key=lies_high):
        passage = [chord for beat in run for chord in beat]
        if is_high and max(chord.heads[-1].pitch for chord in passage) >= _FAR_ABOVE:
            passage[0].octave_marks.append("start")
            passage[-1].octave_marks.append("stop")


def pedal_marks(
    pedal: Sequence[Press], onsets: Array, ticks: Array, edges: Sequence[int]
) -> list[list[tuple[int, str]]]:
    """Each bar's marks, by their ticks within it. The notes' `onsets` (s) are written at `ticks`."""
    bars: list[list[tuple[int, str]]] = [[] for _ in edges[1:]]
    for span in _pedal_spans(pedal, onsets, ticks, edges[-1]) if len(onsets) else []:
        for tick, kind in zip(span, ("start", "stop"), strict=True):
            bar = min(bisect_right(edges, tick), len(bars)) - 1
            bars[bar].append((tick - edges[bar], kind))
    return bars


def _pedal_spans(pedal: Sequence[Press], onsets: Array, ticks: Array, end: int) -> list[tuple[int, int]]:
    """Each begins and ends under a chord, or at the `end` of the piece."""

    def chord_near(time: float) -> int:
        if time > onsets[-1] + _CHANGE:
            return end
        after = int(np.searchsorted(onsets, time))
        either_side = max(after - 1, 0), min(after, len(onsets) - 1)
        return int(ticks[min(either_side, key=lambda number: abs(onsets[number] - time))])

    spans: list[tuple[int, int]] = []
    lifted = -np.inf
    for down, up in pedal:
        is_change = spans and down - lifted < _CHANGE
        start = spans[-1][1] if is_change else chord_near(down - _FOOT_LAG)
        stop, lifted = chord_near(up), up
        if stop > start and (not spans or start >= spans[-1][1]):
            spans.append((start, stop))
    return spans
