"""A piece that starts on a bar line, to be dropped onto a DAW's grid."""

from dataclasses import replace
from math import floor

import numpy as np

from amt_cli.music.grid import Grid
from amt_cli.music.part import Part
from amt_cli.music.performance import Press, joined
from amt_cli.music.piece import AnyPiece, Piece

_EARLY = 0.2  # beats by which a note may come before a bar line, and still belong to that bar


def first_bar_line(piece: Piece) -> float:
    """The time (s) of the bar line at or before the first note. After an upbeat, that may lie before 0."""
    assert piece.grid
    return float(piece.grid.seconds(np.array(_first_line(piece, piece.grid), float)))


def _first_line(piece: Piece, grid: Grid) -> int:
    first = grid.position(min((note.onset for part in piece.all_parts for note in part.notes), default=grid.beats[0]))
    return grid.bar_lines(floor(first + _EARLY), first + 1)[0]


def without_lead_in(piece: AnyPiece) -> AnyPiece:
    """Return a copy whose times count from its `first_bar_line`."""
    assert piece.grid
    old, start = piece.grid, first_bar_line(piece)
    if start == 0:
        return piece

    def moved(time: float) -> float:
        return max(time - start, 0.0)

    def in_the_clip(part: Part) -> Part:
        notes = [note.moved(moved(note.onset), moved(note.offset)) for note in part.notes]
        pedal = part.performance.pedal and joined(Press(moved(down), moved(up)) for down, up in part.performance.pedal)
        controls = [control._replace(time=moved(control.time)) for control in part.controls]
        return replace(part, performance=replace(part.performance, notes=notes, pedal=pedal), controls=controls)

    line = _first_line(piece, old)
    beats = old.seconds(np.arange(line, max(len(old.beats), line + 2), dtype=float)) - start
    lines = old.seconds(np.array(old.bar_lines(line, len(old.beats) - 1), float)) - start
    metres = [(time - start, metre) for time, metre in old.metres]
    keys = [(time - start, key) for time, key in old.keys]
    return replace(
        piece.with_all_parts(map(in_the_clip, piece.all_parts)),
        bars=(),
        grid=Grid.from_times(beats, lines[lines <= beats[-1] + 1e-6], metres, keys),
        chords=piece.chords
        and [
            span._replace(start=moved(span.start), end=moved(span.end))
            for span in piece.chords
            if span.end > start + 0.001
        ],
        sections=piece.sections
        and [span._replace(start=moved(span.start), end=moved(span.end)) for span in piece.sections],
        spoken=piece.spoken and [span._replace(start=moved(span.start), end=moved(span.end)) for span in piece.spoken],
    )
