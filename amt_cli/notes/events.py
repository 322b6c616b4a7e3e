"""Notes from a network's onset, sounding and offset probabilities."""

from collections.abc import Iterator

import numpy as np

from amt_cli.arrays import Array, peaks, runs, vertex
from amt_cli.notes.note import Note
from amt_cli.notes.salience import Events
from amt_cli.pitch import LOWEST
from amt_cli.settings import NoteSettings

_AREA = (0.25, 0.5, 0.25)  # an onset whose time is unsure has a low, broad peak, so its neighbours count too
_RELEASE = 0.25  # an offset peak this high ends a note that is already in doubt
_CERTAIN = 0.8  # the sounding probability above which it is not
_GLIDE_IN = 0.2  # s that a note must surely sound for to count without a clear onset


def network_notes(sounding: Array, events: Events, hop: float, settings: NoteSettings) -> Iterator[Note]:
    """Sensitivity scales the odds at which a note starts, by 1/9 to 9."""
    odds = settings.onset * 9 ** (1 - 2 * settings.sensitivity)
    threshold = odds / (odds + 1 - settings.onset)
    for pitch in settings.pitches:
        key = pitch - LOWEST
        onsets, offsets, velocities = (row[key].astype(np.float32) for row in events)
        onsets = np.convolve(np.pad(onsets, 1), _AREA, "valid")
        for onset, offset in _spans(onsets, sounding[key], offsets, threshold, settings.sounding, hop):
            velocity = int(np.clip(round(velocities.take(round(onset), mode="clip")), 1, 127))
            start = (onset + 0.5) * hop
            yield Note(start, max((offset + 0.5) * hop, start + 2.5 * hop), pitch, velocity)


def _spans(
    onsets: Array, sounding: Array, offsets: Array, threshold: float, floor: float, hop: float
) -> Iterator[tuple[float, float]]:
    """One key's (onset, offset) pairs, in fractional frames."""
    starts = _starts(onsets, sounding, threshold, round(_GLIDE_IN / hop))
    if not len(starts):
        return
    releases = peaks(offsets, _RELEASE)
    releases = releases[sounding[np.minimum(releases + 2, len(sounding) - 1)] < _CERTAIN]
    ends = np.sort(np.r_[_between_frames(offsets, releases), np.flatnonzero(sounding < floor), len(sounding) - 0.5])
    times = _between_frames(onsets, starts)
    first_end = ends[np.minimum(np.searchsorted(ends, times + 1.5), len(ends) - 1)]
    yield from zip(times.tolist(), np.minimum(first_end, np.r_[times[1:], np.inf]).tolist(), strict=True)


def _starts(onsets: Array, sounding: Array, threshold: float, glide: int) -> Array:
    """The clear onset peaks, and the weaker ones where a bowed or blown note swells in."""
    starts = peaks(onsets, threshold)
    swelling = []
    for start, stop in runs(sounding > 0.5):
        window = slice(max(start - 4, 0), start + 5)
        sure = np.count_nonzero(sounding[start : start + 2 * glide] > 0.6 + threshold / 2) >= glide
        if sure and stop - start >= glide and 0.1 * threshold < onsets[window].max() <= threshold:
            swelling.append(window.start + onsets[window].argmax())
    return np.sort(np.r_[starts, swelling]).astype(int)


def _between_frames(row: Array, frames: Array) -> Array:
    """The fractional positions of the peaks at `frames`."""
    return frames + vertex(row[np.maximum(frames - 1, 0)], row[frames], row[np.minimum(frames + 1, len(row) - 1)])
