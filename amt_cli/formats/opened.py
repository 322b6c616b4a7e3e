"""What a reader gives."""

from typing import NamedTuple

from amt_cli.music.piece import Piece
from amt_cli.settings import NO_HINTS, USUAL_PAGE, Hints, PageOptions


class Opened(NamedTuple):
    """A file's music, and the options that stood beside it."""

    piece: Piece
    page: PageOptions = USUAL_PAGE
    hints: Hints = NO_HINTS  # for finding the beats that it lacks
