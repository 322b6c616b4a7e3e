"""What a page is told of a piece. The scripts' types are generated from these.

Times are in seconds, and places in quarter notes from the first bar line. A field that is None is left out.
"""

from typing import Literal

import msgspec
from msgspec import Struct

from amt_cli.music.note import Status


class Data(Struct, rename="camel", omit_defaults=True):
    """In the scripts, a name such as `is_hollow` is `isHollow`."""


class Part(Data):
    id: str
    name: str
    role: str  # one of SONG_PARTS, which chooses its sound
    colour: str
    staves: int
    pedal: list[tuple[float, float]]
    is_hollow: bool = False  # its notes are outlines
    is_muted: bool = False


class Drum(Data):
    """A row of the roll, and how it sounds."""

    name: str
    hertz: float
    tone: float
    noise: float
    noise_above: float
    decay: float
    pitch: int | None = None  # of a stroke that is added to it


class Written(Data):
    start: float
    length: float  # a grace note has none
    value: float
    bar: int  # its index among the grid's bars
    staff: int
    voice: int
    step: int  # lines and spaces from MIDI's lowest C
    spelling: str
    has_a_head: bool
    lyric: str = ""  # as it would be typed
    ends_line: bool = False


class Note(Data):
    id: int
    part: int  # its index
    on: float
    off: float
    pitch: int
    velocity: int
    release: float | None = None
    is_doubtful: bool = False
    status: Status | None = None
    drum: int | None = None  # the index of its row
    cents: list[int] | None = None  # at even times from its onset to its offset
    written: Written | None = None  # only the editor has this


class Bar(Data):
    name: str
    start: float
    end: float
    place: float
    length: float
    metre: str
    key: str


class Grid(Data):
    bars: list[Bar]
    beats: list[float]
    places: list[float]  # of those beats


class Label(Data):
    start: float
    text: str


class Labels(Data):
    chords: list[Label]
    sections: list[Label]
    syllables: list[Label]


class Sound(Data):
    """MP3 files in Base64. Each has `chunk` seconds, and a `margin` on either side."""

    chunks: list[str]
    chunk: float
    margin: float


class Spectrogram(Data):
    """PNG pictures in Base64 that follow each other in time, from the key `high` down to `low`."""

    tiles: list[str]
    tile: float  # s of a picture
    column: float  # s of a pixel
    low: int
    high: int


class Recording(Data):
    sound: Sound | None = None
    spectrogram: Spectrogram | None = None


class EngravedBar(Data):
    id: str  # of its element
    time: float | None  # in an aligned take, a bar has one of these for each time that it was played, or one with None


class EngravedHead(Data):
    id: str
    note: int
    start: float
    end: float
    place: float


class ScorePage(Data):
    svg: str
    width: int
    height: int
    bars: list[EngravedBar]
    heads: list[EngravedHead]


class Cell(Data):
    time: float
    chord: str
    letters: str  # the chord as it is typed
    text: str
    signs: str  # a change of key or metre


class Line(Data):
    kind: Literal["bars", "words"]
    cells: list[Cell]


class Block(Data):
    name: str
    start: float
    lines: list[Line]


class ChordSheet(Data):
    heading: str
    blocks: list[Block]


class Content(Data):
    """All that a page without the editor shows."""

    parts: list[Part]
    drums: list[Drum]
    notes: list[Note]
    duration: float
    tuning: float = 440.0
    grid: Grid | None = None
    labels: Labels | None = None
    recording: Recording | None = None
    score: list[ScorePage] | None = None
    sheet: ChordSheet | None = None
    summary: str | None = None  # of an aligned take
    files: dict[str, str] | None = None  # the content of each download in Base64, by its suffix


def encoded(data: object) -> bytes:
    return msgspec.json.Encoder(enc_hook=lambda number: number.item()).encode(data)  # it may be NumPy's
