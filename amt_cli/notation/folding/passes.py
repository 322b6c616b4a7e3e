"""Stretches of printed bars, and the passes through them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note
from amt_cli.music.part import Part

Bars = dict[int, list[Note]]  # the notes that begin in each, by its number


class Stretch(NamedTuple):
    """Printed bars, within one section, that are always played together."""

    bars: range  # their numbers
    shifts: tuple[int, ...]  # bars from there to each pass, and so 0 first


def stretches(places: Sequence[int], begins: Collection[int], first: int) -> Iterator[Stretch]:
    """Yield those that are played more than once. `places` and `begins` count from 0, and numbers from `first`."""
    shifts: dict[int, tuple[int, ...]] = defaultdict(tuple)
    for index, place in enumerate(places):
        shifts[place] += (index - place,)
    keys = [(shifts[index], sum(start <= index for start in begins)) for index in range(len(places))]
    for (own, _), group in groupby(range(len(places)), key=keys.__getitem__):
        if len(own) > 1:
            indices = list(group)
            yield Stretch(range(first + indices[0], first + indices[-1] + 1), own)


def by_bar(part: Part) -> Bars:
    bars: Bars = defaultdict(list)
    for note in part.notes:
        bars[note.bar or 0].append(note)
    return bars


def moved_to(note: Note, bar: int, ruler: Ruler) -> Note:
    """Return a note at the same place in another bar."""
    shift = ruler.bar(bar).start - ruler.bar(note.bar or 0).start
    return note.moved(note.onset + shift, note.offset + shift).having(bar=bar)


def cut_at(note: Note, quarters: Fraction, ruler: Ruler) -> Note:
    """Return a note that ends no later than so many quarter notes from the first bar line."""
    room = quarters - ruler.start_of(note)
    if not 0 < room < note.length:
        return note
    return note.having(value=room, ties=tuple(tie for tie in note.ties if tie.after < room))
