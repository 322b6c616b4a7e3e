"""What a recording holds: where it is tonal, and how far up it reaches."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.threads import spans

SEGMENT = 0.5  # s over which tonality is judged; long enough to flatten the spectrum of noise
BANDS = 250  # the ERB size at which it is judged; in narrower bands, noise is more ragged
BINS_PER_OCTAVE = 36  # the same for the constant-Q transform
_PROMINENCE = (0.1, 0.3), (19.0, 11.0)  # by the sound's length (s): dB that a partial has over its neighbours' median
_LEAKAGE = 1e-6  # energy this far under the strongest nearby may be the filters' own ringing
_NEIGHBOURS = 8  # bands either side
_LOWEST_FLOOR = 1e-4  # of a segment's strongest band
_DRIFT_BANDS = 2  # the lowest, in which a slow drift peaks
_CUT_OFF = 10 ** (-80 / 20)  # bands this far under the strongest are missing from the recording
_LOWEST_CUT_OFF = 3400.0  # Hz; below the telephone band, an empty band is evidence about the notes


def tonal_frames(power: Array, hop: float, pooled: int) -> Array:
    """Which frames of an energy spectrogram, (bands, frames), lie in a segment with a partial above its noise.

    Every `pooled` bands count as one.
    """
    starts = [span.start for span in spans(power.shape[1], round(SEGMENT / hop))]
    spectra = np.add.reduceat(power, starts, axis=1).T  # a row for each segment
    spectra = np.add.reduceat(spectra, np.arange(0, len(power), pooled), axis=1)

    # The spectrum of a bang is as ragged as that of a moment of noise, so a short sound must stand out further.
    prominence = 10 ** (np.interp(_sounding_time(power, starts, hop), *_PROMINENCE) / 10)
    needed = np.maximum(prominence[:, None] * _noise_floor(spectra), _LEAKAGE * spectra.max() + TINY**2)
    has_partial = (spectra > needed)[:, _DRIFT_BANDS:].any(axis=1)
    return np.repeat(has_partial, np.diff([*starts, power.shape[1]]))


def _noise_floor(spectra: Array) -> Array:
    """The median of each band's neighbours."""
    padded = np.pad(spectra, [(0, 0), (_NEIGHBOURS, _NEIGHBOURS)], mode="reflect")
    medians = np.sort(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1))[..., _NEIGHBOURS]
    return np.maximum(medians, _LOWEST_FLOOR * spectra.max(axis=1, keepdims=True))


def _sounding_time(power: Array, starts: list[int], hop: float) -> Array:
    """For each segment, the length (s) of a steady sound whose energy would be as concentrated in time."""
    energy = power.sum(axis=0, dtype=float)
    return hop * np.add.reduceat(energy, starts) ** 2 / (np.add.reduceat(energy**2, starts) + TINY**4)


def present_bands(spectra: Array, frequencies: Array) -> int:
    """How many bands lie under the cut-off that a codec or an earlier resampling left."""
    strength = spectra.mean(axis=1)
    present = (strength > _CUT_OFF * strength.max()) | (frequencies < _LOWEST_CUT_OFF)
    return int(np.flatnonzero(present)[-1]) + 1
