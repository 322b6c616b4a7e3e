"""The metre, and the beats on which bars begin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.form.repeats import describe_beats, find_repeats
from amt_cli.analysis.metre.beat_net import BAR_LENGTHS, DIVISION, PLACE, PLACES, BeatOutputs
from amt_cli.analysis.metre.beats import is_steady
from amt_cli.analysis.metre.given_downbeats import beat_numbers, regular_bars
from amt_cli.music.grid import along
from amt_cli.music.part import Part
from amt_cli.music.signatures import Metre
from amt_cli.runtime.arrays import Array

_ODD_BAR = 5.0  # the penalty, in log odds, for a bar with a beat too few or too many
_SLOWEST_SHUFFLE = 90  # BPM from which a band's beats in three are written as swing
_ODD_BAR_WHEN_STEADY = 25.0  # where a beat is seldom lost in rubato
_FORBIDDEN = 1e6
_LEAD_IN = 0.5  # the penalty for each beat before the first bar line
_GUESS_AT_COMPOUND, _RARER = 0.6, 0.15  # the network's weight against the notes' own, and the lead that threes need
_ON_A_SLOT = 0.06  # share of a beat
_COMMON_TIME = 0.6  # in steady music 4/4 is far commoner than 2/4, and needs only this share of its likelihood
_LEAST = 0.02  # the probability that any place in the bar is granted


class BarCues(NamedTuple):
    """What else is known of where the bars lie."""

    downbeats: Sequence[float] = ()  # s; as the user gave them
    is_swung: bool = False  # it is then in simple time, and not in 2/4
    is_a_band: bool = False
    parts: Sequence[Part] = ()
    may_be_odd: bool = False  # even in a given metre, a bar may have another length
    of_held_notes: Sequence[BeatOutputs] = ()  # what the network makes of a band without its quick notes


def find_bars(
    outputs: BeatOutputs, beats: Array, metre: Metre | None = None, cues: BarCues | None = None
) -> tuple[Metre, list[int]]:
    """The metre, unless it is given, and the numbers of the downbeats.

    In steady music, each beat's evidence is pooled with that of its repeats. So a passage has the same bars each time,
    and an odd bar is believed if it returns with its section.
    """
    cues = cues or BarCues()
    positions = along(outputs.groups.times, beats, np.arange(len(beats)))
    chances = np.mean([_of_beats(answer, beats) for answer in (outputs, *cues.of_held_notes)], axis=0)
    keeps_a_pulse = cues.is_a_band or is_steady(beats, loosely=True)
    known = beat_numbers(beats, cues.downbeats)
    odd_bar = _ODD_BAR_WHEN_STEADY if keeps_a_pulse else _ODD_BAR
    if metre and not cues.may_be_odd:
        odd_bar = _FORBIDDEN
    edges = np.r_[beats, 2 * beats[-1] - beats[-2]]
    repeats = find_repeats(describe_beats(cues.parts, edges)) if keeps_a_pulse and cues.parts else None

    def barred(length: int) -> tuple[float, list[int]]:
        odds = _odds(chances, length)
        odds = repeats.pooled(odds) if repeats else odds
        return _regular(odds, known) if known else _downbeats(odds, odd_bar)

    if metre:
        return metre, barred(metre.beats)[1]
    guesses = {length: _in_bars_of(chances, length).sum(axis=0) for length in BAR_LENGTHS}
    readings = {length: barred(length) for length in BAR_LENGTHS}
    best = max(BAR_LENGTHS, key=lambda length: readings[length][0] + np.log(guesses[length] + _LEAST).sum())
    guess_at_compound = outputs.mean(DIVISION)[1] - 0.5
    is_compound = not cues.is_swung and _GUESS_AT_COMPOUND * guess_at_compound + _in_threes(positions) > _RARER
    is_a_shuffle = is_compound and cues.is_a_band and 60 / np.median(np.diff(beats)) > _SLOWEST_SHUFFLE
    is_compound &= not is_a_shuffle
    may_be_common_time = is_steady(beats) and guesses[4].sum() > _COMMON_TIME * guesses[2].sum()
    if best == 2 and not is_compound and (cues.is_swung or cues.is_a_band or may_be_common_time):
        best = 4
    return Metre(3 * best, 8) if is_compound else Metre(best, 4), readings[best][1]


def is_in_threes(positions: Array) -> bool:
    """Whether onsets, in beats, mostly divide them in three."""
    return _in_threes(positions) > _RARER


def _of_beats(outputs: BeatOutputs, beats: Array) -> Array:
    """(PLACES, beats): the mean over each beat's groups. It is zero for a beat that has none."""
    chances, count = outputs.chances[PLACE], len(beats)
    numbers = np.floor(along(outputs.groups.times, beats, np.arange(count)) + _ON_A_SLOT / 2).astype(int)
    inside = (numbers >= 0) & (numbers < count)
    sums = [np.bincount(numbers[inside], row[inside], count) for row in chances]
    return np.array(sums) / np.maximum(np.bincount(numbers[inside], minlength=count), 1)


def _in_bars_of(chances: Array, length: int) -> Array:
    return chances[[beats == length for beats, _ in PLACES]]


def _odds(chances: Array, length: int) -> Array:
    """(length, beats): the log of how much likelier than by chance each beat is to have each place in such a bar.

    Bars of two and of four tell of each other. Of a bar that the network does not know, only the downbeat is judged.
    """
    two, three, four = (_in_bars_of(chances, beats) for beats in BAR_LENGTHS)
    downbeats = two[0] + three[0] + four[0]
    known = {2: two + four[:2] + four[2:], 3: three, 4: four + np.tile(two, (2, 1)) / 2}
    others = (chances.sum(axis=0) - downbeats) / max(length - 1, 1)
    own = known.get(length, np.array([downbeats, *[others] * (length - 1)])) + _LEAST
    return np.log(own / own.mean(axis=0))


def _in_threes(positions: Array) -> float:
    """The share of the beats that are divided in three, less the share divided in two or four. Six counts as three."""
    beats, within = np.divmod(positions, 1)
    quarter, third, half, two_thirds = (
        set(beats[np.abs(within - share) < _ON_A_SLOT].tolist()) for share in (1 / 4, 1 / 3, 1 / 2, 2 / 3)
    )
    threes = len(two_thirds - quarter - (half - third))
    twos = len(half - (third & two_thirds))
    return (threes - twos) / (threes + twos + 1)


def _regular(odds: Array, known: Sequence[int]) -> tuple[float, list[int]]:
    """The odds that bars of one length collect, of which some begin on the `known` beats; and their downbeats."""
    length, count = odds.shape
    lines, numbers = regular_bars(known, count, length), np.arange(count)
    latest_line = np.array(lines)[(np.searchsorted(lines, numbers, "right") - 1).clip(0)]
    odd_bars = np.count_nonzero(np.diff(known) % length)
    return float(odds[(numbers - latest_line) % length, numbers].sum() - _ODD_BAR * odd_bars), lines


def _downbeats(odds: Array, odd_bar: float) -> tuple[float, list[int]]:
    """Find the bar lines that collect the most odds. An odd bar recovers from a lost or an extra beat.

    A step is a whole bar, of a varying number of beats, so this is no path through a trellis.
    """
    length, count = odds.shape
    penalties = {other: odd_bar * abs(other - length) ** 0.25 for other in range(max(length // 2, 1), length + 2)}
    # Row n: what the first n beats collect, of a bar that begins on each beat. A beat too many collects nothing.
    from_each = [np.r_[row, np.zeros(length)][place : place + count] for place, row in enumerate(odds)]
    collected = np.cumsum([np.zeros(count), *from_each, np.zeros(count)], axis=0)

    totals, previous = np.zeros(count), np.zeros(count, int)  # up to a bar line on each beat, and the line before it
    for beat in range(count):
        starts = ((beat - bar, bar, penalty) for bar, penalty in penalties.items() if bar <= beat)
        ways = [(totals[start] + collected[bar, start] - penalty, start) for start, bar, penalty in starts]
        if beat < length:
            ways.append((np.trace(odds[length - beat :]) - _LEAD_IN * beat, -1))
        totals[beat], previous[beat] = max(ways)

    last_bar, wholes = max(count - length, 0), totals + collected[length]
    lines = [last_bar + int(wholes[last_bar:].argmax())]
    while previous[lines[-1]] >= 0:
        lines.append(int(previous[lines[-1]]))
    return float(wholes[lines[0]]), lines[::-1]
