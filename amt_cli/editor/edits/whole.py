"""Edits of the piece as a whole: its bars, its chords, words and sections, and its page."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import msgspec
from msgspec import Meta

from amt_cli import editing
from amt_cli.analysis import steps
from amt_cli.analysis.metre.rebarring import Scope
from amt_cli.editing import typed_text
from amt_cli.editing.notes import part_of
from amt_cli.editing.offbeats import with_note_on_a_downbeat
from amt_cli.editor.edits.base import Edit, Shift, Text, Time
from amt_cli.editor.shown_keys import ShownKeys, View
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime.errors import SettingsError
from amt_cli.runtime.files.text import printable
from amt_cli.settings import PageOptions

_CHOICES = {"transpose": "semitones, such as -3, or a key, such as G", "capo": "a fret from 0 to 12, or auto"}


class Downbeat(Edit, frozen=True):
    time: Time
    scope: Scope = "onward"
    note: int | None = None  # that is to begin the bar; if it lies between two beats, those move too

    def applied(self, piece: Piece) -> Piece:
        if self.note:
            return with_note_on_a_downbeat(piece, self.note, self.scope)
        return editing.with_downbeat(piece, self.time, self.scope)


class Taps(Edit, frozen=True):
    names_a_place: ClassVar[bool] = False  # they are times in the recording
    times: Annotated[list[Time], Meta(min_length=2)]

    def applied(self, piece: Piece) -> Piece:
        return editing.with_tapped_bars(piece, self.times)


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
    """One or more chords, in the key of the view in which they were typed."""

    view: View = "roll"
    end: Time | None = None

    def applied(self, piece: Piece) -> Piece:
        fifths = ShownKeys(piece).fifths_at(self.time, self.view)
        return typed_text.with_typed_chords(_showing(piece, "chords"), self.time, self.text, fifths, self.end)


class Section(_Typed, frozen=True):
    """A chord sheet shows the sections that amt finds, so one that is typed there joins those."""

    view: View = "roll"

    def applied(self, piece: Piece) -> Piece:
        piece = steps.with_sections(piece) if self.view == "sheet" else piece
        return editing.with_section(_showing(piece, "sections"), self.time, self.text)


class Lyric(_Typed, frozen=True):
    ends_line: bool | None = None

    def applied(self, piece: Piece) -> Piece:
        return typed_text.with_typed_syllable(piece, self.time, self.text, self.ends_line)


class Words(Edit, frozen=True):
    """Whole lines, as they were pasted."""

    time: Time
    text: Annotated[str, Meta(max_length=20_000)]

    def applied(self, piece: Piece) -> Piece:
        return typed_text.with_pasted_words(piece, self.time, self.text)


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

    parts: list[str]

    def applied(self, piece: Piece) -> Piece:
        if not (names := {part_of(piece, name).name for name in self.parts}):
            raise SettingsError("at least one part must be printed")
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
            advice = f"; give {_CHOICES[self.option]}" if self.option in _CHOICES else ""
            raise SettingsError(f"{self.option} cannot be {self.value}{advice}") from error
        if piece.page.transpose:
            editing.transposed(piece, piece.page.transpose)  # fails now, rather than at every export
        if self.option == "capo":
            piece = piece.with_all_parts(replace(part, capo=0) for part in piece.all_parts)
        return piece


OfBars = Downbeat | Taps | Beat | Tempo | Metre | Key
OfLabels = Chord | Section | Lyric | Words
OfThePage = Heading | Show | Print | Page


def _showing(piece: Piece, labels: str) -> Piece:
    return hiding(piece, set(piece.page.hide) - {labels})


def hiding(piece: Piece, labels: Iterable[str]) -> Piece:
    return replace(piece, page=msgspec.structs.replace(piece.page, hide=tuple(sorted(labels))))
