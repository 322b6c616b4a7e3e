"""Folding a written piece. All its parts decide the form, so it is the same whichever of them are printed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from amt_cli.music.bars import Bar, Ruler
from amt_cli.music.part import VOICE, Part, song_role
from amt_cli.music.piece import AnyPiece
from amt_cli.notation.folding.form import Form, shortest_form
from amt_cli.notation.folding.likeness import alike_bars, levelled_parts, section_starts
from amt_cli.notation.folding.passes import Stretch, by_bar, stretches
from amt_cli.notation.folding.tacets import with_tacets
from amt_cli.notation.folding.verses import stack_verses
from amt_cli.notation.ticks import Ticks
from amt_cli.runtime import report


def folded(piece: AnyPiece) -> AnyPiece:
    """Give the bars their repeat signs, and the notes of each first pass the words of the others.

    The later passes stay in the piece, but their bars say where they are written. A piece with signs keeps its own.
    """
    if any(bar.leads_elsewhere for bar in piece.bars):
        return piece
    ticks = Ticks(piece)
    begins = section_starts(piece, ticks)
    form = shortest_form(alike_bars(piece, ticks), begins)
    places, levelled = form.places(len(piece.bars)), levelled_parts(piece)
    if not (saved := len(places) - len(set(places))):
        report.remark("no bars return with the same chords and notes, so there are no repeats")
        return piece
    report.remark(f"repeats save {saved} of {len(places)} bars" + ", whose small variations are lost" * bool(levelled))
    shared = list(stretches(places, np.flatnonzero(begins).tolist(), piece.bars[0].number))
    parts = tuple(_folded(part, shared, piece.ruler, part in levelled) for part in piece.all_parts)
    return replace(piece, all_parts=parts, bars=_numbered(_with_signs(piece.bars, form), places))


def _folded(part: Part, shared: Sequence[Stretch], ruler: Ruler, is_levelled: bool) -> Part:
    bars, directions = by_bar(part), list(part.directions)
    if part.has_lyrics:
        for stretch in shared:
            stack_verses(bars, stretch, ruler)
    elif is_levelled and song_role(part) != VOICE:
        directions += with_tacets(bars, shared, ruler)
    else:
        return part
    return replace(part.with_notes(note for number in sorted(bars) for note in bars[number]), directions=directions)


def _with_signs(written: Sequence[Bar], form: Form) -> list[Bar]:
    bars = list(written)

    def sign(index: int, *jumps: str, **signs: Any) -> None:
        bars[index] = bars[index]._replace(jumps=(*bars[index].jumps, *jumps), **signs)  # type: ignore[arg-type]

    for repeat in form.repeats:
        last = repeat.start + repeat.period - 1
        sign(repeat.start, begins_repeat=True)
        sign(last, passes=repeat.passes, line="light-heavy")
        if repeat.has_endings:
            sign(repeat.start + repeat.common, begins_ending=tuple(range(1, repeat.passes)))
            sign(last, ends_ending="closed")
            sign(repeat.stop, begins_ending=(repeat.passes,), ends_ending="open")
    if jump := form.jump:
        leaving = max(form.places(len(bars))[: jump.start])
        sign(leaving, "dal segno" if jump.route[0] else "da capo", line=bars[leaving].line or "light-light")
        sign(jump.route[0], *["segno"] * bool(jump.route[0]))
        if jump.stop < len(bars):
            sign(jump.route[-1], "to coda")
            sign(jump.stop, "coda")
        else:
            sign(jump.route[-1], "fine", line="light-heavy")
    return bars


def _numbered(bars: Sequence[Bar], places: Sequence[int]) -> tuple[Bar, ...]:
    """The printed bars are counted through, and each of the others takes the number of the one that stands for it."""
    numbers = dict(zip(sorted(set(places)), count(bars[0].number), strict=False))
    return tuple(
        bar._replace(label=str(numbers[place]), written_at=None if place == index else bars[place].number)
        for index, (bar, place) in enumerate(zip(bars, places, strict=True))
    )
