"""An onset-aware tracker, for a salience that follows each key's level.

A note starts where its key's level climbs most steeply, if the rise is large against the piece's level and against
the strongest rise on any key just then, which an octave's ghost is not. A key that is already sounding starts again
only when the whole spectrum shows an attack. Bowed and blown notes have no attack: a long stretch above the
threshold is a note in any case. A note ends at a lower threshold, after a deep fall, or at its key's next onset.
"""

from collections.abc import Iterator

import numpy as np

from amt_cli.arrays import TINY, Array, peaks, running_max, running_mean, runs, vertex
from amt_cli.notes.note import Note
from amt_cli.notes.threshold import below, make_note, reference_level
from amt_cli.pitch import LOWEST
from amt_cli.settings import NoteSettings
from amt_cli.spectrogram import Spectrogram
from amt_cli.threads import spans

P = dict(side=0.05, hold=0.09, near=0.05, ratio=1.5, swell=0.3, sw=0.0, fall=30.0, gap=0.07, local=0.0, ll=2.0, sm=0.02, lag=0.0)


def attack_strength(spectrogram: Spectrogram) -> Array:
    """For each frame, the share of its compressed spectrum that was not there two frames earlier."""
    shares = []
    for span in spans(spectrogram.frames, 2048):
        roots = np.sqrt(spectrogram.read(span.start - 2, span.stop))
        shares.append(np.maximum(roots[:, 2:] - roots[:, :-2], 0).sum(axis=0) / (roots[:, 2:].sum(axis=0) + TINY))
    return np.concatenate(shares)


def _shifted(x: Array, lag: int) -> Array:
    """x[t + lag], with silence outside."""
    return np.pad(x, abs(lag))[abs(lag) + lag :][: len(x)]


def _levels(row: Array, hop: float) -> tuple[Array, Array]:
    """The level just before each frame, and the level that is held after it."""
    side, hold = max(round(P["side"] / hop), 1), max(round(P["hold"] / hop), 1)
    before = np.minimum.reduce([_shifted(row, -lag) for lag in range(1, side + 1)])
    return before, np.mean([_shifted(row, lag) for lag in range(1, hold + 1)], axis=0)


def tracked_notes(salience: Array, attacks: Array, hop: float, settings: NoteSettings) -> Iterator[Note]:
    reference, near = reference_level(salience, settings), round(P["near"] / hop)
    strongest = np.zeros(salience.shape[1], np.float32)
    for row in salience:
        before, after = _levels(row, hop)
        np.maximum(strongest, after - before, out=strongest)
    loc = np.maximum(running_mean(running_max(salience.max(axis=0), round(P["ll"] / hop)), 20) / reference, 0.03) ** P["local"]
    smallest_rise = np.maximum(loc * below(reference, settings.rise, settings), below(running_max(strongest, near), settings.ghost, settings))
    attacked = running_max(attacks, 1) >= settings.attack
    threshold, release = (loc * below(reference, decibels, settings) for decibels in (settings.threshold, settings.release))
    for pitch in settings.pitches:
        row = salience[pitch - LOWEST]
        smooth = running_mean(row, round(P["sm"] / hop))
        before, after = _levels(row, hop)
        slope = _shifted(smooth, 1) - _shifted(smooth, -1)
        frames = peaks(slope, 0)
        clear = (after > threshold) & (after - before > smallest_rise) & (after > P["ratio"] * before) & (attacked | (before < release))
        starts = []
        for f in frames[clear[frames]]:
            if starts and (f - starts[-1]) * hop < P["gap"]:
                if slope[f] > slope[starts[-1]]: starts[-1] = f
            else: starts.append(f)
        for a, b in runs(smooth > release):
            i = np.searchsorted(starts, a - 4)
            if (b - a) * hop > P["swell"] and not (i < len(starts) and starts[i] < b) and np.count_nonzero(smooth[a:b] > threshold[a:b] * 10 ** (P["sw"] / 20)) * hop > P["swell"]:
                starts.insert(i, a + int(np.argmax(smooth[a:b] > threshold[a:b])))
        for start, limit in zip(starts, [*starts[1:], len(row)]):
            seg = smooth[start:limit]
            quiet = (seg < np.maximum(release[start:limit], np.maximum.accumulate(seg) * 10 ** (-P["fall"] / 20)))[2:]
            stop = start + 2 + int(quiet.argmax()) if quiet.any() else limit
            t = start + 0.5 + P["lag"] / hop + float(vertex(slope[max(start - 1, 0)], slope[start], slope[min(start + 1, len(row) - 1)]))
            yield make_note(row, min(max(t, 0), stop - 1), stop, pitch, hop, reference)
