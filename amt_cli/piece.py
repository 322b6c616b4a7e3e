"""A piece as plain data: its parts, and what is known of its grid, chords, sections and words.

The methods are thin calls to steps.py, editing/ and writers.py. Those build on this module, so each is imported when
it is called.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from msgspec import structs

from amt_cli.arrays import Array
from amt_cli.audio import Recording
from amt_cli.files.history import History
from amt_cli.form.section import Section
from amt_cli.harmony.chord_names import ChordSpan
from amt_cli.metre.grid import Grid, TempoMap
from amt_cli.music.instruments import PLAIN_PIANO, find_instrument
from amt_cli.music.lyrics import TimedSyllable, Word, as_word, in_words, sung_syllables, take_turns
from amt_cli.music.note import Note, checked
from amt_cli.music.part import VOICE, Part, merged, pitched, song_role
from amt_cli.music.performance import Performance, Press
from amt_cli.runtime.errors import SettingsError
from amt_cli.settings import NotationSettings

_OVERHANG = 0.5  # beats by which a note may reach into a bar that it does not need


class Origin(NamedTuple):
    """How a piece was transcribed."""

    method: str
    tuning: float  # Hz of A4
    duration: float | None = None  # s of sound
    recording: Recording | None = None
    version: str | None = None  # of amt
    settings: dict[str, Any] | None = None  # all but those of the notation
    outline: bytes | None = None  # the recording's levels at some moments, by which it is known again

    def heard_from(self, path: Path) -> "Origin":
        """Return a copy whose recording lies at another path."""
        assert self.recording
        return self._replace(recording=self.recording._replace(source=path.absolute()))


class Stated(NamedTuple):
    """What a user or a file has stated, as against what amt has found. No edit of the notes changes it."""

    tempo_map: TempoMap | None = None  # of the file that the notes came from
    key: bool = False
    downbeats: tuple[float, ...] = ()  # s
    chords: tuple[float, ...] = ()  # s at which those chords begin
    words: int | None = None  # the checksum of a MIDI file's. While it holds, that file's lyric events are passed on


@dataclass(frozen=True, eq=False, init=False)
class Piece:
    """A list of parts, and their beats, bars and chords. Given only notes, it has one part.

    >>> piece = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 64, 90)])
    >>> list(piece.parts), piece.beats
    (['piano'], None)
    """

    all_parts: Sequence[Part] = ()  # in the order of a score; all of them give the beat and the chords
    only: Sequence[str] = field(default=(), repr=False)  # the names of those that are written; all, if it is empty
    names_parts: bool = field(default=False, repr=False)  # the outputs tell the parts apart, even if there is one
    instrument: str | None = None
    title: str = ""
    composer: str = ""
    grid: Grid | None = field(default=None, repr=False)
    chords: list[ChordSpan] | None = field(default=None, repr=False)
    sections: list[Section] | None = field(default=None, repr=False)
    spoken: Sequence[TimedSyllable] | None = field(default=None, repr=False)  # the words' syllables that have no note
    stated: Stated = field(default=Stated(), repr=False)
    notation: NotationSettings = field(default=NotationSettings(), repr=False)  # what is wanted of its outputs
    origin: Origin | None = field(default=None, repr=False)
    source: Path | None = field(default=None, repr=False)  # the MIDI file, score or note list that it was read from
    history: History | None = field(default=None, repr=False)  # of a user's work on it in the editor, if there is any

    def __init__(
        self,
        notes: Iterable[Note] | None = None,
        *,
        releases: Sequence[float] | None = None,
        pedal: list[Press] | None = None,
        bends: Sequence[Array] | None = None,
        **known: Any,
    ) -> None:
        """`known` has any of the fields. `notes` make the only part, also in `dataclasses.replace`."""
        vars(self).update({own.name: known.pop(own.name, own.default) for own in fields(self)})
        if known:
            raise TypeError(f"a piece has no {', '.join(known)}")
        if any(given is not None for given in (notes, releases, pedal, bends)):
            part = self._only_part()
            notes = part.notes if notes is None else map(checked, notes)
            played = Performance(notes, releases, part.performance.pedal if pedal is None else pedal, bends)
            by_onset = sorted(played.notes, key=lambda note: note.onset)
            vars(self)["all_parts"] = (replace(part, performance=played).with_notes(by_onset),)

    def _only_part(self) -> Part:
        if len(self.all_parts) > 1:
            raise SettingsError("this piece has several parts; with_notes(notes, part) changes the notes of one")
        instrument = find_instrument(self.instrument) if self.instrument else PLAIN_PIANO
        return next(iter(self.all_parts), Part(self.instrument or "piano", instrument, Performance([])))

    @cached_property
    def parts(self) -> Mapping[str, Part]:
        """The parts that are written, by name, in the order of a score.

        >>> Piece([Note(0.0, 1.0, 55)], instrument="violin").parts["violin"].notes
        [Note(onset=0.0, offset=1.0, pitch=55, velocity=64)]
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
        lines = {part: line for part in self.all_parts if (line := sung_syllables(part.notes))}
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

        return max((part for part in pitched(self.all_parts) if part.notes), key=fitness, default=None)

    @property
    def words(self) -> list[Word] | None:
        """Each word with its start and end (s). It is None unless words were asked for, or a file had them."""
        if self.spoken is None and not self.syllables:
            return None
        return [as_word(syllables) for syllables in in_words(self.syllables)]

    @property
    def end(self) -> float:
        """When its last note ends (s)."""
        return max((note.offset for part in self.all_parts for note in part.notes), default=0.0)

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

    def with_parts(self, parts: Iterable[Part]) -> Self:
        """Return a copy with other parts. It keeps the grid, the key and the chords.

        >>> duet = [*Piece([Note(0.0, 1.0, 72)], instrument="flute").parts.values()]
        >>> duet += Piece([Note(0.0, 1.0, 48)], instrument="cello").parts.values()
        >>> [note.name for note in Piece([]).with_parts(duet).notes]
        ['C3', 'C5']
        """
        return replace(self, all_parts=tuple(parts))

    def with_notes(self, notes: Iterable[Note], part: str | None = None) -> Self:
        """Return a copy in which a part has other notes. The chords, key and frets that were found follow them.

        >>> piece = Piece([Note(0.0, 4.0, pitch) for pitch in (48, 60, 64, 67)]).with_chords()
        >>> minor = piece.with_notes(note._replace(pitch=63) if note.pitch == 64 else note for note in piece.notes)
        >>> minor.chords[0].label
        'C:min'
        """
        from amt_cli import editing

        return editing.with_notes(self, notes, part)

    def transposed(self, by: int | str) -> Self:
        """Return a copy that is moved by some semitones, or into a key. Its chords and its key move too.

        >>> piece = Piece([Note(0.0, 4.0, pitch) for pitch in (48, 60, 64, 67)]).with_chords().transposed("Eb")
        >>> piece.notes[0].pitch, piece.key, piece.chords[0].label
        (51, 'Eb', 'Eb:maj')
        """
        from amt_cli import editing

        return editing.transposed(self, by)

    def with_notation(self, **settings: object) -> Self:
        """Return a copy with other values for some keys of the settings' section `notation`."""
        return replace(self, notation=structs.replace(self.notation, **settings))

    def on_grid(self) -> Self:
        """Return a copy with its beats and bars, and with whatever else its settings ask for.

        >>> scale = [Note(0.5 * n, 0.5 * n + 0.45, pitch) for n, pitch in enumerate([60, 62, 64, 65, 67, 69, 71, 72])]
        >>> Piece(scale).on_grid().beats[:3]
        [0.0, 0.5, 1.0]
        """
        from amt_cli import steps

        return steps.prepared(self, "grid")

    def with_chords(self) -> Self:
        """Return a copy with the chords that all its parts make.

        >>> Piece([Note(0.0, 4.0, pitch) for pitch in (45, 60, 64, 69)]).with_chords().chords[0].label
        'A:min'
        """
        from amt_cli import steps

        return steps.prepared(self, "chords")

    def with_frets(self) -> Self:
        """Return a copy with a string and a fret for each note of its guitars and basses.

        >>> Piece([Note(0.0, 1.0, 40)], instrument="guitar").with_frets().parts["guitar"].frets
        [Fret(string=6, fret=0)]
        """
        from amt_cli import steps

        return steps.with_frets(self)

    def ready_for(self, format: str) -> Self:
        """Return a copy with all that writing a format would have to find first.

        >>> Piece([Note(0.0, 1.0, 60)]).ready_for("pdf").time_signature
        '4/4'
        """
        from amt_cli import writers

        return writers.ready_for(self, format)

    def to_bytes(self, format: str = "midi", tempo: float | None = None) -> bytes:
        """Return the content of a file. `tempo` (BPM) sets a MIDI file's grid, whatever the settings say.

        >>> print(Piece([Note(0.0, 0.5, 60)]).to_bytes("csv").decode(), end="")
        onset,offset,pitch,name,velocity
        0.0000,0.5000,60,C4,64
        """
        from amt_cli import writers

        return writers.to_bytes(self, format, tempo)

    def save(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        tempo: float | None = None,
        *,
        force: bool = False,
    ) -> None:
        """Write or replace a file, in the format that its suffix names unless one is given.

        It takes `force` to replace a recording, or work from the editor that this piece does not include.

        >>> Piece([Note(0.0, 0.5, 60)]).save("middle-c.mid")
        >>> Path("middle-c.mid").read_bytes()[:4]
        b'MThd'
        """
        from amt_cli import writers

        writers.save(self, Path(path), format, tempo, force)


AnyPiece = TypeVar("AnyPiece", bound=Piece)  # a function of this gives back a Transcription for a Transcription
