"""Gathering the bars in which a player rests."""

from itertools import groupby

from amt_cli.notation.score import Score

_LONG_REST = 3  # bars


def with_long_rests(score: Score) -> Score:
    """Bars in which nothing is played, and at which nothing changes, are shown as one with their number.

    A bar with a chord, a section's name or any other mark stays by itself, since Verovio prints none over such a rest.
    """
    bars, first = list(score.bars), 0

    def first_of_its_rest(index: int) -> int | None:
        nonlocal first
        bar, has_marks = bars[index].written, any(part.marks[index] for part in score.parts)
        entries = (entry for part in score.parts for entry in part.entries(index))
        is_empty = all(entry.value is None and not entry.has_fermata for entry in entries)
        if not is_empty or has_marks or bar.passes or bar.ends_ending or bar.jumps or bars[index].is_lead_in:
            first = index + 1
            return None
        follows_a_line = index > 0 and bars[index - 1].written.line
        is_changed = (bar.metre, bar.key) != (bars[first].written.metre, bars[first].written.key)
        if bar.begins_repeat or bar.begins_ending or follows_a_line or is_changed:
            first = index
        return first

    for start, indices in groupby(range(len(bars)), key=first_of_its_rest):
        if start is not None and (count := len(list(indices))) >= _LONG_REST:
            bars[start] = bars[start]._replace(rests=count)
    return score._replace(bars=bars)
