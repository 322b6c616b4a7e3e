"""A piece as plain data: its parts, and what is known of its grid, chords, sections and words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

import numpy as np

from amt_cli.music.bars import Bar, Ruler, ruler_of
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.grid import Grid, TempoMap
from amt_cli.music.lyrics import TimedSyllable, Word, as_word, in_words, sung_syllables, take_turns
from amt_cli.music.note import Note
from amt_cli.music.origin import Origin
from amt_cli.music.part import VOICE, Part, merged, pitched, song_role, with_ids
from amt_cli.music.performance import Performance, Press
from amt_cli.music.section import Section
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files.history import History

_OVERHANG = 0.5  # beats by which a note may reach into a bar that it does not need


class Stated(NamedTuple):
    """What a user or a file has stated, as against what amt has found. No edit of the notes changes it."""

    tempo_map: TempoMap | None = None  # of the file that the notes came from
    key: bool = False
    downbeats: tuple[float, ...] = ()  # s
    chords: tuple[float, ...] = ()  # s at which those chords begin
    words: int | None = None  # the checksum of a MIDI file's. While it holds, that file's lyric events are passed on
    tempo: float | None = None  # BPM, for MIDI without beats and for when they are found
    swing: bool | None = None  # for when the beats are found
    is_a_score: bool = False  # it was written first, so what is played follows from what is written
    metre: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece:
    """A list of parts, and their beats, bars and chords."""

    all_parts: Sequence[Part] = ()  # in the order of a score; all of them give the beat and the chords
    only: Sequence[str] = field(default=(), repr=False)  # the names of those that are written; all, if it is empty
    names_parts: bool = field(default=False, repr=False)  # the outputs tell the parts apart, even if there is one
    instrument: str | None = None
    title: str = ""
    composer: str = ""
    grid: Grid | None = field(default=None, repr=False)
    bars: Sequence[Bar] = field(default=(), repr=False)  # as written; there are none until it has been notated
    chords: list[ChordSpan] | None = field(default=None, repr=False)
    sections: list[Section] | None = field(default=None, repr=False)
    spoken: Sequence[TimedSyllable] | None = field(default=None, repr=False)  # the words' syllables that have no note
    stated: Stated = field(default=Stated(), repr=False)
    origin: Origin | None = field(default=None, repr=False)
    source: Path | None = field(default=None, repr=False)  # the MIDI file, score or note list that it was read from
    history: History | None = field(default=None, repr=False)  # of a user's work on it in the editor, if there is any

    def __post_init__(self) -> None:
        vars(self)["all_parts"] = with_ids(self.all_parts)

    @cached_property
    def ruler(self) -> Ruler:
        """The piece has its bars."""
        assert self.grid and self.bars
        return ruler_of(self.bars, self.grid)

    @cached_property
    def parts(self) -> Mapping[str, Part]:
        """The parts that are written, by name, in the order of a score.

        >>> from amt_cli import Note, Piece
        >>> Piece([Note(0.0, 1.0, 55)], instrument="violin").parts["violin"].notes
        [Note(onset=0.0, offset=1.0, pitch=55, velocity=64, id=1)]
        """
        wanted = {name.casefold() for name in self.only}
        return {part.name: part for part in self.all_parts if not wanted or part.name.casefold() in wanted}

    @cached_property
    def performance(self) -> Performance:
        """Its pitched parts as one."""
        return merged(pitched(self.parts.values()))

    @property
    def notes(self) -> list[Note]:
        return self.performance.notes

    @property
    def releases(self) -> list[float] | None:
        return self.performance.releases

    @property
    def pedal(self) -> list[Press] | None:
        return self.performance.pedal

    @property
    def bends(self) -> list[Array] | None:
        return self.performance.bends

    @cached_property
    def syllables(self) -> list[TimedSyllable]:
        """Those of the first verse in order: the sung ones, and any that are spoken."""
        sung = (timed for part in self.worded_parts for timed in sung_syllables(part.notes))
        return sorted([*sung, *(self.spoken or ())], key=lambda timed: timed.start)

    @cached_property
    def worded_parts(self) -> list[Part]:
        """The part with the most words, and any that take turns with it. One that sings along adds no words."""
        lines = {part: line for part in self.all_parts if part.has_lyrics and (line := sung_syllables(part.notes))}
        chosen: list[Part] = []
        for part in sorted(lines, key=lambda part: -len(lines[part])):
            if all(take_turns(lines[part], lines[other]) for other in chosen):
                chosen.append(part)
        return chosen

    def part_singing_at(self, time: float) -> Part | None:
        """Return the part that has a syllable at this time (s), or else the singer."""
        return self._parts_by_syllable.get(time, self.singer)

    @cached_property
    def _parts_by_syllable(self) -> dict[float, Part]:
        return {timed.start: part for part in self.worded_parts for timed in sung_syllables(part.notes)}

    @cached_property
    def singer(self) -> Part | None:
        """The part that has the words, or should have them: else the voice, or else the highest that is written."""

        def fitness(part: Part) -> tuple[int, bool, bool, float]:
            syllables = sum(len(note.syllables) for note in part.notes)
            mean_pitch = sum(note.pitch for note in part.notes) / len(part.notes)
            return syllables, song_role(part) == VOICE, part.name in self.parts, mean_pitch

        parts = [part for part in pitched(self.all_parts) if part.notes]
        return parts[0] if len(parts) == 1 else max(parts, key=fitness, default=None)

    @property
    def words(self) -> list[Word] | None:
        """Each word with its start and end (s). It is None unless words were asked for, or a file had them."""
        if self.spoken is None and not self.syllables:
            return None
        return [as_word(syllables) for syllables in in_words(self.syllables)]

    @property
    def end(self) -> float:
        """When its last note ends (s)."""
        return max((part.end for part in self.all_parts), default=0.0)

    @property
    def beats(self) -> list[float] | None:
        """In seconds. This and the next three are None unless the beats were asked for."""
        return self.grid.beats.tolist() if self.grid else None

    @property
    def downbeats(self) -> list[float] | None:
        return self.grid.downbeats.tolist() if self.grid else None

    @property
    def bar_lines(self) -> Array:
        """The times (s) of the bar lines around all its notes, the first of which may lie before 0. It has a grid."""
        assert self.grid
        onsets = [part.notes[0].onset for part in self.all_parts if part.notes]
        first, last = self.grid.position(min(onsets, default=0)), self.grid.position(self.end)
        return self.grid.seconds(np.array(self.grid.bar_lines(first + _OVERHANG, last - _OVERHANG), float))

    @property
    def time_signature(self) -> str | None:
        """The first, if it changes."""
        return str(self.grid.metre) if self.grid else None

    @property
    def key(self) -> str | None:
        """The first, if it changes."""
        return str(self.grid.key) if self.grid else None

    def with_all_parts(self, parts: Iterable[Part]) -> Self:
        """Return a copy with other parts, as they are."""
        return replace(self, all_parts=tuple(parts))


AnyPiece = TypeVar("AnyPiece", bound=Piece)  # a function of this gives back a Transcription for a Transcription
Spanning = TypeVar("Spanning", ChordSpan, Section)
