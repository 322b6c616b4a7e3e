"""One player's share of a piece."""

from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from amt_cli.music.instruments import Instrument
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance

VOICE, BASS, DRUMS, KEYS, GUITAR, OTHER = SONG_PARTS = ("voice", "bass", "drums", "keys", "guitar", "other")


class Syllable(NamedTuple):
    time: float  # s
    text: str
    ends_word: bool = True


class Control(NamedTuple):
    """A MIDI message that amt passes on unread: a controller, a program change, pressure or the pitch wheel."""

    time: float  # s
    data: bytes  # as on the first channel


@dataclass(frozen=True, eq=False)
class Part:
    """An instrument, its notes and its expression. The pitches of drums are General MIDI's keys.

    >>> from amt_cli import Note, Piece
    >>> (part,) = Piece([Note(0.0, 1.0, 48)], instrument="cello").parts.values()
    >>> part.name, part.instrument.program, part.notes[0].name
    ('cello', 42, 'C3')
    """

    name: str
    instrument: Instrument
    performance: Performance = field(repr=False)
    _: KW_ONLY
    staves: list[int] | None = field(default=None, repr=False)  # for each note, 0 for the upper; None if not stated
    lyrics: list[Syllable] = field(default_factory=list, repr=False)
    controls: list[Control] = field(default_factory=list, repr=False)

    @property
    def notes(self) -> list[Note]:
        return self.performance.notes
