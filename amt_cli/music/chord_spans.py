"""Lists of chords in time."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np

from amt_cli.music.chord_names import NO_CHORD, ChordSpan
from amt_cli.runtime.arrays import Array


def labels_at(times: Array, chords: Sequence[ChordSpan], missing: str = NO_CHORD) -> list[str]:
    """The chord at each time (s), or `missing` in a gap."""
    latest = np.searchsorted([chord.start for chord in chords], times, "right") - 1
    inside = (index >= 0 and time < chords[index].end for index, time in zip(latest, times, strict=True))
    return [chords[index].label if is_in else missing for index, is_in in zip(latest, inside, strict=True)]


def overlaid(chords: Sequence[ChordSpan], new: ChordSpan, apart: Collection[float] = ()) -> list[ChordSpan]:
    """Put a new chord over part of the others' time."""
    before = [chord._replace(end=min(chord.end, new.start)) for chord in chords if chord.start < new.start]
    after = [chord._replace(start=max(chord.start, new.end)) for chord in chords if chord.end > new.end]
    return without_repeats([*before, new, *after], apart)


def without_repeats(chords: Sequence[ChordSpan], apart: Collection[float] = ()) -> list[ChordSpan]:
    """Equal neighbours become one, unless either begins at one of the times that are kept `apart`."""
    joined: list[ChordSpan] = []
    for chord in chords:
        goes_on = joined and (joined[-1].label, joined[-1].end) == (chord.label, chord.start)
        if goes_on and chord.start not in apart and joined[-1].start not in apart:
            joined[-1] = joined[-1]._replace(end=chord.end)
        else:
            joined.append(chord)
    return joined


def from_changes(changes: Iterable[tuple[float, str]], end: float) -> list[ChordSpan]:
    """Make chords from labels and the times (s) at which they begin. Of two at one time, the later counts."""
    labels = dict(sorted(changes, key=lambda change: change[0]))
    return [ChordSpan(start, max(stop, start), labels[start]) for start, stop in pairwise([*labels, end])]
