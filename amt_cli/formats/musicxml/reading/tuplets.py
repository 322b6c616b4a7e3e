"""A score's tuplets, of any span, and one within another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.reading.events import Event, tuplet_ratio
from amt_cli.formats.musicxml.reading.notes import Voices
from amt_cli.music.bars import Bar
from amt_cli.music.signs import Tuplet

_Group = tuple[range, Element | None]  # the numbers of a tuplet's stems in their bar and voice, and its start
_LARGEST = 999


def read_tuplets(events: Sequence[Event], voices: Voices, bars: Sequence[Bar]) -> Iterator[Tuplet]:
    """A tuplet without a bracket or a number stays so, unless the part marks none at all."""
    lines: dict[tuple[int, int, int], list[Event]] = defaultdict(list)  # by bar, staff and voice
    signs: dict[tuple[int, int, int], list[tuple[int, Element]]] = defaultdict(list)
    for event in (each for each in events if each.length and each.staff not in each.in_force.tablature):
        line = event.bar, *voices.of(event)
        if not (event.is_in_a_chord and lines[line]):
            lines[line].append(event)
        signs[line] += [(len(lines[line]) - 1, sign) for sign in event.element.iterfind("notations/tuplet")]
    marks_them = any(signs.values())
    for line, stems in lines.items():
        ratios = [tuplet_ratio(stem.element) for stem in stems]
        groups = list(_bracketed(signs[line], len(stems)))
        are_misplaced = any(_is_misplaced(numbers, groups, ratios) for numbers, _ in groups)
        groups = [] if are_misplaced else groups
        groups += list(_unmarked(stems, ratios, groups))
        for numbers, sign in groups:
            if (ratio := _own_ratio(numbers, sign, groups, ratios)) and ratio[0] != ratio[1] and max(ratio) <= _LARGEST:
                first, last = stems[numbers[0]], stems[numbers[-1]]
                shows = _shows(sign) if (marks_them and not are_misplaced) or ratio == (2, 1) else None
                if (length := last.place + last.length - first.place) > 0:
                    yield Tuplet(bars[first.bar].number, first.place, length, *ratio, *line[1:], shows)


def _is_misplaced(numbers: range, groups: Sequence[_Group], ratios: Sequence[tuple[int, int] | None]) -> bool:
    """Whether a bracket takes in notes that are not of its tuplet, as some programs' do."""
    inner = _within(numbers, groups)
    own = {ratios[number] for number in numbers if not _is_marked(number, inner)}
    return len({ratio and Fraction(*ratio) for ratio in own}) > 1


def _bracketed(signs: Sequence[tuple[int, Element]], count: int) -> Iterator[_Group]:
    begun: dict[str, tuple[int, Element]] = {}
    for number, sign in signs:
        level = sign.get("number", "1")
        if sign.get("type") == "start":
            begun[level] = number, sign
        elif level in begun:
            first, start = begun.pop(level)
            yield range(first, number + 1), start
    yield from ((range(first, count), start) for first, start in begun.values())


def _unmarked(
    stems: Sequence[Event], ratios: Sequence[tuple[int, int] | None], marked: Sequence[_Group]
) -> Iterator[_Group]:
    """Such a group ends once its notes add up to plain values, and are as many as its number says or the last."""
    first, length = 0, Fraction(0)
    for number, (stem, ratio) in enumerate(zip(stems, ratios, strict=True)):
        if not ratio or _is_marked(number, marked):
            first, length = number + 1, Fraction(0)
            continue
        if ratio != ratios[first]:
            first, length = number, Fraction(0)
        length += stem.length
        is_full = length >= ratio[1] * min(each.length for each in stems[first : number + 1]) * Fraction(*ratio)
        if length.denominator.bit_count() == 1 and (
            is_full or ratios[number + 1 : number + 2] != [ratio] or _is_marked(number + 1, marked)
        ):
            yield range(first, number + 1), None
            first, length = number + 1, Fraction(0)


def _within(numbers: range, groups: Sequence[_Group]) -> list[_Group]:
    return [
        (other, sign) for other, sign in groups if other != numbers and other[0] in numbers and other[-1] in numbers
    ]


def _is_marked(number: int, marked: Sequence[_Group]) -> bool:
    return any(number in numbers for numbers, _ in marked)


def _own_ratio(
    numbers: range, sign: Element | None, groups: Sequence[_Group], ratios: Sequence[tuple[int, int] | None]
) -> tuple[int, int] | None:
    """A note has the product of all the tuplets around it, so one within another must be told apart."""
    inner = _within(numbers, groups)
    outer = [other for other in groups if other[0] != numbers and numbers[0] in other[0] and numbers[-1] in other[0]]
    if (inner or outer) and sign is not None:
        actual, normal = (sign.findtext(f"tuplet-{tag}/tuplet-number", "").strip() for tag in ("actual", "normal"))
        if actual.isdecimal() and normal.isdecimal() and int(actual) * int(normal):
            return int(actual), int(normal)
    ratio = next((ratios[number] for number in numbers if not _is_marked(number, inner)), None)
    for other in outer:
        around = _own_ratio(*other, groups, ratios)
        is_a_multiple = ratio and around and ratio[0] % around[0] == ratio[1] % around[1] == 0
        ratio = (ratio[0] // around[0], ratio[1] // around[1]) if ratio and around and is_a_multiple else None
    return ratio


def _shows(sign: Element | None) -> Literal["bracket", "number", "nothing"] | None:
    if sign is None or (sign.get("show-number") == "none" and sign.get("bracket") != "yes"):
        return "nothing"
    return "bracket" if sign.get("bracket") == "yes" else "number" if sign.get("bracket") == "no" else None
