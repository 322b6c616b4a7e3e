"""Each note's pitch curve, measured from the waveform's short-time spectrum.

In each frame, the pitch near the key whose partials are strongest is found on a grid, and then refined from the
frequencies of those partials' peaks (see `fine_pitch.py`). A note that sounds alone may stray as far as its
neighbours, so that a slide survives. Among others, it keeps to its own key.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.pitch import CONCERT_KEY, frequency, pitch_at
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array, running_median
from amt_cli.sound.spectrogram.fine_pitch import Probe, measure_pitches
from amt_cli.sound.spectrogram.store import Waveform

_STEP = 0.0116  # s between a curve's points
_SHORTEST_WINDOW = 0.046  # s
_STRIDES = (1, 2, 4)  # a note takes the shortest window that holds enough of its periods, and strides as much further
_PERIODS_ALONE, _PERIODS_AMONG_OTHERS = 4.5, 14
_REACH_ALONE, _REACH_AMONG_OTHERS, _WIDEST_SLIDE = 240, 60, 1000  # cents either way
_JOINED = 0.08  # s; a note this near to the next may slide into it
_ALONE = 0.7  # the least share of its time for which a note must be the only one
_FAINT = 0.1  # of the note's greatest strength; weaker frames keep the pitch of those beside them
_LEAP = 120  # cents from one point to the next that no slide makes
_AT_THE_KEY = 100  # cents; a stretch between leaps that never comes this near is another note's
_INAUDIBLE = 2.0  # cents by which a curve may be simplified


class _Kind(NamedTuple):
    """Notes of one kind are measured together."""

    is_alone: bool
    stride: int


def find_bends(notes: Sequence[Note], waveform: Waveform, tuning: float) -> list[Array]:
    """For each note, rows of time (s) and cents from its key at A4 = 440 Hz. `notes` are by onset."""
    detuning = 100 * (pitch_at(tuning) - CONCERT_KEY)
    kinds = [_kind(note, is_alone) for note, is_alone in zip(notes, _sound_alone(notes).tolist(), strict=True)]
    curves = {}
    for kind in set(kinds):
        numbers = [number for number, other in enumerate(kinds) if other == kind]
        probes = [_probe(notes, number, kind, tuning) for number in numbers]
        measured = measure_pitches(waveform, probes, kind.stride * _SHORTEST_WINDOW, kind.stride * _STEP)
        for number, probe, measurement in zip(numbers, probes, measured, strict=True):
            points = _points(notes[number])
            cents, strength = (np.interp(points, kind.stride * probe.frames, row) for row in measurement)
            curves[number] = bend_curve(notes[number], _cleaned(cents, strength, kind.stride) + detuning)
    return [curves[number] for number in range(len(notes))]


def _sound_alone(notes: Sequence[Note]) -> Array:
    """For each note, whether it is mostly the only one."""
    table = note_table(notes)
    onsets, offsets = table["onset"], table["offset"]
    times = np.sort(np.r_[onsets, offsets])
    begun, ended = (np.searchsorted(np.sort(edges), times[:-1], "right") for edges in (onsets, offsets))
    alone_so_far = np.r_[0, np.cumsum(np.diff(times) * (begun - ended == 1))]  # s, at each of the times
    time_alone = alone_so_far[np.searchsorted(times, offsets)] - alone_so_far[np.searchsorted(times, onsets)]
    return time_alone >= _ALONE * (offsets - onsets)


def _kind(note: Note, is_alone: bool) -> _Kind:
    needed = (_PERIODS_ALONE if is_alone else _PERIODS_AMONG_OTHERS) / frequency(note.pitch)
    strides = _STRIDES if is_alone else _STRIDES[1:]
    return _Kind(is_alone, next((stride for stride in strides if stride * _SHORTEST_WINDOW >= needed), strides[-1]))


def _points(note: Note) -> Array:
    """The steps that lie within a note: one or more."""
    first = int(np.ceil(note.onset / _STEP))
    return np.arange(first, max(int(np.ceil(note.offset / _STEP)), first + 1))


def curve_times(note: Note) -> Array:
    return _STEP * _points(note)


def _probe(notes: Sequence[Note], number: int, kind: _Kind, tuning: float) -> Probe:
    note, points = notes[number], _points(notes[number])
    frames = np.arange(points[0] // kind.stride, -(-points[-1] // kind.stride) + 1)
    lowest, highest = -_REACH_AMONG_OTHERS, _REACH_AMONG_OTHERS
    if kind.is_alone:
        neighbours = notes[max(number - 1, 0) : number + 2]
        joined = [other for other in neighbours if max(other.onset - note.offset, note.onset - other.offset) < _JOINED]
        steps = [100 * (other.pitch - note.pitch) for other in joined]
        lowest = int(np.clip(min(steps) + lowest, -_WIDEST_SLIDE, -_REACH_ALONE))
        highest = int(np.clip(max(steps) + highest, _REACH_ALONE, _WIDEST_SLIDE))
    return Probe(frames, frequency(note.pitch, tuning), lowest, highest)


def _cleaned(cents: Array, strength: Array, stride: int) -> Array:
    """Smoothed, and bridged where the note is faint or another has taken over."""
    cents = running_median(cents, stride)
    stretch = np.concatenate([[0], np.cumsum(np.abs(cents[1:] - cents[:-1]) > _LEAP)])
    reaches_the_key = np.bincount(stretch, np.abs(cents) < _AT_THE_KEY) > 0
    sure = np.flatnonzero(reaches_the_key[stretch] & (strength > _FAINT * strength.max()))
    return np.interp(np.arange(len(cents)), sure, cents[sure]) if len(sure) else np.zeros(len(cents))


def bend_curve(note: Note, cents: Array) -> Array:
    """Make a note's bend from the cents at its `curve_times`."""
    kept = simplified(cents, _INAUDIBLE)
    times = curve_times(note)[kept]
    times[0] = note.onset
    return np.column_stack([times.round(DECIMALS), cents[kept].round(1)])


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
