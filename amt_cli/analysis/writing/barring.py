"""The written bars on a grid: laying them out, and keeping just enough of them for the notes."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import floor

import numpy as np

from amt_cli.music.bars import FINEST, Bar
from amt_cli.music.chord_names import NO_CHORD
from amt_cli.music.grid import Grid
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece

NEARLY = 1e-4  # beats


def bars_on(grid: Grid, first: float, last: float) -> list[Bar]:
    """Lay out the grid's bars around two of its positions. They are not yet numbered."""
    lines = grid.bar_lines(first + NEARLY, last - NEARLY)
    times = pairwise(grid.seconds(np.array(lines, float)).tolist())
    bars = []
    for (line, following), (start, end) in zip(pairwise(lines), times, strict=True):
        metre = grid.metre_at(line).with_beats(following - line)
        bars.append(Bar(0, start, end, metre.bar, metre, grid.key_at(line)))
    return bars


def bars_from(grid: Grid, first: float, last: float) -> list[Bar]:
    """Like `bars_on`. But a file's own first bar begins no earlier than the file."""
    bars = bars_on(grid, first, last)
    return _cut(bars, grid, first, np.inf) if grid.stated else bars


def numbered(bars: Sequence[Bar], first: int) -> tuple[Bar, ...]:
    return tuple(bar._replace(number=number) for number, bar in enumerate(bars, first))


def with_bars_over(piece: AnyPiece, first: float, last: float) -> AnyPiece:
    """Add whatever bars are lacking between two positions on the grid. Those that it has keep their numbers."""
    assert piece.grid
    grid, bars = piece.grid, piece.bars
    if not bars:
        return replace(piece, bars=numbered(bars_on(grid, first, last), 0))
    start, end = grid.position(bars[0].start), grid.position(bars[-1].end)
    before = _cut(bars_on(grid, first, start), grid, -np.inf, start) if first < start - NEARLY else []
    after = _cut(bars_on(grid, end, last), grid, end, np.inf) if last > end + NEARLY else []
    if not (before or after):
        return piece
    return replace(piece, bars=numbered([*before, *bars, *after], bars[0].number - len(before)))


def with_bars_up_to(piece: AnyPiece, quarters: Fraction | int) -> AnyPiece:
    """Add any bars that are needed to reach so many quarter notes from the first bar line."""
    return with_bars_over(piece, *piece.ruler.beats([0, quarters]).tolist())


def with_bars_to_the_end(piece: AnyPiece) -> AnyPiece:
    """Add bars until every note that has a place ends within them."""
    ruler = piece.ruler
    notes = (note for part in piece.all_parts for note in part.notes if note.place is not None)
    end = max((ruler.start_of(note) + note.length for note in notes), default=0)
    return with_bars_up_to(piece, end)


def _cut(bars: list[Bar], grid: Grid, first: float, last: float) -> list[Bar]:
    """A score's first or last bar may be short. The rest of the grid's bar then becomes one of its own."""
    for index in 0, -1:
        start, end = grid.position(bars[index].start), grid.position(bars[index].end)
        kept = max(start, first), min(end, last)
        if kept[1] - kept[0] < end - start - NEARLY:
            length = Fraction(bars[index].length * (kept[1] - kept[0]) / (end - start)).limit_denominator(FINEST)
            times = grid.seconds(np.array(kept)).tolist()
            bars[index] = bars[index]._replace(start=times[0], end=times[1], length=length, is_uncounted=True)
    return bars


def symbol_beats(piece: Piece) -> list[int]:
    """Return the beats of the chords, and of the words without notes, which need bars to stand in."""
    assert piece.grid
    times = [chord.start for chord in piece.chords or () if chord.label != NO_CHORD]
    last = piece.end - SIMULTANEOUS if piece.spoken else 0
    times += [timed.start for timed in piece.spoken or () if timed.start < last]
    return (
        np.floor(piece.grid.positions(np.array(times)) + (NEARLY if piece.grid.is_exact else 0.5)).astype(int).tolist()
    )


def trimmed(piece: AnyPiece) -> AnyPiece:
    """Take away the empty bars at both ends, and number the rest from the upbeat. A score keeps its own."""
    if not piece.bars or (piece.stated.is_a_score and piece.ruler.grid.is_exact):
        return piece
    ruler = piece.ruler
    notes = [note for part in piece.all_parts for note in part.notes if note.place is not None]
    starts = [ruler.start_of(note) for note in notes]
    beats = symbol_beats(piece)
    symbols = ruler.on_beats([min(beats), max(beats)] if beats else [])
    first = min([*starts, *symbols], default=ruler.lines[0])
    last = max([*(start + note.length for start, note in zip(starts, notes, strict=True)), first])
    (first_bar, _), (last_bar, end) = ruler.locate(first), ruler.locate(last)
    last_bar = max([last_bar - (end == 0), first_bar, *(ruler.locate(symbol)[0] for symbol in symbols)])
    kept = [bar for bar in piece.bars if first_bar <= bar.number <= last_bar]
    if first_bar in (0, 1) and piece.bars[0].number >= 0:
        return piece if len(kept) == len(piece.bars) else _with_bars(piece, kept, first_bar)
    return renumbered(_with_bars(piece, kept, first_bar))


def renumbered(piece: AnyPiece) -> AnyPiece:
    """Count the bars from 0 if nothing begins on the first beat, and else from 1."""
    first, ruler = piece.bars[0], piece.ruler
    places = [note.place for part in piece.all_parts for note in part.notes if note.bar == first.number]
    beats = [*ruler.beats([place for place in places if place is not None]).tolist(), *symbol_beats(piece)]
    is_late = bool(beats) and floor(min(beats) + NEARLY) > ruler.beats(0) + NEARLY
    is_an_upbeat = len(piece.bars) > 1 and (is_late or first.length < first.metre.bar)
    return _with_bars(piece, piece.bars, 0 if is_an_upbeat else 1)


def _with_bars(piece: AnyPiece, kept: Sequence[Bar], first: int) -> AnyPiece:
    """Keep some bars, which hold all the notes, and number them from `first`."""
    shift, numbers = first - kept[0].number, range(kept[0].number, kept[-1].number + 1)

    def moved(part: Part) -> Part:
        directions = [each._replace(bar=each.bar + shift) for each in part.directions if each.bar in numbers]
        tuplets = [each._replace(bar=each.bar + shift) for each in part.tuplets if each.bar in numbers]
        if shift:
            part = part.with_notes(
                note if note.bar is None else note.having(bar=note.bar + shift) for note in part.notes
            )
        return replace(part, directions=directions, tuplets=tuplets)

    return replace(piece, all_parts=tuple(map(moved, piece.all_parts)), bars=numbered(kept, first))
