"""The fields of the file, with their types and bounds. Versions 1 and 2 have some of them, with the same meanings."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from amt_cli.editing.stating import MOST_STAVES, MOST_VOICES
from amt_cli.music.bars import MOST_PASSES, Jump, LineStyle
from amt_cli.music.instruments import Family
from amt_cli.music.note import LATEST, Status
from amt_cli.music.signs import DirectionKind, Side, SpanKind, Style

Time = Annotated[float, Meta(ge=0, lt=LATEST)]  # s
AnyTime = Annotated[float, Meta(gt=-LATEST, lt=LATEST)]  # a beat may lie just before the start
MidiNumber = Annotated[int, Meta(ge=0, le=127)]
Cents = Annotated[float, Meta(gt=-12_700, lt=12_700)]
Id = Annotated[int, Meta(ge=1, le=10**9)]
BarNumber = Annotated[int, Meta(ge=-(10**6), le=10**6)]
Quarters = int | float | str  # such as 2, 1.5 or "1/3"
StaffNumber = Annotated[int, Meta(ge=1, le=MOST_STAVES)]
VoiceNumber = Annotated[int, Meta(ge=1, le=MOST_VOICES)]
Passes = Annotated[int, Meta(ge=1, le=MOST_PASSES)]
Count = Annotated[int, Meta(ge=1, le=999)]
Aspect = Literal["place", "value", "spelling", "staff", "voice", "marks"]


class TieFields(Struct):
    after: Quarters
    marks: list[str] = []
    voice: VoiceNumber | None = None
    staff: StaffNumber | None = None
    home_staff: StaffNumber | None = None
    verses: tuple[int, ...] = ()


class NoteFields(Struct):
    onset: Time
    offset: Time
    id: Id | None = None
    pitch: MidiNumber | None = None
    name: str | None = None
    velocity: MidiNumber = 64
    part: str | None = None
    release: Time | None = None
    bend: list[tuple[AnyTime, Cents]] | None = None
    confidence: Annotated[float, Meta(ge=0, le=1)] | None = None
    pedalled: Time | None = None
    status: Status | None = None
    bar: BarNumber | None = None
    place: Quarters | None = None
    value: Quarters | None = None
    spelling: str | None = None
    staff: StaffNumber | None = None
    voice: VoiceNumber | None = None
    home_staff: StaffNumber | None = None
    ties: list[TieFields] = []
    grace: Count | None = None
    ornament_of: Id | None = None
    auxiliaries: list[Literal[-3, -2, -1, 1, 2, 3]] = []
    marks: list[str] = []
    staccato: bool = False  # version 2's one mark
    stated: list[Aspect] | None = None
    as_saved: tuple[Time, Time, MidiNumber, int, int] | None = None
    string: Annotated[int, Meta(ge=1, le=12)] | None = None
    fret: Annotated[int, Meta(ge=0, le=48)] | None = None
    lyric: str | None = None
    ends_line: bool = False
    ends_stanza: bool = False
    verses: dict[Annotated[int, Meta(ge=2, le=99)], str] = {}


class BarFields(Struct):
    number: BarNumber
    start: AnyTime
    end: AnyTime
    length: Quarters
    time_signature: str
    label: Annotated[str, Meta(max_length=20)] | None = None
    is_uncounted: bool = False
    symbol: Literal["common", "cut"] | None = None
    begins_repeat: bool = False
    passes: Passes | None = None
    begins_ending: tuple[Passes, ...] = ()
    ends_ending: Literal["closed", "open"] | None = None
    line: LineStyle | None = None
    jumps: tuple[Jump, ...] = ()
    as_saved: tuple[int, str, str] | None = None  # a checksum of the grid there, the key and the time signature


class DirectionFields(Struct):
    bar: BarNumber
    place: Quarters
    kind: DirectionKind
    text: str = ""
    part: str | None = None
    staff: StaffNumber = 1
    side: Side | None = None
    style: Style | None = None
    is_for_all: bool = False
    is_found: bool = False


class SpanFields(Struct):
    kind: SpanKind
    start: Id
    stop: Id
    start_after: Quarters = 0
    stop_after: Quarters = 0
    part: str | None = None
    staff: StaffNumber = 1
    side: Side | None = None
    is_found: bool = False


class TupletFields(Struct):
    bar: BarNumber
    place: Quarters
    length: Quarters
    actual: Count
    normal: Count
    part: str | None = None
    staff: StaffNumber = 1
    voice: VoiceNumber = 1
    shows: Literal["bracket", "number", "nothing"] | None = None


class PartFields(Struct):
    name: str
    track: str | None = None
    program: MidiNumber | None = None
    family: Family | None = None
    clef: str | None = None
    transposition: Annotated[int, Meta(ge=-48, le=48)] | None = None
    hidden: bool = False
    has_pedal: bool = False
    pedal: list[tuple[Time, Time]] | None = None
    strings: Annotated[list[MidiNumber], Meta(max_length=12)] = []
    capo: Annotated[int, Meta(ge=0, le=24)] = 0
    hand: Literal["right", "left"] | None = None
    doubtful: Annotated[float, Meta(ge=0, le=1)] | None = None
    dynamics: list[tuple[Time, str]] = []  # version 2's one kind of direction
    controls: list[tuple[Time, str]] = []


class RecordingFields(Struct):
    path: str
    start: Time = 0.0
    duration: Annotated[float, Meta(gt=0, lt=LATEST)] | None = None
    track: Annotated[int, Meta(ge=1)] | None = None


class AsSaved(Struct):
    """Where two fields can disagree, this shows which of them a person has changed."""

    time_signature: str | None = None
    key: str | None = None
    words: int | None = None  # a checksum
    beats: int | None = None  # a checksum
    notes: int | None = None  # how many there were


class StatedFields(Struct):
    key: bool = False
    metre: bool = False
    downbeats: list[AnyTime] = []
    chords: list[Time] = []
    words: int | None = None
    is_a_score: bool = False


class PieceFields(Struct):
    notes: list[NoteFields]
    generator: str | None = None
    format_version: int = 1
    edited: bool = False
    history: dict[str, int] = {}
    version: str | None = None
    method: str | None = None
    tuning: Annotated[float, Meta(ge=200, le=1000)] = 440.0
    duration: Time | None = None
    recording: RecordingFields | None = None
    outline: Annotated[str, Meta(pattern="^([0-9a-f]{2})*$")] = ""
    source: str | None = None
    settings: dict[str, Any] | None = None
    title: str = ""
    composer: str = ""
    instrument: str | None = None
    page: dict[str, Any] = {}
    names_parts: bool | None = None
    parts: list[PartFields] = []
    pedal: list[tuple[Time, Time]] | None = None
    beats: list[AnyTime] | None = None
    downbeats: list[AnyTime] | None = None
    time_signature: str | None = None
    time_changes: list[tuple[AnyTime, str]] = []
    key: str | None = None
    key_changes: list[tuple[AnyTime, str]] = []
    swing: bool = False
    exact: bool = False
    tempo_map: list[tuple[Time, Annotated[float, Meta(ge=0, lt=1e9)]]] | None = None
    rubato: list[tuple[Time, Annotated[float, Meta(ge=-64, le=64)]]] | None = None
    bars: list[BarFields] = []
    directions: list[DirectionFields] = []
    spans: list[SpanFields] = []
    tuplets: list[TupletFields] = []
    chords: list[tuple[Time, Time, str]] | None = None
    sections: list[tuple[Time, Time, str, str]] | None = None
    words: list[tuple[Time, Time, str]] | None = None
    spoken: list[tuple[Time, Time, str, bool | Literal["stanza"]]] | None = None
    hidden_notes: list[NoteFields] = []
    candidates: list[NoteFields] = []
    stated: StatedFields | None = None
    as_saved: AsSaved | None = None
