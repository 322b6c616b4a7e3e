"""Lengths as the note values that show the beat, tied where need be."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

from amt_cli.notation.score import Bar, Bracket, Entry, Value
from amt_cli.notation.tuplets import around, stretch

_PLAIN = [Fraction(2) ** power for power in range(4, -9, -1)]  # quarter notes, from a longa down
_LONGEST_FOUND, _MOST_DOTS = 8, 3  # quarter notes; and the dots of a stated value


def in_values(
    start: int, stop: int, bar: Bar, brackets: Sequence[Bracket], is_rest: bool, is_stated: bool = False
) -> Iterator[Entry]:
    """Fill the ticks between two places in a bar with entries that have no heads yet.

    A value that `is_stated` is printed as one wherever there is a sign for it.
    """
    cuts = sorted({start, stop, *(edge for bracket in brackets for edge in bracket[:2] if start < edge < stop)})
    for first, last in pairwise(cuts):
        own = around(first, brackets)
        ratio = stretch(own) if own else 1
        if is_stated and (whole := _values(bar.quarter, ratio, _MOST_DOTS).get(last - first)):
            yield Entry(first, last - first, whole, brackets=own)
            continue
        while first < last:
            fitting = (
                (length, value)
                for length, value in _values(bar.quarter, ratio, 1).items()
                if first + length <= last and value.plain <= _LONGEST_FOUND
                if (
                    not (is_rest and value.dots) if own else _shows_the_beat(first, first + length, value, bar, is_rest)
                )
            )
            length, value = next(fitting, None) or _whatever_fits(last - first, bar, ratio)
            yield Entry(first, length, value, brackets=own)
            first += length


def value_of(quarters: Fraction) -> Value:
    """Return the value of this length, or else the longest that is shorter."""
    values = _values(_PLAIN[-1].denominator << _MOST_DOTS, 1, _MOST_DOTS)
    fitting = (value for length, value in values.items() if length <= quarters * (_PLAIN[-1].denominator << _MOST_DOTS))
    return next(fitting, Value(_PLAIN[-1]))


@cache
def _values(quarter: int, ratio: Fraction | int, most_dots: int) -> dict[int, Value]:
    """By their ticks, longest first. `ratio` is by how much a tuplet makes a note look longer."""
    ticks = {
        plain * (2 - Fraction(1, 2**dots)) * quarter / ratio: Value(plain, dots)
        for plain in _PLAIN
        for dots in range(most_dots, -1, -1)
    }
    return {int(length): value for length, value in ticks.items() if length.denominator == 1}


def _whatever_fits(ticks: int, bar: Bar, ratio: Fraction | int) -> tuple[int, Value]:
    """Where no value shows the beat, any will do. What is shorter than every value looks like the shortest."""
    fitting = (each for each in _values(bar.quarter, ratio, 0).items() if each[0] <= ticks)
    return next(fitting, (ticks, Value(_PLAIN[-1])))


def _shows_the_beat(start: int, stop: int, value: Value, bar: Bar, is_rest: bool) -> bool:
    """Whether one value may stand for the ticks between two places in a bar, by the engravers' rules."""
    if start // bar.beat != (stop - 1) // bar.beat:
        return _may_cross_beats(start, stop, bar, is_rest)
    return stop - start == bar.beat or _may_lie_within_a_beat(start, stop, value, bar, is_rest)


def _may_lie_within_a_beat(start: int, stop: int, value: Value, bar: Bar, is_rest: bool) -> bool:
    length, unit = stop - start, bar.beat // 3 if bar.written.metre.is_compound else bar.beat
    if is_rest and value.dots:
        return False
    if length > unit:  # a quarter, or a dotted eighth, among a dotted quarter's eighths
        begins_well = start % (bar.beat if is_rest else unit) == 0
        return begins_well and length in (2 * unit, 3 * unit // 2)
    within_unit = start // unit == (stop - 1) // unit
    return within_unit and (not is_rest or start % length == 0)


def _may_cross_beats(start: int, stop: int, bar: Bar, is_rest: bool) -> bool:
    length, beat, metre = stop - start, bar.beat, bar.written.metre
    if start % beat == stop % beat == 0:
        is_whole_pairs = metre.beats % 2 == 0 and start % length == 0 and length % (2 * beat) == 0
        return is_whole_pairs or not is_rest
    on_half_beats = start % (beat // 2) == stop % (beat // 2) == 0
    hides_the_middle = metre.beats == 4 and 0 < start < 2 * beat < stop
    return on_half_beats and length <= 3 * beat // 2 and not (is_rest or metre.is_compound or hides_the_middle)
