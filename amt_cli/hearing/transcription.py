"""The result of transcribing one recording."""

from dataclasses import dataclass, field
from functools import cached_property

from amt_cli.methods.decoding.factors import Factorisation, Factors
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.origin import Origin, Recording
from amt_cli.music.piece import Piece
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError
from amt_cli.runtime.threads import using_threads
from amt_cli.sound.spectrogram import Spectrogram


@dataclass(frozen=True, eq=False, kw_only=True)
class Transcription(Piece):
    """A piece, with what was measured of the recording that it came from."""

    origin: Origin = field(repr=False)
    salience: Array = field(repr=False)  # (88, frames), linear, before thresholding; row 0 is MIDI 21
    spectrogram: Spectrogram = field(repr=False)
    warnings: list[str]
    has_drums: bool = False  # a kit seems to play, though the parts were not asked for
    evidence: Salience | None = field(default=None, repr=False)  # that from which the notes were decoded
    factorisation: Factorisation | None = field(default=None, repr=False)

    @cached_property
    def factors(self) -> Factors:
        """The method's atoms and their activations. note-net has none, and raises `SettingsError`.

        >>> factors = transcribe(recording, method="beta-nmd").factors
        >>> (factors.atoms @ factors.activations).shape == factors.spectrogram.shape
        True
        """
        if not self.factorisation:
            raise SettingsError(f"{self.method} has factorised nothing here")
        with using_threads():
            return self.factorisation.factors(self.spectrogram)

    @property
    def keeps_factors(self) -> bool:
        """Whether its .npz file and its plot are to hold them."""
        return bool(self.factorisation and self.origin.settings and self.origin.settings.get("factors"))

    @property
    def method(self) -> str:
        return self.origin.method

    @property
    def recording(self) -> Recording | None:
        return self.origin.recording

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
