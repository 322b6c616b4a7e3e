"""What all edits share."""

from fractions import Fraction
from typing import Annotated, ClassVar

from msgspec import Meta, Struct

from amt_cli.editing.passages import in_a_passage
from amt_cli.editing.selections import Selection, notes_in, selection_of
from amt_cli.editing.stating import MOST_STAVES, MOST_VOICES
from amt_cli.music.note import LATEST
from amt_cli.pipeline.piece import Piece

_FINEST = 20_000  # places in a quarter note, for one of which a float stands

Time = Annotated[float, Meta(ge=0, lt=LATEST)]  # s
Shift = Annotated[float, Meta(gt=-LATEST, lt=LATEST)]  # s, or quarter notes
Place = Annotated[float, Meta(ge=0, lt=LATEST)]  # quarter notes from the first bar line
Value = Annotated[float, Meta(gt=0, le=1000)]  # quarter notes
Text = Annotated[str, Meta(max_length=200)]
Pitch = Annotated[int, Meta(ge=0, le=127)]
Interval = Annotated[int, Meta(ge=-127, le=127)]
Velocity = Annotated[int, Meta(ge=1, le=127)]
Staff = Annotated[int, Meta(ge=0, lt=MOST_STAVES)]
Voice = Annotated[int, Meta(ge=1, lt=MOST_VOICES)]
Ids = Annotated[list[int], Meta(min_length=1)]


class Command(Struct, tag_field="name", tag=str.lower, rename="camel", forbid_unknown_fields=True, frozen=True):
    """Something that the page asks to have done."""

    names_a_place: ClassVar[bool] = True  # so it is meant only for the piece as the page showed it


class Edit(Command, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        raise NotImplementedError


class OfNotes(Edit, frozen=True):
    """An edit of chosen notes. It is made in the passage around them."""

    notes: Ids

    def applied(self, piece: Piece) -> Piece:
        notes, reach = notes_in(selection_of(piece, self.notes)), self.reach(piece)
        start, end = min(note.onset for note in notes) - reach, max(note.offset for note in notes) + reach
        return in_a_passage(piece, start, end, lambda passage: self.changed(passage, selection_of(passage, self.notes)))

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        raise NotImplementedError

    def reach(self, piece: Piece) -> float:
        """Return the seconds beyond the notes that it may change, if that is more than a bar or so."""
        return 0.0


def exact(quarters: float) -> Fraction:
    return Fraction(quarters).limit_denominator(_FINEST)
