"""Edits of what is written: values, voices, spellings and signs, and new notes at a place in the score."""

from functools import partial
from typing import Literal

from amt_cli.editing import entering, marking, rhythms, selections
from amt_cli.editing.entering import Seat
from amt_cli.editing.passages import in_a_passage
from amt_cli.editing.selections import Selection, notes_in, selection_of
from amt_cli.editor.edits import base
from amt_cli.editor.edits.base import Command, Edit, Ids, OfNotes, Pitch, Place, Shift, Staff, Text, exact
from amt_cli.music.signs import SpanKind
from amt_cli.pipeline.piece import Piece

_CHANGES = {"longer": rhythms.longer, "shorter": rhythms.shorter}


class Value(OfNotes, frozen=True):
    value: base.Value | Literal["longer", "shorter", "dot"]

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        value = self.value
        if value == "dot":
            return rhythms.with_dots(piece, chosen)
        return rhythms.with_values(piece, chosen, _CHANGES[value] if isinstance(value, str) else lambda _: exact(value))


class Nudge(OfNotes, frozen=True):
    quarters: Shift

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return rhythms.nudged(piece, chosen, exact(self.quarters))


class Even(OfNotes, frozen=True):
    as_triplets: bool = False

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return rhythms.evened(piece, chosen, self.as_triplets)


class Line(OfNotes, frozen=True):
    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return rhythms.in_one_voice(piece, chosen)


class Tie(OfNotes, frozen=True):
    value: base.Value | None = None  # of a new head, in place of a note that follows

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        if self.value:
            return rhythms.tied_on(piece, chosen, exact(self.value))
        return rhythms.tied_or_untied(piece, chosen)

    def reach(self, piece: Piece) -> float:
        return (self.value or 0) * 60 / piece.ruler.grid.bpm


class Grace(OfNotes, frozen=True):
    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return rhythms.graced_or_not(piece, chosen)


class Voice(OfNotes, frozen=True):
    voice: base.Voice

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return rhythms.in_voice(piece, chosen, self.voice)


class Hand(OfNotes, frozen=True):
    hand: Literal["left", "right"]

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.in_hand(piece, chosen, self.hand == "left")


class Respell(OfNotes, frozen=True):
    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return marking.respelt(piece, chosen)


class Mark(OfNotes, frozen=True):
    mark: Text

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return marking.with_mark_or_not(piece, chosen, self.mark)


class Span(OfNotes, frozen=True):
    kind: SpanKind

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return marking.with_span_or_not(piece, chosen, self.kind)


class Erase(OfNotes, frozen=True):
    """Remove the signs of some notes."""

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return marking.without_signs(piece, chosen)


class Direction(Edit, frozen=True):
    """A dynamic, or words. In a score, a dynamic changes how loudly the notes after it are played."""

    notes: Ids
    text: Text

    def applied(self, piece: Piece) -> Piece:
        return marking.with_text(piece, selection_of(piece, self.notes), self.text.strip())


class BarSign(Edit, tag="sign", frozen=True):
    sign: marking.BarSign
    first: int  # the bars' indices
    last: int

    def applied(self, piece: Piece) -> Piece:
        opening = piece.bars[0].number
        return marking.with_bar_sign_or_not(piece, self.sign, opening + self.first, opening + self.last)


class Seated(Command, frozen=True, kw_only=True):
    part: str
    start: Place
    staff: Staff = 0
    voice: base.Voice = 1

    @property
    def seat(self) -> Seat:
        return Seat(self.part, exact(self.start), self.staff, self.voice)


class Write(Seated, Edit, frozen=True, kw_only=True):
    """A note on a line or a space, which counts as in `step_of`; or a drum's stroke; or with neither, a rest."""

    value: base.Value
    step: Pitch | None = None
    drum: Pitch | None = None
    replaces: bool = False

    def applied(self, piece: Piece) -> Piece:
        start, end = piece.ruler.seconds([self.start, self.start + self.value]).tolist()
        return in_a_passage(piece, start, end, self._written)

    def _written(self, piece: Piece) -> Piece:
        if self.step is not None:
            pitch, spelling = entering.note_on(piece, self.seat, self.step)
            return entering.with_note_at(piece, self.seat, exact(self.value), pitch, spelling, self.replaces)
        if self.drum is not None:
            return entering.with_note_at(piece, self.seat, exact(self.value), self.drum, None, self.replaces)
        return entering.with_rest_at(piece, self.seat, exact(self.value))


class Pause(Seated, Edit, frozen=True, kw_only=True):
    """A fermata on a rest."""

    def applied(self, piece: Piece) -> Piece:
        return marking.with_fermata_or_not(piece, self.seat)


class Paste(Seated, frozen=True):
    def applied(self, piece: Piece, source: Piece, copied: Selection) -> Piece:
        starts = [source.ruler.start_of(note) for note in notes_in(copied)]
        length = float(max(starts) - min(starts) + max(note.length for note in notes_in(copied)))
        start, end = piece.ruler.seconds([self.start, self.start + length]).tolist()
        return in_a_passage(piece, start, end, partial(entering.pasted, source=source, chosen=copied, seat=self.seat))


Written = (
    Value
    | Nudge
    | Even
    | Line
    | Tie
    | Grace
    | Voice
    | Hand
    | Respell
    | Mark
    | Span
    | Erase
    | Direction
    | BarSign
    | Write
    | Pause
)
