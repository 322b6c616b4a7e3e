"""The bars as they are written, and where in time their places lie."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from amt_cli.music.grid import Grid, along
from amt_cli.music.note import Note
from amt_cli.music.signatures import Key, Metre
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.memo import remembering

FINEST = 13_440  # places in a quarter note: 128 times 3, 5 and 7. A score's own may lie between them
MOST_PASSES = 100

Numbers = Array | Fraction | float | Sequence[object]
Jump = Literal["segno", "coda", "to coda", "fine", "da capo", "dal segno"]
TARGETS: tuple[Jump, ...] = ("segno", "coda")  # these stand at a bar's start, and the others at its end
JUMP_WORDS: dict[Jump, re.Pattern[str]] = {
    "da capo": re.compile(r"(?i)\bD\. ?C\b|\bda capo\b"),
    "dal segno": re.compile(r"(?i)\bD\. ?S\b|\bdal segno\b"),
    "to coda": re.compile(r"(?i)^to coda\b"),
    "fine": re.compile(r"(?i)^\(?fine\W*$"),
}
LineStyle = Literal[
    "regular",
    "dotted",
    "dashed",
    "heavy",
    "light-light",
    "light-heavy",
    "heavy-light",
    "heavy-heavy",
    "tick",
    "short",
    "none",
]


class Bar(NamedTuple):
    """What all parts share of one."""

    number: int  # they count up by one, from 0 for an upbeat and else from 1
    start: float  # s
    end: float
    length: Fraction  # quarter notes; a score's may differ from its time signature's
    metre: Metre
    key: Key  # at concert pitch
    label: str | None = None  # the number that a score gives it, if that is another
    is_uncounted: bool = False  # as an upbeat is, or the second half of a divided bar
    symbol: Literal["common", "cut"] | None = None  # that stands for its time signature
    begins_repeat: bool = False
    passes: int = 0  # if it ends a repeat, how often that is played
    begins_ending: tuple[int, ...] = ()  # the passes that take it
    ends_ending: Literal["closed", "open"] | None = None
    line: LineStyle | None = None  # at its end
    jumps: tuple[Jump, ...] = ()
    written_at: int | None = None  # on the way to a page with repeats: the number of the bar that stands for it

    @property
    def name(self) -> str:
        """The number by which a musician knows it."""
        return self.label or str(self.number)

    @property
    def leads_elsewhere(self) -> bool:
        return bool(self.passes or self.begins_ending or self.jumps)


class Ruler:
    """Converts between a bar and a place in it, quarter notes from the first bar line, and seconds."""

    def __init__(self, bars: Sequence[Bar], grid: Grid) -> None:
        self.bars, self.grid = bars, grid
        self.lines = [Fraction(0), *accumulate(bar.length for bar in bars)]  # quarter notes
        self._quarters = np.array(self.lines, float)
        self._beats = grid.positions(np.array([*(bar.start for bar in bars), bars[-1].end]))

    def bar(self, number: int) -> Bar:
        return self.bars[number - self.bars[0].number]

    def has(self, number: int) -> bool:
        return self.bars[0].number <= number <= self.bars[-1].number

    def quarters(self, bar: int, place: Fraction) -> Fraction:
        return self.lines[bar - self.bars[0].number] + place

    def start_of(self, note: Note) -> Fraction:
        assert note.bar is not None and note.place is not None
        return self.quarters(note.bar, note.place)

    def locate(self, quarters: Fraction) -> tuple[int, Fraction]:
        """Return the bar and the place. What lies beyond the bars goes to their start or their end."""
        quarters = min(max(quarters, self.lines[0]), self.lines[-1])
        index = min(bisect_right(self.lines, quarters), len(self.bars)) - 1
        return self.bars[index].number, quarters - self.lines[index]

    def beats(self, quarters: Numbers) -> Array:
        """Convert to positions on the grid."""
        return along(np.asarray(quarters, float), self._quarters, self._beats)

    def seconds(self, quarters: Numbers) -> Array:
        return self.grid.seconds(self.beats(quarters))

    def quarters_at(self, seconds: Numbers) -> Array:
        return along(self.grid.positions(np.asarray(seconds, float)), self._beats, self._quarters)

    def on_beats(self, beats: Numbers) -> list[Fraction]:
        """Convert positions on the grid to exact quarter notes."""
        quarters = along(np.asarray(beats, float), self._beats, self._quarters)
        return [Fraction(round(each * FINEST), FINEST) for each in quarters.tolist()]


@remembering
def ruler_of(bars: Sequence[Bar], grid: Grid) -> Ruler:
    """Return their ruler. A piece is copied many times in each edit, and mostly with the same bars."""
    return Ruler(bars, grid)
