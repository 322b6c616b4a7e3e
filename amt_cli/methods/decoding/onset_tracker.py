"""An onset-aware tracker, for a salience that follows each key's level.

A note starts where its key's level climbs most steeply, if the rise is large against the piece's level and against
the strongest rise on any key just then, which an octave's ghost is not. A key that is already sounding starts again
only when the whole spectrum shows an attack. Bowed and blown notes have no attack, so a long stretch above the
threshold is a note in any case. A note ends at a lower threshold, or at its key's next onset.
"""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from amt_cli.methods.decoding.threshold import below, make_note, reference_level
from amt_cli.music.note import Note
from amt_cli.music.pitch import LOWEST
from amt_cli.runtime.arrays import TINY, Array, peaks, running_max, running_mean, runs
from amt_cli.runtime.threads import spans
from amt_cli.settings import NoteSettings
from amt_cli.sound.spectrogram import Spectrogram

# Times in seconds.
_BEFORE, _AFTER = 0.09, 0.11  # over which the levels either side of an onset are measured
_ATTACK = 0.046  # within which a spectrum is new
_GHOST_REACH = 0.05  # within which a stronger rise on another key can cause a ghost
_REPETITION = 0.09  # a key is not struck again sooner
_SWELL = 0.6  # above the threshold, for a note with no attack
_SMOOTHING = 0.02  # either side, before the slope is taken
_LAG = 0.012  # by which the steepest rise follows the stroke
_PASSAGE = 2.0  # either side, over which the local level is taken

_GROWTH = 1.8  # the least ratio of the level after an onset to that before
_QUIETEST = 0.03  # of the reference; a passage under it lowers the thresholds no further
_RISE = 2  # frames after an onset in which a note cannot end
_BLOCK = 2048  # frames of the spectrogram that are read at once
_LOCALITY = 0.3  # thresholds follow the local level by this share of its decibels


def attack_strength(spectrogram: Spectrogram) -> Array:
    """For each frame, the share of its compressed spectrum that is new."""
    shares, lag = [], _frames(_ATTACK, spectrogram.hop)
    for span in spans(spectrogram.frames, _BLOCK):
        roots = np.sqrt(spectrogram.read(span.start - lag, span.stop))
        now, earlier = roots[:, lag:], roots[:, :-lag]
        shares.append(np.maximum(now - earlier, 0).sum(axis=0) / (now.sum(axis=0) + TINY))
    return np.concatenate(shares)


def tracked_notes(salience: Array, attacks: Array, hop: float, settings: NoteSettings) -> Iterator[Note]:
    """Find each key's notes. `salience` is (88, frames), and `attacks` is `attack_strength`."""
    reference = reference_level(salience, settings)
    level = _local_level(salience, reference, hop)
    threshold, release = level * below(settings.threshold, settings), level * below(settings.release, settings)
    least_rise = np.maximum(threshold, _strongest_rise(salience, hop) * below(settings.ghost, settings))
    attacked = running_max(attacks, 1) >= settings.attack

    for pitch in settings.pitches:
        row = salience[pitch - LOWEST]
        smooth = running_mean(row, round(_SMOOTHING / hop))
        before, after = _either_side(row, hop)
        rises = (after - before > least_rise) & (after > _GROWTH * before)
        may_start = attacked | (before < release)
        slope = _shifted(smooth, 1) - _shifted(smooth, -1)
        struck = _steepest(slope, rises & may_start, _frames(_REPETITION, hop))
        starts = sorted([*struck, *_swells(smooth > threshold, smooth > release, struck, hop)])

        for start, following in pairwise([*starts, len(row)]):
            note = make_note(row, start, _end(smooth, release, start, following), pitch, hop, reference)
            yield note._replace(onset=max(note.onset + hop / 2 - _LAG, 0))


def _local_level(salience: Array, reference: float, hop: float) -> Array:
    """For each frame, the reference, moved part of the way to the strongest key of the passage around it."""
    passage = _frames(_PASSAGE, hop)
    strongest = running_mean(running_max(salience.max(axis=0), passage), passage // 4)
    return reference * np.maximum(strongest / reference, _QUIETEST) ** _LOCALITY


def _strongest_rise(salience: Array, hop: float) -> Array:
    """For each frame, the greatest rise on any key at about that time."""
    strongest = np.zeros(salience.shape[1], salience.dtype)
    for before, after in (_either_side(row, hop) for row in salience):
        np.maximum(strongest, after - before, out=strongest)
    return running_max(strongest, _frames(_GHOST_REACH, hop))


def _end(level: Array, release: Array, start: int, following: int) -> int:
    """The first frame at which a note has faded, or else its key's next onset."""
    first = start + _RISE
    faded = np.flatnonzero(level[first:following] < release[first:following])
    return first + int(faded[0]) if len(faded) else following


def _frames(seconds: float, hop: float) -> int:
    return max(round(seconds / hop), 1)


def _shifted(x: Array, lag: int) -> Array:
    """x[t + lag], with silence outside."""
    silence = np.zeros(abs(lag), x.dtype)
    return np.concatenate([x, silence])[lag:] if lag > 0 else np.concatenate([silence, x])[: len(x)]


def _either_side(row: Array, hop: float) -> tuple[Array, Array]:
    """The lowest level just before each frame, and the mean level after it."""
    before = [_shifted(row, -1 - lag) for lag in range(_frames(_BEFORE, hop))]
    after = [_shifted(row, 1 + lag) for lag in range(_frames(_AFTER, hop))]
    return np.min(before, axis=0), np.mean(after, axis=0)


def _steepest(slope: Array, allowed: Array, apart: int) -> list[int]:
    """The allowed peaks of the slope; of two that are not `apart`, the steeper."""
    starts: list[int] = []
    frames = peaks(slope, 0)
    for frame in frames[allowed[frames]].tolist():
        if not starts or frame - starts[-1] > apart:
            starts.append(frame)
        elif slope[frame] > slope[starts[-1]]:
            starts[-1] = frame
    return starts


def _swells(loud: Array, audible: Array, starts: list[int], hop: float) -> Iterator[int]:
    """Where long stretches of sound that have no onset first become loud."""
    stretches = runs(audible)
    for first, last in stretches[np.diff(stretches)[:, 0] * hop > _SWELL].tolist():
        has_onset = bisect_left(starts, first - _frames(_BEFORE, hop)) < bisect_left(starts, last)
        if not has_onset and np.count_nonzero(loud[first:last]) * hop > _SWELL:
            yield first + int(loud[first:last].argmax())
