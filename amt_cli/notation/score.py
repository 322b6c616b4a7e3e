"""A page's content, as plain objects. Its times are in the ticks of ticks.py."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from amt_cli.analysis.writing.gestures import Gesture
from amt_cli.music import bars
from amt_cli.music.instruments import Instrument
from amt_cli.music.note import Fret
from amt_cli.music.signs import DirectionKind, Side, SpanKind, Style
from amt_cli.notation.chord_shapes import Diagram
from amt_cli.notation.chord_symbols import Symbol

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}  # width and height, in mm


class Value(NamedTuple):
    """A printed length."""

    plain: Fraction  # quarter notes, without its dots
    dots: int = 0


class SpanEnd(NamedTuple):
    kind: SpanKind
    number: int  # of the span in its part, which its other end has too
    is_start: bool
    side: Side | None = None


@dataclass
class Head:
    pitch: int  # as written; of a drum, General MIDI's key
    letter: str
    alteration: int  # sharps; negative for flats
    octave: int
    note: int | None = None  # the id of the note that it stands for
    staff: int = 0
    tied_from: bool = False  # the head before it
    tied_on: bool = False
    shows_accidental: bool = False
    octaves_lower: int = 0  # at which it is printed, under an 8va
    shape: str | None = None  # such as x
    is_missed: bool = False  # in a take
    fret: Fret | None = None
    gestures: tuple[Gesture, ...] = ()  # of a fret
    is_bent_to: bool = False
    marks: tuple[str, ...] = ()
    ornament_accidentals: tuple[tuple[Side, int], ...] = ()
    spans: tuple[SpanEnd, ...] = ()

    @property
    def step(self) -> int:
        """Its line or space, counted from C0."""
        return 7 * self.octave + "CDEFGAB".index(self.letter)


class Lyric(NamedTuple):
    text: str
    syllabic: str  # single, begin, middle or end
    verse: int = 1
    is_extended: bool = False

    @property
    def begins_word(self) -> bool:
        return self.syllabic in ("single", "begin")

    @property
    def ends_word(self) -> bool:
        return self.syllabic in ("single", "end")


class Bracket(NamedTuple):
    """A tuplet."""

    start: int  # ticks from the bar line
    stop: int
    actual: int  # so many notes
    normal: int  # in the time of so many
    shows: str | None = None  # as in a `Tuplet`


@dataclass
class Entry:
    """What stands at one place in a voice: one note, several on a stem, or a rest if it has no heads."""

    start: int  # ticks from the bar line
    length: int  # ticks; a grace note has none
    value: Value | None  # None for a whole bar's rest
    heads: list[Head] = field(default_factory=list)  # lowest first
    brackets: tuple[Bracket, ...] = ()  # from the outermost
    hidden: bool = False  # a rest that is not printed
    stems: str | None = None  # up or down, where voices share a staff
    has_fermata: bool = False  # a rest that has one
    beams: list[str] = field(default_factory=list)  # what each does here, in MusicXML's words
    lyrics: list[Lyric] = field(default_factory=list)  # by verse


class Voice(NamedTuple):
    number: int  # from 1 on its staff
    entries: list[Entry]  # they fill the bar


class Staff(NamedTuple):
    clef: str  # at the bar's start
    last_clef: str
    voices: list[Voice]


class PrintedChord(NamedTuple):
    symbol: Symbol
    shape: str = ""  # what a guitarist holds above a capo
    diagram: Diagram | None = None  # where the chord first comes


class Mark(NamedTuple):
    """Something above or below a part's staves, or a change of clef within a bar."""

    tick: int  # from the bar line
    kind: DirectionKind | Literal["span", "chord", "speed", "swing", "section", "setup", "spoken"]
    text: str = ""  # as in a `Direction`; or A:min7; or quarter notes a minute, for a speed, which is not printed
    staff: int = 0
    side: Side | None = None
    style: Style | None = None
    span: SpanEnd | None = None
    ends_its_bar: bool = False  # it stands before the bar line, as Fine does
    chord: PrintedChord | None = None

    @property
    def ends_something(self) -> bool:
        return bool(self.span and not self.span.is_start) or (self.kind == "pedal" and self.text.endswith("stop"))


class Bar(NamedTuple):
    """What all parts share of one."""

    written: bars.Bar
    order: int  # from 0, among all the bars, before any are folded
    start: int  # ticks from the first bar line
    length: int
    quarter: int  # ticks
    beam_groups: tuple[int, ...] = ()  # the beats in each
    begins_section: bool = False
    rests: int = 0  # the bars of a long rest that begins here
    is_a_repeat: bool = False  # of the bar before, for which a sign stands

    @property
    def id(self) -> str:
        return f"bar_{self.start}"

    @property
    def beat(self) -> int:
        """Its length in ticks."""
        metre = self.written.metre
        return self.quarter * (12 if metre.is_compound else 4) // metre.denominator

    @property
    def is_lead_in(self) -> bool:
        return self.written.number == 0

    @property
    def is_printed(self) -> bool:
        """On a folded page, the bars of a later pass are not."""
        return self.written.written_at is None

    def with_signs(self, **signs: Any) -> Bar:
        return self._replace(written=self.written._replace(**signs))


class ScorePart(NamedTuple):
    instrument: Instrument
    staves: list[list[Staff]]  # for each bar, from the top
    marks: list[list[Mark]]  # for each bar, in order
    strings: tuple[int, ...] = ()  # the open ones of its tablature, from the lowest
    capo: int = 0

    def voices(self, index: int) -> list[Voice]:
        """Those of all its staves in a bar."""
        return [*staff.voices for staff in self.staves[index]]

    def entries(self, index: int) -> list[Entry]:
        return [*voice.entries for voice in self.voices(index)]

    @property
    def all_entries(self) -> list[Entry]:
        return [*self.entries(index) for index in range(len(self.staves))]


class Score(NamedTuple):
    bars: list[Bar]
    parts: list[ScorePart]
    title: str = ""
    composer: str = ""
    paper: str = "a4"
    headlines: tuple[str, ...] = ()  # what an alignment has found
    is_compact: bool = False  # it is to take few pages
    diagrams: tuple[Diagram, ...] = ()
    drum_key: tuple[tuple[str, Head], ...] = ()  # each drum's name and head
    opening: str = ""  # words that stand left of the composer
