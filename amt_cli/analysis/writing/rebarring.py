"""What a change of grid does to a written piece. Only the bars that have changed are written anew.

There, what amt found is found again, and what a user or a file stated is carried to its place in the new bars.
Bars that are only regrouped, as from 2/4 to 4/4, keep all that is written.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from math import floor
from typing import Any

import numpy as np

from amt_cli.analysis.writing.barring import NEARLY, bars_on, numbered, renumbered, trimmed
from amt_cli.analysis.writing.notating import notated
from amt_cli.music.bars import TARGETS, Bar, Ruler
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS, Note, Tie, without_written_form
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import Key
from amt_cli.music.signs import Anchor, Direction, Tuplet
from amt_cli.runtime import report
from amt_cli.runtime.arrays import nearest

_FINER, _EXACTLY = 24, 1e-6  # times as fine as before that a carried place may be; and quarter notes
_OFF_ITS_LINE = 0.1  # s
_AT_THE_START, _AT_THE_END = ("begins_repeat", "begins_ending"), ("passes", "ends_ending", "line")


def on_grid(piece: AnyPiece, grid: Grid) -> AnyPiece:
    """Return the piece on another grid."""
    if not piece.bars:
        return replace(piece, grid=grid)
    prints = zip(fingerprints(piece), fingerprints(replace(piece, grid=grid)), strict=True)
    return notated(rebarred(piece, grid, [old != new for old, new in prints]))


def with_a_beat_moved(piece: AnyPiece, grid: Grid, beat: int) -> AnyPiece:
    """Return the piece on a grid in which one beat lies elsewhere. Only the notes around it are written anew."""
    if not piece.bars:
        return replace(piece, grid=grid)
    piece = notated(piece)
    ruler = piece.ruler
    times = grid.seconds(ruler.beats(ruler.lines).round(6)).tolist()
    bars = [bar._replace(start=start, end=end) for bar, (start, end) in zip(piece.bars, pairwise(times), strict=True)]
    first, last = ruler.on_beats([beat - 1, beat + 1])

    def renewed(note: Note) -> Note:
        is_near = first < ruler.start_of(note) < last or first < ruler.start_of(note) + note.length <= last
        is_found = note.is_main and not note.auxiliaries and "place" not in note.stated
        return without_written_form(note, note.stated | {"staff", "spelling"}) if is_near and is_found else note

    parts = (part.with_notes(map(renewed, part.notes)) for part in piece.all_parts)
    return notated(replace(piece, grid=grid, bars=bars, all_parts=tuple(parts)))


def fingerprints(piece: Piece) -> list[int]:
    """Give each bar a number that changes with its beats, its bar lines or its metre on the grid."""
    assert piece.grid
    grid, prints = piece.grid, []
    for start, end in grid.positions(np.array([(bar.start, bar.end) for bar in piece.bars])).tolist():
        lines = grid.bar_lines(start + NEARLY, end - NEARLY)
        beats = grid.seconds(np.arange(lines[0], lines[-1] + 1.0)).round(DECIMALS) + 0.0
        is_swung = bool(grid.swing) and not piece.stated.is_a_score
        prints.append(zlib.crc32(f"{beats.tolist()} {np.diff(lines)} {grid.metre_at(lines[0])} {is_swung}".encode()))
    return prints


def rebarred(piece: AnyPiece, grid: Grid, is_stale: Sequence[bool]) -> AnyPiece:
    """Lay the stale bars out anew, and give every bar the grid's key. Some notes may then lack their written form."""
    bars, kept = list[Bar](), dict[int, int]()
    for stale, group in groupby(zip(piece.bars, is_stale, strict=True), key=lambda pair: pair[1]):
        run = [bar for bar, _ in group]
        if stale:
            bars += _with_signs(
                run, _between(grid, run[0], run[-1], bars[-1] if bars else None, run[-1] is piece.bars[-1])
            )
        else:
            kept |= {bar.number: number for number, bar in enumerate(run, piece.bars[0].number + len(bars))}
            bars += run
    bars = [bar._replace(key=key) for bar, key in zip(bars, keys_of(bars, grid), strict=True)]
    changed = replace(piece, grid=grid, bars=numbered(bars, piece.bars[0].number))
    changed = changed.with_all_parts(map(_Carrier(piece.ruler, changed.ruler, kept).part, piece.all_parts))
    return renumbered(trimmed(notated(changed))) if is_stale[0] or is_stale[-1] else changed


def keys_of(bars: Sequence[Bar], grid: Grid) -> list[Key]:
    middles = grid.positions(np.array([(bar.start + bar.end) / 2 for bar in bars]))
    return [grid.key_at(middle) for middle in middles.tolist()]


def _between(grid: Grid, first: Bar, last: Bar, before: Bar | None, is_at_the_end: bool) -> list[Bar]:
    """Lay out the grid's bars in the place of some old ones. They meet the bars that stay on either side."""
    bars = bars_on(grid, grid.position(first.start), grid.position(last.end))
    if before:
        bars[0] = bars[0]._replace(start=before.end)
    return bars if is_at_the_end else [*bars[:-1], bars[-1]._replace(end=last.end)]


def _with_signs(old: Sequence[Bar], bars: list[Bar]) -> list[Bar]:
    """Move the repeat signs and their like to the nearest of the new bar lines."""
    starts, ends = np.array([(bar.start, bar.end) for bar in bars]).T
    is_off = False
    for bar in old:
        for times, time, names, jumps in (
            (starts, bar.start, _AT_THE_START, [jump for jump in bar.jumps if jump in TARGETS]),
            (ends, bar.end, _AT_THE_END, [jump for jump in bar.jumps if jump not in TARGETS]),
        ):
            index = nearest(times, time)
            signs: dict[str, Any] = {name: getattr(bar, name) for name in names if getattr(bar, name)}
            is_off |= bool(signs.keys() - {"line"} or jumps) and abs(times[index] - time) > _OFF_ITS_LINE
            bars[index] = bars[index]._replace(**signs, jumps=(*bars[index].jumps, *jumps))
    if is_off:
        report.caution("repeat signs or jumps have moved to the nearest of the new bar lines")
    return bars


class _Carrier:
    """Carries what is written from the old bars to the new. `kept` has the new number of each bar that stays."""

    def __init__(self, old: Ruler, new: Ruler, kept: dict[int, int]) -> None:
        self._old, self._new, self._kept = old, new, kept
        shifts = {bar.number: self._shift_if_regrouped(bar) for bar in old.bars if bar.number not in kept}
        self._regrouped = {number: shift for number, shift in shifts.items() if shift is not None}

    def part(self, part: Part) -> Part:
        notes = {note.id: self._note(note, part) for note in part.notes}

        def anchor(old: Anchor) -> Anchor:
            before, after = part.by_id.get(old.note), notes.get(old.note)
            if not (before and after and before.value and after.value):
                return old
            return old._replace(after=old.after * after.value / before.value)

        return replace(
            part.with_notes(notes.values()),
            directions=list(map(self._direction, part.directions)),
            spans=[span._replace(start=anchor(span.start), stop=anchor(span.stop)) for span in part.spans],
            tuplets=list(filter(None, map(self._tuplet, part.tuplets))),
        )

    def _moved(self, quarters: Fraction) -> Fraction | None:
        """Convert a position, unless it falls between the new bars' simple places."""
        bar, _ = self._old.locate(quarters)
        if bar in self._regrouped:
            return quarters + self._regrouped[bar]
        halved = self._halved(quarters)
        return self._at_its_time(quarters) if halved is None else halved

    def _at_its_time(self, quarters: Fraction) -> Fraction | None:
        moved = float(self._new.quarters_at(self._old.seconds(quarters)))
        simple = Fraction(moved).limit_denominator(_FINER * quarters.denominator)
        return simple if abs(simple - moved) < _EXACTLY else None

    def _halved(self, quarters: Fraction) -> Fraction | None:
        """Where two uneven beats have become one, a position keeps its share of them."""
        old, new = self._old, self._new
        beat = floor(new.grid.position(float(old.seconds(quarters))))
        first, last = old.grid.positions(new.grid.seconds(np.array([beat, beat + 1.0]))).tolist()
        if max(abs(first - round(first)), abs(last - round(first) - 2)) > _EXACTLY:
            return None
        (start, stop), (new_start, new_stop) = old.on_beats([first, last]), new.on_beats([beat, beat + 1])
        return new_start + (quarters - start) * (new_stop - new_start) / (stop - start)

    def _shift_if_regrouped(self, bar: Bar) -> Fraction | None:
        """Return the quarter notes by which an old bar's places have moved.

        That is only for one that has been joined to another, divided, or counted otherwise, as 3/4 is in 6/8.
        """
        old, new = self._old, self._new
        line = old.quarters(bar.number, Fraction(0))
        start, stop = self._at_its_time(line), self._at_its_time(line + bar.length)
        if start is None or stop is None or stop - start != bar.length or not 0 <= start < stop <= new.lines[-1]:
            return None
        number, place = new.locate(start)
        metre = new.bar(number).metre
        shorter, longer = sorted((metre.bar, bar.metre.bar))
        is_a_multiple = longer == shorter or (metre.beat == bar.metre.beat and not longer % shorter)
        is_regrouped = metre != bar.metre and is_a_multiple and not place % shorter
        return start - line if is_regrouped and old.grid.swing == new.grid.swing else None

    def _note(self, note: Note, part: Part) -> Note:
        if note.bar is None:
            return note
        if note.bar in self._kept:
            is_in_its_key = self._old.bar(note.bar).key == self._new.bar(self._kept[note.bar]).key
            spelling = note.spelling if is_in_its_key or "spelling" in note.stated else None
            return note.having(bar=self._kept[note.bar], spelling=spelling)
        if note.bar in self._regrouped:
            bar, place = self._new.locate(self._old.start_of(note) + self._regrouped[note.bar])
            return note.having(bar=bar, place=place)
        main = note if note.ornament_of is None else part.by_id.get(note.ornament_of, note)
        if not main.stated & {"place", "value"}:
            return without_written_form(note, note.stated | {"staff"})
        if main is not note:
            return note.having(bar=None, place=None)
        kept = note.stated | {"staff", "marks"} | ({"value"} if note.grace else set())
        start, stop = self._moved(self._old.start_of(note)), self._moved(self._old.start_of(note) + note.length)
        if start is not None and stop is not None and start < stop:
            scale = (stop - start) / note.length
            ties = tuple(tie._replace(after=scale * tie.after) for tie in note.ties if tie != Tie(tie.after))
            note = note.having(value=stop - start, ties=ties)
        if start is None or "place" not in kept:
            return without_written_form(note, kept - {"place"})
        bar, place = self._new.locate(start)
        return without_written_form(note, kept).having(bar=bar, place=place)

    def _direction(self, direction: Direction) -> Direction:
        if direction.bar in self._kept:
            return direction._replace(bar=self._kept[direction.bar])
        old = self._old.quarters(direction.bar, direction.place)
        moved = self._moved(old)
        if moved is None:
            moved = Fraction(round(2 * float(self._new.quarters_at(self._old.seconds(old)))), 2)
        bar, place = self._new.locate(moved)
        return direction._replace(bar=bar, place=place)

    def _tuplet(self, tuplet: Tuplet) -> Tuplet | None:
        if tuplet.bar in self._kept:
            return tuplet._replace(bar=self._kept[tuplet.bar])
        old = self._old.quarters(tuplet.bar, tuplet.place)
        start, stop = self._moved(old), self._moved(old + tuplet.length)
        if start is None or stop is None:
            return None
        bar, place = self._new.locate(start)
        return tuplet._replace(bar=bar, place=place, length=stop - start)
