"""What the beat network reads: for each frame, how much begins there, and how it stands out."""

from collections.abc import Iterator

import numpy as np

from amt_cli.arrays import Array, running_max, running_mean
from amt_cli.notes.counts import coverage, tally

FRAME_RATE = 40
_REGISTERS = (43, 52, 60, 68, 77)  # MIDI pitches between them
_HORIZONS = (0.15, 0.4, 1.0)  # s over which a note may be the highest or lowest, and the harmony may change
_SLOW_HORIZON = 2.2
_NEIGHBOURS = 16  # notes either way that are searched
_CHORD = 0.04  # s; onsets this close are together
_LONGEST = 3.0  # s; stands for any longer time
_QUALITY_SCALE = 3.0  # few frames have notes, so this gives those rows a spread like the others'
_LAGS = np.unique(np.geomspace(7, 180, 25).round().astype(int))  # frames; the edges of the ranges of repetition
_AROUND = 3 * FRAME_RATE  # frames either side over which that is judged
_PATTERNS = (2, 3, 4, 6, 8, 12, 16)  # notes after which a figure may repeat
FEATURES = len(_REGISTERS) + 1 + 3 * len(_HORIZONS) + 18 + len(_LAGS) - 1 + len(_PATTERNS)


def accent_features(table: Array, length: int) -> Array:
    """Rows of onset, offset, pitch and velocity, by onset, to (FEATURES, length). None depends on the key."""
    onsets, offsets, pitches, _ = table.T
    starts, stops = FRAME_RATE * onsets, FRAME_RATE * offsets
    counts = tally(starts, length)
    rows = [np.sqrt(counts), np.sqrt(tally(stops, length)), np.log1p(coverage(starts, stops, length))]
    rows.append(np.sqrt(tally(starts, length, np.digitize(pitches, _REGISTERS), len(_REGISTERS) + 1)))
    # Each quality is summed over the notes that begin together, and then shrunk, so a chord counts for a little more.
    shrinking = _QUALITY_SCALE / np.sqrt(1 + counts)
    rows += [shrinking * tally(starts, length, weights=quality) for quality in _qualities(table, length)]
    rows += _harmonic_changes(starts, np.minimum(stops, starts + FRAME_RATE), pitches, length)
    accents = np.vstack(rows, dtype=np.float16)
    return np.vstack([accents, *_repetition_in_time(accents), *_repetition_of_figures(table, length)], dtype=np.float16)


def _qualities(table: Array, length: int) -> Iterator[Array]:
    """Each is a value for each note."""
    onsets, offsets, pitches, velocities = table.T
    others = np.arange(len(table))[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    delays = np.where((others >= 0) & (others < len(table)), onsets.take(others, mode="clip") - onsets[:, None], np.nan)
    intervals = pitches.take(others, mode="clip") - pitches[:, None]

    def in_log_time(seconds: Array) -> Array:
        return np.log(seconds.clip(0.03, _LONGEST) / 0.25)

    accent = (velocities - velocities.take(others, mode="clip").mean(axis=1)) / 10
    yield from (accent, in_log_time(offsets - onsets))
    for near in True, np.abs(intervals) <= 9:
        yield from (in_log_time(np.where(near & (d > _CHORD), d, _LONGEST).min(axis=1)) for d in (delays, -delays))

    for side in 1, -1:  # the melody, then the bass
        is_outer = ~((np.abs(delays) <= _CHORD) & (side * intervals > 0)).any(axis=1)
        yield from (is_outer * accent, is_outer * in_log_time(offsets - onsets))
        steps = np.zeros(len(table))
        steps[is_outer] = np.diff(pitches[is_outer], prepend=pitches[is_outer][:1])
        yield from (np.tanh(steps / 4), np.tanh(np.abs(steps) / 6))
        frames, extremes = (FRAME_RATE * onsets).astype(int).clip(0, length - 1), np.full(length, -np.inf)
        np.maximum.at(extremes, frames, side * pitches)
        yield from (running_max(extremes, round(h * FRAME_RATE))[frames] == side * pitches for h in _HORIZONS)


def _harmonic_changes(starts: Array, stops: Array, pitches: Array, length: int) -> Iterator[Array]:
    """How the pitch classes after each frame differ from those before it, over several spans."""
    totals = coverage(starts, stops, length, pitches.astype(int) % 12, 12).cumsum(axis=1, dtype=float)
    frames = np.arange(length)
    for horizon in *_HORIZONS, _SLOW_HORIZON:
        reach = round(horizon * FRAME_RATE)
        before = np.sqrt(totals - totals[:, np.maximum(frames - reach, 0)])
        after = np.sqrt(totals[:, np.minimum(frames + reach, length - 1)] - totals)
        norms = np.linalg.norm(before, axis=0) * np.linalg.norm(after, axis=0)
        yield 2 * (norms - (before * after).sum(axis=0))[None] / (norms + 1)


def _repetition_in_time(accents: Array) -> Iterator[Array]:
    """For each range of lags, how well the accents around each frame match those that much later.

    It shows the lengths of beats and bars, which convolutions are slow to learn.
    """
    length, window = accents.shape[1], 2 * _AROUND
    size = 128 * -(-(window + 2 * int(_LAGS[-1])) // 128)
    centres, matches = np.arange(0, length + _AROUND, _AROUND), []
    for centre in centres.tolist():
        frames = np.arange(centre - size // 2, centre + size // 2)
        around = accents[:, frames.clip(0, length - 1)].astype(np.float32)
        around = running_mean((around - around.mean(axis=1, keepdims=True)) * ((frames >= 0) & (frames < length)), 1)
        around /= np.linalg.norm(around, axis=1, keepdims=True) + 0.5
        middle = around * (np.abs(frames - centre) < _AROUND)
        products = np.fft.irfft((np.fft.rfft(around) * np.fft.rfft(middle).conj()).real.sum(axis=0), size)
        matches.append(np.maximum.reduceat(products[: _LAGS[-1]], _LAGS[:-1]) / (products[0] + 0.1))
    for row in np.transpose(matches):
        yield 4 * np.interp(np.arange(length), centres, row)[None]


def _repetition_of_figures(table: Array, length: int) -> Iterator[Array]:
    """For each count of chords, how well the top line's steps match those that many earlier, whatever the rubato."""
    firsts = np.flatnonzero(np.diff(table[:, 0], prepend=-1) > _CHORD)
    tops = np.maximum.reduceat(table[:, 2], firsts) if len(firsts) else np.zeros(0)
    steps, numbers = np.tanh(np.diff(tops, prepend=tops[:1]) / 3), np.arange(len(tops))
    for count in _PATTERNS:
        likeness = 1 - 2 * np.abs(steps - steps.take(numbers - count, mode="clip")) if len(tops) else np.zeros(1)
        times = FRAME_RATE * table[firsts, 0] if len(tops) else np.zeros(1)
        yield np.interp(np.arange(length), times, running_mean(likeness, 6))[None]
