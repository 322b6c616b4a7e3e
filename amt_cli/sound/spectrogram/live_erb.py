"""The ERB transform for sound that is still arriving.

Its bands and frames are those of erb.py, but a long window is cut off soon after its frame: a low band does not wait
0.4 s for the rest of it. With so few frames at a time, filtering directly is quicker than an FFT of the past.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import Array
from amt_cli.settings import SpectrogramSettings
from amt_cli.sound.spectrogram.erb import Erb

AHEAD = 0.058  # s after a frame's end, beyond which no window reaches
_TAPER = 0.035  # s over which a window that is cut off falls to zero
_GROUP = 32  # bands whose kernels have one length


class _Group(NamedTuple):
    first: int  # the sample at which the kernels begin, counted from the frame's start
    kernels: Array  # (samples, bands, values); a band's energy in the frame is the sum of its values' squares


class LiveErb:
    def __init__(self, settings: SpectrogramSettings) -> None:
        erb = Erb(settings, settings.max_frequency)
        self.frequencies, self.attack_frequencies = erb.frequencies, erb.attack_frequencies
        self._rate, self.hop = settings.rate, settings.hop_samples
        self.after = round(AHEAD * self._rate)  # samples that the frames need after them
        banks = np.split(np.c_[erb.centres, erb.widths], [len(erb.frequencies)])
        groups = (bank[start : start + _GROUP] for bank in banks for start in range(0, len(bank), _GROUP))
        self._groups = [self._group(*bands.T) for bands in groups]
        self.before = -min(group.first for group in self._groups)  # and before them

    def magnitudes(self, samples: Array) -> Array:
        """(rows, frames), from whole frames of mono samples with their margins `before` and `after`."""
        frames, energies = (len(samples) - self.before - self.after) // self.hop, []
        for first, kernels in self._groups:
            windows = sliding_window_view(samples[self.before + first :], len(kernels))[:: self.hop][:frames]
            values = np.tensordot(np.ascontiguousarray(windows), kernels, 1)
            energies.append((values**2).sum(axis=2))
        return np.sqrt(np.hstack(energies).T)

    def _group(self, centres: Array, widths: Array) -> _Group:
        """A band whose window spans several frames is read once in each, and a quicker band twice."""
        lengths, end = self._rate / widths, self.hop + self.after  # in samples
        readings = self.hop * np.array([1 / 2] if lengths.min() > 4 * self.hop else [1 / 4, 3 / 4])
        samples = np.arange(int(readings[0] - lengths.max() / 2), min(int(readings[-1] + lengths.max() / 2), end))
        delays = samples[:, None, None] - readings  # (samples, 1, readings)
        hann = np.cos(np.pi * (delays / lengths[:, None]).clip(-0.5, 0.5)) ** 2
        taper = np.sin(np.pi / 2 * np.minimum((end - samples) / (_TAPER * self._rate), 1)) ** 2
        windows = hann * taper[:, None, None]
        windows *= 2 / windows.sum(axis=0) / np.sqrt(len(readings))  # a unit sinusoid peaks at 1
        phases = 2 * np.pi * delays * centres[:, None] / self._rate
        kernels = np.concatenate([windows * np.cos(phases), windows * np.sin(phases)], axis=2)
        return _Group(int(samples[0]), kernels.astype(np.float32))
