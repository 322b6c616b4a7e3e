"""Notes from a network's onset, sounding and offset probabilities."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amt_cli.methods.decoding.salience import NoteEdges
from amt_cli.music.note import Note
from amt_cli.music.pitch import LOWEST
from amt_cli.runtime.arrays import Array, peaks, runs, vertex
from amt_cli.settings import NoteSettings

_AREA = (0.25, 0.5, 0.25)  # an onset whose time is unsure has a low, broad peak, so its neighbours count too
_FAINTEST = 0.02  # onset peaks under this are never notes
_WIDEST_ODDS = 9  # sensitivity 1 divides the odds at which a note starts by this
_KEPT_AT_LEAST = 0.4  # share of the usual notes, the clearest, that sensitivity 0 leaves

# A bowed or blown note swells in, with only a weak onset peak. It counts if the key then surely sounds.
_SWELL = 0.2  # s for which it must, within twice that time
_SWELL_REACH = 4  # frames either side of where the sound begins, in which that peak is sought
_UNSURE = 0.6  # a sounding probability that is no evidence yet; each 0.1 above it counts as an onset peak of 0.2
_MOST_PROMOTION = 10  # times its own height that a weak peak can count for

_RELEASE = 0.25  # an offset peak this high ends a note that is already in doubt
_CERTAIN = 0.8  # the sounding probability above which it is not
_DOUBT_LAG = 2  # frames after the offset peak at which that is judged
_SOONEST_END, _SHORTEST = 1.5, 2.5  # frames after an onset: before which no end counts, and that a note lasts


class Onsets(NamedTuple):
    """One key's possible onsets, in order."""

    frames: Array  # fractional
    confidence: Array


def network_notes(sounding: Array, edges: NoteEdges, hop: float, settings: NoteSettings) -> Iterator[Note]:
    """Find a note at each clear onset. `sounding` is (88, frames) of probabilities."""
    candidates = [find_onsets(*rows, hop) for rows in zip(edges.onsets, sounding, strict=True)]
    threshold = _threshold(np.concatenate([onsets.confidence for onsets in candidates]), settings)
    for pitch in settings.pitches:
        key = pitch - LOWEST
        onsets = candidates[key].frames[candidates[key].confidence > threshold]
        offsets = _offsets(onsets, sounding[key], edges.offsets[key].astype(np.float32), settings.sounding)
        velocities = edges.velocities[key].take(np.round(onsets).astype(int), mode="clip").clip(1)
        for onset, offset, velocity in zip(onsets.tolist(), offsets.tolist(), velocities.tolist(), strict=True):
            yield Note((onset + 0.5) * hop, (max(offset, onset + _SHORTEST) + 0.5) * hop, pitch, velocity)


def _threshold(confidences: Array, settings: NoteSettings) -> float:
    """Above 0.5, sensitivity lowers the odds that an onset needs. Below, it raises the bar to the clearest notes'.

    That bar is the recording's own, since how high a clear onset peaks depends on the instrument.
    """
    if settings.sensitivity >= 0.5:
        odds = settings.onset * _WIDEST_ODDS ** (1 - 2 * settings.sensitivity)
        return odds / (odds + 1 - settings.onset)
    usual = confidences[confidences > settings.onset]
    if not len(usual):
        return settings.onset
    highest = np.nextafter(np.quantile(usual, 1 - _KEPT_AT_LEAST, method="lower"), -1)
    strictness = 1 - 2 * settings.sensitivity
    return float(settings.onset + strictness * (highest - settings.onset))


def find_onsets(probabilities: Array, sounding: Array, hop: float) -> Onsets:
    """The peaks of one key's onset probabilities. Those at which a note swells in count for more than their height."""
    if probabilities.max() < _FAINTEST:  # as on most keys of a short clip
        return Onsets(np.zeros(0), np.zeros(0))
    areas = np.convolve(np.pad(probabilities.astype(np.float32), 1), _AREA, "valid")
    confidence = np.zeros_like(areas)
    tops = peaks(areas, _FAINTEST)
    confidence[tops] = areas[tops]

    swell = round(_SWELL / hop)
    stretches = runs(sounding > 0.5)
    for start in stretches[np.diff(stretches)[:, 0] >= swell, 0].tolist():
        first = max(start - _SWELL_REACH, 0)
        top = first + int(confidence[first : start + _SWELL_REACH + 1].argmax())
        held = np.sort(sounding[start : start + 2 * swell])[-swell]
        confidence[top] = max(confidence[top], min(2 * (held - _UNSURE), _MOST_PROMOTION * confidence[top]))
    return Onsets(_between_frames(areas, tops), confidence[tops])


def _offsets(onsets: Array, sounding: Array, probabilities: Array, floor: float) -> Array:
    """Each note ends at an offset peak, where its key stops sounding, or at the key's next onset."""
    if not len(onsets):
        return onsets
    last = len(sounding) - 1
    releases = peaks(probabilities, _RELEASE)
    releases = releases[sounding[np.minimum(releases + _DOUBT_LAG, last)] < _CERTAIN]
    ends = np.sort(np.r_[_between_frames(probabilities, releases), np.flatnonzero(sounding < floor), last + 0.5])
    first_ends = ends.take(np.searchsorted(ends, onsets + _SOONEST_END), mode="clip")
    return np.minimum(first_ends, np.r_[onsets[1:], np.inf])


def _between_frames(row: Array, frames: Array) -> Array:
    """The fractional positions of the peaks at `frames`."""
    return frames + vertex(row[np.maximum(frames - 1, 0)], row[frames], row[np.minimum(frames + 1, len(row) - 1)])
