"""Notes with all that is known about them, ready to be written in any format."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from amt_cli.arrays import Array
from amt_cli.files.atomic import write_bytes
from amt_cli.formats import ON_A_GRID, SCORES, SUFFIXES, format_of
from amt_cli.formats.lab import to_lab
from amt_cli.formats.midi.writer import to_midi
from amt_cli.formats.model import shipped_weights
from amt_cli.formats.tables.writer import to_csv, to_json, to_txt
from amt_cli.harmony.chords import ChordSpan
from amt_cli.metre.estimation import chords_on, find_grid
from amt_cli.metre.grid import Grid, TempoMap
from amt_cli.metre.quantising import quantised
from amt_cli.music.instruments import PLAIN_PIANO, find_instrument
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.part import Part, in_order, merged, pitched
from amt_cli.music.performance import Performance, Press
from amt_cli.notation.tablature import with_frets
from amt_cli.runtime import report
from amt_cli.runtime.errors import SettingsError, suggestion
from amt_cli.settings import DEFAULT_TEMPO, NotationSettings

if TYPE_CHECKING:
    from amt_cli.notation.score import Score


@dataclass(frozen=True, eq=False)
class Piece:
    """A list of parts, and their beats, bars and chords. Given only notes, it has one part.

    >>> piece = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 64, 90)])
    >>> list(piece.parts), piece.beats
    (['piano'], None)
    """

    notes: list[Note]  # of all pitched parts, by onset
    _: KW_ONLY
    releases: list[float] | None = field(default=None, repr=False)  # s, for each note
    pedal: list[Press] | None = field(default=None, repr=False)
    bends: list[Array] | None = field(default=None, repr=False)  # for each note, rows of s and cents
    instrument: str | None = None
    title: str = ""
    composer: str = ""
    notation: NotationSettings = field(default=NotationSettings(), repr=False)
    grid: Grid | None = field(default=None, repr=False)
    chords: list[ChordSpan] | None = field(default=None, repr=False)
    ensemble: Sequence[Part] | None = field(default=None, repr=False)  # every part, where the notes above are not all
    only: Sequence[str] = field(default=(), repr=False)  # the parts that are written; all, if it is empty
    names_parts: bool = field(default=False, repr=False)  # the outputs tell the parts apart, even if there is one
    stated: TempoMap | None = field(default=None, repr=False)  # by the file that the notes came from

    @property
    def parts(self) -> dict[str, Part]:
        """By name, in the order of a score.

        >>> Piece([Note(0.0, 1.0, 55)], instrument="violin").parts["violin"].notes
        [Note(onset=0.0, offset=1.0, pitch=55, velocity=64)]
        """
        wanted = {name.casefold() for name in self.only}
        return {part.name: part for part in self._all_parts if not wanted or part.name.casefold() in wanted}

    @property
    def performance(self) -> Performance:
        return Performance(self.notes, self.releases, self.pedal, self.bends)

    @property
    def beats(self) -> list[float] | None:
        """Seconds. This and the next three are None unless the beats were asked for."""
        return self.grid.beats.round(DECIMALS).tolist() if self.grid else None

    @property
    def downbeats(self) -> list[float] | None:
        return self.grid.downbeats.round(DECIMALS).tolist() if self.grid else None

    @property
    def time_signature(self) -> str | None:
        """The first, if it changes; and so for the key."""
        return str(self.grid.metre) if self.grid else None

    @property
    def key(self) -> str | None:
        return str(self.grid.key) if self.grid else None

    def with_parts(self, parts: Sequence[Part]) -> Self:
        """With these in place of its own.

        >>> duet = [*Piece([Note(0.0, 1.0, 72)], instrument="flute").parts.values()]
        >>> duet += Piece([Note(0.0, 1.0, 48)], instrument="cello").parts.values()
        >>> [note.name for note in Piece([]).with_parts(duet).notes]
        ['C3', 'C5']
        """
        piece = replace(self, ensemble=tuple(parts))
        return replace(piece, **vars(merged(pitched(piece.parts.values()))))

    def on_grid(self) -> Self:
        """With its beats and bars. If the settings say so, it has its chords too, and is moved onto the grid.

        >>> scale = [Note(0.5 * n, 0.5 * n + 0.45, pitch) for n, pitch in enumerate([60, 62, 64, 65, 67, 69, 71, 72])]
        >>> Piece(scale).on_grid().beats[:3]
        [0.0, 0.5, 1.0]
        """
        if self.grid:
            return self
        grid = find_grid(self._all_parts, self.notation, shipped_weights("beats"), self.stated)
        piece = replace(self, grid=grid)
        if self.notation.quantise:
            piece = piece._with_changed([quantised(part, grid) for part in self._all_parts])
        return piece.with_chords() if self.notation.chords else piece

    def with_chords(self) -> Self:
        """With the chords that all its parts make.

        >>> Piece([Note(0.0, 4.0, pitch) for pitch in (45, 60, 64, 69)]).with_chords().chords[0].label
        'A:min'
        """
        piece = self.on_grid()
        assert piece.grid
        return piece if piece.chords is not None else replace(piece, chords=chords_on(piece.grid, piece._all_parts))

    def with_frets(self) -> Self:
        """With a string and a fret for each note of its guitars and basses.

        >>> Piece([Note(0.0, 1.0, 40)], instrument="guitar").with_frets().parts["guitar"].frets
        [Fret(string=6, fret=0)]
        """
        written = self.parts.values()
        parts = [with_frets(part, self.notation) if part.name in self.parts else part for part in self._all_parts]
        if any(part.notes for part in written) and not any(part.frets for part in parts):
            report.caution("has no guitar or bass for a tablature; give -i guitar, -i bass or --parts")
        return self.with_parts(parts)

    def ready_for(self, format: str) -> Self:
        """With all that writing a format would have to find first.

        >>> Piece([Note(0.0, 1.0, 60)]).ready_for("pdf").time_signature
        '4/4'
        """
        piece = self.with_chords() if format == "lab" else self.on_grid() if format in ON_A_GRID else self
        lacks_frets = self.notation.tab and not any(part.frets for part in piece.parts.values())
        return piece.with_frets() if lacks_frets else piece

    def to_bytes(self, format: str = "midi", tempo: float | None = None) -> bytes:
        """The content of a file. `tempo` (BPM) sets a MIDI file's grid, whatever the settings say.

        >>> print(Piece([Note(0.0, 0.5, 60)]).to_bytes("csv").decode(), end="")
        onset,offset,pitch,name,velocity
        0.0000,0.5000,60,C4,64
        """
        piece = self.ready_for(format)
        parts = list(piece.parts.values())
        is_several = self.names_parts or len(parts) != 1
        match format:
            case "midi":
                return to_midi(parts, piece._tempo_map(tempo), piece.chords or (), is_several)
            case "csv" | "txt":
                return piece._note_list(format).encode()
            case "json":
                return to_json(parts, piece._about(), is_several).encode()
            case "lab":
                return to_lab(piece.chords or ()).encode()
            case "html":
                return piece._web_page()
            case _ if format in SCORES:
                return piece._score(format)
        raise SettingsError(f"unknown format '{format}'; {suggestion(format, SUFFIXES)}")

    def save(self, path: str | os.PathLike[str], format: str | None = None, tempo: float | None = None) -> None:
        """Write or replace a file, in the format that its suffix names unless one is given.

        >>> Piece([Note(0.0, 0.5, 60)]).save("middle-c.mid")
        >>> Path("middle-c.mid").read_bytes()[:4]
        b'MThd'
        """
        write_bytes(Path(path), self.to_bytes(format or format_of(Path(path)), tempo))

    @property
    def _all_parts(self) -> Sequence[Part]:
        if self.ensemble is not None:
            return self.ensemble
        instrument = find_instrument(self.instrument) if self.instrument else PLAIN_PIANO
        return [Part(self.instrument or "piano", instrument, self.performance)]

    def _with_changed(self, parts: Sequence[Part]) -> Self:
        """A piece that is only its notes stays so."""
        return replace(self, **vars(parts[0].performance)) if self.ensemble is None else self.with_parts(parts)

    def _tempo_map(self, bpm: float | None) -> TempoMap:
        if self.grid and not bpm:
            return self.grid.tempo_map()
        return TempoMap.steady(bpm or self.notation.bpm or DEFAULT_TEMPO)

    def _note_list(self, format: str) -> str:
        parts = list(self.parts.values())
        if not self.names_parts and 0 < len(pitched(parts)) < len(parts):
            report.caution("the drums are left out, as the list does not name its parts; --parts keeps them")
            parts = pitched(parts)
        played, names = merged(parts), [part.name for part, _ in in_order(parts)] if self.names_parts else None
        return (to_csv if format == "csv" else to_txt)(played.notes, played.releases, names)

    def _about(self) -> dict[str, object]:
        fields = ("instrument", "beats", "downbeats", "time_signature", "key", "chords")
        return {name: getattr(self, name) for name in fields if getattr(self, name) is not None}

    def _as_fingered(self) -> list[Part]:
        """What a score is written from."""
        return list(self.parts.values())

    def _score(self, format: str) -> bytes:
        from amt_cli.formats.musicxml.writer import compressed, to_musicxml

        text = to_musicxml(self._arranged())
        if format in ("musicxml", "mxl"):
            return text if format == "musicxml" else compressed(text)
        from amt_cli.views.engraving import engraved

        return engraved(text, format)

    def _web_page(self) -> bytes:
        """Its downloads are what `to_bytes` gives, so the MIDI has a tempo map only if one was asked for."""
        from amt_cli.formats.musicxml.writer import to_musicxml
        from amt_cli.views.engraving import engrave
        from amt_cli.views.web import page

        piece, parts = self.on_grid(), list(self.parts.values())
        assert piece.grid
        score, end = piece._arranged(), max((note.offset for part in parts for note in part.notes), default=0)
        return page.page(
            self.title,
            parts,
            score=page.score_pages(engrave(to_musicxml(score, with_ids=True)), piece.grid),
            files=page.downloads({"mid": self.to_bytes("midi"), "musicxml": to_musicxml(score)}),
            **page.bars_and_chords(piece.grid, piece.chords or (), end),
            **self._heard(),
        )

    def _heard(self) -> dict[str, Any]:
        """What a web page has of the recording."""
        return {}

    def _arranged(self) -> "Score":
        from amt_cli.notation.arranging import arrange

        assert self.grid
        score = arrange(self._as_fingered(), self.grid, self.chords or (), shipped_weights("hands"))
        return score._replace(title=self.title, composer=self.composer)
