"""The bars of a JSON piece, and the signs that stand in them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from msgspec import structs

from amt_cli.analysis.writing.notating import notated
from amt_cli.analysis.writing.rebarring import fingerprints, keys_of
from amt_cli.editing.stating import in_quarters
from amt_cli.formats.piece_json.places import at, item
from amt_cli.formats.piece_json.schema import DirectionFields, PieceFields, SpanFields, TupletFields
from amt_cli.formats.piece_json.written import Fields, as_json, fields_of
from amt_cli.music.bars import Bar, Ruler
from amt_cli.music.grid import Grid
from amt_cli.music.part import Part
from amt_cli.music.piece import Piece, Stated
from amt_cli.music.signatures import Key, Metre
from amt_cli.music.signs import CLEF_SIGNS, DYNAMICS, PEDAL_MARKS, Anchor, Direction, Span, Tuplet
from amt_cli.runtime import report
from amt_cli.runtime.errors import suggestion
from amt_cli.runtime.files.text import printable, printable_lines

SIGNS = ("directions", "tuplets", "spans")  # the fields of a part, and of the file
_TOUCHING = 0.001  # s
_CHOICES = {"pedal": PEDAL_MARKS, "clef": tuple(CLEF_SIGNS)}
_TEMPO = re.compile(r"[1-9]\d?(/[1-9]\d?)?=.+")


def bar_fields(ruler: Ruler, is_a_score: bool) -> list[Fields]:
    frame = Piece(grid=ruler.grid, bars=ruler.bars, stated=Stated(is_a_score=is_a_score))
    return [
        fields_of(bar, "metre", "key")
        | {"time_signature": str(bar.metre), "as_saved": (mark, str(bar.key), str(bar.metre))}
        for bar, mark in zip(ruler.bars, fingerprints(frame), strict=True)
    ]


def sign_fields(sign: Direction | Span | Tuplet) -> Fields:
    if not isinstance(sign, Span):
        return fields_of(sign)
    ends = {"start": sign.start, "stop": sign.stop}
    known = fields_of(sign) | {key: anchor.note for key, anchor in ends.items()}
    return known | {f"{key}_after": as_json(anchor.after) for key, anchor in ends.items() if anchor.after}


def read_bars(fields: PieceFields, grid: Grid) -> list[Bar]:
    """Each has the key in which its notes were spelt. Raises ValueError."""
    bars: list[Bar] = []
    for index, row in enumerate(fields.bars):
        with at(f"bars: row {index + 1}"):
            known = structs.asdict(row)
            metre, saved = Metre.parse_any(known.pop("time_signature")), known.pop("as_saved")
            known |= {
                "length": in_quarters(row.length, "length"),
                "passes": row.passes or 0,
                "label": printable(row.label or "") or None,
            }
            bar = Bar(**known, metre=metre, key=Key(0))
            if not (bar.start < bar.end and 0 < bar.length < 100_000):
                raise ValueError("it has no length")
            if saved and saved[2] != str(metre) and bar.length != metre.bar:
                raise ValueError("its length does not suit this time signature; change the piece's, or `time_changes`")
            if bars and (bar.number != bars[-1].number + 1 or abs(bar.start - bars[-1].end) > _TOUCHING):
                raise ValueError("it does not follow the bar before it; to move bar lines, change `downbeats`")
            bars.append(bar._replace(key=Key.parse(saved[1]) if saved else keys_of([bar], grid)[0]))
    return bars


def with_signs(piece: Piece, fields: PieceFields) -> Piece:
    """Give the parts their directions, spans and tuplets. A span that has lost a note is left out."""
    names = [part.name for part in piece.all_parts]
    signs: dict[str, dict[str, Any]] = {name: defaultdict(list) for name in names}
    ids = {*part.by_id for part in piece.all_parts}
    readers: dict[str, Callable[[Any, Ruler], object]] = {"directions": _direction, "spans": _span, "tuplets": _tuplet}
    for key, read in readers.items():
        for index, row in enumerate(getattr(fields, key)):
            with at(item(key, index)):
                if row.part is not None and printable(row.part) not in names:
                    raise ValueError(f"there is no part '{printable(row.part)}'; {suggestion(row.part, names)}")
                owners = (part.name for part in piece.all_parts if key == "spans" and row.start in part.by_id)
                if key != "spans" or {row.start, row.stop} <= ids:
                    signs[printable(row.part or next(owners, names[0]))][key].append(read(row, piece.ruler))
                else:
                    report.caution(f"{item(key, index)}: the piece has no note at one of its ends, so it is left out")
    return piece.with_all_parts(replace(part, **signs[part.name]) for part in piece.all_parts)


def with_timed_dynamics(piece: Piece, fields: PieceFields) -> Piece:
    """Version 2 gave a score's dynamics in seconds. Each goes to the nearest sixteenth. The piece has its grid."""
    piece = notated(piece)

    def directions(rows: Sequence[tuple[float, str]]) -> Iterator[Direction]:
        for index, (time, text) in enumerate(rows):
            if text not in DYNAMICS:
                raise ValueError(f"{item('dynamics', index)}: '{text}' is not a mark such as mf")
            yield Direction(
                *piece.ruler.locate(Fraction(round(4 * float(piece.ruler.quarters_at(time))), 4)), "dynamic", text
            )

    parts: list[Part] = []
    for index, (part, listed) in enumerate(zip(piece.all_parts, fields.parts, strict=True)):
        with at(item("parts", index)):
            kept = (each for each in part.directions if not (each.is_found and each.kind == "dynamic"))
            stated = [*kept, *directions(listed.dynamics)]
        parts.append(replace(part, directions=stated) if listed.dynamics else part)
    return piece.with_all_parts(parts)


def _place(row: DirectionFields | TupletFields, ruler: Ruler) -> Fraction:
    if not ruler.has(row.bar):
        raise ValueError(f"there is no bar {row.bar}")
    if (place := in_quarters(row.place, "place")) > ruler.bar(row.bar).length:
        raise ValueError(f"bar {row.bar} has no place {place}")
    return place


def _direction(row: DirectionFields, ruler: Ruler) -> Direction:
    text = printable_lines(row.text)
    if row.kind in _CHOICES and text not in _CHOICES[row.kind]:
        raise ValueError(f"unknown {row.kind} '{text[:30]}'; {suggestion(text, _CHOICES[row.kind])}")
    if row.kind == "tempo" and not _TEMPO.fullmatch(text):
        raise ValueError(f"'{text[:30]}' is not a tempo such as 1=120, or 3/2=60 for dotted quarter notes")
    return Direction(
        row.bar, _place(row, ruler), row.kind, text, row.staff - 1, row.side, row.style, row.is_for_all, row.is_found
    )


def _span(row: SpanFields, _: Ruler) -> Span:
    def after(number: object) -> Fraction:
        text = str(number)
        return in_quarters(text.removeprefix("-"), "distance") * (-1 if text.startswith("-") else 1)

    start, stop = Anchor(row.start, after(row.start_after)), Anchor(row.stop, after(row.stop_after))
    return Span(row.kind, start, stop, row.staff - 1, row.side, row.is_found)


def _tuplet(row: TupletFields, ruler: Ruler) -> Tuplet:
    length = in_quarters(row.length, "length")
    return Tuplet(row.bar, _place(row, ruler), length, row.actual, row.normal, row.staff - 1, row.voice, row.shows)
