"""Each note's pitch curve, measured from the waveform's short-time spectrum.

In each frame, the pitch near the key whose partials are strongest is found on a grid, and then refined from the
frequencies of those partials' peaks. A note that sounds alone may stray as far as its neighbours, so that a slide
survives. Among others, it keeps to its own key.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import TINY, Array, running_median, vertex
from amt_cli.notes.note import Note
from amt_cli.pitch import frequency, pitch_at
from amt_cli.spectrogram.store import Waveform
from amt_cli.threads import thread_map

_STEP = 0.0116  # s between a curve's points
_WINDOWS = (0.046, 0.093, 0.186)  # s; a note takes the shortest that holds enough of its periods
_PERIODS_ALONE, _PERIODS_AMONG_OTHERS = 4.5, 14
_PARTIALS = np.arange(1, 7)
_WEIGHTS = (0.85**_PARTIALS).astype(np.float32)
_GRID = 20  # cents
_REACH_ALONE, _REACH_AMONG_OTHERS, _WIDEST_SLIDE = 240, 60, 1000  # cents either way
_STRAYING = 0.04  # share of its strength that a pitch loses for each semitone from its key, up to three
_JOINED = 0.08  # s; a note this near to the next may slide into it
_ALONE = 0.7  # the least share of its time for which a note must be the only one
_FAINT = 0.1  # of the note's greatest strength; weaker frames keep the pitch of those beside them
_LEAP = 120  # cents from one point to the next that no slide makes
_INAUDIBLE = 2.0  # cents by which a curve may be simplified
_BLOCK = 6.0  # s of spectra that are held at once


class _Search(NamedTuple):
    note: Note
    frames: range
    window: float  # s
    cents: Array  # the grid, from the key at A4 = 440 Hz


def find_bends(notes: Sequence[Note], waveform: Waveform, tuning: float) -> list[Array]:
    """For each note, rows of time (s) and cents from its key at A4 = 440 Hz. `notes` are by onset."""
    detuning = 100 * (pitch_at(tuning) - 69)
    alone = _sound_alone(notes)
    searches = [_search(notes, index, alone[index], detuning) for index in range(len(notes))]
    block = round(_BLOCK / _STEP)
    in_block: dict[int, list[int]] = {}
    for index, search in enumerate(searches):
        for number in range(search.frames[0] // block, search.frames[-1] // block + 1):
            in_block.setdefault(number, []).append(index)

    def measure(number: int) -> list[tuple[int, Array]]:
        spectra = _Spectra(waveform, range(number * block, (number + 1) * block))
        return [(index, spectra.measure(searches[index], detuning)) for index in in_block[number]]

    measured: list[list[Array]] = [[] for _ in notes]
    for results in thread_map(measure, sorted(in_block)):
        for index, part in results:
            measured[index].append(part)
    return [_curve(search, np.hstack(parts), detuning) for search, parts in zip(searches, measured, strict=True)]


def _sound_alone(notes: Sequence[Note]) -> Array:
    edges = np.array([note[:2] for note in notes]).reshape(-1, 2)
    times = np.sort(edges.ravel())
    sounding = np.searchsorted(np.sort(edges[:, 0]), times, "right") - np.searchsorted(
        np.sort(edges[:, 1]), times, "right"
    )
    time_alone = np.r_[0, np.cumsum(np.diff(times) * (sounding[:-1] == 1))][: len(times)]
    return np.diff(time_alone[np.searchsorted(times, edges)])[:, 0] >= _ALONE * np.diff(edges)[:, 0]


def _search(notes: Sequence[Note], index: int, is_alone: bool, detuning: float) -> _Search:
    note = notes[index]
    if is_alone:
        neighbours = notes[max(index - 1, 0) : index + 2]
        joined = [n for n in neighbours if max(n.onset - note.offset, note.onset - n.offset) < _JOINED]
        steps = [100 * (other.pitch - note.pitch) for other in joined]
        lowest = max(min(min(steps) - 60, -_REACH_ALONE), -_WIDEST_SLIDE)
        highest = min(max(max(steps) + 60, _REACH_ALONE), _WIDEST_SLIDE)
    else:
        lowest, highest = -_REACH_AMONG_OTHERS, _REACH_AMONG_OTHERS
    needed = (_PERIODS_ALONE if is_alone else _PERIODS_AMONG_OTHERS) / frequency(note.pitch)
    choices = _WINDOWS if is_alone else _WINDOWS[1:]
    window = next((window for window in choices if window >= needed), _WINDOWS[-1])
    first = int(np.ceil(note.onset / _STEP))
    frames = range(first, max(int(np.ceil(note.offset / _STEP)), first + 1))
    return _Search(note, frames, window, detuning + np.arange(lowest, highest + 1, _GRID))


class _Spectra:
    """Magnitude spectra of a block's frames, made for each window length when it is first needed.

    A longer window moves in longer steps.
    """

    def __init__(self, waveform: Waveform, frames: range) -> None:
        self._waveform, self._frames = waveform, frames
        self._by_window: dict[float, Array] = {}

    def _of(self, window: float, stride: int) -> Array:
        if window not in self._by_window:
            rate = self._waveform.rate
            length, hop = 2 ** round(np.log2(window * rate)), stride * _STEP * rate
            centres = self._frames.start * _STEP * rate + hop * np.arange(len(self._frames) // stride + 1)
            starts = np.round(centres).astype(int) - length // 2
            frames = self._waveform.frames(starts[0], 1, starts[-1] - starts[0] + 1, length)[starts - starts[0]]
            frames *= np.hanning(length).astype(np.float32)
            self._by_window[window] = np.abs(np.fft.rfft(frames, 2 * length, norm="forward"))  # stays in float32
        return self._by_window[window]

    def measure(self, search: _Search, detuning: float) -> Array:
        """Cents and strength, (2, frames), for those of a note's frames that lie in this block."""
        stride = round(search.window / _WINDOWS[0])
        spectra, offset = self._of(search.window, stride), self._frames.start
        wanted = np.arange(max(search.frames.start, offset), min(search.frames.stop, self._frames.stop)) - offset
        rows = np.arange(wanted[0] // stride, min(-(-wanted[-1] // stride) + 1, len(spectra)))
        bins_per_hertz = 2 * (spectra.shape[1] - 1) / self._waveform.rate
        key_bin = frequency(search.note.pitch) * bins_per_hertz
        cents, strength = _pitch(spectra[rows[0] : rows[-1] + 1], key_bin, search.cents, detuning)
        return np.array([np.interp(wanted, stride * rows, values) for values in (cents, strength)], np.float32)


def _pitch(spectra: Array, key_bin: float, grid: Array, detuning: float) -> tuple[Array, Array]:
    """Each spectrum's pitch, in cents from a key whose fundamental lies at `key_bin`, and its strength."""
    places = key_bin * 2 ** (grid[:, None] / 1200) * _PARTIALS
    weights = _WEIGHTS * (places < spectra.shape[1] - 4)
    bins = np.round(places).astype(int).clip(3, spectra.shape[1] - 4)
    strengths = (np.sqrt(spectra[:, bins]) * weights).sum(axis=2)
    best = (strengths * (1 - _STRAYING * np.minimum(np.abs(grid - detuning) / 100, 3))).argmax(axis=1)

    rows, peak_bins = np.arange(len(spectra))[:, None], bins[best]
    for _ in range(2):  # climb to each partial's peak
        peak_bins = peak_bins - 1 + np.argmax([spectra[rows, peak_bins + step] for step in (-1, 0, 1)], axis=0)
    before, at, after = (spectra[rows, peak_bins + step] for step in (-1, 0, 1))
    exact = peak_bins + vertex(*(np.log(side + TINY) for side in (before, at, after)))
    cents = 1200 * np.log2(np.maximum(exact, 0.5) / (key_bin * _PARTIALS))
    trust = at * _PARTIALS**0.5 * (weights[best] > 0) * (at >= np.maximum(before, after))
    return _weighted_median(cents, trust, grid[best]).clip(grid[0], grid[-1]), (at * weights[best]).sum(axis=1)


def _weighted_median(values: Array, weights: Array, otherwise: Array) -> Array:
    """Of each row. A partial that another note shares does not move it."""
    order = values.argsort(axis=1)
    reached = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    middle = (reached >= reached[:, -1:] / 2).argmax(axis=1)
    rows = np.arange(len(values))
    return np.where(reached[:, -1] > 0, values[rows, order[rows, middle]], otherwise)


def _curve(search: _Search, measured: Array, detuning: float) -> Array:
    """Smoothed, bridged where the note is faint or another has taken over, and simplified."""
    cents, strength = measured
    times, cents = _STEP * np.array(search.frames), running_median(cents, round(search.window / _WINDOWS[0]))
    stretch = np.cumsum(np.abs(np.diff(cents, prepend=cents[0])) > _LEAP)
    reaches_the_key = np.isin(stretch, stretch[np.abs(cents - detuning) < 100])
    sure = reaches_the_key & (strength > _FAINT * strength.max())
    cents = np.interp(times, times[sure], cents[sure]) if sure.any() else np.full(len(times), detuning)
    points = np.c_[times, cents][simplified(cents, _INAUDIBLE)]
    points[0, 0] = search.note.onset
    return np.c_[points[:, 0].round(4), points[:, 1].round(1)]


def simplified(values: Array, tolerance: float) -> list[int]:
    """Indices such that straight lines between them stay within `tolerance` of evenly spaced values.

    Each line is drawn as far as some slope still passes all of its points.
    """
    kept, lowest, highest, series = [0], -np.inf, np.inf, values.tolist()
    for index in range(1, len(series)):
        if not lowest <= (series[index] - series[kept[-1]]) / (index - kept[-1]) <= highest:
            kept.append(index - 1)
            lowest, highest = -np.inf, np.inf
        rise, run = series[index] - series[kept[-1]], index - kept[-1]
        lowest, highest = max(lowest, (rise - tolerance) / run), min(highest, (rise + tolerance) / run)
    return [*kept, len(series) - 1] if len(series) > 1 else kept
