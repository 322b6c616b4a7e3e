"""What the beat network reads: for each frame, how much begins there, and how it stands out."""

from collections.abc import Iterator

import numpy as np

from amt_cli.arrays import Array, Neighbours, running_max, running_mean
from amt_cli.music.drums import CLASSES, KIT, drum_class
from amt_cli.music.frame_counts import coverage, tally
from amt_cli.music.note import SIMULTANEOUS, Note
from amt_cli.music.table import NoteTable

FRAME_RATE = 40
_REGISTERS = (43, 52, 60, 68, 77)  # MIDI pitches between them
_HORIZONS = (0.15, 0.4, 1.0)  # s over which a note may be the highest or lowest, and the harmony may change
_SLOW_HORIZON = 2.2
_NEIGHBOURS = 16  # notes either way that are searched
_SAME_LINE = 9  # semitones within which a note may continue another
_LONGEST = 3.0  # s; stands for any longer time
_QUALITY_SCALE = 3.0  # few frames have notes, so this gives those rows a spread like the others'
_UNIT_STROKE = 40  # the velocity of a stroke that counts as 1
_LAGS = np.unique(np.geomspace(7, 180, 25).round().astype(int))  # frames; the edges of the ranges of repetition
_AROUND = 3 * FRAME_RATE  # frames either side over which that is judged
_CORRELATED = 640  # frames in one FFT: those, and the longest lag either side
_MATCH_SCALE = 4.0  # which gives those rows a spread like the others'
_FIGURE_REACH = 6  # chords either side over which a figure's repetition is judged
_PATTERNS = (2, 3, 4, 6, 8, 12, 16)  # notes after which a figure may repeat
_COUNTS = 3 + len(_REGISTERS) + 1
_QUALITIES = 6 + 2 * (4 + len(_HORIZONS))
FEATURES = _COUNTS + _QUALITIES + (len(_HORIZONS) + 1) + len(CLASSES) + (len(_LAGS) - 1) + len(_PATTERNS)


def accent_features(table: NoteTable, strokes: NoteTable, length: int) -> Array:
    """(FEATURES, length), of pitched notes and of the drums' strokes, both by onset. None depends on the key."""
    onsets, offsets, pitches = table["onset"], table["offset"], table["pitch"]
    starts, stops = FRAME_RATE * onsets, FRAME_RATE * offsets
    counts = tally(starts, length)
    rows = [np.sqrt(counts), np.sqrt(tally(stops, length)), np.log1p(coverage(starts, stops, length))]
    rows.append(np.sqrt(tally(starts, length, np.digitize(pitches, _REGISTERS), len(_REGISTERS) + 1)))
    # Each quality is summed over the notes that begin together, and then shrunk, so a chord counts for a little more.
    shrinking = _QUALITY_SCALE / np.sqrt(1 + counts)
    rows += [shrinking * tally(starts, length, weights=quality) for quality in _qualities(table, length)]
    rows += _harmonic_changes(starts, np.minimum(stops, starts + FRAME_RATE), pitches, length)
    for name in CLASSES:
        own = strokes[np.isin(strokes["pitch"], [key for key in KIT if drum_class(key) == name])]
        rows.append(tally(FRAME_RATE * own["onset"], length, weights=own["velocity"] / _UNIT_STROKE))
    accents = np.vstack(rows, dtype=np.float16)
    return np.vstack([accents, *_repetition_in_time(accents), _repetition_of_figures(table, length)], dtype=np.float16)


def _qualities(table: NoteTable, length: int) -> Iterator[Array]:
    """Each is a value for each note."""
    onsets, offsets, pitches, velocities = (table[field] for field in Note._fields)
    others = Neighbours(len(table), _NEIGHBOURS)
    delays, intervals = np.where(others.exist, others.less_own(onsets), np.nan), others.less_own(pitches)

    accent, duration = (velocities - others.of(velocities).mean(axis=1)) / 10, _in_log_time(offsets - onsets)
    yield from (accent, duration)
    for near in True, np.abs(intervals) <= _SAME_LINE:  # the time to the next note and since the last
        for waits in delays, -delays:
            yield _in_log_time(np.where(near & (waits > SIMULTANEOUS), waits, _LONGEST).min(axis=1))

    frames = (FRAME_RATE * onsets).astype(int).clip(0, length - 1)
    for side in 1, -1:  # the melody, then the bass
        is_outer = ~((np.abs(delays) <= SIMULTANEOUS) & (side * intervals > 0)).any(axis=1)
        yield from (is_outer * accent, is_outer * duration)
        steps = np.zeros(len(table))
        steps[is_outer] = np.diff(pitches[is_outer], prepend=pitches[is_outer][:1])
        yield from (np.tanh(steps / 4), np.tanh(np.abs(steps) / 6))
        extremes = np.full(length, -np.inf)
        np.maximum.at(extremes, frames, side * pitches)
        for horizon in _HORIZONS:
            yield running_max(extremes, round(horizon * FRAME_RATE))[frames] == side * pitches


def _in_log_time(seconds: Array) -> Array:
    """0 for a quarter of a second."""
    return np.log(seconds.clip(0.03, _LONGEST) / 0.25)


def _harmonic_changes(starts: Array, stops: Array, pitches: Array, length: int) -> Iterator[Array]:
    """How the pitch classes after each frame differ from those before it, over several spans."""
    totals = coverage(starts, stops, length, pitches % 12, 12).cumsum(axis=1, dtype=float)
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
    length = accents.shape[1]
    centres = np.arange(0, length + _AROUND, _AROUND)
    matches = [_matches(accents, centre) for centre in centres.tolist()]
    for row in np.transpose(matches):
        yield _MATCH_SCALE * np.interp(np.arange(length), centres, row)[None]


def _matches(accents: Array, centre: int) -> Array:
    """The autocorrelation around one frame, summed over the rows: its highest value in each range of lags."""
    frames = centre + np.arange(-_CORRELATED // 2, _CORRELATED // 2)
    around = accents.take(frames, axis=1, mode="clip").astype(np.float32)
    inside = (frames >= 0) & (frames < accents.shape[1])
    around = running_mean((around - around.mean(axis=1, keepdims=True)) * inside, 1)
    around /= np.linalg.norm(around, axis=1, keepdims=True) + 0.5  # a nearly empty row stays small
    middle = around * (np.abs(frames - centre) < _AROUND)
    spectrum = (np.fft.rfft(around) * np.fft.rfft(middle).conj()).real.sum(axis=0)  # real: earlier and later alike
    products = np.fft.irfft(spectrum, _CORRELATED)
    return np.maximum.reduceat(products[: _LAGS[-1]], _LAGS[:-1]) / (products[0] + 0.1)


def _repetition_of_figures(table: NoteTable, length: int) -> Array:
    """For each count of chords, how well the top line's steps match those that many earlier, whatever the rubato."""
    rows = np.zeros((len(_PATTERNS), length))
    if not len(table):
        return rows
    firsts = np.flatnonzero(np.diff(table["onset"], prepend=-1) > SIMULTANEOUS)
    tops, frames = np.maximum.reduceat(table["pitch"], firsts), FRAME_RATE * table["onset"][firsts]
    steps = np.tanh(np.diff(tops, prepend=tops[0]) / 3)
    for row, count in zip(rows, _PATTERNS, strict=True):
        likeness = 1 - 2 * np.abs(steps - steps.take(np.arange(len(steps)) - count, mode="clip"))
        row[:] = np.interp(np.arange(length), frames, running_mean(likeness, _FIGURE_REACH))
    return rows
