"""A band's part that rests in some passes. The page has the notes of one in which it plays, and says when it rests."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from amt_cli.music.bars import Ruler
from amt_cli.music.signs import Direction
from amt_cli.notation.folding.passes import Bars, Stretch, cut_at, moved_to

_RESTING = 0.3  # the share of the fullest pass's notes under which another counts as silent
_ORDINALS = {1: "1st", 2: "2nd", 3: "3rd"}


def with_tacets(bars: Bars, stretches: Sequence[Stretch], ruler: Ruler) -> Iterator[Direction]:
    """Bring the notes into `bars`, and yield the words."""
    in_force, reached = "", None
    for stretch in stretches:
        counts = [sum(len(bars[number + shift]) for number in stretch.bars) for shift in stretch.shifts]
        is_silent = [count < _RESTING * max(counts) and max(counts) >= len(stretch.bars) for count in counts]
        _bring(bars, stretch.bars, stretch.shifts[is_silent.index(False)], ruler)
        turns = [_ORDINALS.get(turn, f"{turn}th") for turn, silent in enumerate(is_silent, 1) if silent]
        words = f"tacet {' and '.join(turns)} time" if turns else ""
        if words or (in_force and reached == stretch.bars.start):
            yield Direction(stretch.bars.start, Fraction(0), "words", words or "play each time", 0, "above", "italic")
        in_force, reached = words, stretch.bars.stop


def _bring(bars: Bars, numbers: range, shift: int, ruler: Ruler) -> None:
    if not shift:
        return
    start = ruler.quarters(numbers.start, Fraction(0))
    end = ruler.quarters(numbers[-1], ruler.bar(numbers[-1]).length)
    bars[numbers.start - 1] = [cut_at(note, start, ruler) for note in bars[numbers.start - 1]]
    for number in numbers:
        bars[number] = [cut_at(moved_to(note, number, ruler), end, ruler) for note in bars[number + shift]]
