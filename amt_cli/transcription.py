"""The result of transcribing one recording."""

import io
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from amt_cli.arrays import Array
from amt_cli.errors import SettingsError, suggestion
from amt_cli.formats import SUFFIXES, format_of, midi, note_list
from amt_cli.formats.atomic import write_bytes
from amt_cli.notes.note import Note
from amt_cli.notes.performance import Performance
from amt_cli.spectrogram import Spectrogram


@dataclass(frozen=True, eq=False)
class Transcription:
    notes: list[Note]  # by onset
    salience: Array = field(repr=False)  # (88, frames), linear, before thresholding; row 0 is MIDI 21
    method: str
    warnings: list[str]
    spectrogram: Spectrogram = field(repr=False)

    @property
    def performance(self) -> Performance:
        return Performance(self.notes)

    @property
    def times(self) -> Array:
        """The centres (s) of the salience's frames."""
        return self.spectrogram.times

    @property
    def tuning(self) -> float:
        """The frequency (Hz) of A4."""
        return self.spectrogram.tuning

    @property
    def duration(self) -> float:
        """Seconds of audio."""
        return self.spectrogram.duration

    def to_bytes(self, format: str = "midi", tempo: float = midi.DEFAULT_TEMPO) -> bytes:
        """The content of a midi, csv, json, txt or npz file. `tempo` (BPM) sets a MIDI file's grid."""
        match format:
            case "midi":
                return midi.to_midi(self.notes, tempo)
            case "csv":
                return note_list.to_csv(self.notes).encode()
            case "json":
                return note_list.to_json(self.notes, self.method, self.tuning).encode()
            case "txt":
                return note_list.to_txt(self.notes).encode()
            case "npz":
                file = io.BytesIO()
                np.savez(file, salience=self.salience, times=self.times)
                return file.getvalue()
        raise SettingsError(f"unknown format '{format}'; {suggestion(format, SUFFIXES)}")

    def save(self, path: str | os.PathLike[str], format: str | None = None, tempo: float = midi.DEFAULT_TEMPO) -> None:
        """Write or replace a file, in the format that its suffix names unless one is given."""
        write_bytes(Path(path), self.to_bytes(format or format_of(Path(path)), tempo))
