"""The edits that the page may send, by name. Each is applied with the functions of editing/."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import msgspec
from msgspec import Meta, Struct

from amt_cli import editing
from amt_cli.analysis import steps
from amt_cli.editing import selections
from amt_cli.editing.notes import part_of
from amt_cli.editing.signs import find_note
from amt_cli.music.note import DECIMALS, LATEST, Note
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime.errors import SettingsError
from amt_cli.runtime.files.text import printable
from amt_cli.settings import PageOptions

_SAME_ONSET = 0.002  # s; the page has times to the millisecond

Time = Annotated[float, Meta(ge=0, lt=LATEST)]  # s
Shift = Annotated[float, Meta(gt=-LATEST, lt=LATEST)]  # s
Text = Annotated[str, Meta(max_length=200)]
Pitch = Annotated[int, Meta(ge=0, le=127)]
Velocity = Annotated[int, Meta(ge=1, le=127)]


class Edit(Struct, tag_field="name", tag=str.lower, forbid_unknown_fields=True, frozen=True):
    names_a_place: ClassVar[bool] = True  # so it is meant only for the piece as the page showed it

    def applied(self, piece: Piece) -> Piece:
        raise NotImplementedError


class _OfNotes(Edit, frozen=True):
    notes: Annotated[list[int], Meta(min_length=1)]  # their ids

    def chosen(self, piece: Piece) -> selections.Selection:
        chosen = defaultdict(list)
        for part, note in (find_note(piece, number) for number in dict.fromkeys(self.notes)):
            chosen[part.name].append(note)
        return chosen


class Add(Edit, frozen=True):
    part: str
    onset: Time
    offset: Time
    pitch: Pitch
    velocity: Velocity = 64

    def applied(self, piece: Piece) -> Piece:
        note = Note(round(self.onset, DECIMALS), round(self.offset, DECIMALS), self.pitch, self.velocity)
        return selections.with_added(piece, self.part, note)


class Delete(_OfNotes, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return selections.without(piece, self.chosen(piece))


class Confirm(_OfNotes, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return selections.confirmed(piece, self.chosen(piece))


class Move(_OfNotes, frozen=True):
    seconds: Shift = 0.0
    semitones: Annotated[int, Meta(ge=-127, le=127)] = 0

    def applied(self, piece: Piece) -> Piece:
        return selections.moved(piece, self.chosen(piece), self.seconds, self.semitones)


class Lengthen(_OfNotes, frozen=True):
    seconds: Shift

    def applied(self, piece: Piece) -> Piece:
        return selections.lengthened(piece, self.chosen(piece), self.seconds)


class Split(_OfNotes, frozen=True):
    time: Time

    def applied(self, piece: Piece) -> Piece:
        return selections.split(piece, self.chosen(piece), self.time)


class Join(_OfNotes, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return selections.joined(piece, self.chosen(piece))


class Send(_OfNotes, frozen=True):
    part: str

    def applied(self, piece: Piece) -> Piece:
        return selections.sent_to(piece, self.chosen(piece), self.part)


class Hand(_OfNotes, frozen=True):
    hand: Literal["left", "right"]

    def applied(self, piece: Piece) -> Piece:
        return selections.in_hand(piece, self.chosen(piece), self.hand == "left")


class Strike(_OfNotes, tag="velocity", frozen=True):
    velocity: Velocity

    def applied(self, piece: Piece) -> Piece:
        return selections.with_velocity(piece, self.chosen(piece), self.velocity)


class Downbeat(Edit, frozen=True):
    time: Time

    def applied(self, piece: Piece) -> Piece:
        return editing.with_downbeat(piece, self.time)


class Beat(Edit, frozen=True):
    time: Shift
    to: Shift

    def applied(self, piece: Piece) -> Piece:
        return editing.with_beat_moved(piece, self.time, self.to)


class Tempo(Edit, frozen=True):
    change: Literal["halve", "double"]

    def applied(self, piece: Piece) -> Piece:
        return editing.at_half_the_tempo(piece) if self.change == "halve" else editing.at_twice_the_tempo(piece)


class _Typed(Edit, frozen=True):
    time: Time
    text: Text


class Metre(_Typed, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return editing.with_time_signature(piece, self.text.strip(), self.time)


class Key(_Typed, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return editing.with_key(piece, self.text.strip(), self.time)


class Chord(_Typed, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return editing.with_chord(_showing(piece, "chords"), self.time, self.text.strip() or None)


class Section(_Typed, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        return editing.with_section(_showing(piece, "sections"), self.time, self.text)


class Lyric(_Typed, frozen=True):
    def applied(self, piece: Piece) -> Piece:
        if any(abs(timed.start - self.time) < _SAME_ONSET for timed in piece.spoken or ()):
            return editing.with_spoken(piece, self.time, self.text)
        return editing.with_lyric(piece, self.time, self.text)


class Heading(Edit, frozen=True):
    """A new title, a new composer, or both."""

    names_a_place: ClassVar[bool] = False
    title: Text | None = None
    composer: Text | None = None

    def applied(self, piece: Piece) -> Piece:
        title = piece.title if self.title is None else printable(self.title)
        composer = piece.composer if self.composer is None else printable(self.composer)
        return replace(piece, title=title, composer=composer)


class Show(Edit, frozen=True):
    """Show the chords or the sections, finding them if need be; or hide them, which keeps them in the piece."""

    names_a_place: ClassVar[bool] = False
    labels: Literal["chords", "sections"]
    wanted: bool = True

    def applied(self, piece: Piece) -> Piece:
        piece = _showing(piece, self.labels)
        if not self.wanted:
            return hiding(piece, {*piece.page.hide, self.labels})
        return steps.with_chords(piece) if self.labels == "chords" else steps.with_sections(piece)


class Print(Edit, frozen=True):
    """Which parts the pages and files hold."""

    parts: Annotated[list[str], Meta(min_length=1)]

    def applied(self, piece: Piece) -> Piece:
        names = {part_of(piece, name).name for name in self.parts}
        only = [part.name for part in piece.all_parts if part.name in names]
        return replace(piece, only=only if len(only) < len(piece.all_parts) else ())


class Page(Edit, frozen=True):
    names_a_place: ClassVar[bool] = False
    option: str
    value: bool | int | Text | None

    def applied(self, piece: Piece) -> Piece:
        if self.option not in PageOptions.__struct_fields__:
            raise SettingsError(f"'{self.option}' is not a page option")
        fields: dict[str, Any] = msgspec.structs.asdict(piece.page) | {self.option: self.value}
        try:
            piece = replace(piece, page=msgspec.convert(fields, PageOptions))
        except msgspec.ValidationError as error:
            raise SettingsError(f"{self.option} cannot be {self.value}") from error
        if piece.page.transpose:
            editing.transposed(piece, piece.page.transpose)  # fails now, rather than at every export
        if self.option == "capo":
            piece = piece.with_all_parts(replace(part, capo=0) for part in piece.all_parts)
        return piece


AnyEdit = (
    (Add | Delete | Confirm | Move | Lengthen | Split | Join | Send | Hand | Strike)
    | (Downbeat | Beat | Tempo | Metre | Key)
    | (Chord | Section | Lyric | Heading | Show | Print | Page)
)


def _showing(piece: Piece, labels: str) -> Piece:
    return hiding(piece, set(piece.page.hide) - {labels})


def hiding(piece: Piece, labels: Iterable[str]) -> Piece:
    return replace(piece, page=msgspec.structs.replace(piece.page, hide=tuple(sorted(labels))))


def parse_edit(fields: object) -> Edit:
    try:
        return msgspec.convert(fields, AnyEdit)
    except msgspec.ValidationError as error:
        raise SettingsError(f"not an edit: {error}") from error
