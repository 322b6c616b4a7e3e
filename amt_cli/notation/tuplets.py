"""The tuplets of one voice in one bar: those that a score has stated, and any others that its places need."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import gcd, prod

from amt_cli.notation.score import Bar, Bracket

_MOST_UNDIVIDED = 7  # notes in a tuplet that is not tried as two or three smaller ones
_WIDE_TRIPLETS = (4, 2)  # beats


def brackets_for(edges: Collection[int], stated: Sequence[Bracket], bar: Bar) -> list[Bracket]:
    """Return them in order, each before those within it. `edges` are the ticks at which notes begin and end."""
    if not stated and all(_is_plain(edge, bar) for edge in (*edges, bar.length)):
        return []
    kept = list(_that_still_fit(stated, edges, bar))
    found, reached = list[Bracket](), 0
    for bracket in (*kept, Bracket(bar.length, bar.length, 1, 1)):
        found += _needed(reached, bracket.start, edges, bar) if bracket.start > reached else []
        reached = max(reached, bracket.stop)
    return sorted([*kept, *found], key=lambda bracket: (bracket.start, -bracket.stop))


def stretch(brackets: Sequence[Bracket]) -> Fraction:
    """Return how much longer a note looks than it lasts, within these brackets."""
    return Fraction(prod(bracket.actual for bracket in brackets), prod(bracket.normal for bracket in brackets))


def around(tick: int, brackets: Sequence[Bracket]) -> tuple[Bracket, ...]:
    return tuple(bracket for bracket in brackets if bracket.start <= tick < bracket.stop)


def _is_plain(ticks: Fraction | int, bar: Bar) -> bool:
    """Whether a length can be made of values that need no tuplet."""
    return (bar.quarter * ticks.denominator // gcd(ticks.numerator, bar.quarter * ticks.denominator)).bit_count() == 1


def _that_still_fit(stated: Sequence[Bracket], edges: Collection[int], bar: Bar) -> Iterator[Bracket]:
    """An edit may have emptied a tuplet, or have put a note between its places."""
    in_order, reached = sorted(dict.fromkeys(stated), key=lambda bracket: (bracket.start, -bracket.stop)), 0
    for outer in in_order:
        if outer.start < reached or not outer.start < outer.stop <= bar.length:
            continue
        nest = [bracket for bracket in in_order if outer.start <= bracket.start < bracket.stop <= outer.stop]
        inner = {edge for edge in edges if outer.start <= edge <= outer.stop}
        cuts = sorted(inner.union(*(bracket[:2] for bracket in nest)))
        do_not_cross = not any(a.start < b.start < a.stop < b.stop for a in nest for b in nest)
        fits = all(_is_plain((stop - start) * stretch(around(start, nest)), bar) for start, stop in pairwise(cuts))
        if fits and do_not_cross and (len(inner) > 1 or len(cuts) > 2):
            yield from nest
            reached = outer.stop


def _needed(start: int, stop: int, edges: Collection[int], bar: Bar) -> Iterator[Bracket]:
    """A tuplet lasts a beat or part of one, unless it is a triplet of whole beats or half bars."""
    beat = bar.beat
    while start < stop:
        end = min(start - start % beat + beat, stop)
        for beats in () if bar.written.metre.is_compound else _WIDE_TRIPLETS:
            length = beats * beat
            inner = {edge - start for edge in edges if start < edge < start + length}
            if start % length == 0 and start + length <= stop and inner and inner <= {length // 3, 2 * length // 3}:
                end = start + length
                break
        yield from _within(start, end, edges, bar)
        start = end


def _within(start: int, stop: int, edges: Collection[int], bar: Bar) -> Iterator[Bracket]:
    length = stop - start
    slot = gcd(length, *(edge - start for edge in edges if start < edge < stop))
    if _is_plain(slot, bar):
        return
    count, quarters = length // slot, Fraction(length, bar.quarter)
    shares = _odd_part(quarters.numerator) if _is_plain(length, bar) else 0  # 1 for a quarter, and 3 for a dotted one
    pieces = 3 if shares == 3 else 2
    inner, middle = [edge for edge in edges if start < edge < stop], start + length // 2
    has_a_plain_half = middle in (min(inner, default=0), max(inner, default=0))
    if shares in (1, 3) and count % pieces == 0 and (count > _MOST_UNDIVIDED or shares == 3 or has_a_plain_half):
        for first in range(start, stop, length // pieces):
            yield from _within(first, first + length // pieces, edges, bar)
    elif shares:
        yield Bracket(start, stop, count, shares << max((count // shares).bit_length() - 1, 0))
    else:
        actual = _odd_part(Fraction(slot, bar.quarter).denominator)
        yield Bracket(start, stop, actual, 1 << (actual.bit_length() - 1))


def _odd_part(number: int) -> int:
    return number // (number & -number)
