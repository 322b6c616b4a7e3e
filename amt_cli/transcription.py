"""The result of transcribing one recording."""

import io
from dataclasses import dataclass, field, replace

import numpy as np

from amt_cli.arrays import Array
from amt_cli.expression.pedal import find_pedal
from amt_cli.expression.releases import find_releases
from amt_cli.formats.model import shipped_weights
from amt_cli.music.performance import Performance
from amt_cli.piece import Piece
from amt_cli.spectrogram import Spectrogram


@dataclass(frozen=True, eq=False)
class Transcription(Piece):
    salience: Array = field(repr=False)  # (88, frames), linear, before thresholding; row 0 is MIDI 21
    method: str
    warnings: list[str]
    spectrogram: Spectrogram = field(repr=False)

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

    def with_pedal(self) -> "Transcription":
        """And with the keys' releases. Only a piano has a pedal."""
        pedal = find_pedal(self.notes, shipped_weights("pedal")) if self.instrument in (None, "piano") else []
        return replace(self, pedal=pedal, releases=find_releases(self.notes, pedal, shipped_weights("releases")))

    def to_bytes(self, format: str = "midi", tempo: float | None = None) -> bytes:
        if format != "npz":
            return super().to_bytes(format, tempo)
        file = io.BytesIO()
        np.savez(file, salience=self.salience, times=self.times)
        return file.getvalue()

    def _about(self) -> dict[str, object]:
        return {"method": self.method, "tuning": self.tuning, **super()._about()}

    def _as_fingered(self) -> Performance:
        """A score needs the releases even where the pedal is not to be marked."""
        return self.performance if self.pedal is not None else replace(self.with_pedal().performance, pedal=None)
