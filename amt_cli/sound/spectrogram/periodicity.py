"""The pitch of one voice, from the waveform: YIN (de Cheveigné and Kawahara, 2002), steps 1 to 5."""

from typing import NamedTuple

import numpy as np

from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH, frequency
from amt_cli.runtime.arrays import TINY, Array, vertex
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.sound.spectrogram.frames import Spectrogram

_WINDOW = 0.03  # s over which a sound is compared with itself
_LOWEST = 40.0  # Hz; the pitch of lower notes is left to the method
_THRESHOLD = 0.12  # the first dip that comes this near to the deepest is the period
_BLOCK = 256  # frames


class PitchTrack(NamedTuple):
    """A value for each of the spectrogram's frames."""

    pitch: Array  # fractional MIDI numbers, with A4 at 440 Hz
    aperiodicity: Array  # 0 for a perfectly periodic sound, about 1 for noise
    level: Array  # dB


def track_pitch(spectrogram: Spectrogram, lowest: int, highest: int) -> PitchTrack:
    """Between two MIDI pitches."""
    waveform = spectrogram.waveform
    assert waveform is not None
    rate, hop = waveform.rate, round(spectrogram.hop * waveform.rate)
    window, longest = round(_WINDOW * rate), int(rate / max(frequency(lowest - 1), _LOWEST)) + 2
    shortest = int(np.clip(rate / frequency(highest + 1), 2, longest - 3))
    usual_lag = int(np.sqrt(shortest * longest))

    def measure(span: slice) -> Array:
        first = span.start * hop + (hop - window - usual_lag) // 2
        frames = waveform.frames(first, hop, span.stop - span.start, window + longest)
        differences, power = _differences(frames, window, longest)
        periods, aperiodicity = _first_dips(differences, shortest)
        pitch = CONCERT_KEY + 12 * np.log2(rate / periods / CONCERT_PITCH)
        return np.array([pitch, aperiodicity, 10 * np.log10(power + TINY**2)])

    return PitchTrack(*np.hstack(list(thread_map(measure, spans(spectrogram.frames, _BLOCK)))))


def _differences(frames: Array, window: int, longest: int) -> tuple[Array, Array]:
    """The cumulative mean normalised difference (8) at each lag, by way of (7); and each frame's energy."""
    size = 256 * -(-frames.shape[1] // 256)
    products = np.fft.rfft(frames, size) * np.fft.rfft(frames[:, :window], size).conj()
    correlations = np.fft.irfft(products, size)[:, :longest]
    running = np.pad(frames**2, [(0, 0), (1, 0)]).cumsum(axis=1)
    energies = running[:, window : window + longest] - running[:, :longest]
    differences = np.maximum(energies[:, :1] + energies - 2 * correlations, 0) + TINY**2
    return differences * np.arange(longest, dtype=np.float32) / differences.cumsum(axis=1), energies[:, 0]


def _first_dips(differences: Array, shortest: int) -> tuple[Array, Array]:
    """Each frame's period (samples), and the difference there."""
    before, at, after = differences[:, shortest - 1 : -2], differences[:, shortest:-1], differences[:, shortest + 1 :]
    is_dip = (at <= after) & (at <= at.min(axis=1, keepdims=True) + _THRESHOLD)
    dip = np.arange(len(at)), is_dip.argmax(axis=1)
    return shortest + dip[1] + vertex(-before[dip], -at[dip], -after[dip]), at[dip].clip(0, 1)
