"""The short-time Fourier transform with a Blackman window, as in the DNMF paper."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import Array
from amt_cli.settings import SpectrogramSettings

_BLACKMAN = {0: 0.42, 1: 0.25, -1: 0.25, 2: 0.04, -2: 0.04}  # the window's Fourier coefficients


class Stft:
    """Frame n is centred at (n + 1/2) hops, like an ERB frame. A unit sinusoid peaks at 1."""

    frames = 256

    def __init__(self, settings: SpectrogramSettings, top: float) -> None:
        self._size, self._hop = settings.window, settings.hop_samples
        self._spacing = settings.rate / settings.window
        frequencies = np.arange(self._size // 2 + 1) * self._spacing
        kept = np.flatnonzero((frequencies >= settings.min_frequency) & (frequencies <= top))
        self._bins = slice(kept[0], kept[-1] + 1)
        self.frequencies, self.attack_frequencies = frequencies[kept], np.zeros(0)
        self.margin = self._size // 2

    def response(self, frequencies: Array) -> Array:
        """The spectra, (bins, n), of unit sinusoids at `frequencies` Hz."""
        u = (frequencies - self.frequencies[:, None]) / self._spacing
        return np.abs(sum(weight * np.sinc(u - shift) for shift, weight in _BLACKMAN.items())) / _BLACKMAN[0]

    def prepare(self) -> None:
        """Compute the window."""
        self._window = (np.blackman(self._size + 1)[:-1] * 2 / _BLACKMAN[0]).astype(np.float32)

    def power(self, samples: Array) -> Array:
        """One channel's block, with its margins, to energy: (bins, frames)."""
        frames = sliding_window_view(samples, self._size)[self._hop // 2 :: self._hop][: self.frames]
        spectra = np.fft.rfft(frames * self._window, norm="forward")[:, self._bins]
        return (spectra.real**2 + spectra.imag**2).T
