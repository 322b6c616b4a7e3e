"""Lengths as the note values that show the beat: tied where need be, and in tuplets where a beat needs them."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from math import gcd

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.music.signatures import Metre
from amt_cli.notation.score import Entry, Value

_PLAIN = [Fraction(2) ** power for power in range(3, -8, -1)]  # quarter notes, from a breve down


def tuplets(edges: Iterable[int], metre: Metre) -> dict[int, int]:
    """The beats in which a voice's notes begin or end on thirds, fifths or sevenths, each with its number of slots."""
    slots: dict[int, int] = {}
    for tick in edges:
        slots[tick // TICKS] = gcd(slots.get(tick // TICKS, TICKS), tick)
    counts = {beat: TICKS // slot for beat, slot in slots.items()}
    return {beat: count for beat, count in counts.items() if count.bit_count() > 1 and not metre.is_compound}


def normal_count(tuplet: int) -> int:
    """The plain notes in whose time a tuplet is played: 2 for 3, and 4 for 5, 6 or 7."""
    return 1 << (tuplet.bit_length() - 1)


def in_values(start: int, stop: int, metre: Metre, tuplet_beats: Mapping[int, int], is_rest: bool) -> Iterator[Entry]:
    """The values, with no heads yet, that fill the ticks between two places in a bar."""
    while start < stop:
        tuplet = tuplet_beats.get(start // TICKS, 0)
        for length, value in _values(metre.beat, tuplet).items():
            if start + length <= stop and _shows_the_beat(start, start + length, value, metre, tuplet_beats, is_rest):
                break
        yield Entry(start, length, value, tuplet=tuplet)
        start += length


@cache
def _values(beat: Fraction, tuplet: int) -> dict[int, Value]:
    """By their ticks, longest first."""
    scale = TICKS / beat * (Fraction(normal_count(tuplet), tuplet) if tuplet else 1)
    ticks = {plain * (1 + Fraction(dots, 2)) * scale: Value(plain, dots) for plain in _PLAIN for dots in (1, 0)}
    return {int(length): value for length, value in ticks.items() if length.denominator == 1}


def _shows_the_beat(
    start: int, stop: int, value: Value, metre: Metre, tuplet_beats: Mapping[int, int], is_rest: bool
) -> bool:
    """Whether one value may stand for the ticks between two places in a bar, by the engravers' rules."""
    first, last = start // TICKS, (stop - 1) // TICKS
    if first != last:
        breaks_a_tuplet = first in tuplet_beats or last in tuplet_beats
        return not breaks_a_tuplet and _may_cross_beats(start, stop, metre, is_rest)
    if stop - start == TICKS:
        return True
    if first in tuplet_beats:
        return not (is_rest and value.dots)
    return _may_lie_within_a_beat(start, stop, value, metre, is_rest)


def _may_lie_within_a_beat(start: int, stop: int, value: Value, metre: Metre, is_rest: bool) -> bool:
    length, unit = stop - start, TICKS // 3 if metre.is_compound else TICKS
    if is_rest and value.dots:
        return False
    if length > unit:  # a quarter, or a dotted eighth, among a dotted quarter's eighths
        begins_well = start % (TICKS if is_rest else unit) == 0
        return begins_well and length in (2 * unit, 3 * unit // 2)
    within_unit = start // unit == (stop - 1) // unit
    return within_unit and (not is_rest or start % length == 0)


def _may_cross_beats(start: int, stop: int, metre: Metre, is_rest: bool) -> bool:
    length = stop - start
    if start % TICKS == stop % TICKS == 0:
        is_whole_pairs = metre.beats % 2 == 0 and start % length == 0 and length % (2 * TICKS) == 0
        return is_whole_pairs or not is_rest
    on_half_beats = start % (TICKS // 2) == stop % (TICKS // 2) == 0
    hides_the_middle = metre.beats == 4 and 0 < start < 2 * TICKS < stop
    return on_half_beats and length <= 3 * TICKS // 2 and not (is_rest or metre.is_compound or hides_the_middle)
