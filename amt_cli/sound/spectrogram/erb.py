"""The ERB transform of Vincent, Bertin and Badeau (2010).

Band i filters the analytic signal with a complex Hann window lasting 1/Δ_i, where Δ_i is the spacing of the
bands at its centre. A value is the root of the band's mean energy in one frame; frames do not overlap.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import Array
from amt_cli.settings import SpectrogramSettings

_SCALE, _CORNER = 9.26, 1 / 0.00437
_REACH = 4  # a band reads the FFT bins within this many Δ, beyond which its response is under -48 dB
_FFT_FRAMES = 256  # frames in one FFT, margins included
_ATTACK_TOP = 2500.0  # Hz; above this the main bank's windows are already shorter than a frame


def erb_scale(frequency: Array | float) -> Array:
    """e(f): Hz to ERB number."""
    return _SCALE * np.log1p(np.asarray(frequency) / _CORNER)


def erb_frequency(number: Array) -> Array:
    """ERB number to Hz."""
    return _CORNER * np.expm1(number / _SCALE)


def filterbank(count: int, rate: float) -> tuple[Array, Array]:
    """Centres and spacings Δ (Hz) of `count` bands, the outer ones 1.5 Δ inside 0 and rate / 2."""
    low, high = 0.0, rate / 2
    for _ in range(30):  # fixed-point iteration
        numbers, step = np.linspace(erb_scale(low), erb_scale(high), count, retstep=True)
        centres = erb_frequency(numbers)
        spacings = step * (centres + _CORNER) / _SCALE
        low, high = 1.5 * spacings[0], rate / 2 - 1.5 * spacings[-1]
    return centres, spacings


def hann_response(u: Array) -> Array:
    """h(u) = sinc(u) + (sinc(u - 1) + sinc(u + 1)) / 2, in its closed form; u counts spacings."""
    pole = np.abs(np.abs(u) - 1) < 1e-4
    return np.where(pole, 0.5, np.sinc(u) / np.where(pole, 1, 1 - u * u))


class _Batch(NamedTuple):
    """Bands whose inverse FFTs have one length."""

    rows: Array
    first_bins: Array
    weights: Array  # (bands, length), complex


class Erb:
    """The transform for one block length. The attack bank's rows, if any, follow the main bank's."""

    def __init__(self, settings: SpectrogramSettings, top: float) -> None:
        def bank(count: int, limit: float) -> Array:
            bands = np.array(filterbank(count, settings.rate)) if count > 3 else np.zeros((2, 0))
            return bands[:, (bands[0] >= settings.min_frequency) & (bands[0] <= limit)]

        main, attack = bank(settings.bands, top), bank(settings.attack_bands, min(top, _ATTACK_TOP))
        self.frequencies, self.attack_frequencies = main[0], attack[0]
        self._spacings = main[1]
        self._rate, self._hop = settings.rate, settings.hop_samples
        self.centres, self.widths = np.hstack([main, attack])
        self._margin_frames = int(np.ceil(0.5 / self.widths.min() * self._rate / self._hop)) + 2
        self._fft_frames = _FFT_FRAMES * -(-4 * self._margin_frames // _FFT_FRAMES)
        self.frames = self._fft_frames - 2 * self._margin_frames
        self.margin = self._margin_frames * self._hop
        self._batches: list[_Batch] = []

    def response(self, frequencies: Array) -> Array:
        """The spectra, (bands, n), of unit sinusoids at `frequencies` Hz."""
        u = (frequencies - self.frequencies[:, None]) / self._spacings[:, None]
        return np.abs(hann_response(u.astype(np.float32)))

    def prepare(self) -> None:
        """Compute the weights, which depend only on the block length."""
        seconds = self._fft_frames * self._hop / self._rate
        choices = np.sort(np.outer([2, 3], 2 ** np.arange(14)).ravel())
        needed = 2 * _REACH * self.widths * seconds / self._fft_frames
        samples_per_frame = choices[np.searchsorted(choices, needed)]
        for samples in sorted(set(samples_per_frame.tolist())):
            rows, length = np.flatnonzero(samples_per_frame == samples), samples * self._fft_frames
            first = np.maximum(np.round(self.centres[rows] * seconds).astype(int) - length // 2, 0)
            lowest = ((first / seconds - self.centres[rows]) / self.widths[rows]).astype(np.float32)
            step = (1 / seconds / self.widths[rows]).astype(np.float32)
            u = lowest[:, None] + step[:, None] * np.arange(length, dtype=np.float32)
            half_sample = np.exp(1j * np.pi * np.arange(length) / length)  # centres the samples in frames
            gain = (2 * length / np.sqrt(samples) * half_sample).astype(np.complex64)
            self._batches.append(_Batch(rows, first, hann_response(u) * gain))

    def power(self, samples: Array) -> Array:
        """One channel's block, with its margins, to energy: (rows, frames)."""
        spectrum = np.fft.rfft(samples, norm="forward")
        spectrum = np.pad(spectrum, (0, self._batches[-1].weights.shape[1]))
        power = np.empty((len(self.centres), self._fft_frames), np.float32)
        for rows, first_bins, weights in self._batches:
            bins = sliding_window_view(spectrum, weights.shape[1])[first_bins]
            bins *= weights
            parts = np.fft.ifft(bins, out=bins).view(np.float32).reshape(len(rows) * self._fft_frames, -1)
            parts *= parts
            power[rows] = (parts @ np.ones(parts.shape[1], np.float32)).reshape(len(rows), -1)
        return power[:, self._margin_frames : -self._margin_frames]
