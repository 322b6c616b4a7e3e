"""From decoded blocks to the checked excerpt, at the rate that the analysis wants."""

from collections.abc import Iterator

import numpy as np

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.settings import AudioSettings
from amt_cli.sound.audio.stream import Stream, at_rate

_LOUDEST = 1e10  # beyond this, energies overflow float32
RATES = (4000, 768_000)  # Hz


def expected_seconds(stream: Stream, settings: AudioSettings) -> float | None:
    """The excerpt's length by the header, if it gives one."""
    if stream.announced is None:
        return None
    return max(0.0, min(stream.announced - settings.start, settings.duration or np.inf))


def resampled(stream: Stream, rate: int, settings: AudioSettings) -> Iterator[Array]:
    """The excerpt's blocks, (samples, channels) at `rate` Hz, less any DC offset."""
    if not RATES[0] <= stream.rate <= RATES[1]:
        raise InputError(f"{stream.name}: a sample rate of {stream.rate} Hz is not in {RATES[0]} to {RATES[1]}")
    return at_rate(_without_dc(_excerpt(stream, settings)), stream.rate, rate)


def _without_dc(blocks: Iterator[Array]) -> Iterator[Array]:
    offset = None
    for block in blocks:
        offset = _dc_offset(block) if offset is None else offset
        yield block - np.tile(offset, (len(block), 1))  # far faster than broadcasting over two columns


def _dc_offset(block: Array) -> Array:
    """The tapered mean of each channel. Left in, it would sound as a click at both ends of the file."""
    taper = np.hanning(len(block) + 2)[1:-1]
    return (taper @ block / taper.sum()).astype(np.float32)


def _excerpt(stream: Stream, settings: AudioSettings) -> Iterator[Array]:
    _check_length(stream.name, expected_seconds(stream, settings) or 0, settings)
    first = round(settings.start * stream.rate)
    last = first + round(settings.duration * stream.rate) if settings.duration else 1 << 62
    position = 0
    for block in stream.blocks:
        part = block[max(first - position, 0) : last - position]
        position += len(block)
        if len(part):
            if not np.abs(part).max() < _LOUDEST:
                raise InputError(f"{stream.name}: holds non-finite samples (NaN, infinite or absurdly large)")
            _check_length(stream.name, (min(position, last) - first) / stream.rate, settings)
            yield part
        if position >= last:
            return
    if first and position <= first:
        length = position / stream.rate
        raise InputError(f"{stream.name}: ends at {length:.1f} s, before the start at {settings.start:g} s")


def _check_length(name: str, seconds: float, settings: AudioSettings) -> None:
    if seconds > 3600 * settings.max_hours:
        raise InputError(
            f"{name}: longer than the limit of {settings.max_hours:g} hours; "
            "take an excerpt with --duration, or raise the limit with --set audio.max_hours=N"
        )
