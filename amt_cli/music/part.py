"""One player's share of a piece."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from amt_cli.music.instruments import Instrument, find_instrument, playing_program
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance, joined

VOICE, BASS, DRUMS, KEYBOARDS, GUITAR, OTHER = SONG_PARTS = ("voice", "bass", "drums", "keys", "guitar", "other")
_PROGRAMS = {VOICE: range(52, 55), BASS: range(32, 40), KEYBOARDS: (*range(8), *range(16, 21)), GUITAR: range(24, 32)}
_STRINGS = 48  # General MIDI's program for the other instruments, which mostly hold their notes


class Syllable(NamedTuple):
    time: float  # s
    text: str
    ends_word: bool = True


class Fret(NamedTuple):
    string: int  # from 1 for the highest
    fret: int  # from the capo


class Control(NamedTuple):
    """A MIDI message that amt passes on unread: a controller, pressure or the pitch wheel."""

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
    frets: list[Fret | None] | None = field(default=None, repr=False)  # for each note; None if it is unplayable
    strings: tuple[int, ...] = field(default=(), repr=False)  # the open ones, from the lowest, where it has frets
    capo: int = field(default=0, repr=False)
    lyrics: list[Syllable] = field(default_factory=list, repr=False)
    controls: list[Control] = field(default_factory=list, repr=False)

    @property
    def notes(self) -> list[Note]:
        return self.performance.notes


def song_part(name: str, notes: list[Note]) -> Part:
    """One of SONG_PARTS, on its usual instrument."""
    instrument = {KEYBOARDS: find_instrument("piano"), OTHER: playing_program(_STRINGS)}.get(name) or find_instrument(
        name
    )
    return Part(name, instrument._replace(track=name.capitalize()), Performance(notes))


def song_role(part: Part) -> str:
    """The one of SONG_PARTS that a part's name or instrument suggests."""
    if part.instrument.is_drums:
        return DRUMS
    by_program = (role for role, programs in _PROGRAMS.items() if part.instrument.program in programs)
    return part.name.casefold() if part.name.casefold() in SONG_PARTS else next(by_program, OTHER)


def in_order(parts: Sequence[Part]) -> list[tuple[Part, int]]:
    """Every note of some parts, as its part and its number there, by onset and pitch."""
    places = [(part, number) for part in parts for number in range(len(part.notes))]
    if len(parts) > 1:
        places.sort(key=lambda place: (place[0].notes[place[1]].onset, place[0].notes[place[1]].pitch))
    return places


def merged(parts: Sequence[Part]) -> Performance:
    """Some parts as one. Where only some have releases or bends, the others' notes get plain ones."""
    places, played = in_order(parts), [part.performance for part in parts]
    notes = [part.notes[number] for part, number in places]
    releases = bends = pedal = None
    if any(one.releases is not None for one in played):
        releases = [
            part.performance.releases[number] if part.performance.releases else part.notes[number].offset
            for part, number in places
        ]
    if any(one.bends is not None for one in played):
        bends = [
            part.performance.bends[number] if part.performance.bends else np.array([[part.notes[number].onset, 0.0]])
            for part, number in places
        ]
    if any(one.pedal is not None for one in played):
        pedal = joined(press for one in played for press in one.pedal or [])
    return Performance(notes, releases, pedal, bends)


def pitched(parts: Iterable[Part]) -> list[Part]:
    return [part for part in parts if not part.instrument.is_drums]


def with_unique_names(parts: Iterable[Part]) -> list[Part]:
    """A second `Violin` becomes `Violin 2`."""
    named: dict[str, Part] = {}
    for part in parts:
        names = chain([part.name], (f"{part.name} {number}" for number in count(2)))
        name = next(name for name in names if name not in named)
        named[name] = replace(part, name=name)
    return list(named.values())
