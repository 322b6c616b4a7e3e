"""A written part's notes, gathered by the places at which they begin."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note


class Chord(NamedTuple):
    bar: int
    place: Fraction
    beat: float  # on the grid
    notes: list[Note]  # from the bottom up

    @property
    def velocity(self) -> int:
        return max(note.velocity for note in self.notes)

    @property
    def onset(self) -> float:
        return max(note.onset for note in self.notes)


def chords_of(notes: Iterable[Note], ruler: Ruler) -> list[Chord]:
    """Gather the main notes, in order."""
    placed = [(note.bar, note.place, note) for note in notes if note.is_main and note.bar is not None]
    placed.sort(key=lambda row: (row[0], float(row[1] or 0), row[2].pitch))
    chords = [[note for *_, note in rows] for _, rows in groupby(placed, key=lambda row: row[:2])]
    beats = ruler.beats([ruler.start_of(notes[0]) for notes in chords]).round(6).tolist()
    return [
        Chord(notes[0].bar or 0, notes[0].place or Fraction(0), beat, notes)
        for notes, beat in zip(chords, beats, strict=True)
    ]
