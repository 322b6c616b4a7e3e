"""The times of the beats, from the places of the groups; and what kind of time they keep."""

import numpy as np

from amt_cli.analysis.metre.beat_net import SLOTS
from amt_cli.analysis.metre.group_features import OnsetGroups
from amt_cli.runtime.arrays import TINY, Array

FEWEST_BEATS = 3  # that show a pulse
_STEADY = 0.02  # the usual change of log period, from beat to beat, of playing to a click
_ONE_TEMPO = 6.0  # s over which a band keeps to one
_WITH_THE_FILE = 0.015  # s from 0 within which a click is taken to start with the file


def beats_through(groups: OnsetGroups, places: Array) -> Array:
    """Times (s), from the first group to the last. `places` are in slots, and groups on one count by their sizes."""
    distinct, numbers = np.unique(places, return_inverse=True)
    times = np.bincount(numbers, groups.times * groups.sizes) / np.bincount(numbers, groups.sizes)
    return np.interp(np.arange(places[0] + -places[0] % SLOTS, places[-1] + 1, SLOTS), distinct, times)


def usual_period(beats: Array) -> float:
    """The median over time, not over beats."""
    periods = np.sort(np.diff(beats))
    return float(periods[np.searchsorted(periods.cumsum(), periods.sum() / 2)])


def unevenness(beats: Array) -> float:
    """The mean change of log period from one beat to the next."""
    return float(np.abs(np.diff(np.log(np.diff(beats)))).mean())


def jitter(beats: Array) -> float:
    """The mean change of period (s) from one beat to the next."""
    return float(np.abs(np.diff(beats, 2)).mean())


def distance_from_a_click(times: Array, places: Array) -> float:
    """The mean time (s) by which groups miss their places, at the one tempo that best fits each stretch of them."""
    stretches = np.unique((times - times[0]) // _ONE_TEMPO, return_inverse=True)[1]

    def mean(values: Array) -> Array:
        """For each group, over its stretch."""
        return (np.bincount(stretches, values) / np.bincount(stretches))[stretches]

    times, places = times - mean(times), places - mean(places)
    slopes = mean(times * places) / (mean(places**2) + TINY)
    return float(np.abs(times - slopes * places).mean())


def is_steady(beats: Array, loosely: bool = False) -> bool:
    """Whether the beats keep to a click; or, `loosely`, whether they keep time as a band does."""
    return len(beats) > 2 and bool(np.median(np.abs(np.diff(np.log(np.diff(beats))))) < _STEADY * (1 + 2 * loosely))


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
