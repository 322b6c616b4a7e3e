"""Beginning a bar on a note. Where amt has taken the off-beats for the beats, that note lies between two."""

from dataclasses import replace
from fractions import Fraction
from math import floor

import numpy as np

from amt_cli.analysis.metre.rebarring import Scope
from amt_cli.analysis.writing.rebarring import on_grid
from amt_cli.editing.bars import is_in_the_opening, with_downbeat
from amt_cli.editing.following import settled
from amt_cli.editing.signs import Named, find_note
from amt_cli.editing.written import with_place
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime.errors import SettingsError

_ON_THE_BEAT = 0.01  # beats


def with_note_on_a_downbeat(piece: AnyPiece, note: Named, scope: Scope) -> AnyPiece:
    """Return a copy in which a bar starts with a note, and with all that are written at its place.

    If that is no beat, the beats move with the bar lines, and the notes among them keep their rhythm.
    """
    ruler, chosen = piece.ruler, find_note(piece, note)[1]
    start = ruler.start_of(chosen)
    time, position = max(float(ruler.seconds(start)), 0), float(ruler.beats(start))
    if abs(position - round(position)) < _ON_THE_BEAT:
        new = with_downbeat(piece, time, scope)
        together = [each.id or 0 for each in _notes(piece) if each.is_main and ruler.start_of(each) == start]
        bar = _bar_at(new, time)
        astray = [each for each in _notes(new) if each.id in together and (each.bar, each.place) != (bar, 0)]
        return with_place(new, astray, 0, bar) if astray else new
    if scope == "bar" or piece.stated.is_a_score:
        whose = "a bar line that moves alone" if scope == "bar" else "a score's bar line"
        raise SettingsError(f"this note lies between two beats, and {whose} can go only to a beat")

    scope = "all" if is_in_the_opening(ruler.grid, position) else scope
    new = with_downbeat(_with_beats_shifted(piece, position, scope), time, scope)
    shift = new.ruler.quarters(_bar_at(new, time), Fraction(0)) - start
    return _with_the_rhythm_of(piece, new, Fraction(0) if scope == "all" else start, shift)


def _notes(piece: Piece) -> list[Note]:
    return [*part.notes for part in piece.all_parts]


def _bar_at(piece: Piece, time: float) -> int:
    return min(piece.bars, key=lambda bar: abs(bar.start - time)).number


def _with_beats_shifted(piece: AnyPiece, position: float, scope: Scope) -> AnyPiece:
    """Put a beat at a position on the grid. Those within the scope move by as much of a beat."""
    grid = piece.ruler.grid
    first = 0 if scope == "all" else min(floor(position), len(grid.beats) - 1)
    numbers = np.arange(len(grid.beats))
    beats = grid.seconds(numbers + position % 1 * (numbers >= first)).round(DECIMALS)
    rubato = None if grid.rubato is None else grid.rubato * np.where(grid.rubato[:, :1] < grid.beats[first], 1, (1, 0))
    stated = piece.stated._replace(downbeats=tuple(line for line in piece.stated.downbeats if line < grid.beats[first]))
    return on_grid(replace(piece, stated=stated), replace(grid, beats=beats, rubato=rubato, stated=None))


def _with_the_rhythm_of(old: Piece, new: AnyPiece, start: Fraction, shift: Fraction) -> AnyPiece:
    """Write the notes from a place on as they were, but so many quarter notes later."""
    before, ruler = {note.id: note for note in _notes(old)}, new.ruler

    def as_it_was(note: Note) -> Note:
        place = old.ruler.start_of(was := before[note.id]) + shift
        is_about_there = abs(place - ruler.start_of(note)) <= 1  # not so after a change to another kind of beat
        if not (is_about_there and max(start + shift, Fraction(0)) <= place < ruler.lines[-1]):
            return note
        bar, place = ruler.locate(place)
        return was.having(bar=bar, place=place)

    shifted = new.with_all_parts(part.with_notes(map(as_it_was, part.notes)) for part in new.all_parts)
    return settled(shifted, {note.id for note in _notes(old) if old.ruler.start_of(note) < start})
