"""A score, as plain objects."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from amt_cli.music.instruments import Instrument
from amt_cli.music.note import Fret
from amt_cli.music.signatures import Key, Metre

_PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}  # mm


class Value(NamedTuple):
    """A written length."""

    plain: Fraction  # quarter notes, without its dots
    dots: int = 0


@dataclass
class Head:
    pitch: int  # as written; of a drum, General MIDI's key
    letter: str
    alteration: int  # sharps; negative for flats
    octave: int
    tied_from: bool = False  # the head before it
    tied_on: bool = False
    shows_accidental: bool = False
    shape: str | None = None  # of a drum's head, such as x
    fret: Fret | None = None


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


@dataclass
class Entry:
    """What stands at one place in a voice: one note, several on a stem, or a rest if it has no heads."""

    start: int  # ticks from the bar line
    length: int  # ticks
    value: Value | None  # None for a whole bar's rest
    heads: list[Head] = field(default_factory=list)  # lowest first
    tuplet: int = 0  # the slots of a beat that is divided in threes, fives or sevens
    staccato: bool = False
    hidden: bool = False  # a rest that is not printed
    octave_marks: list[str] = field(default_factory=list)  # start and stop, of an 8va that includes it
    is_under_8va: bool = False
    beams: list[str] = field(default_factory=list)  # what each does here, in MusicXML's words
    graces: list[Head] = field(default_factory=list)  # before it
    ornament: str | None = None  # trill, mordent or inverted-mordent
    ornament_alteration: int | None = None  # of its other note, where the key does not give that
    is_rolled: bool = False
    lyrics: list[Lyric] = field(default_factory=list)  # by verse
    clef: str | None = None  # that comes into force just before it, within a bar


class Voice(NamedTuple):
    entries: list[Entry]  # they fill the bar
    stems: str | None = None  # up or down, where two voices share a staff


class Staff(NamedTuple):
    clef: str  # at the bar's start
    voices: list[Voice]

    @property
    def last_clef(self) -> str:
        return next((entry.clef for entry in reversed(self.voices[0].entries) if entry.clef), self.clef)


class Mark(NamedTuple):
    """Something above or below a part's staves."""

    tick: int  # from the bar line
    kind: Literal["pedal", "dynamic", "chord", "tempo", "swing", "section", "words", "shape", "spoken"]
    text: str  # start or stop; mf; A:min7; beats a minute; or else what is printed


class Bar(NamedTuple):
    """What all parts share of one."""

    start: int  # ticks from the grid's first beat
    length: int  # ticks
    metre: Metre  # whose beat those count in
    signature: Metre  # the same, unless the bar is of an odd length
    key: Key  # at concert pitch
    beam_groups: tuple[int, ...]  # the beats in each
    is_lead_in: bool = False
    begins_section: bool = False
    begins_repeat: bool = False
    passes: int = 0  # if it ends a repeat, how often that is played
    begins_ending: str = ""  # the passes that take it, such as `1, 2`
    ends_ending: str = ""
    rests: int = 0  # the bars of a long rest that begins here


class ScorePart(NamedTuple):
    instrument: Instrument
    staves: list[list[Staff]]  # for each bar, from the top
    marks: list[list[Mark]]  # for each bar, in order
    strings: tuple[int, ...] = ()  # the open ones of its tablature, from the lowest
    capo: int = 0


class Score(NamedTuple):
    bars: list[Bar]
    parts: list[ScorePart]
    title: str = ""
    composer: str = ""
    paper: str = "a4"
    is_compact: bool = False  # it is to take few pages

    @property
    def paper_size(self) -> tuple[float, float]:
        """Its width and height (mm)."""
        return _PAPERS[self.paper]
