"""The bars in which a bar's music returns."""

from collections import defaultdict

from amt_cli.analysis.steps import with_sections
from amt_cli.music.part import pitched
from amt_cli.music.piece import Piece

_PHRASE = 3  # bars that are compared together
_SAME, _LIKE_ITS_SECTION = (
    0.75,
    0.3,
)  # the likeness of a phrase that returns anywhere, and in the same place of a section


class ParallelBars:
    """A bar returns at the same place in each section of its letter, and wherever its phrase is heard again."""

    def __init__(self, piece: Piece) -> None:
        """The piece is notated."""
        self._bars = {bar.number: bar for bar in piece.bars}
        self._notes: dict[int | None, set[object]] = defaultdict(set)  # each with its part and its beat
        for part in pitched(piece.all_parts):
            for note in (note for note in part.notes if note.is_main):
                self._notes[note.bar].add((part.name, note.pitch, int(note.place or 0)))
        self._in_section: dict[int, tuple[str, int]] = {}  # its letter, and the bars before it there
        for section in with_sections(piece).sections or ():
            inside = (bar for bar in piece.bars if section.start <= (bar.start + bar.end) / 2 < section.end)
            self._in_section |= {bar.number: (section.letter, before) for before, bar in enumerate(inside)}

    def of(self, number: int) -> list[int]:
        """Return the numbers of the other bars that have a bar's music."""
        return [other for other in self._bars if other != number and self._returns(number, other)]

    def _returns(self, number: int, other: int) -> bool:
        if self._bars[number].length != self._bars[other].length:
            return False
        is_in_its_place = self._in_section.get(number, ()) == self._in_section.get(other)
        least = _LIKE_ITS_SECTION if is_in_its_place else _SAME
        if not is_in_its_place and (abs(other - number) < _PHRASE or self._likeness(number, other, 1) < _SAME**2):
            return False
        return any(self._likeness(number - before, other - before, _PHRASE) >= least for before in range(_PHRASE))

    def _likeness(self, first: int, second: int, count: int) -> float:
        """Return the share of the notes of two runs of bars that both have."""
        pairs = [(self._notes[first + step], self._notes[second + step]) for step in range(count)]
        return (
            2
            * sum(len(ours & theirs) for ours, theirs in pairs)
            / max(sum(len(each) for pair in pairs for each in pair), 1)
        )
