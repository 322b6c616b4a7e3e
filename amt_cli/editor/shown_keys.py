"""The key in which each view shows a piece, so that what a user types there is read in it."""

from typing import Literal

from amt_cli.editing.page_options import with_page_options
from amt_cli.editing.transposing import interval_of, moved_key
from amt_cli.music.chord_names import NO_CHORD, ChordName, ChordSpan, symbol
from amt_cli.music.part import Part
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime import report

View = Literal["roll", "score", "sheet"]

_EARLY = 0.05  # s by which a chord may come before its key


class ShownKeys:
    """All views have the page's transposition. The score adds its first instrument's, and the chord sheet the capo."""

    def __init__(self, piece: Piece) -> None:
        self._grid, page = piece.ruler.grid, piece.page
        with report.collecting():  # the score says all that there is to say
            self._semitones, self._fifths = (0, 0) if page.transpose is None else interval_of(piece, page.transpose)
            capo = with_page_options(piece, page)[1].capo_fret if page.capo == "auto" else page.capo_fret
        first = next(iter(piece.parts.values()), None)
        self._further = {"roll": 0, "score": first.instrument.transposition if first else 0, "sheet": -capo}

    def fifths_at(self, time: float, view: View) -> int:
        """Return how far along the line of fifths a view's chords lie from those that sound."""
        key = self._grid.key_at(self._grid.position(time + _EARLY))
        return moved_key(key, self._fifths).transposed(self._further[view]).fifths - key.fifths

    def name_of(self, chord: ChordSpan, view: View) -> str:
        if chord.label == NO_CHORD or not (self._fifths or self._further[view]):
            return symbol(chord.label)
        return str(ChordName.parse(chord.label).moved(self.fifths_at(chord.start, view)))

    def steps_of(self, part: Part) -> int:
        """Return the lines and spaces by which the score has a part higher than it sounds."""
        key, shift = self._grid.key, part.instrument.transposition
        fifths = moved_key(key, self._fifths).transposed(shift).fifths - key.fifths
        return (7 * (self._semitones + shift) - fifths) // 12
