"""A section of a piece, and sections that are known only by their names."""

import re
from collections.abc import Iterable
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple


class Section(NamedTuple):
    start: float  # s
    end: float
    letter: str  # the same for the same music
    name: str  # such as Verse 1


def letter(number: int) -> str:
    """A to Z from 0, then AA, AB and so on."""
    earlier, last = divmod(number, len(ascii_uppercase))
    return (letter(earlier - 1) if earlier else "") + ascii_uppercase[last]


def kind_of(name: str) -> str:
    """What `Verse 1` and `verse 2` have in common."""
    return re.sub(r"[\s\d'′]+$", "", name).casefold() or name


def from_marks(marks: Iterable[tuple[float, str]], end: float) -> list[Section]:
    """Make sections from names and their times (s), as a file has them. Names of one kind get one letter."""
    names = dict(sorted(marks, key=lambda mark: mark[0]))
    kinds = list(dict.fromkeys(map(kind_of, names.values())))
    return [
        Section(start, max(stop, start), letter(kinds.index(kind_of(names[start]))), names[start])
        for start, stop in pairwise([*names, end])
    ]
