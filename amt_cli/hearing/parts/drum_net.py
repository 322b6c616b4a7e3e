"""drum-net: a small network that finds the strokes of a drum kit, alone or in a band.

The ERB spectrogram's windows are too long for drums, and it ends below the cymbals' strongest band. So this network
has a short-time spectrum of its own, in 72 bands. Where note-net has keys, it has regions of six bands, and their
logits are averaged.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from amt_cli.music.drums import CLASSES, HIT
from amt_cli.music.note import DECIMALS, Note
from amt_cli.networks.blocks import Network
from amt_cli.networks.inputs import NetworkInput, blocks_of, logits_by_block
from amt_cli.networks.partials import STRIDE, in_steps
from amt_cli.runtime.arrays import Array, loud_level, peaks, sigmoid, vertex, with_odds_times
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import spans, thread_map
from amt_cli.sound.spectrogram.erb import erb_frequency, erb_scale
from amt_cli.sound.spectrogram.store import FrameStore, Waveform

RATE, _HOP_SAMPLES, _WINDOW = 22050, 256, 1024
HOP = _HOP_SAMPLES / RATE  # s
REGIONS, _BANDS_A_REGION, _OVERLAP = 12, 6, 2  # a region also reads so many bands either side
FREQUENCIES = erb_frequency(np.linspace(erb_scale(35), erb_scale(10000), REGIONS * _BANDS_A_REGION))  # Hz
FEATURES = (1 + STRIDE) * (_BANDS_A_REGION + 2 * _OVERLAP)
# For each class of drum, the outputs are a stroke, whether it is the class's second sound, and its velocity.
STROKE, SECOND_SOUND, VELOCITY = (slice(kind * len(CLASSES), (kind + 1) * len(CLASSES)) for kind in range(3))
VELOCITY_MEAN, VELOCITY_UNIT = 85.0, 30.0

_KNEE = 2000  # 66 dB under the local level
_BLOCK = 512  # steps
_AREA = (0.25, 0.5, 0.25)  # a stroke whose time is unsure has a low, broad peak, so its neighbours count too
_THRESHOLDS = {"kick": 0.35, "snare": 0.27, "hi-hat": 0.26, "toms": 0.27, "cymbals": 0.38}  # of that area
_WIDEST_ODDS = 6  # by which the sensitivity's ends move the threshold's odds
_SOONEST_REPEAT = 0.04  # s


class Drums:
    """The network's outputs for a whole recording."""

    def __init__(self, waveform: Waveform, weights: Mapping[str, Array]) -> None:
        source, self.duration = drum_input(waveform), waveform.length / RATE
        blocks = blocks_of(len(source.audible), _BLOCK)
        self._logits = np.hstack(list(progress(predict(source, weights, blocks), "finding drums", len(blocks))))

    def strokes(self, sensitivity: float = 0.5) -> list[Note]:
        """Find the strokes. They are by onset, on General MIDI's keys."""
        strokes = []
        for (name, sounds), logits, second, velocities in zip(CLASSES.items(), *np.split(self._logits, 3), strict=True):
            for frame in stroke_frames(
                logits, with_odds_times(_THRESHOLDS[name], _WIDEST_ODDS ** (1 - 2 * sensitivity))
            ):
                onset, nearest = round((frame + 0.5) * HOP, DECIMALS), round(frame)
                velocity = int(np.clip(VELOCITY_MEAN + VELOCITY_UNIT * velocities[nearest], 16, 127))
                key = sounds[-1 if second[nearest] > 0 else 0]
                strokes.append(Note(onset, round(onset + HIT, DECIMALS), key, velocity))
        return sorted(strokes)


def predict(source: NetworkInput, weights: Mapping[str, Array], blocks: Sequence[slice]) -> Iterator[Array]:
    """For each block of frames, the logits: (outputs, frames)."""
    return (logits.mean(axis=1) for logits in logits_by_block(Network(weights), source, region_features, blocks))


def stroke_frames(logits: Array, threshold: float) -> list[float]:
    """The fractional frames of one class's strokes. Of two that are too near, the likelier stays."""
    areas = np.convolve(np.pad(sigmoid(logits), 2), _AREA, "valid")  # a frame longer at each end
    kept: list[int] = []
    for top in (peaks(areas[1:-1], threshold) + 1).tolist():
        if not kept or (top - kept[-1]) * HOP > _SOONEST_REPEAT:
            kept.append(top)
        elif areas[top] > areas[kept[-1]]:
            kept[-1] = top
    tops = np.array(kept, int)
    return (tops - 1 + vertex(areas[tops - 1], areas[tops], areas[tops + 1])).clip(0, len(logits) - 1).tolist()


def drum_input(waveform: Waveform) -> NetworkInput:
    """Compute the spectrum that the network reads. `waveform` is at `RATE`. Frame n is centred at n + 1/2 hops."""
    store, norms = FrameStore(len(FREQUENCIES), share=1 / 8), []

    def measure(span: slice) -> Array:
        first = span.start * _HOP_SAMPLES + (_HOP_SAMPLES - _WINDOW) // 2
        frames = waveform.frames(first, _HOP_SAMPLES, span.stop - span.start, _WINDOW)
        spectra = np.fft.rfft(frames * np.hanning(_WINDOW).astype(np.float32), norm="forward")
        return np.sqrt(_filterbank() @ (spectra.real**2 + spectra.imag**2).T)

    for magnitudes in thread_map(measure, spans(waveform.length // _HOP_SAMPLES + 1, _BLOCK)):
        store.append(magnitudes)
        norms.append(np.linalg.norm(magnitudes, axis=0))
    loudness = np.concatenate(norms)
    return NetworkInput(store.read, loudness, loud_level(loudness[loudness > 0]), loudness > 0, HOP)


@cache
def _filterbank() -> Array:
    """Triangles, (bands, bins), none narrower than the bins' spacing."""
    bins = np.fft.rfftfreq(_WINDOW, 1 / RATE)
    widths = np.maximum(np.gradient(FREQUENCIES), bins[1])
    return np.maximum(1 - np.abs(bins - FREQUENCIES[:, None]) / widths[:, None], 0).astype(np.float32)


def region_features(magnitudes: Array) -> Array:
    """(bands, 1 + STRIDE steps) at the local level, to (steps, REGIONS, FEATURES)."""
    read = _BANDS_A_REGION * np.arange(REGIONS)[:, None] + np.arange(-_OVERLAP, _BANDS_A_REGION + _OVERLAP)
    return in_steps(magnitudes, _KNEE).take(read, axis=1, mode="clip").reshape(-1, REGIONS, FEATURES)
