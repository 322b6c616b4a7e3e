"""ERB and STFT spectrograms, and what they show of a recording."""

from amt_cli.sound.spectrogram.analysis import analyse, make_transform
from amt_cli.sound.spectrogram.frames import Spectrogram, Transform, interpolation, read_at

__all__ = ["Spectrogram", "Transform", "analyse", "interpolation", "make_transform", "read_at"]
