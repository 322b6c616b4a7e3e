"""A written piece's places as whole numbers."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from functools import lru_cache
from math import lcm

import numpy as np
from numpy.typing import ArrayLike

from amt_cli.music.bars import FINEST, Ruler
from amt_cli.music.note import Note
from amt_cli.music.piece import Piece
from amt_cli.runtime.arrays import Array

_FINEST_FOR_A_SYMBOL = 24  # places in a quarter note of a score


class Ticks:
    """Counts from the first bar line, in ticks that are just fine enough for every place in the piece."""

    def __init__(self, piece: Piece) -> None:
        self.ruler, self._is_a_score = piece.ruler, piece.stated.is_a_score
        self.quarter = lcm(
            2 * FINEST, *{bar.length.denominator for bar in piece.bars}, *(part.finest for part in piece.all_parts)
        )
        self.lines = _lines(self.ruler, self.quarter)  # of the bars, and after the last

    def of(self, quarters: Fraction) -> int:
        return quarters.numerator * self.quarter // quarters.denominator

    def at(self, bar: int, place: Fraction = Fraction(0)) -> int:
        return self.lines[bar - self.ruler.bars[0].number] + self.of(place)

    def start_of(self, note: Note) -> int:
        assert note.bar is not None and note.place is not None
        return self.at(note.bar, note.place)

    def bars_under(self, start: int, stop: int) -> range:
        """Return the indices of the bars that a stretch lies in. One without length lies in one."""
        first = min(max(bisect_right(self.lines, start) - 1, 0), len(self.lines) - 2)
        return range(first, min(max(bisect_left(self.lines, stop), first + 1), len(self.lines) - 1))

    def at_beat(self, position: float) -> int:
        """Convert a position on the grid."""
        return self.of(self.ruler.on_beats([position])[0])

    def near(self, time: float) -> int:
        """Return the beat nearest to a time (s). A sequencer may mean a half or a third, and a score any part."""
        grid = self.ruler.grid
        if self._is_a_score:
            return self.of(
                Fraction(round(_FINEST_FOR_A_SYMBOL * float(self.ruler.quarters_at(time))), _FINEST_FOR_A_SYMBOL)
            )
        position = grid.position(time)
        slots = (3 if grid.metre_at(position).is_compound else 2) if grid.is_exact else 1
        return self.at_beat(round(slots * position) / slots)

    def exactly(self, time: float) -> float:
        return self.quarter * float(self.ruler.quarters_at(time))

    def seconds(self, ticks: ArrayLike) -> Array:
        return self.ruler.seconds(np.asarray(ticks, float) / self.quarter)


@lru_cache(maxsize=1)  # the editor asks again after each edit
def _lines(ruler: Ruler, quarter: int) -> list[int]:
    return [line.numerator * quarter // line.denominator for line in ruler.lines]
