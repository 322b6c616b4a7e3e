"""Spellings and signs for chosen notes and their bars. As in a score editor, asking for a sign again removes it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from amt_cli.editing.entering import Seat
from amt_cli.editing.notes import part_of
from amt_cli.editing.selections import Selection, notes_in
from amt_cli.editing.signs import moment_of, with_direction, with_part, with_span
from amt_cli.editing.written import with_forms
from amt_cli.music.bars import TARGETS, Bar, Jump, Ruler
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece
from amt_cli.music.signatures import fifths_of, note_at, spelt
from amt_cli.music.signs import BETWEEN_HEADS, ORNAMENTS, Direction, Span, SpanKind
from amt_cli.runtime.errors import SettingsError

BarSign = Literal["start repeat", "end repeat", "first ending", "second ending", "double bar"] | Jump

_HAIRPINS = ("crescendo", "diminuendo")
_ERASABLE = ("dynamic", "words", "fermata")  # the kinds of direction


def respelt(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Give each pitched note its next name. Those with fewer accidentals come first.

    >>> [_next_spelling(name) for name in ("F#", "Gb", "E##", "C")]
    ['Gb', 'E##', 'F#', 'B#']
    """
    if not (notes := [note for note in notes_in(chosen) if note.spelling]):
        raise SettingsError("a drum's note has no spelling")
    return with_forms(piece, {note.id: {"spelling": _next_spelling(note.spelling or "")} for note in notes})


def _next_spelling(spelling: str) -> str:
    own = fifths_of(spelling)
    accidentals = {place: abs(note_at(place)[1]) for place in range(own - 24, own + 25, 12)}
    places = sorted(
        (place for place in accidentals if accidentals[place] <= 2), key=lambda place: (accidentals[place], -place)
    )
    return spelt(places[(places.index(own) + 1) % len(places)])


def with_mark_or_not(piece: AnyPiece, chosen: Selection, mark: str) -> AnyPiece:
    """Give the notes a mark, or take it from their chords if those all have it. A note has one ornament at most."""
    notes = [(name, note) for name, own in chosen.items() for note in own if note.has_a_head]

    def chord_of(name: str, note: Note) -> object:
        return name, note.bar, note.place, note.grace, note.staff, note.voice

    chords = {chord_of(*pair) for pair in notes}
    marked = [(name, note) for name in chosen for note in part_of(piece, name).notes if mark in note.marks]
    marked = [pair for pair in marked if chord_of(*pair) in chords]
    if chords == {chord_of(*pair) for pair in marked}:
        return with_forms(
            piece, {note.id: {"marks": tuple(each for each in note.marks if each != mark)} for _, note in marked}
        )
    rivals = {mark, *(ORNAMENTS if mark in ORNAMENTS else ())}
    return with_forms(
        piece, {note.id: {"marks": (*(each for each in note.marks if each not in rivals), mark)} for _, note in notes}
    )


def with_span_or_not(piece: AnyPiece, chosen: Selection, kind: SpanKind) -> AnyPiece:
    """Draw a span from the first chosen note of each staff to its last, in the place of those of its kind there.

    If it is there already, it is removed. So is one over a lone note, which otherwise gets a span to the next.
    """
    ruler, rivals = piece.ruler, _HAIRPINS if kind in _HAIRPINS else (kind,)
    for name, notes in _lines(chosen, by_staff=kind not in _HAIRPINS):
        part = part_of(piece, name)
        first, last = (pick(notes, key=lambda note: (moment_of(note, ruler), note.pitch)) for pick in (min, max))
        is_lone, ends = moment_of(first, ruler) == moment_of(last, ruler), (ruler.start_of(first), ruler.start_of(last))
        over = [span for span in part.spans if span.kind in rivals and _is_over(span, part, notes, ruler)]
        piece = with_part(piece, replace(part, spans=[span for span in part.spans if span not in over]))
        if not any(span.kind == kind and (is_lone or _ends(span, part, ruler) == ends) for span in over):
            piece = with_span(piece, kind, first, _following(first, part, ruler) if is_lone else last)
    return piece


def _lines(chosen: Selection, by_staff: bool) -> Iterator[tuple[str, list[Note]]]:
    for name, notes in chosen.items():
        heads = [note for note in notes if note.has_a_head]
        for staff in sorted({note.staff or 0 if by_staff else 0 for note in heads}):
            yield name, [note for note in heads if not by_staff or (note.staff or 0) == staff]


def _following(note: Note, part: Part, ruler: Ruler) -> Note:
    on_its_staff = (other for other in part.notes if other.is_main and other.staff == note.staff)
    later = [other for other in on_its_staff if moment_of(other, ruler) > moment_of(note, ruler)]
    if not later:
        raise SettingsError("no note follows this one")
    return min(later, key=lambda other: (ruler.start_of(other), other.voice != note.voice, -other.pitch))


def _ends(span: Span, part: Part, ruler: Ruler) -> tuple[Fraction, Fraction]:
    return ruler.start_of(part.by_id[span.start.note]), ruler.start_of(part.by_id[span.stop.note])


def _is_over(span: Span, part: Part, notes: Sequence[Note], ruler: Ruler) -> bool:
    """Whether a span lies over some notes. One that only meets a phrase at its first or last note does not."""
    if not part.holds(span):
        return False
    if span.kind in BETWEEN_HEADS and part.by_id[span.start.note].staff not in {note.staff for note in notes}:
        return False
    (start, stop), starts = _ends(span, part, ruler), [ruler.start_of(note) for note in notes]
    first, last = min(starts), max(starts)
    return (
        start <= first <= stop if first == last else (start < last and first < stop) or first <= start == stop <= last
    )


def with_text(piece: AnyPiece, chosen: Selection, text: str) -> AnyPiece:
    """Put a dynamic, or words, at the first chosen note of each part; or remove it, if it is there."""
    for name, notes in chosen.items():
        part, first = part_of(piece, name), min(notes, key=piece.ruler.start_of)
        same = [each for each in part.directions if each[:2] == (first.bar, first.place) and each.text == text]
        if same:
            piece = with_part(piece, replace(part, directions=[each for each in part.directions if each not in same]))
        else:
            piece = with_direction(piece, first, text)
    return piece


def with_fermata_or_not(piece: AnyPiece, seat: Seat) -> AnyPiece:
    """Put a fermata on the rest at a place, or remove it."""
    part, new = part_of(piece, seat.part), Direction(*piece.ruler.locate(seat.start), "fermata", staff=seat.staff)
    others = [each for each in part.directions if each._replace(is_found=False) != new]
    return with_part(piece, replace(part, directions=others if len(others) < len(part.directions) else [*others, new]))


def without_signs(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Remove the notes' marks, the spans over them, and the dynamics, words and fermatas while they last."""
    ruler = piece.ruler
    for name, notes in chosen.items():
        part = part_of(piece, name)
        spans = [span for span in part.spans if not _is_over(span, part, notes, ruler)]
        directions = [
            each for each in part.directions if not (each.kind in _ERASABLE and _is_under(each, notes, ruler))
        ]
        piece = with_part(piece, replace(part, spans=spans, directions=directions))
    marked = (note for note in notes_in(chosen) if note.marks and note.has_a_head)
    return with_forms(piece, {note.id: {"marks": ("slash",) * ("slash" in note.marks)} for note in marked})


def _is_under(direction: Direction, notes: Sequence[Note], ruler: Ruler) -> bool:
    """A fermata may stand on the rest that follows the last note."""
    place = ruler.quarters(direction.bar, direction.place)
    end = max(ruler.start_of(note) + note.length for note in notes)
    return min(map(ruler.start_of, notes)) <= place < end or (direction.kind == "fermata" and place == end)


def with_bar_sign_or_not(piece: AnyPiece, sign: BarSign, first: int, last: int) -> AnyPiece:
    """Put a sign on the bars of these numbers, or remove it. It stands at their start, at their end, or over them."""
    if not (piece.ruler.has(first) and piece.ruler.has(last) and first <= last):
        raise SettingsError("there is no such bar")
    bars, start, end = list(piece.bars), first - piece.bars[0].number, last - piece.bars[0].number

    if sign == "start repeat":
        bars[start] = bars[start]._replace(begins_repeat=not bars[start].begins_repeat)
    elif sign == "end repeat":
        if bars[end].passes and bars[end].ends_ending == "closed":
            raise SettingsError("this ending has its repeat sign already, which goes when you remove the ending")
        bars[end] = bars[end]._replace(passes=0 if bars[end].passes else 2, line=None)
    elif sign == "double bar":
        bars[end] = bars[end]._replace(line=None if bars[end].line == "light-light" else "light-light")
    elif sign == "first ending" or sign == "second ending":
        bars = _with_ending_or_not(bars, 1 if sign == "first ending" else 2, start, end)
    else:
        index = start if sign in TARGETS else end
        bars[index] = bars[index]._replace(jumps=tuple(sorted({*bars[index].jumps} ^ {sign})))
    return replace(piece, bars=tuple(bars))


def _with_ending_or_not(bars: list[Bar], turn: int, first: int, last: int) -> list[Bar]:
    """A first ending closes with a repeat sign. Any ending that lay over these bars goes."""
    bars, was_there = list(bars), False
    for begins in (index for index, bar in enumerate(bars[: last + 1]) if bar.begins_ending):
        ends = next((index for index in range(begins, len(bars)) if bars[index].ends_ending), begins)
        if ends >= first:
            was_there |= turn in bars[begins].begins_ending
            bars[begins] = bars[begins]._replace(begins_ending=())
            bars[ends] = bars[ends]._replace(ends_ending=None)
    if not was_there:
        bars[first] = bars[first]._replace(begins_ending=(turn,))
        bars[last] = bars[last]._replace(ends_ending="closed" if turn == 1 else "open", passes=2 if turn == 1 else 0)
    return bars
