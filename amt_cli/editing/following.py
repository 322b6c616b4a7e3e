"""How the written form follows a change to what was played. It does so for the changed notes alone."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from amt_cli.analysis.writing.barring import trimmed, with_bars_to_the_end
from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.analysis.writing.notating import notated, without_places
from amt_cli.analysis.writing.occupancy import Occupancy
from amt_cli.editing.signs import with_spans_kept
from amt_cli.editing.stating import as_a_score_plays, checked_form
from amt_cli.editing.staves import unseated
from amt_cli.music.bars import Ruler
from amt_cli.music.note import STATEABLE, WRITTEN, Note, without_written_form
from amt_cli.music.part import Part, with_ids
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime.errors import as_a_setting

_ROUNDING = 0.0005  # s by which a time may change and mean the same


class AsPlayed(NamedTuple):
    """What a written form was found from."""

    onset: float  # s
    release: float  # s
    pitch: int

    @classmethod
    def of(cls, note: Note) -> AsPlayed:
        return cls(note.onset, note.finger_release, note.pitch)


def followed(piece: AnyPiece, parts: Sequence[Part]) -> AnyPiece:
    """Return a copy with other parts, whose notes keep their ids and whatever is written of them that still holds."""
    known = {note.id: note for part in piece.all_parts for note in part.notes}
    taken = {note.id for part in parts if part in piece.all_parts for note in part.notes}
    old_parts = {part.name: part for part in piece.all_parts}
    new_parts = [
        part if part in piece.all_parts else _followed_part(part, old_parts.get(part.name), known, taken, piece)
        for part in parts
    ]
    new = piece.with_all_parts(with_ids(new_parts, after=max(filter(None, known), default=0)))
    if not piece.bars:
        return new
    with_spans = [with_spans_kept(old_parts.get(part.name, part), part, piece.ruler) for part in new.all_parts]
    notes = (note for part in with_spans for note in part.notes if note.id in known)
    changed = {note.id for note in notes if note is not known[note.id] and _seat(note) != _seat(known[note.id])}
    return in_agreement(new.with_all_parts(with_spans), changed)


def in_agreement(piece: AnyPiece, changed: Collection[int | None]) -> AnyPiece:
    """Complete a notated piece in which some notes have changed, and others may have come or gone."""

    def with_strays_freed(part: Part) -> Part:
        """A note that amt took for an ornament is one no longer, if it has changed without any main note."""
        if any(note.is_main and note.id in changed for note in part.notes):
            return part
        strays = {note.id for note in part.notes if note.id in changed and "value" not in note.stated}
        notes = (
            without_written_form(note, note.stated | {"staff"}) if note.id in strays else note for note in part.notes
        )
        return part.with_notes(notes) if strays else part

    return trimmed(settled(piece.with_all_parts(map(with_strays_freed, piece.all_parts)), changed))


def _followed_part(
    part: Part, old: Part | None, known: dict[int | None, Note], taken: set[int | None], piece: Piece
) -> Part:
    """A note from another part needs a voice here. A part from another piece has its signs in other bars."""
    pairs = list(_with_their_old_selves(part, old, known, taken))
    notes = (_followed(note, was, piece) for note, was in pairs)
    if old:
        return part.with_notes(note if note.id is None or note.id in old.by_id else unseated(note) for note in notes)
    is_foreign = piece.bars and not any(was for _, was in pairs)
    return replace(without_places(part.with_notes(notes)), spans=()) if is_foreign else part.with_notes(notes)


def _seat(note: Note) -> tuple[object, ...]:
    return *note[:3], note.bar, note.place, note.value, note.staff, note.voice


def settled(piece: AnyPiece, changed: Collection[int | None]) -> AnyPiece:
    """Find a free voice for each of the changed notes, add any bars that they need, and complete what is lacking."""
    moved: dict[int | None, Note] = {}
    ruler = piece.ruler
    for line in with_hands_joined(piece.all_parts):
        placed = [note for note in line.notes if note.is_main and None not in (note.place, note.value, note.voice)]
        if notes := [note for note in placed if note.id in changed]:
            occupancy = Occupancy()
            for note in (note for note in placed if note.id not in changed):
                occupancy.take_heads(note, ruler.start_of(note))
            moved |= {note.id: occupancy.seated(note, ruler.start_of(note)) for note in notes}
    piece = piece.with_all_parts(
        part.with_notes(moved.get(note.id, note) for note in part.notes) for part in piece.all_parts
    )
    return notated(with_bars_to_the_end(piece))


def following(note: Note, before: AsPlayed, ruler: Ruler | None) -> Note:
    """Forget or change whatever is written of a note that no longer suits how it is played."""
    if (note.pitch - before.pitch) % 12:
        note = note.having(spelling=None, auxiliaries=(), stated=note.stated - {"spelling"})
    is_moved = abs(note.onset - before.onset) > _ROUNDING
    growth = (note.finger_release - note.onset) - (before.release - before.onset)
    is_resized = abs(growth) > _ROUNDING
    if note.place is None or not ruler or not (is_moved or is_resized):
        return note
    if is_moved and is_resized:
        return without_written_form(note, {"spelling", "staff"} | (note.stated & {"marks"}))
    if is_moved:
        return note.having(bar=None, place=None, ties=(), stated=note.stated - {"place"})
    if not note.is_main or not note.value:
        return note
    value = (max if growth > 0 else min)(note.value, _value_as_played(note, ruler))
    marks = note.marks if "marks" in note.stated else tuple(mark for mark in note.marks if mark != "staccato")
    return note if value == note.value else note.having(value=value, ties=(), marks=marks)


def _value_as_played(note: Note, ruler: Ruler) -> Fraction:
    """Round its length to quarters of a beat, or to the thirds or finer parts that its old value had."""
    assert note.bar is not None and note.value
    metre = ruler.bar(note.bar).metre
    parts, usual = (note.value / metre.beat).denominator, 6 if metre.is_compound else 4
    start, end = ruler.quarters_at([note.onset, note.finger_release]).tolist()
    if end - start > 2 * metre.beat and not ruler.grid.is_exact:
        usual //= 2
    slot = metre.beat / (usual if gcd(parts, usual) == parts else parts)
    return slot * max(round((end - start) / slot), 1)


def _with_their_old_selves(
    part: Part, old: Part | None, known: dict[int | None, Note], taken: set[int | None]
) -> Iterator[tuple[Note, Note | None]]:
    """Pair each note with the one that it was, if any. Of two copies with one id, an unchanged one keeps it."""
    by_sound = {note[:3]: note for note in old.notes} if old else {}
    selves: dict[int, Note] = {}
    for must_sound_alike in True, False:
        for number, note in enumerate(part.notes):
            was = known.get(note.id)
            if must_sound_alike:
                was = was if was and was[:3] == note[:3] else by_sound.get(note[:3])
            if was and was.id not in taken and number not in selves and _is_related(note, was):
                selves[number] = was
                taken.add(was.id)
    return ((note, selves.get(number)) for number, note in enumerate(part.notes))


def _is_related(note: Note, old: Note) -> bool:
    """One that shares nothing with the old note of its id has come from another piece."""
    is_as_long = abs((note.offset - note.onset) - (old.offset - old.onset)) < _ROUNDING
    return is_as_long or note.onset == old.onset or note.pitch == old.pitch


def _followed(note: Note, old: Note | None, piece: Piece) -> Note:
    """A note may be a copy from before some edit, so its form is the piece's, but for what has been stated of it."""
    if note is old:
        return note
    ruler = piece.ruler if piece.bars else None
    if old is None:
        kept = STATEABLE if note.place is None else {"staff"} | (note.stated & {"marks"})
        new = without_written_form(note, kept).having(id=None)
        with as_a_setting():
            return checked_form(new, new, None)
    given = {name for name in note.stated if getattr(note, name) != getattr(old, name)}
    given |= {"place"} if "place" in note.stated and note.bar != old.bar else set()
    changes = {name: getattr(note, name) for name in (*given, *["bar"] * ("place" in given))}
    own = note.having(id=old.id, stated=old.stated, **{name: getattr(old, name) for name in WRITTEN})
    own = following(own, AsPlayed.of(old), ruler)
    if not changes:
        return own
    with as_a_setting():
        stated = checked_form(own._replace(**changes), own, ruler)
    return as_a_score_plays(stated, piece) if given & {"place", "value"} else stated
