"""Changing how notes are written. No other note changes, and in a recording's piece nothing that was played does.

Each function takes a note of the piece, its id, or several of either. Places and values are in quarter notes.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from amt_cli.analysis.writing.notating import notated
from amt_cli.analysis.writing.occupancy import line_of
from amt_cli.editing.following import settled
from amt_cli.editing.signs import Named, find_note
from amt_cli.editing.stating import as_a_score_plays, checked_form
from amt_cli.music.note import STATEABLE, Note, by_onset_and_pitch
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece
from amt_cli.music.signs import ORNAMENTS
from amt_cli.runtime.errors import SettingsError, as_a_setting

Notes = Named | Iterable[Named]
Quarters = Fraction | float | str
Form = Mapping[str, Any]  # some of a note's written fields
OWN_HEAD: Form = {"grace": None, "marks": ()}  # a plain note, whatever amt took it for


def with_value(piece: AnyPiece, notes: Notes, value: Quarters) -> AnyPiece:
    """Return a copy in which the notes are written so long. One that no longer fits its voice goes to a free one.

    >>> from amt_cli import Note, Piece
    >>> tune = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 62)])
    >>> [str(note.value) for note in with_value(tune, tune.notes[0], 0.5).notes]
    ['1/2', '1']
    """
    return _stated(piece, notes, value=value)


def with_place(piece: AnyPiece, notes: Notes, place: Quarters, bar: int | None = None) -> AnyPiece:
    """Return a copy in which the notes are written so far from a bar's start, by default their own bar's.

    >>> from amt_cli import Note, Piece
    >>> tune = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 62)])
    >>> str(with_place(tune, tune.notes[1], "3/2").notes[1].place)
    '3/2'
    """
    return _stated(piece, notes, place=place, **({} if bar is None else {"bar": bar}))


def with_spelling(piece: AnyPiece, notes: Notes, spelling: str) -> AnyPiece:
    """Return a copy in which the notes have another name for their key, at concert pitch.

    >>> from amt_cli import Note, Piece
    >>> with_spelling(Piece([Note(0.0, 0.5, 66)]), 1, "Gb").notes[0].spelling
    'Gb'
    """
    return _stated(piece, notes, spelling=spelling)


def with_voice(piece: AnyPiece, notes: Notes, voice: int) -> AnyPiece:
    """Return a copy in which the notes are in a voice of their staff, counted from 1. It must be free for them.

    >>> from amt_cli import Note, Piece
    >>> with_voice(Piece([Note(0.0, 0.5, 72)]), 1, 2).notes[0].voice
    2
    """
    named = _listed(notes)
    changed = _stated(piece, named, voice=voice, home_staff=None)
    for _, note in (find_note(changed, each) for each in named):
        if note.voice != voice:
            raise SettingsError(f"voice {voice} has another note while the {note.name} in bar {note.bar} lasts")
    return changed


def with_staff(piece: AnyPiece, notes: Notes, staff: int, *, in_its_voice: bool = False) -> AnyPiece:
    """Return a copy in which the notes stand on a staff, counted from 0 for the highest.

    A note that crosses `in_its_voice` keeps its beam and its stem with the notes that it has left.

    >>> from amt_cli import Note, Piece
    >>> with_staff(Piece([Note(0.0, 0.5, 72)]), 1, 1).notes[0].staff
    1
    """
    return _stated(piece, notes, staff=staff, **({} if in_its_voice else {"home_staff": None}))


def with_marks(piece: AnyPiece, notes: Notes, marks: str | Iterable[str]) -> AnyPiece:
    """Return a copy in which the notes have just these marks, such as `staccato`, `accent`, `trill` or `fermata`.

    >>> from amt_cli import Note, Piece
    >>> with_marks(Piece([Note(0.0, 0.5, 72)]), 1, ["accent", "fermata"]).notes[0].marks
    ('accent', 'fermata')
    """
    return _stated(piece, notes, marks=(marks,) if isinstance(marks, str) else tuple(marks or ()))


def _listed(notes: Notes) -> list[Named]:
    return list(notes) if isinstance(notes, Iterable) and not isinstance(notes, Note | str) else [notes]


def _stated(piece: AnyPiece, notes: Notes, **fields: Any) -> AnyPiece:
    piece = notated(piece)
    return with_forms(piece, {find_note(piece, each)[1].id: fields for each in _listed(notes)})


def with_forms(piece: AnyPiece, forms: Mapping[int | None, Form]) -> AnyPiece:
    """State some written fields of each of several notes, by their ids. The piece is notated."""
    changed = {}
    for part, note in (find_note(piece, number or 0) for number in forms):
        fields = forms[note.id]
        with as_a_setting():
            new = checked_form(_changed(note, part, fields), note, piece.ruler)
        new = new.having(ties=fields["ties"]) if "ties" in fields else new
        changed[note.id] = as_a_score_plays(new, piece) if fields.keys() & {"place", "value"} else new
    parts = (
        part.with_notes(by_onset_and_pitch(changed.get(note.id, note) for note in part.notes))
        if changed.keys() & part.by_id.keys()
        else part
        for part in piece.all_parts
    )
    return settled(piece.with_all_parts(parts), changed)


def _changed(note: Note, part: Part, fields: Form) -> Note:
    """A note of an ornament that is given a form of its own gets a head of its own."""
    if None in (fields.get(name, 0) for name in STATEABLE):
        raise ValueError("None is no written form")
    if "spelling" in fields and part.instrument.is_drums:
        raise ValueError("a drum's note has no spelling")
    if "staff" in fields and fields["staff"] not in range(part.staves):
        raise ValueError(f"{part.name} has no staff {fields['staff']!r}; it has {part.staves}, counted from 0")
    changes = dict(fields)
    if "staff" in changes and "home_staff" not in changes:
        home, _ = line_of(note)
        changes["home_staff"] = None if home == changes["staff"] else home
    if "marks" in changes and ORNAMENTS.keys() & changes["marks"] != ORNAMENTS.keys() & note.marks:
        changes["auxiliaries"] = ()
    return note._replace(**changes, ornament_of=note.ornament_of if "spelling" in fields else None)
