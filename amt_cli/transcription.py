"""The result of transcribing one recording."""

import io
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio import Recording
from amt_cli.expression.pedal import find_pedal
from amt_cli.expression.releases import find_releases
from amt_cli.formats.model import shipped_weights
from amt_cli.music.part import Part
from amt_cli.piece import Piece
from amt_cli.spectrogram import Spectrogram


@dataclass(frozen=True, eq=False)
class Transcription(Piece):
    """A piece, with what was measured of the recording that it came from.

    >>> result = transcribe(recording)
    >>> result.method, round(result.duration, 1), result.salience.shape[0]
    ('note-net', 4.2, 88)
    """

    salience: Array = field(repr=False)  # (88, frames), linear, before thresholding; row 0 is MIDI 21
    method: str
    warnings: list[str]
    spectrogram: Spectrogram = field(repr=False)
    _: KW_ONLY
    has_drums: bool = False  # a kit seems to play, though the parts were not asked for
    recording: Recording | None = field(default=None, repr=False)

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
        """And with the keys' releases. Only a piano has a pedal.

        >>> transcribe(recording).with_pedal().pedal
        []
        """
        return self._with_changed([self._pedalled(part) for part in self._all_parts])

    def to_bytes(self, format: str = "midi", tempo: float | None = None) -> bytes:
        if format != "npz":
            return super().to_bytes(format, tempo)
        file = io.BytesIO()
        np.savez(file, salience=self.salience, times=self.times)
        return file.getvalue()

    def _about(self) -> dict[str, object]:
        return {"method": self.method, "tuning": self.tuning, **super()._about()}

    def _heard(self) -> dict[str, Any]:
        from amt_cli.views.web.recording import sound, spectrogram_tiles

        heard = {"duration": self.duration, "tuning": self.tuning, "spectrogram": spectrogram_tiles(self.spectrogram)}
        return heard | ({"sound": sound(self.recording, self.spectrogram)} if self.recording else {})

    def _pedalled(self, part: Part) -> Part:
        is_piano = part.instrument.clef == "grand"
        if not is_piano and self.names_parts:
            return part
        pedal = find_pedal(part.notes, shipped_weights("pedal")) if is_piano else []
        releases = find_releases(part.notes, pedal, shipped_weights("releases"))
        return replace(part, performance=replace(part.performance, pedal=pedal, releases=releases))

    def _as_fingered(self) -> list[Part]:
        """A score needs the releases even where the pedal is not to be marked."""
        if self.pedal is not None:
            return super()._as_fingered()
        pedalled = map(self._pedalled, self.parts.values())
        return [replace(part, performance=replace(part.performance, pedal=None)) for part in pedalled]
