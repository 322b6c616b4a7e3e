"""What is written of each note, to and from its fields.

A note's `as_saved` has its onset, its key's release, its pitch, and checksums of its written fields. They show which
side a person has changed, so that the other can follow.
"""

import zlib
from fractions import Fraction
from functools import lru_cache
from typing import Any

from amt_cli.editing.following import AsPlayed, following
from amt_cli.editing.stating import as_a_score_plays, checked_form, in_quarters
from amt_cli.formats.piece_json.schema import NoteFields, TieFields
from amt_cli.music.note import STATEABLE, WRITTEN, Note, Tie, without_written_form
from amt_cli.music.piece import Piece
from amt_cli.music.signs import check_mark

Fields = dict[str, Any]

_RHYTHM = frozenset({"place", "value"})
_in_quarters = lru_cache(maxsize=1024)(in_quarters)  # a piece has few different ones


def as_json(quarters: Fraction) -> int | str:
    return quarters.numerator if quarters.denominator == 1 else str(quarters)


def fields_of(record: Any, *left_out: str) -> Fields:
    """Give a named tuple's fields that differ from their defaults. Staves count from 1 in a file."""
    usual = record._field_defaults
    given = ((name, value) for name, value in record._asdict().items() if name not in usual or value != usual[name])
    return {name: _plain(name, value) for name, value in given if name not in left_out}


def written_fields(note: Note, is_of_a_score: bool) -> Fields:
    fields = {
        name: _plain(name, value) for name in WRITTEN if (value := getattr(note, name)) is not None and value != ()
    }
    if note.stated != (STATEABLE if is_of_a_score else frozenset()):
        fields["stated"] = sorted(note.stated)
    if fields:
        fields["as_saved"] = *AsPlayed.of(note), *_checksums(note)
    return fields


def written_details(fields: NoteFields) -> Fields:
    """Return the keywords of a `Note`. Raises ValueError."""
    if (fields.bar is None) != (fields.place is None):
        raise ValueError("it needs both a bar and a place, or neither")
    details = {name: getattr(fields, name) for name in ("bar", "spelling", "voice", "grace", "ornament_of")}
    details |= {name: _from_zero(getattr(fields, name)) for name in ("staff", "home_staff")}
    details |= {name: _in_quarters(value, name) for name in _RHYTHM if (value := getattr(fields, name)) is not None}
    marks = tuple(fields.marks + ["staccato"] * fields.staccato)
    details |= {"ties": tuple(map(_tie, fields.ties)), "auxiliaries": tuple(fields.auxiliaries), "marks": marks}
    return {name: value for name, value in details.items() if value is not None and value != ()}


def as_a_person_left_it(note: Note, fields: NoteFields, piece: Piece) -> tuple[Note, bool]:
    """Check a note against the bars, and bring its two sides into agreement. Also say whether it had been changed."""
    ruler = piece.ruler if piece.bars else None
    if not fields.as_saved:
        return checked_form(_as_typed(note, STATEABLE), without_written_form(note), ruler), note.place is not None
    usual = STATEABLE if piece.stated.is_a_score else ()
    note = note.having(stated=frozenset(usual if fields.stated is None else fields.stated))
    before, played = AsPlayed(*fields.as_saved[:3]), AsPlayed.of(note)
    (old_rhythm, old_looks), (rhythm, looks) = fields.as_saved[3:], _checksums(note)
    if (before, old_rhythm, old_looks) == (played, rhythm, looks):
        is_sure_to_fit = ruler and note.bar is not None and ruler.has(note.bar) and not note.ties
        return note if is_sure_to_fit else checked_form(note, note, ruler), False

    note = _as_typed(note, STATEABLE - _RHYTHM if looks != old_looks else frozenset())
    if rhythm == old_rhythm:
        note = following(note, before, ruler)
        return checked_form(note, note, ruler), True
    note = following(_as_typed(note, _RHYTHM), played._replace(pitch=before.pitch), ruler)
    note = checked_form(note, without_written_form(note), ruler)
    return as_a_score_plays(note, piece) if before[:2] == played[:2] else note, True


def _as_typed(note: Note, names: frozenset[str]) -> Note:
    """Count as stated those of some fields that the note has. A hand stays in any case."""
    given = {name for name in names - {"staff"} if getattr(note, name) not in (None, ())}
    return note.having(stated=note.stated | given) if given else note


def _plain(name: str, value: Any) -> Any:
    if name == "ties":
        return list(map(fields_of, value))
    if name.endswith("staff"):
        return value + 1
    return as_json(value) if isinstance(value, Fraction) else value


def _from_zero(staff: int | None) -> int | None:
    return None if staff is None else staff - 1


def _tie(fields: TieFields) -> Tie:
    for mark in fields.marks:
        check_mark(mark)
    staves = _from_zero(fields.staff), _from_zero(fields.home_staff)
    return Tie(in_quarters(fields.after, "tie"), tuple(fields.marks), fields.voice, *staves, fields.verses)


def _checksums(note: Note) -> list[int]:
    """Return one of its rhythm, and one of its other written fields."""
    texts = f"{note.bar} {note.place} {note.value}", f"{note.spelling} {note.staff} {note.voice} {note.marks}"
    return [zlib.crc32(text.encode(errors="replace")) & 0xFFFF for text in texts]
