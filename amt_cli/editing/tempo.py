"""A score at another tempo."""

import re
from dataclasses import replace
from fractions import Fraction

from amt_cli.music.note import DECIMALS, EXACT_DECIMALS
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Spanning
from amt_cli.music.signs import Direction


def at_tempo(score: AnyPiece, bpm: float) -> AnyPiece:
    """Return a score whose usual tempo is this, with a metronome mark. Its other tempi keep their proportion."""
    grid, first = score.ruler.grid, score.bars[0]
    scale = grid.bpm / bpm

    def later(time: float, decimals: int = EXACT_DECIMALS) -> float:
        return round(scale * time, decimals)

    def spans(old: list[Spanning] | None) -> list[Spanning] | None:
        return old and [each._replace(start=later(each.start, DECIMALS), end=later(each.end, DECIMALS)) for each in old]

    def remarked(direction: Direction) -> Direction:
        unit, _, count = direction.text.partition("=")
        count = re.sub(r"\d+(\.\d+)?", lambda number: f"{float(number[0]) / scale:.0f}", count)
        return direction._replace(text=f"{unit}={count}") if direction.kind == "tempo" else direction

    def retimed(part: Part) -> Part:
        notes = (note.moved(later(note.onset), later(note.offset)) for note in part.notes)
        return replace(part.with_notes(notes), directions=list(map(remarked, part.directions)))

    parts = list(map(retimed, score.all_parts))
    if not any(each.kind == "tempo" and each.bar <= first.number + 1 for part in parts for each in part.directions):
        opening = 60 / (scale * float(grid.beats[1] - grid.beats[0]))
        mark = Direction(first.number, Fraction(0), "tempo", f"{grid.metre.beat}={opening:.0f}", is_for_all=True)
        parts[0] = replace(parts[0], directions=[*parts[0].directions, mark])
    tempi = grid.stated and grid.stated._replace(seconds=scale * grid.stated.seconds)
    return replace(
        score,
        all_parts=tuple(parts),
        grid=replace(grid, beats=(scale * grid.beats).round(EXACT_DECIMALS), stated=tempi),
        bars=tuple(bar._replace(start=later(bar.start), end=later(bar.end)) for bar in score.bars),
        chords=spans(score.chords),
        sections=spans(score.sections),
        stated=score.stated._replace(
            tempo_map=tempi, chords=tuple(later(time, DECIMALS) for time in score.stated.chords)
        ),
    )
