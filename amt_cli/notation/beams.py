"""Beams, which join the short notes of a beat, or of a group of beats in a metre such as 7/8."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, groupby

import numpy as np

from amt_cli.music.signatures import Metre
from amt_cli.notation.score import Bar, Entry
from amt_cli.runtime.arrays import Array

_MOST_GROUPED = 24  # beats in a bar


def beam_groups(metre: Metre, accents: Array) -> tuple[int, ...]:
    """The beats in each group. `accents` has, for each beat of the bar, how much begins there in the whole piece."""
    if metre.beat >= 1 or metre.is_compound or metre.beats > _MOST_GROUPED:
        return (1,) * metre.beats
    if metre.beats <= 3:
        return (metre.beats,)
    return max(
        _twos_and_threes(metre.beats), key=lambda groups: np.mean(accents[[0, *accumulate(groups[:-1])]]).round(6)
    )


def _twos_and_threes(beats: int) -> Iterator[tuple[int, ...]]:
    """The usual way comes first: 3 + 2 for five, and otherwise any three last."""
    if beats < 4:
        yield from [(beats,)] if beats >= 2 else []
        return
    for first in (3, 2) if beats == 5 else (2, 3):
        yield from ((first, *rest) for rest in _twos_and_threes(beats - first))


def add_beams(entries: Sequence[Entry], bar: Bar) -> None:
    """Beam one voice's entries in a bar. A rest or a longer note ends a beam, and grace notes have their own."""
    group_of = [number for number, beats in enumerate(bar.beam_groups) for _ in range(beats)]
    missing = -bar.length % bar.beat if bar.is_lead_in or bar.written.is_uncounted else 0  # of an upbeat's first beat

    def group(entry: Entry) -> tuple[object, bool]:
        wide = next((bracket for bracket in entry.brackets if bracket.stop - bracket.start > bar.beat), None)
        beat = (entry.start + missing) // bar.beat
        return wide or (group_of[beat] if beat < len(group_of) else beat), _flags(entry) > 0

    _beam([entry for entry in entries if entry.length], group)
    _beam([entry for entry in entries if not entry.length], lambda entry: (entry.start, _flags(entry) > 0))


def _flags(entry: Entry) -> int:
    return entry.value.plain.denominator.bit_length() - 1 if entry.heads and entry.value else 0


def _beam(entries: Sequence[Entry], group: Callable[[Entry], tuple[object, bool]]) -> None:
    for beamed in (list(members) for _, members in groupby(entries, key=group)):
        counts = list(map(_flags, beamed))
        for index, (entry, before, after) in enumerate(zip(beamed, [0, *counts], [*counts[1:], 0], strict=False)):
            hook = "backward hook" if index else "forward hook"
            states = {(True, True): "continue", (True, False): "end", (False, True): "begin", (False, False): hook}
            if len(beamed) > 1:
                entry.beams = [states[before > level, after > level] for level in range(_flags(entry))]
