"""Edits of what was played. What is written of those notes follows."""

from functools import partial

from amt_cli.editing import selections
from amt_cli.editing.passages import in_a_passage
from amt_cli.editing.selections import Selection
from amt_cli.editor.edits.base import Edit, Interval, OfNotes, Pitch, Shift, Time, Velocity
from amt_cli.music.note import DECIMALS, Note
from amt_cli.pipeline.piece import Piece


class Add(Edit, frozen=True):
    part: str
    onset: Time
    offset: Time
    pitch: Pitch
    velocity: Velocity = 64

    def applied(self, piece: Piece) -> Piece:
        note = Note(round(self.onset, DECIMALS), round(self.offset, DECIMALS), self.pitch, self.velocity)
        return in_a_passage(piece, self.onset, self.offset, partial(selections.with_added, part=self.part, note=note))


class Delete(OfNotes, frozen=True):
    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.without(piece, chosen)


class Confirm(OfNotes, frozen=True):
    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.confirmed(piece, chosen)


class Move(OfNotes, frozen=True):
    seconds: Shift = 0.0
    semitones: Interval = 0

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.moved(piece, chosen, self.seconds, self.semitones)

    def reach(self, piece: Piece) -> float:
        return abs(self.seconds)


class Step(OfNotes, frozen=True):
    """Up or down by lines and spaces."""

    steps: Interval

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.stepped(piece, chosen, self.steps)


class Lengthen(OfNotes, frozen=True):
    seconds: Shift

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.lengthened(piece, chosen, self.seconds)

    def reach(self, piece: Piece) -> float:
        return max(self.seconds, 0)


class Split(OfNotes, frozen=True):
    time: Time | None = None

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.split(piece, chosen, self.time)


class Join(OfNotes, frozen=True):
    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.joined(piece, chosen)


class Send(OfNotes, frozen=True):
    part: str

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.sent_to(piece, chosen, self.part)


class Strike(OfNotes, tag="velocity", frozen=True):
    velocity: Velocity

    def changed(self, piece: Piece, chosen: Selection) -> Piece:
        return selections.with_velocity(piece, chosen, self.velocity)


Played = Add | Delete | Confirm | Move | Step | Lengthen | Split | Join | Send | Strike
