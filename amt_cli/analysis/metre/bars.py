"""The bars of some beats: what the bar network says, the lines where the beats are fixed, and the metres."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.form.repeats import Repeats, describe_beats, find_repeats
from amt_cli.analysis.metre import bar_net
from amt_cli.analysis.metre.beat_net import (
    DIVISION,
    PERIOD,
    PHASE,
    PLACE,
    PLACES,
    SLOTS,
    STEP,
    WHOLE_BEATS,
    BeatNetwork,
    BeatOutputs,
)
from amt_cli.analysis.metre.beats import with_their_end
from amt_cli.analysis.metre.given_downbeats import beat_numbers
from amt_cli.analysis.metre.path import ON_KNOWN_BEATS, find_path
from amt_cli.music.part import Part
from amt_cli.music.signatures import Metre
from amt_cli.runtime.arrays import Array

_FEWEST_BARS = 3  # that have a metre of their own, and are not merely odd
_BY_BEATS = 0.6  # the bar network's weight, against the beat network's
_COMMON_TIME = 6.0  # times as much again that the chance of four simple beats counts in strict time, where 2/4 is rare
_MOVED = 0.7  # the share of the chance of two or four beats that goes to the other; the rest is for an odd bar
_OF_BARS = slice(PLACE.start, DIVISION.stop)  # the answers that both networks give


class Bars(NamedTuple):
    lines: list[int]  # the beats, by number, on which bars begin
    metres: list[tuple[int, Metre]]  # each with the beat on which it begins


def repeats_on(beats: Array, parts: Sequence[Part]) -> Repeats:
    return find_repeats(describe_beats(parts, with_their_end(beats)))


def with_both_networks(
    network: BeatNetwork, outputs: BeatOutputs, beats: Array, metre: Metre | None, repeats: Repeats, is_strict: bool
) -> BeatOutputs:
    """Blend into each group's answers the bar network's, for the one of the `beats` (s) that it belongs to.

    Each beat's answers are pooled with those of its repeats. So a passage has the same bars each time, and an odd bar
    is believed if it returns with its section.
    """
    numbers, chances = bar_net.beat_numbers_of(outputs.times, beats), outputs.chances.copy()
    by_groups, by_beats = _by_beat(outputs, beats), bar_net.bar_chances(network, beats, metre and metre.beats)
    chances[_OF_BARS] += _BY_BEATS * (repeats.pooled(by_beats)[:, numbers] - chances[_OF_BARS])
    chances[_OF_BARS] += (1 - _BY_BEATS) * is_strict * (repeats.pooled(by_groups) - by_groups)[:, numbers]
    return outputs._replace(chances=chances.clip(0))


def in_two_or_four(outputs: BeatOutputs, is_strict: bool) -> BeatOutputs:
    """Choose for the whole piece between bars of two and of four, which differ only in how they are written."""
    two, four = (PLACE.start + np.flatnonzero([each == length for each, _ in PLACES]) for length in (2, 4))
    chances, means = outputs.chances.copy(), outputs.mean(slice(None))
    if means[two].sum() < means[four].sum() * (1 + _COMMON_TIME * is_strict * means[DIVISION.start]):
        chances[four] += _MOVED * np.tile(chances[two], (2, 1)) / 2
        chances[two] *= 1 - _MOVED
    else:
        chances[two] += _MOVED * (chances[four[:2]] + chances[four[2:]])
        chances[four] *= 1 - _MOVED
    return outputs._replace(chances=chances)


def _by_beat(outputs: BeatOutputs, beats: Array) -> Array:
    """Average the groups' places and divisions over each beat. One that has no group gets the mean of all."""
    numbers, chances = bar_net.beat_numbers_of(outputs.times, beats), outputs.chances[_OF_BARS]
    sums = np.array([np.bincount(numbers, row, len(beats)) + 1e-3 * row.mean() for row in chances])
    return sums / (np.bincount(numbers, minlength=len(beats)) + 1e-3)


def on_known_beats(beats: Array, outputs: BeatOutputs, metre: Metre | None, downbeats: Sequence[float]) -> Bars:
    """Find the bars of beats (s) that a pulse or a file has settled. The path runs over them as if they were groups."""
    chances = np.zeros((PERIOD.stop, len(beats)))
    chances[[PHASE.start, STEP.start, WHOLE_BEATS.start + 1]] = 1  # each is on its beat, and one after the last
    chances[_OF_BARS] = _by_beat(outputs if metre else in_two_or_four(outputs, is_strict=True), beats)
    of_beats = BeatOutputs(np.arange(len(beats), dtype=float), chances)
    pinned = [beat for beat in beat_numbers(beats, downbeats) if 0 <= beat < len(beats)]
    path = find_path(of_beats, 1.0, metre and metre.beats, ON_KNOWN_BEATS, pinned)
    return bars_of([line - path.places[0] // SLOTS for line in path.bar_lines], of_beats.times, of_beats, metre)


def bars_of(lines: Sequence[int], beats: Array, outputs: BeatOutputs, given: Metre | None) -> Bars:
    """Name the metres of some bars. Their `lines` count in `beats` (s), and reach past those at both ends."""
    within = [int(line) for line in lines if 0 <= line < len(beats)] or [0]
    if given:
        return Bars(within, [(within[0], given)])
    runs = [list(run) for _, run in groupby(pairwise(lines), key=lambda bar: bar[1] - bar[0])]
    numbers, metres = bar_net.beat_numbers_of(outputs.times, beats), list[tuple[int, Metre]]()
    for run in [run for run in runs if len(run) >= _FEWEST_BARS] or [max(runs, key=len)]:
        (start, second), (_, stop) = run[0], run[-1]
        simple, compound = outputs.chances[DIVISION][:, (numbers >= start) & (numbers < stop)].sum(axis=1)
        length = int(second - start)
        if not metres or metres[-1][1].beats != length:
            metre = Metre(3 * length, 8) if compound > simple else Metre(length, 4)
            metres.append((int(start) if metres else within[0], metre))
    return Bars(within, metres)
