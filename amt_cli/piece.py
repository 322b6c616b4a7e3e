"""Notes with all that is known about them, ready to be written in any format."""

import os
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Self

from amt_cli.arrays import Array
from amt_cli.files.atomic import write_bytes
from amt_cli.formats import SCORES, SUFFIXES, format_of
from amt_cli.formats.midi.writer import to_midi
from amt_cli.formats.model import shipped_weights
from amt_cli.formats.tables.writer import to_csv, to_json, to_txt
from amt_cli.metre.estimation import find_grid
from amt_cli.metre.grid import Grid, TempoMap
from amt_cli.metre.quantising import quantised
from amt_cli.music.instruments import find_instrument
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.performance import Performance, Press
from amt_cli.runtime.errors import SettingsError, suggestion
from amt_cli.settings import DEFAULT_TEMPO, NotationSettings


@dataclass(frozen=True, eq=False)
class Piece:
    notes: list[Note]  # by onset
    _: KW_ONLY
    releases: list[float] | None = field(default=None, repr=False)  # s, for each note
    pedal: list[Press] | None = field(default=None, repr=False)
    bends: list[Array] | None = field(default=None, repr=False)  # for each note, rows of s and cents
    instrument: str | None = None
    title: str = ""
    notation: NotationSettings = field(default=NotationSettings(), repr=False)
    grid: Grid | None = field(default=None, repr=False)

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
        return str(self.grid.metre) if self.grid else None

    @property
    def key(self) -> str | None:
        return str(self.grid.key) if self.grid else None

    def on_grid(self) -> Self:
        """With its beats and bars, and moved onto them if the settings say so."""
        if self.grid:
            return self
        grid = find_grid(self.performance.keys, self.notation, shipped_weights("beats"))
        played = quantised(self.performance, grid) if self.notation.quantise else self.performance
        return replace(self, grid=grid, **vars(played))

    def to_bytes(self, format: str = "midi", tempo: float | None = None) -> bytes:
        """The content of a file. `tempo` (BPM) sets a MIDI file's grid, whatever the settings say."""
        match format:
            case "midi":
                instrument = find_instrument(self.instrument) if self.instrument else None
                return to_midi(self.performance, self._tempo_map(tempo), instrument)
            case "csv":
                return to_csv(self.notes, self.releases).encode()
            case "txt":
                return to_txt(self.notes, self.releases).encode()
            case "json":
                return to_json(self.performance, self._about()).encode()
            case _ if format in SCORES:
                return self.on_grid()._score(format)
        raise SettingsError(f"unknown format '{format}'; {suggestion(format, SUFFIXES)}")

    def save(self, path: str | os.PathLike[str], format: str | None = None, tempo: float | None = None) -> None:
        """Write or replace a file, in the format that its suffix names unless one is given."""
        write_bytes(Path(path), self.to_bytes(format or format_of(Path(path)), tempo))

    def _tempo_map(self, bpm: float | None) -> TempoMap:
        if self.grid and not bpm:
            return self.grid.tempo_map()
        return TempoMap.steady(bpm or self.notation.bpm or DEFAULT_TEMPO)

    def _about(self) -> dict[str, object]:
        fields = ("instrument", "beats", "downbeats", "time_signature", "key")
        return {name: getattr(self, name) for name in fields if getattr(self, name) is not None}

    def _as_fingered(self) -> Performance:
        """What a score is written from."""
        return self.performance

    def _score(self, format: str) -> bytes:
        from amt_cli.formats.musicxml.writer import compressed, to_musicxml
        from amt_cli.notation.arranging import arrange

        assert self.grid
        instrument = find_instrument(self.instrument or "piano")
        score = arrange(self._as_fingered(), self.grid, instrument, self.title, shipped_weights("hands"))
        text = to_musicxml(score)
        if format in ("musicxml", "mxl"):
            return text if format == "musicxml" else compressed(text)
        from amt_cli.views import engraving

        pages = engraving.engrave(text)
        return engraving.to_svg(pages) if format == "svg" else engraving.to_pdf(pages)
