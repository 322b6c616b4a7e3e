"""What the editor's pages are told, beyond what formats/views/web/data.py has for any page."""

from typing import Annotated

from msgspec import Meta

from amt_cli.formats.views.web.data import Data, Drum, Grid, Label, Labels, Note, Part, ScorePage
from amt_cli.settings import PageOptions


class Choices(Data):
    """What a user says of a recording before it is transcribed."""

    playing: str = ""  # an instrument, or `song`
    words: bool = False
    lyrics: Annotated[str, Meta(max_length=6000)] = ""  # that are placed by ear, with `words`
    metre: str = ""
    tempo: Annotated[float, Meta(ge=15, le=400)] | None = None
    start: Annotated[float, Meta(ge=0)] | None = None
    length: Annotated[float, Meta(gt=0)] | None = None
    sensitivity: Annotated[float, Meta(ge=0, le=1)] | None = None


class TypedChord(Data):
    """A chord as each view names it."""

    start: float
    roll: str
    score: str
    sheet: str


class State(Data, kw_only=True):
    """A document. In the answer to an edit, `notes` has only those that changed, and None stands for no change."""

    piece: int  # its number among the open ones
    revision: int
    parts: list[Part]
    steps: list[int]  # by which the score has each part higher than it sounds
    drums: list[Drum]
    notes: list[Note]
    gone: list[int] | None = None  # the ids of the notes that went. Without it, `notes` has them all
    candidates: list[Note] | None = None
    grid: Grid | None = None
    labels: Labels
    chords: list[TypedChord]  # hidden ones too
    spoken: list[Label]  # the syllables without a note, as they would be typed
    singer: int | None = None  # the index of the part that takes new words
    duration: float
    tuning: float
    title: str
    composer: str
    printed: list[str]
    shows_chords: bool
    shows_sections: bool
    page: PageOptions
    formats: dict[str, str]  # each with its suffix
    choices: Choices | None = None  # with which it was transcribed, if it was
    file: str
    folder: str
    is_saved: bool
    trouble: str | None = None  # why nothing can be saved
    can_undo: bool
    can_redo: bool
    notices: list[str]
    news: str | None = None  # what the last command did, where that is not plain to see


class Staff(Data):
    part: int
    staff: int
    lowest: int | None = None  # the step of its lowest line, at the pitch that sounds. Drums and frets have none


class Measure(Data):
    id: str  # of its element
    bar: int  # its index among the grid's bars
    staves: list[Staff | None]


class Rest(Data):
    id: str
    place: float


class Leaf(Data, kw_only=True):
    """One page of the score, with what a click on it needs."""

    page: ScorePage
    stop: int | None = None  # the index of the bar with which the next page begins
    measures: list[Measure]
    rests: list[Rest]
    notices: list[str]


class SavedPiece(Data):
    key: str  # by which it is opened
    file: str
    folder: str
    title: str
    is_edited: bool
    changed: float  # s since 1970


class Progress(Data):
    """How far a piece is from being open."""

    stage: str | None = None  # None if none is being opened
    share: float | None = None  # of that stage
    failure: str | None = None
    piece: int | None = None  # its number, once it is open
