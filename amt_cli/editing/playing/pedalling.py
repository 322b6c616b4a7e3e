"""The presses of the pedal that a score's marks ask for."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from amt_cli.music.bars import Ruler
from amt_cli.music.part import Part
from amt_cli.music.performance import Press
from amt_cli.music.signs import PEDAL_LIKEWISE, WITHOUT_PEDAL, Direction

_FOOT = 0.03  # s by which the pedal goes down after the notes that it catches
_LIKEWISE = (PEDAL_LIKEWISE, "simile", "ped. sim.", "ped. simile")
_NEAR = 2  # bars from the last mark, within which such a word is about the pedal

_Move = tuple[Fraction, bool]  # its place in quarter notes, and whether it is down


def presses_of(part: Part, ruler: Ruler) -> Iterator[Press]:
    """A mark to press it lasts until the next mark. One that has none after it counts for nothing."""
    marks = [each for each in part.directions if each.kind == "pedal"]
    words = [each for each in part.directions if each.kind == "words"]
    moves = [(ruler.quarters(mark.bar, mark.place), mark.text != "stop") for mark in marks]
    ends = [place for place, is_down in moves if is_down]
    ends += [ruler.quarters(each.bar, each.place) for each in words if each.text.casefold() == WITHOUT_PEDAL.casefold()]
    for word in (each for each in words if each.text.casefold() in _LIKEWISE):
        start = ruler.quarters(word.bar, word.place)
        stop = min((end for end in ends if end >= start), default=ruler.lines[-1])
        moves += _likewise([mark for mark in marks if word.bar - _NEAR <= mark.bar < word.bar], start, stop, ruler)
    for (start, is_down), (stop, _) in pairwise(sorted(moves)):
        down, up = ruler.seconds([start, stop]).tolist()
        if is_down:
            yield Press(down + _FOOT, up)


def _likewise(earlier: Sequence[Direction], start: Fraction, stop: Fraction, ruler: Ruler) -> Iterator[_Move]:
    """Mark each bar, between two places, like the last of the `earlier` marks' bars that has a press."""
    model = max((mark.bar for mark in earlier if mark.text != "stop"), default=None)
    if model is None:
        return
    for line, following in pairwise(ruler.lines):
        moves = ((line + mark.place, mark.text != "stop") for mark in earlier if mark.bar == model)
        yield from (move for move in moves if start <= move[0] < min(stop, following))
    yield stop, False
