"""A drummer's chart: a groove is written once, and a sign stands for each bar that repeats it.

The bars are divided into runs, each a written bar and its signs, at the least cost: one for each written bar, and
a little for each stroke by which a sign's bar differs. So the bar that is written tends to be a typical one.
"""

from collections import Counter
from typing import NamedTuple

from amt_cli.music.drums import drum_class
from amt_cli.notation.score import Bar, Score, ScorePart
from amt_cli.runtime import report

_TIME = "time"  # the strokes on the hi-hat, or on a cymbal that is ridden
_WEIGHTS = {_TIME: 0.25, "kick": 0.5, "snare": 0.75}  # of a stroke that one bar lacks; any other makes a fill
_FILL, _MOST_LEVELLED, _LEVELLING = 2.0, 1.25, 0.3  # the last is the cost of each unit that is levelled
_RIDDEN = 3  # strokes on the cymbals in a bar, from which they keep the time
_LONGEST_RUN = 32  # bars


class _Groove(NamedTuple):
    strokes: frozenset[tuple[int, str | int]]  # each with its tick
    keeper: str | None  # the class of drum that keeps the time


def with_repeat_bars(score: Score, levels: bool) -> Score:
    """Mark the bars of a lone drum part that a sign stands for. If it `levels`, small variations count as repeats."""
    (part,), bars = score.parts, score.bars
    grooves = [_groove(part, index, levels) for index in range(len(bars))]
    may_be_a_sign = [index > 0 and _may_be_a_sign(part, bars, index) for index in range(len(bars))]
    best = [(0.0, 0)] + [(float("inf"), 0)] * len(bars)  # up to each bar line: the cost, and the last run's first bar
    for first, written in enumerate(grooves):
        cost = best[first][0] + 1
        for index in range(first, min(first + _LONGEST_RUN, len(bars))):
            difference = _difference(written, grooves[index])
            if index > first and (difference > _MOST_LEVELLED * levels or not may_be_a_sign[index]):
                break
            cost += _LEVELLING * difference
            best[index + 1] = min(best[index + 1], (cost, first))

    marked, stop, levelled = list(bars), len(bars), 0
    while stop:
        first = best[stop][1]
        marked[first + 1 : stop] = (bar._replace(is_a_repeat=True) for bar in bars[first + 1 : stop])
        levelled += sum(groove != grooves[first] for groove in grooves[first:stop])
        stop = first
    if levelled:
        report.remark(f"repeat-bar signs hide small variations in {levelled} of the drums' bars")
    return score._replace(bars=marked)


def _groove(part: ScorePart, index: int, levels: bool) -> _Groove:
    keys = [(entry.start, head.pitch) for entry in part.entries(index) for head in entry.heads]
    if not levels:
        return _Groove(frozenset(keys), None)
    counts = Counter(drum_class(key) for _, key in keys)
    rides = counts["cymbals"] >= max(_RIDDEN, counts["hi-hat"])
    keeping = ("hi-hat", "cymbals") if counts["cymbals"] >= _RIDDEN else ("hi-hat",)
    strokes = ((tick, _TIME if drum_class(key) in keeping else drum_class(key) or key) for tick, key in keys)
    return _Groove(frozenset(strokes), "cymbals" if rides else "hi-hat" if counts["hi-hat"] >= _RIDDEN else None)


def _difference(first: _Groove, second: _Groove) -> float:
    """A thin bar, such as a stop, has little to vary: half of the strokes must be the same."""
    unshared = first.strokes ^ second.strokes
    is_another = first.keeper != second.keeper or len(unshared) > len(first.strokes & second.strokes) / 2
    return _FILL * is_another + sum(_WEIGHTS.get(str(drum), _FILL) for _, drum in unshared)


def _may_be_a_sign(part: ScorePart, bars: list[Bar], index: int) -> bool:
    """The drummer must have strokes to repeat, and always come to this bar from the one before."""
    before, bar = bars[index - 1], bars[index]
    is_a_way_in = (
        bar.begins_section or bar.written.begins_repeat or bar.written.begins_ending or "segno" in bar.written.jumps
    )
    follows_a_jump = before.written.passes or before.order + 1 != bar.order or "coda" in bar.written.jumps
    has_strokes = any(entry.heads for entry in part.entries(index))
    is_marked = any(entry.has_fermata or head.marks for entry in part.entries(index) for head in entry.heads)
    is_plain = not (is_marked or any(mark.ends_its_bar or mark.tick for mark in part.marks[index]))
    is_as_long = (before.length, before.written.metre) == (bar.length, bar.written.metre)
    return has_strokes and is_plain and is_as_long and not (is_a_way_in or follows_a_jump)
