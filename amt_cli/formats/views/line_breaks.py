"""Where the lines of a song begin, so that they are evenly filled and follow its form.

This is Knuth and Plass's method for paragraphs (1981): each line costs for the room that its bars leave, and the
cheapest division of the whole is found. The bars' widths are those that Verovio gives them on one endless line.
"""

import re
from itertools import accumulate

from amt_cli.formats.views.layout import STAFF_SPACE, Layout

_BAR = re.compile(r'<g id="(bar_-?\d+)" class="measure"><g [^>]*class="staff"><path d="M(-?\d+) -?\d+ L(-?\d+)')
_FIRST_MARGIN = re.compile(r'<g [^>]*class="staff"><path d="M(-?\d+)')
_FIRST_SIGN = re.compile(r'class="meterSig"><use [^>]*translate\((\d+)')
_CLEF_AND_KEY, _SHORT_NAMES = 9.0, 7.0  # staff spaces, where they cannot be measured
_SLACK, _LINE, _OVERHANG = 14.0, 1.0, 20.0  # the costs of an empty line, of any line, and of a name past its end
_LAST_LINE = 0.7  # so much does the last line's room count
_MOST_BARS = 8


def even_lines(endless_line: str, layout: Layout) -> set[str]:
    """Return the ids of the bars that are to begin a line, but for the first."""
    measured = {bar: (int(stop) - int(start)) / STAFF_SPACE for bar, start, stop in _BAR.findall(endless_line)}
    bars = [start for start in layout.starts if start.bar in measured]
    edges = [0.0, *accumulate(measured[start.bar] for start in bars)]
    margin, sign = _FIRST_MARGIN.search(endless_line), _FIRST_SIGN.search(endless_line)
    names = int(margin[1]) / STAFF_SPACE if margin else 0
    opening = int(sign[1]) / STAFF_SPACE - names if sign else _CLEF_AND_KEY
    later_names = min(names, _SHORT_NAMES) * (endless_line.count('class="label"') > 1)

    best = [(0.0, 0)]  # up to each bar line: the cost, and the first bar of the last line
    for stop in range(1, len(bars) + 1):
        choices, passed = list[tuple[float, int]](), 0.0
        for first in reversed(range(max(stop - _MOST_BARS, 0), stop)):
            filled = (edges[stop] - edges[first] + (later_names + opening if first else names)) / layout.line_length
            if filled > 1 and choices:
                break
            slack = _SLACK * max(1 - filled, 0) ** 3 * (_LAST_LINE if stop == len(bars) else 1)
            overhangs = any(bars[index].room * filled > edges[stop] - edges[index] for index in range(first + 1, stop))
            choices.append((best[first][0] + bars[first].cost + passed + slack + _LINE + _OVERHANG * overhangs, first))
            passed += bars[first].passing
        best.append(min(choices))

    firsts, stop = set(), len(bars)
    while stop := best[stop][1]:
        firsts.add(bars[stop].bar)
    return firsts
