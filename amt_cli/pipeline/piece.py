"""The public classes. They add to the plain data the page options, and methods that call what works on it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from msgspec import structs

from amt_cli import editing
from amt_cli.analysis import steps
from amt_cli.analysis.writing.notating import notated
from amt_cli.formats import writers
from amt_cli.hearing import transcription
from amt_cli.music import piece
from amt_cli.music.note import Note, checked
from amt_cli.music.part import Part, empty_part
from amt_cli.runtime.errors import SettingsError
from amt_cli.settings import USUAL_PAGE, PageOptions


@dataclass(frozen=True, eq=False, init=False, kw_only=True)
class Piece(piece.Piece):
    """A list of parts, and their beats, bars and chords. Given only notes, it has one part.

    >>> piece = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 64, 90)])
    >>> list(piece.parts), piece.beats
    (['piano'], None)
    """

    page: PageOptions = field(default=USUAL_PAGE, repr=False)

    def __init__(self, notes: Iterable[Note] | None = None, **known: Any) -> None:
        """`known` has any of the fields. `notes` make the only part."""
        vars(self).update({each.name: known.pop(each.name, each.default) for each in fields(self)})
        if known:
            raise TypeError(f"a piece has no {', '.join(known)}")
        if notes is not None:
            if len(self.all_parts) > 1:
                raise SettingsError("this piece has several parts; with_notes(notes, part) changes the notes of one")
            (part,) = self.all_parts or [empty_part(self.instrument)]
            vars(self)["all_parts"] = (part.with_notes(sorted(map(checked, notes), key=lambda note: note.onset)),)
        self.__post_init__()

    @classmethod
    def of(cls, music: piece.Piece, page: PageOptions) -> Self:
        """Take a piece with as many of its fields as this class has."""
        known: dict[str, Any] = {each.name: getattr(music, each.name) for each in fields(cls) if each.name != "page"}
        return cls(**known, page=page)

    def with_parts(self, parts: Iterable[Part]) -> Self:
        """Return a copy with other parts. It keeps the grid, the key and the chords.

        >>> duet = [*Piece([Note(0.0, 1.0, 72)], instrument="flute").parts.values()]
        >>> duet += Piece([Note(0.0, 1.0, 48)], instrument="cello").parts.values()
        >>> [note.name for note in Piece([]).with_parts(duet).notes]
        ['C3', 'C5']
        """
        return editing.with_parts(self, parts)

    def with_notes(self, notes: Iterable[Note], part: str | None = None) -> Self:
        """Return a copy in which a part has other notes. The chords, key and frets that were found follow them.

        >>> piece = Piece([Note(0.0, 4.0, pitch) for pitch in (48, 60, 64, 67)]).with_chords()
        >>> minor = piece.with_notes(note._replace(pitch=63) if note.pitch == 64 else note for note in piece.notes)
        >>> minor.chords[0].label
        'C:min'
        """
        return editing.with_notes(self, notes, part)

    def transposed(self, by: int | str) -> Self:
        """Return a copy that is moved by some semitones, or into a key. Its chords and its key move too.

        >>> piece = Piece([Note(0.0, 4.0, pitch) for pitch in (48, 60, 64, 67)]).with_chords().transposed("Eb")
        >>> piece.notes[0].pitch, piece.key, piece.chords[0].label
        (51, 'Eb', 'Eb:maj')
        """
        return editing.transposed(self, by)

    def on_grid(self) -> Self:
        """Return a copy with its beats and bars, and the written form of each note.

        >>> scale = [Note(0.5 * n, 0.5 * n + 0.45, pitch) for n, pitch in enumerate([60, 62, 64, 65, 67, 69, 71, 72])]
        >>> Piece(scale).on_grid().beats[:3]
        [0.0, 0.5, 1.0]
        """
        return notated(self)

    def with_chords(self) -> Self:
        """Return a copy with the chords that all its parts make.

        >>> Piece([Note(0.0, 4.0, pitch) for pitch in (45, 60, 64, 69)]).with_chords().chords[0].label
        'A:min'
        """
        return steps.with_chords(self)

    def with_frets(self) -> Self:
        """Return a copy with a string and a fret for each note of its guitars and basses.

        >>> Piece([Note(0.0, 1.0, 40)], instrument="guitar").with_frets().parts["guitar"].frets
        [Fret(string=6, fret=0)]
        """
        return replace(steps.with_frets(self, self.page), page=structs.replace(self.page, tab=True))

    def to_bytes(self, format: str = "midi", tempo: float | None = None) -> bytes:
        """Return the content of a file. `tempo` (BPM) sets a MIDI file's grid, whatever the settings say.

        >>> print(Piece([Note(0.0, 0.5, 60)]).to_bytes("csv").decode(), end="")
        onset,offset,pitch,name,velocity
        0.0000,0.5000,60,C4,64
        """
        return writers.to_bytes(self, self.page, format, tempo)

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
        writers.save(self, self.page, Path(path), format, tempo, force)


@dataclass(frozen=True, eq=False, init=False, kw_only=True)
class Transcription(Piece, transcription.Transcription):
    """A piece, with what was measured of the recording that it came from.

    >>> result = transcribe(recording)
    >>> result.method, round(result.duration, 1), result.salience.shape[0]
    ('note-net', 4.2, 88)
    """

    def with_pedal(self) -> Self:
        """Return a copy with the pedal and each key's release. Only a piano has a pedal.

        >>> transcribe(recording).with_pedal().pedal
        []
        """
        return steps.with_pedal(self)
