"""The fields of the file, with their types and bounds. Version 1 has some of them, with the same meanings."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from amt_cli.music.instruments import Family
from amt_cli.music.note import LATEST

Time = Annotated[float, Meta(ge=0, lt=LATEST)]  # s
AnyTime = Annotated[float, Meta(gt=-LATEST, lt=LATEST)]  # a beat may lie just before the start
MidiNumber = Annotated[int, Meta(ge=0, le=127)]
Cents = Annotated[float, Meta(gt=-12_700, lt=12_700)]


class NoteFields(Struct):
    onset: Time
    offset: Time
    pitch: MidiNumber | None = None
    name: str | None = None
    velocity: MidiNumber = 64
    part: str | None = None
    release: Time | None = None
    bend: list[tuple[AnyTime, Cents]] | None = None
    confidence: Annotated[float, Meta(ge=0, le=1)] | None = None
    staff: Annotated[int, Meta(ge=1, le=2)] | None = None
    pedalled: Time | None = None
    staccato: bool = False
    string: Annotated[int, Meta(ge=1, le=12)] | None = None
    fret: Annotated[int, Meta(ge=0, le=48)] | None = None
    lyric: str | None = None
    ends_line: bool = False
    verses: dict[Annotated[int, Meta(ge=2, le=99)], str] = {}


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
    dynamics: list[tuple[Time, str]] = []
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


class StatedFields(Struct):
    key: bool = False
    downbeats: list[AnyTime] = []
    chords: list[Time] = []
    words: int | None = None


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
    chords: list[tuple[Time, Time, str]] | None = None
    sections: list[tuple[Time, Time, str, str]] | None = None
    words: list[tuple[Time, Time, str]] | None = None
    spoken: list[tuple[Time, Time, str, bool]] | None = None
    hidden_notes: list[NoteFields] = []
    candidates: list[NoteFields] = []
    stated: StatedFields | None = None
    as_saved: AsSaved | None = None
