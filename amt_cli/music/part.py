"""One player's share of a piece."""

from bisect import insort
from collections.abc import Container, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import chain, count
from math import lcm
from operator import attrgetter
from typing import Literal, NamedTuple, Self

from amt_cli.music.instruments import PLAIN_PIANO, Instrument, find_instrument, playing_program
from amt_cli.music.note import Fret, Note
from amt_cli.music.performance import Performance
from amt_cli.music.signs import Direction, Span, Tuplet

VOICE, BASS, DRUMS, KEYBOARDS, GUITAR, OTHER = SONG_PARTS = ("voice", "bass", "drums", "keys", "guitar", "other")
_ROLES = {"voice": VOICE, "bass": BASS, "drums": DRUMS, "keyboard": KEYBOARDS, "guitar": GUITAR}  # by family
_STRINGS = 48  # General MIDI's program for the other instruments, which mostly hold their notes


class Control(NamedTuple):
    """A MIDI message that amt passes on unread: a controller, a program, pressure, the pitch wheel or a lyric."""

    time: float  # s
    data: bytes  # as on the first channel; a lyric is 0xFF, 0x05 and its text

    @property
    def is_a_program(self) -> bool:
        return self.data[0] & 0xF0 == 0xC0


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
    strings: tuple[int, ...] = field(default=(), repr=False)  # the open ones, from the lowest, where it has frets
    capo: int = field(default=0, repr=False)
    hand: Literal["right", "left"] | None = field(default=None, repr=False)  # if two parts share a keyboard
    directions: Sequence[Direction] = field(default=(), repr=False)
    spans: Sequence[Span] = field(default=(), repr=False)
    tuplets: Sequence[Tuplet] = field(default=(), repr=False)
    controls: Sequence[Control] = field(default=(), repr=False)
    candidates: Sequence[Note] = field(default=(), repr=False)  # notes that amt nearly heard, for the editor to offer
    doubtful: float | None = field(default=None, repr=False)  # the confidence up to which the editor marks a note

    @property
    def notes(self) -> list[Note]:
        return self.performance.notes

    @property
    def frets(self) -> list[Fret | None] | None:
        """With tablature, each note's. It is None for a note that cannot be played."""
        return [note.fret for note in self.notes] if self.strings else None

    @cached_property
    def by_id(self) -> dict[int, Note]:
        return {note.id: note for note in self.notes if note.id is not None}

    @cached_property
    def end(self) -> float:
        """When its last note ends (s)."""
        return max(map(attrgetter("offset"), self.notes), default=0.0)

    @cached_property
    def is_written(self) -> bool:
        """Whether each note has its place, its value and its voice, and each note of an ornament its main note."""
        has_one_staff = self.staves == 1
        if not all(
            note.value and note.voice and note.place is not None and (has_one_staff or note.staff is not None)
            for note in self.notes
        ):
            return False
        heads = {note.ornament_of for note in self.notes if note.ornament_of}
        return all(head in self.by_id and self.by_id[head].is_main for head in heads)

    @cached_property
    def staves(self) -> int:
        clefs = (direction.staff for direction in self.directions if direction.kind == "clef")
        used = 1 + max(filter(None, {*map(attrgetter("staff"), self.notes), *clefs}), default=0)
        return max(used, 2) if self.instrument.clef == "grand" else used if self.instrument.clef == "any" else 1

    @cached_property
    def finest(self) -> int:
        """A number of parts of a quarter note that measures all its written places and lengths."""
        numbers = [*map(attrgetter("place"), self.notes), *map(attrgetter("value"), self.notes)]
        numbers += [tie.after for note in self.notes if note.ties for tie in note.ties]
        numbers += [direction.place for direction in self.directions]
        numbers += [anchor.after for span in self.spans for anchor in (span.start, span.stop)]
        numbers += [each for tuplet in self.tuplets for each in (tuplet.place, tuplet.length)]
        return lcm(*{number.denominator for number in numbers if number is not None})

    @cached_property
    def is_aligned(self) -> bool:
        return any(map(attrgetter("status"), self.notes))

    @cached_property
    def has_lyrics(self) -> bool:
        return any(map(attrgetter("syllables"), self.notes))

    def holds(self, span: Span) -> bool:
        """Whether it has the notes at both ends of a span."""
        return span.start.note in self.by_id and span.stop.note in self.by_id

    def with_notes(self, notes: Iterable[Note]) -> Self:
        """Return a copy with other notes, which are by onset."""
        return replace(self, performance=replace(self.performance, notes=list(notes)))

    def among(self, whole: Part, replaced: Container[int | None]) -> Self:
        """Return a copy that also has the notes of a larger part, but for those of some ids."""
        notes = [note for note in whole.notes if note.id not in replaced]
        for note in self.notes:
            insort(notes, note, key=attrgetter("onset", "pitch"))
        part = self.with_notes(notes)
        if self.is_written and whole.is_written and self.staves == whole.staves:  # so these take no search of the notes
            vars(part).update(is_written=True, staves=self.staves, finest=lcm(self.finest, whole.finest))
        return part


def empty_part(instrument: str | None = None) -> Part:
    """Make a part without notes, for a piano unless an instrument is named."""
    return Part(instrument or "piano", find_instrument(instrument) if instrument else PLAIN_PIANO, Performance([]))


def song_part(name: str, notes: list[Note]) -> Part:
    """One of SONG_PARTS, on its usual instrument."""
    usual = {KEYBOARDS: find_instrument("piano"), OTHER: playing_program(_STRINGS)}
    instrument = usual.get(name) or find_instrument(name)
    return Part(name, instrument._replace(track=name.capitalize()), Performance(notes))


def song_role(part: Part) -> str:
    """The one of SONG_PARTS that a part's name or instrument suggests."""
    if part.name.casefold() in SONG_PARTS and not part.instrument.is_drums:
        return part.name.casefold()
    return _ROLES.get(part.instrument.family, OTHER)


def in_order(parts: Sequence[Part]) -> list[tuple[Part, Note]]:
    """Every note of some parts, with its part, by onset and pitch."""
    pairs = [(part, note) for part in parts for note in part.notes]
    return sorted(pairs, key=lambda pair: (pair[1].onset, pair[1].pitch)) if len(parts) > 1 else pairs


def merged(parts: Sequence[Part]) -> Performance:
    return Performance.together([part.performance for part in parts])


def pitched(parts: Iterable[Part]) -> list[Part]:
    return [part for part in parts if not part.instrument.is_drums]


def with_unique_names(parts: Iterable[Part]) -> list[Part]:
    """Number the parts that share a name. A second `Violin` becomes `Violin 2`."""
    named: dict[str, Part] = {}
    for part in parts:
        names = chain([part.name], (f"{part.name} {number}" for number in count(2)))
        name = next(name for name in names if name not in named)
        named[name] = replace(part, name=name)
    return list(named.values())


def tune_of(parts: Sequence[Part]) -> Part | None:
    """The part that is sung, or is named for the melody."""
    tunes = (
        part
        for part in pitched(parts)
        if song_role(part) == VOICE or part.has_lyrics or "melod" in part.name.casefold()
    )
    return next(tunes, None)


def with_ids(parts: Sequence[Part], after: int = 0) -> Sequence[Part]:
    """Give a new id to each note that has none, or that has an earlier note's. New ids come `after` a number."""
    taken = parts[0].by_id.keys() if len(parts) == 1 else set[int]().union(*(part.by_id for part in parts))
    if len(taken) == sum(len(part.notes) for part in parts):
        return parts
    unused, seen = count(1 + max([after, *taken])), set[int | None]([None])

    def named(note: Note) -> Note:
        note = note.having(id=next(unused)) if note.id in seen else note
        seen.add(note.id)
        return note

    return tuple(part.with_notes(map(named, part.notes)) for part in parts)
