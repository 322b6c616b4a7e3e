"""The constant-Q and variable-Q transforms (Schörkhuber, Klapuri, Holighaus and Dörfler, AES 2014), by librosa.

Bins are equally spaced in pitch. Bin k has a Hann window of bandwidth α f_k + γ, so γ = 0 keeps Q constant, and a
larger γ shortens the windows in the bass. librosa takes seconds to import, so nothing else imports it.
"""

import numpy as np
lazy import librosa

from amt_cli.music.pitch import LOWEST, frequency
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.numba_cache import provide_numba_cache
from amt_cli.settings import SpectrogramSettings
from amt_cli.sound.spectrogram.erb import hann_response

_HIGHEST = 0.42  # of the sample rate; librosa refuses a filter that reaches past half of it
_RESAMPLER_REACH = 0.25  # s; librosa halves the rate for each octave, and those filters need a margin too


class Cqt:
    """Frame n is centred at (n + 1/2) hops, like an ERB frame. A unit sinusoid peaks at 1, and every key has a bin."""

    frames = 1024

    def __init__(self, settings: SpectrogramSettings, top: float) -> None:
        provide_numba_cache()
        self._settings, self._hop, steps = settings, settings.hop_samples, settings.bins_per_octave
        frequencies = frequency(LOWEST) * 2 ** (np.arange(settings.rows) / steps)
        kept = (frequencies >= settings.min_frequency) & (frequencies <= min(top, _HIGHEST * settings.rate))
        self.frequencies, self.attack_frequencies = frequencies[kept], np.zeros(0)
        self._lengths, _ = librosa.filters.wavelet_lengths(
            freqs=self.frequencies, sr=settings.rate, gamma=settings.gamma
        )
        self.margin = self._hop * int((self._lengths.max() / 2 + _RESAMPLER_REACH * settings.rate) / self._hop + 1)

    def response(self, frequencies: Array) -> Array:
        """The spectra, (bins, n), of unit sinusoids at `frequencies` Hz."""
        u = (frequencies - self.frequencies[:, None]) * self._lengths[:, None] / self._settings.rate
        return np.abs(hann_response(u.astype(np.float32)))

    def prepare(self) -> None:
        """librosa loads and compiles on first use, which several threads must not do at once."""
        self.power(np.zeros(self.frames * self._hop + 2 * self.margin, np.float32))

    def power(self, samples: Array) -> Array:
        """One channel's block, with its margins, to energy: (bins, frames)."""
        spectra = librosa.vqt(
            np.ascontiguousarray(samples[self._hop // 2 :], np.float32),
            sr=self._settings.rate,
            hop_length=self._hop,
            fmin=self.frequencies[0],
            n_bins=len(self.frequencies),
            bins_per_octave=self._settings.bins_per_octave,
            gamma=self._settings.gamma,
            sparsity=0.001,
        )[:, self.margin // self._hop :][:, : self.frames]
        # librosa gives a unit sinusoid half the root of the window's length.
        return ((spectra.real**2 + spectra.imag**2) * (4 / self._lengths[:, None])).astype(np.float32)
