"""How a score is to lie on its pages. It imports none of the music, so that the engraver starts at once."""

import re
from typing import NamedTuple

MARGIN = 110  # at each edge, in the units of a page at full scale
STAFF_SPACE = 180  # in the units of Verovio's SVG, which are ten times as fine
_BLANK = "\u2063"  # an invisible separator
_BLANK_LINE = re.compile(rf'class="rend" x="\d+" y="(\d+)"[^>]*><tspan [^>]*><tspan[^>]*>{_BLANK}')
_LINE_HEIGHT = 2.0  # staff spaces, of one in a heading


class LineStart(NamedTuple):
    """A bar, as the possible start of a line."""

    bar: str  # its id
    cost: float  # of beginning a line there
    passing: float  # of not doing so
    room: float  # staff spaces that its section's name takes


class Legend(NamedTuple):
    """A drawing under the title, such as chord diagrams. Its unit is the staff space."""

    svg: str
    height: float

    def with_room_in(self, musicxml: str) -> str:
        """Verovio knows no pictures, so blank lines of the heading keep its place."""
        words = f'<credit-words default-y="1000" justify="left" valign="middle">{_BLANK}</credit-words>'
        line = f'<credit page="1">{words}</credit>'
        return musicxml.replace("<part-list>", line * round(self.height / _LINE_HEIGHT + 1) + "<part-list>", 1)

    def drawn_on(self, page: str) -> str:
        first = _BLANK_LINE.search(page)
        assert first
        drawing = f'<g class="legend" transform="translate(0,{first[1]}) scale({STAFF_SPACE})">{self.svg}</g>'
        return re.sub(r'<g class="page-margin"[^>]*>', lambda margin: margin[0] + drawing, page).replace(_BLANK, "")


class Layout(NamedTuple):
    width: int  # tenths of a millimetre
    height: int
    scale: int  # percent
    starts: tuple[LineStart, ...] = ()  # without any, Verovio fills each line as far as it can
    legend: Legend | None = None

    @property
    def line_length(self) -> float:
        """In staff spaces."""
        return 10 * (100 * self.width / self.scale - 2 * MARGIN) / STAFF_SPACE
