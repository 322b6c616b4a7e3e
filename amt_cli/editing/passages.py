"""Making a small change to a long piece in a time that hardly depends on its length."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, replace
from operator import attrgetter, is_

from amt_cli.music.note import Note, by_onset_and_pitch
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece

_CONTEXT = 12.0  # s either side of a change; more than a new note's written form is read from
_BESIDE_THE_NOTES = [each.name for each in fields(Part) if each.name != "performance"]


def in_a_passage(piece: AnyPiece, start: float, end: float, change: Callable[[AnyPiece], AnyPiece]) -> AnyPiece:
    """Apply a change to the notes between two times (s). It is shown those around them, and all the bars.

    The key stays as it is. A change that adds or removes a bar is made to the whole piece.
    """
    near = [part.with_notes(_near(part, start - _CONTEXT, end + _CONTEXT, piece)) for part in piece.all_parts]
    changed = change(replace(piece, all_parts=tuple(near), stated=piece.stated._replace(key=True)))
    if changed.bars != piece.bars:
        return change(piece)
    parts = map(_spliced, piece.all_parts, near, changed.all_parts, strict=True)
    return replace(
        changed, all_parts=tuple(parts), bars=piece.bars, stated=changed.stated._replace(key=piece.stated.key)
    )


def _near(part: Part, start: float, end: float, piece: Piece) -> list[Note]:
    """Return the notes that sound between two times, and the few on which anything about the whole part depends."""
    notes, onset = part.notes, attrgetter("onset")
    if not notes:
        return []
    first, stop = bisect_left(notes, start, key=onset), bisect_left(notes, end, key=onset)
    ids = {note.id for note in notes[:first] if note.offset > start} | {note.id for note in notes[first:stop]}
    ids |= set(_ends_of_spans(part, ids, start, end))

    opening = notes[: 1 + bisect_left(notes, piece.bars[0].end, key=onset)]  # these decide which bars there are
    closing = notes[max(bisect_left(notes, piece.bars[-2:][0].start, key=onset) - 1, 0) :]
    lowest = next((note for note in notes if (note.staff or 0) == part.staves - 1), notes[0])
    ids |= {note.id for note in (*opening, *closing, lowest)} | {max(part.by_id)}  # new ids follow the last
    ids |= {part.by_id[number].ornament_of for number in ids if number}
    return by_onset_and_pitch(part.by_id[number] for number in sorted(filter(None, ids)))


def _ends_of_spans(part: Part, ids: Collection[int | None], start: float, end: float) -> Iterator[int]:
    """Yield the ends of the spans that reach one of some notes, or pass over the time between `start` and `end` (s)."""
    for span in part.spans:
        ends = [part.by_id[each.note] for each in (span.start, span.stop) if each.note in part.by_id]
        if any(note.id in ids for note in ends) or (ends and ends[0].onset < start and end <= ends[-1].onset):
            yield from (note.id for note in ends if note.id)


def _spliced(whole: Part, near: Part, changed: Part) -> Part:
    """Put the changed notes in the place of the `near` ones. A part in which nothing has changed stays itself."""
    has_its_notes = len(near.notes) == len(changed.notes) and all(map(is_, near.notes, changed.notes, strict=True))
    if has_its_notes and all(getattr(near, name) == getattr(changed, name) for name in _BESIDE_THE_NOTES):
        return whole
    return changed.among(whole, near.by_id)
