"""A score, as plain objects."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from amt_cli.music.instruments import Instrument
from amt_cli.music.signatures import Key, Metre


class Value(NamedTuple):
    """A written length."""

    plain: Fraction  # quarter notes, without its dots
    dots: int = 0


@dataclass
class Head:
    pitch: int  # as written
    letter: str
    alteration: int  # sharps; negative for flats
    octave: int
    tied_from: bool = False  # the head before it
    tied_on: bool = False
    shows_accidental: bool = False


@dataclass
class Chord:
    """Or a rest, if it has no heads."""

    start: int  # ticks from the bar line
    length: int  # ticks
    value: Value | None  # None for a whole bar's rest
    heads: list[Head] = field(default_factory=list)  # lowest first
    tuplet: int = 0  # the 3, 6 or 12 of a beat that is divided in threes
    staccato: bool = False
    hidden: bool = False  # a rest that is not printed
    octave_marks: list[str] = field(default_factory=list)  # start and stop, of an 8va that includes it


class Voice(NamedTuple):
    chords: list[Chord]  # they fill the bar
    stems: str | None = None  # up or down, where two voices share a staff


class Staff(NamedTuple):
    clef: str
    voices: list[Voice]


class Bar(NamedTuple):
    metre: Metre
    length: int  # ticks; less than the metre's in a lead-in
    staves: list[Staff]  # from the top
    pedal: list[tuple[int, str]]  # ticks, with start or stop


class Score(NamedTuple):
    title: str
    instrument: Instrument
    metre: Metre
    key: Key  # as written
    bpm: float
    bars: list[Bar]
