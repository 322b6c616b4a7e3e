"""Changing what stands between and beside the notes: slurs, hairpins, dynamics and words."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from numbers import Integral
from typing import get_args

from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.analysis.writing.notating import notated
from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signs import BETWEEN_HEADS, DYNAMICS, Anchor, Direction, Span, SpanKind, velocities_from
from amt_cli.runtime.errors import SettingsError, suggestion
from amt_cli.runtime.files.text import printable

Named = Note | int  # a note of the piece, or its id


def with_span(piece: AnyPiece, kind: SpanKind, first: Named, last: Named) -> AnyPiece:
    """Return a copy with a `slur`, a `crescendo` or another span from one note to a later one of its part.

    >>> from amt_cli import Note, Piece
    >>> tune = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 62)], instrument="flute")
    >>> with_span(tune, "slur", *tune.notes).parts["flute"].spans[0].kind
    'slur'
    """
    if kind not in get_args(SpanKind):
        raise SettingsError(f"unknown span {kind!r}; {suggestion(kind, get_args(SpanKind))}")
    piece = notated(piece)
    (part, start), (_, stop) = (_with_a_head(*find_note(piece, each)) for each in (first, last))
    if not any({start.id, stop.id} <= line.by_id.keys() for line in with_hands_joined(piece.all_parts)):
        raise SettingsError(f"a {kind} cannot join the notes of two parts")
    start, stop = sorted((start, stop), key=lambda note: moment_of(note, piece.ruler))
    if kind in BETWEEN_HEADS and moment_of(start, piece.ruler) == moment_of(stop, piece.ruler):
        raise SettingsError(f"a {kind} needs two notes that follow one another")
    assert start.id is not None and stop.id is not None
    end = Anchor(stop.id) if kind in BETWEEN_HEADS else Anchor(stop.id, stop.length)
    span = Span(kind, Anchor(start.id), end, start.staff or 0)
    return with_part(piece, replace(part, spans=[*(other for other in part.spans if other != span), span]))


def without_spans(piece: AnyPiece, note: Named, kind: SpanKind | None = None) -> AnyPiece:
    """Return a copy without the spans, or those of one kind, that begin or end on a note."""
    _, found = find_note(piece, note)

    def is_kept(span: Span) -> bool:
        return found.id not in (span.start.note, span.stop.note) or kind not in (None, span.kind)

    return piece.with_all_parts(replace(part, spans=list(filter(is_kept, part.spans))) for part in piece.all_parts)


def with_direction(piece: AnyPiece, note: Named, text: str | None) -> AnyPiece:
    """Return a copy with a dynamic such as `mf`, or words such as `dolce`, at a note's place. None removes both.

    A score is played as loudly as its dynamics say.
    """
    piece = notated(piece)
    part, found = find_note(piece, note)
    assert found.bar is not None and found.place is not None
    text = printable("" if text is None else str(text))
    kinds = ("dynamic",) if text in DYNAMICS else ("words",) if text else ("dynamic", "words")
    others = [each for each in part.directions if each[:2] != (found.bar, found.place) or each.kind not in kinds]
    if text in DYNAMICS:
        others.append(Direction(found.bar, found.place, "dynamic", text))
    elif text:
        others.append(Direction(found.bar, found.place, "words", text, found.staff or 0, style="italic"))
    changed = replace(part, directions=others)
    if piece.stated.is_a_score:
        was, now = velocities_from(part.directions), velocities_from(others)
        places = ((each, (each.bar, each.place)) for each in part.notes)
        changed = changed.with_notes(
            each if was(at) == now(at) else each._replace(velocity=now(at)) for each, at in places
        )
    return with_part(piece, changed)


def find_note(piece: Piece, named: Named) -> tuple[Part, Note]:
    """Find a note by its id, as it now is in the piece."""
    number = named.id if isinstance(named, Note) else named
    for part in piece.all_parts:
        if isinstance(number, Integral) and (found := part.by_id.get(int(number))):
            if isinstance(named, Note) and named.onset != found.onset and named.pitch != found.pitch:
                raise SettingsError(
                    f"this {named.name} is not the piece's note {number}; take the note from its `notes`"
                )
            return part, found
    raise SettingsError(f"the piece has no note with the id {number!r}; take the note from its `notes`")


def _with_a_head(part: Part, note: Note) -> tuple[Part, Note]:
    return part, note if note.ornament_of is None else part.by_id[note.ornament_of]


def with_spans_kept(old: Part, new: Part, ruler: Ruler) -> Part:
    """Where a span has lost a note, hold it to another. A slur shrinks to the notes that are left under it."""
    lost = {number for number, note in old.by_id.items() if note.place is not None} - new.by_id.keys()
    if not any(span.start.note in lost or span.stop.note in lost for span in new.spans):
        return new
    left = sorted(
        (ruler.start_of(note), number)
        for number, note in old.by_id.items()
        if number not in lost and note.is_main and note.place is not None
    )

    def kept(spans: Iterable[Span]) -> Iterator[Span]:
        for span in spans:
            if span.start.note not in lost and span.stop.note not in lost:
                yield span
            elif left and {span.start.note, span.stop.note} <= old.by_id.keys():
                yield from _held_to_others(span, old, left, lost, ruler)

    return replace(new, spans=list(kept(new.spans)))


def _held_to_others(
    span: Span, old: Part, left: Sequence[tuple[Fraction, int]], lost: Collection[int], ruler: Ruler
) -> Iterator[Span]:
    """`left` has the start and the id of each main note that stays, in order."""
    start, stop = (ruler.start_of(old.by_id[anchor.note]) + anchor.after for anchor in (span.start, span.stop))
    first, last = bisect_left(left, (start,)), bisect_left(left, (stop, inf))
    if span.kind in BETWEEN_HEADS:
        lost_note = old.by_id[span.start.note if span.start.note in lost else span.stop.note]
        on_its_staff = [each for each in left[first:last] if old.by_id[each[1]].staff == lost_note.staff]
        under = [each for each in on_its_staff if old.by_id[each[1]].voice == lost_note.voice] or on_its_staff
        if not under:
            return
        start, stop = (
            (under[0][0] if span.start.note in lost else start),
            (under[-1][0] if span.stop.note in lost else stop),
        )
        holders = under[0], under[-1]
    else:
        holders = left[min(first, len(left) - 1)], left[max(last - 1, 0)]
    anchors = (
        Anchor(holder, place - its_start) if anchor.note in lost else anchor
        for anchor, place, (its_start, holder) in zip((span.start, span.stop), (start, stop), holders, strict=True)
    )
    if start < stop:
        yield span._replace(start=next(anchors), stop=next(anchors))


def moment_of(note: Note, ruler: Ruler) -> tuple[Fraction, float]:
    """Return what orders the notes as they are written. Grace notes come before the chord at their place."""
    return ruler.start_of(note), note.grace or inf


def with_part(piece: AnyPiece, new: Part) -> AnyPiece:
    return piece.with_all_parts(new if part.name == new.name else part for part in piece.all_parts)
