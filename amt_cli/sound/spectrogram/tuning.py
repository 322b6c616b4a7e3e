"""How a recording is tuned: the circular mean of its partials' distances from equal temperament.

Under vibrato a partial dwells at the ends of its swing, which may lie nearer to the next key than to its own. So the
mean is taken twice, of single frames' peaks and of the partials' centres over time, and the more consistent wins.
"""

import numpy as np

from amt_cli.music.pitch import CONCERT_PITCH
from amt_cli.runtime.arrays import TINY, Array, running_mean, vertex
from amt_cli.sound.spectrogram.frames import Spectrogram, read_at

_BAND = (150.0, 2000.0)  # Hz; lower peaks are too coarse, and higher partials are stretched
_WEAKEST = 0.1  # of a spectrum's strongest value, for a peak to count
_SWING = 0.37  # s; two cycles of a vibrato
_STRETCHES = 100  # the most that are read, each as long as that
_GRID = 10  # cents between the points on which they are blurred
_BLUR = 6  # points either side, three times over: enough to merge the ends of a swing of 80 cents
_AGREEMENT = 0.15  # semitones within which the sharper estimate, of the peaks, is kept
_LEAST_CONSISTENCY = 0.3  # under this, as with a singer who drifts, the music has no one tuning
_WEAK_CONSISTENCY, _FAR_OFF = 0.12, 0.2  # that is enough for a tuning so many semitones from 440 Hz
_PASSAGES, _STEADY = 6, 0.9  # the length of the mean direction of so many passages' estimates, if the tuning holds
_NEAR_THE_EDGE = 0.36  # semitones from 440 Hz; 432 Hz, which some choose, lies just inside


def estimate_tuning(spectrogram: Spectrogram, survey: Array) -> float | None:
    """The frequency (Hz) of A4 within a quarter-tone of 440, if the music has one. `survey` is a sample of the frames.

    Drums and distortion make an estimate weak. It is still taken if both ways agree on it, 440 would be far off, and
    it holds from start to end, as a band's does and a lone singer's does not.
    """
    of_peaks = mean_deviation(survey, spectrogram.frequencies)
    of_centres = mean_deviation(*_blurred_spectra(spectrogram))
    agree = abs(np.angle(of_peaks * of_centres.conjugate())) < 2 * np.pi * _AGREEMENT
    mean = of_peaks if agree or abs(of_peaks) > abs(of_centres) else of_centres
    weaker, stronger = sorted((abs(of_peaks), abs(of_centres)))
    is_clearly_off = agree and weaker > _WEAK_CONSISTENCY and abs(np.angle(mean)) > 2 * np.pi * _FAR_OFF
    is_known = stronger >= _LEAST_CONSISTENCY or (is_clearly_off and _is_steady(survey, spectrogram.frequencies))
    return _at_angle(mean) if is_known else None


def _is_steady(survey: Array, frequencies: Array) -> bool:
    deviations = [mean_deviation(passage, frequencies) for passage in np.array_split(survey, _PASSAGES, axis=1)]
    return abs(sum(deviations)) > _STEADY * sum(map(abs, deviations))


def tuning_of(deviation: complex) -> float:
    """A4 (Hz) from a `mean_deviation`. It is 440 if the partials do not agree."""
    return _at_angle(deviation) if abs(deviation) >= _LEAST_CONSISTENCY else CONCERT_PITCH


def _at_angle(deviation: complex) -> float:
    semitones = np.angle(deviation) / (2 * np.pi)
    return round(float(CONCERT_PITCH * 2 ** (semitones / 12)), 1)


def other_reading(tuning: float) -> float | None:
    """A4 (Hz) if every note were a semitone away, where an estimate is so far from 440 that this is as likely."""
    semitones = 12 * np.log2(tuning / CONCERT_PITCH)
    return round(float(tuning * 2 ** (-np.sign(semitones) / 12)), 1) if abs(semitones) > _NEAR_THE_EDGE else None


def mean_deviation(spectra: Array, frequencies: Array) -> complex:
    """The peaks' mean on a circle of one semitone. Its length, 0 to 1, says how well they agree."""
    inner, strongest = spectra[1:-1], spectra.max(axis=0)
    usable = (frequencies[1:-1] > _BAND[0]) & (frequencies[1:-1] < _BAND[1])
    is_peak = (inner > spectra[:-2]) & (inner >= spectra[2:]) & (inner > _WEAKEST * strongest) & usable[:, None]
    below, frame = np.nonzero(is_peak)
    before, at, after = (np.log(spectra[below + step, frame] + TINY) for step in range(3))
    hertz = np.interp(below + 1 + vertex(before, at, after), np.arange(len(frequencies)), frequencies)
    turns, weights = 12 * np.log2(hertz / CONCERT_PITCH), inner[below, frame] / strongest[frame]
    return complex(np.exp(2j * np.pi * turns) @ weights / (weights.sum() + TINY))


def _blurred_spectra(spectrogram: Spectrogram) -> tuple[Array, Array]:
    """Spectra, (points, stretches), in which a partial with vibrato is one peak at its centre; and the points (Hz)."""
    length, tonal = round(_SWING / spectrogram.hop), np.flatnonzero(spectrogram.tonal)
    starts = tonal[:: max(length // 2, len(tonal) // _STRETCHES, 1)].tolist()
    power = np.stack([np.square(spectrogram.read(start, start + length), dtype=float).mean(1) for start in starts], 1)
    points = np.exp2(np.arange(np.log2(_BAND[0] / 1.2), np.log2(_BAND[1] * 1.2), _GRID / 1200))
    blurred = read_at(power, spectrogram.frequencies, points).T
    for _ in range(3):
        blurred = running_mean(blurred, _BLUR)
    return np.sqrt(blurred.T), points
