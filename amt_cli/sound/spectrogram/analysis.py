"""From a stream of audio to its spectrogram, in one pass."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from amt_cli.music.pitch import CONCERT_PITCH
from amt_cli.runtime.arrays import Array, running_max
from amt_cli.runtime.progress import progress
from amt_cli.runtime.threads import thread_map
from amt_cli.settings import AudioSettings, SpectrogramSettings
from amt_cli.sound.audio import Stream, expected_seconds, resampled
from amt_cli.sound.spectrogram import content
from amt_cli.sound.spectrogram.cqt import Cqt
from amt_cli.sound.spectrogram.erb import Erb
from amt_cli.sound.spectrogram.frames import Spectrogram, Transform
from amt_cli.sound.spectrogram.stft import Stft
from amt_cli.sound.spectrogram.store import FrameStore, Waveform
from amt_cli.sound.spectrogram.tuning import estimate_tuning

_TRANSFORMS: dict[str, type[Transform]] = {"erb": Erb, "stft": Stft, "cqt": Cqt}
_PASSBAND = 0.47  # share of a sample rate that survives the filters before and after it
_SHORTEST = 0.05  # s; less sound than this has no pitch
_SURVEYED_FRAMES = 2000
_LOWEST_RATE = 4000  # Hz; a slower recording gets this one's bands, so that some are left
_DIGITAL_SILENCE = 1e-6  # of the loudest frame's norm
_WEAKEST_CHANNEL = 1e-5  # of the strongest principal channel's energy


def make_transform(settings: SpectrogramSettings, source_rate: float = np.inf) -> Transform:
    """The transform for these settings, less the bands that audio at `source_rate` Hz cannot hold."""
    top = min(settings.max_frequency, _PASSBAND * source_rate if source_rate < settings.rate else np.inf)
    return _TRANSFORMS[settings.kind](settings, top)


@lru_cache(maxsize=1)
def _prepared_transform(settings: SpectrogramSettings, source_rate: float) -> Transform:
    """A batch of short clips would otherwise spend much of its time on the same weights."""
    transform = make_transform(settings, source_rate)
    transform.prepare()
    return transform


def analyse(
    stream: Stream, settings: SpectrogramSettings, audio: AudioSettings, waveform: Waveform | None = None
) -> Spectrogram:
    """Transform the excerpt that `audio` names, and measure its bandwidth, tonality and tuning.

    A `waveform` is given the samples.
    """
    transform = _prepared_transform(settings, max(stream.rate, _LOWEST_RATE))
    bands, hop = len(transform.frequencies), settings.hop_samples
    step, segment = transform.frames * hop, round(content.SEGMENT / settings.hop)
    fineness = {"erb": settings.bands / content.BANDS, "cqt": settings.bins_per_octave / content.BINS_PER_OCTAVE}
    pooled = max(1, round(fineness.get(settings.kind, 1)))

    def measure(window: tuple[Array, int]) -> tuple[Array, Array, Array, int]:
        samples, fresh = window
        power = sum(transform.power(channel) for channel in _principal_channels(samples))
        assert isinstance(power, np.ndarray)
        power = power[:, : -(-fresh // hop)]
        tonal = content.tonal_frames(power[:bands], settings.hop, pooled) | (not settings.tonal_only)
        return np.sqrt(power), np.sqrt(power[:bands].sum(axis=0)), tonal, fresh

    store = FrameStore(bands + len(transform.attack_frequencies))
    norms, flags, length = [np.zeros(0, np.float32)], [np.zeros(0, bool)], 0
    blocks = resampled(stream, settings.rate, audio)
    stretches = windows(_recorded(blocks, waveform) if waveform else blocks, step, transform.margin)
    expected = int(np.ceil((expected_seconds(stream, audio) or 0) * settings.rate / step)) or None
    for magnitudes, norm, flag, fresh in progress(thread_map(measure, stretches), "reading", expected):
        store.append(magnitudes)
        norms.append(norm)
        flags.append(flag)
        length += fresh

    duration, loudness, tonal = length / settings.rate, np.concatenate(norms), np.concatenate(flags)
    # An attack may lie in the segment before its tone. Digital silence beside it is still left out.
    tonal = running_max(tonal, segment) if duration >= _SHORTEST else np.zeros_like(tonal)
    tonal &= loudness > _DIGITAL_SILENCE * loudness.max(initial=0)
    tuning = settings.tuning or CONCERT_PITCH
    spectrogram = Spectrogram(
        settings, transform, store, bands, hop / settings.rate, duration, tuning, loudness, tonal, waveform
    )
    if not tonal.any():
        return spectrogram
    survey = spectrogram.sample(_SURVEYED_FRAMES)
    known = settings.tuning or estimate_tuning(spectrogram, survey)
    bands = content.present_bands(survey, transform.frequencies)
    return replace(spectrogram, bands=bands, tuning=known or CONCERT_PITCH, is_tuning_assumed=not known)


def _recorded(blocks: Iterable[Array], waveform: Waveform) -> Iterator[Array]:
    for block in blocks:
        waveform.take(block)
        yield block


def windows(blocks: Iterable[Array], step: int, margin: int) -> Iterator[tuple[Array, int]]:
    """Regroup blocks into windows of `step` new samples with a margin each side, and count those samples."""
    held: list[Array] = []
    size = step + 2 * margin
    for block in blocks:
        held = [*(held or [np.zeros((margin, block.shape[1]), np.float32)]), block]
        while sum(map(len, held)) >= size:
            joined = np.concatenate(held) if len(held) > 1 else held[0]
            yield joined[:size], step
            held = [joined[step:]]
    rest = np.concatenate(held) if held else np.zeros((0, 1))
    while len(rest) > margin:
        yield np.pad(rest, [(0, size - len(rest)), (0, 0)]), min(step, len(rest) - margin)
        rest = rest[step:]


def _principal_channels(samples: Array) -> Array:
    """(samples, channels) as the fewest signals, (n, samples), that carry the channels' mean power.

    Channels add in power, so opposite phases do not cancel. That sum is the same in any orthogonal basis,
    and in the principal one, silent and duplicate channels drop out.
    """
    if samples.shape[1] == 1:
        return samples.T
    energies, axes = np.linalg.eigh(samples.T @ samples)
    kept = axes[:, energies >= _WEAKEST_CHANNEL * energies[-1]] if energies[-1] > 0 else axes[:, :1]
    return (kept.T * samples.shape[1] ** -0.5) @ samples.T
