"""The times of the beats, from the places of the groups; and what kind of time they keep."""

import numpy as np

from amt_cli.analysis.metre.beat_net import SLOTS
from amt_cli.runtime.arrays import Array

FEWEST_BEATS = 3  # that show a pulse
_STEADY = 0.02  # the usual change of log period, from beat to beat, of playing to a click
_SMOOTHING = 4  # beats either side
_FROM_A_CLICK = 0.02  # s by which nearly all beats of a record may miss one even tempo
_WITH_THE_FILE = 0.015  # s from 0 within which a click is taken to start with the file


def beats_through(times: Array, weights: Array, places: Array) -> Array:
    """Return the beats (s) from the first group to the last. Groups on one place, in slots, count by their weights."""
    distinct, numbers = np.unique(places, return_inverse=True)
    means = np.bincount(numbers, times * weights) / np.bincount(numbers, weights)
    return np.interp(np.arange(places[0] + -places[0] % SLOTS, places[-1] + 1, SLOTS), distinct, means)


def with_their_end(beats: Array) -> Array:
    """Add the time at which the last beat ends, if it is as long as the one before."""
    return np.r_[beats, 2 * beats[-1] - beats[-2]]


def is_steady(beats: Array) -> bool:
    """Say whether the beats keep to a click."""
    return len(beats) > 2 and bool(np.median(np.abs(np.diff(np.log(np.diff(beats))))) < _STEADY)


def steady_beats(beats: Array, onsets: Array, bpm: float | None = None) -> Array:
    """Evenly spaced beats that lie on the given ones as well as any can, at a given or a fitted tempo."""
    gaps = np.diff(beats)
    numbers = np.r_[0, np.cumsum(np.round(gaps / np.median(gaps)))]
    period = 60 / bpm if bpm else float(np.polyfit(numbers, beats, 1)[0])
    phase = period * np.angle(np.exp(2j * np.pi * beats / period).sum()) / (2 * np.pi)
    if abs(phase) < _WITH_THE_FILE:
        phase = 0
    first = int(np.ceil((max(onsets[0] - period / 4, 0) - phase) / period))
    return phase + period * np.arange(first, max(int((onsets[-1] - phase) / period + 0.25), first + 1) + 1)


def smoothed(beats: Array) -> Array:
    """Move each beat onto the straight line that best fits its neighbours."""
    if len(beats) <= 2 * _SMOOTHING:
        return beats
    numbers = np.arange(len(beats))
    first = (numbers - _SMOOTHING).clip(0, len(beats) - 2 * _SMOOTHING - 1)
    steps = np.arange(-_SMOOTHING, _SMOOTHING + 1)
    near = beats[first[:, None] + _SMOOTHING + steps]
    return near.mean(axis=1) + (numbers - first - _SMOOTHING) * (near @ steps) / (steps @ steps)


def on_a_click(beats: Array) -> Array | None:
    """Return the same beats at one even tempo, if they were played to one."""
    numbers = np.arange(len(beats))
    even = np.polyval(np.polyfit(numbers, beats, 1), numbers)
    return even if np.quantile(np.abs(beats - even), 0.9) < _FROM_A_CLICK else None
