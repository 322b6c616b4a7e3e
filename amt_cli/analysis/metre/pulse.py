"""The beats of a band, which keeps its pulse however it syncopates.

The path judges each step by itself, so among a band's many loose and false onsets it can drift off the beat. Here the
beats are a chain of nearly equal periods through the strongest evidence (Ellis, J. New Music Research 2007): the
network's belief in a beat, and the onsets on it and half-way to the next.
"""

import numpy as np

from amt_cli.analysis.metre.beat_net import PHASE, BeatOutputs
from amt_cli.analysis.metre.beats import smoothed
from amt_cli.music.drums import drum_class
from amt_cli.music.frame_counts import tally
from amt_cli.music.grid import counted_in
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import TINY, Array, running_mean

_RATE = 200  # frames a second
_BLUR = 3  # frames either side, twice over
_ANY_ONSET, _OFF_BEATS = 0.15, 0.3  # what any onset counts, against a sure beat; and what one half a beat away adds
_TIGHTNESS = 400.0  # the cost of a period, for each squared log ratio to the usual one
_TEMPI = np.exp(np.linspace(-0.14, 0.14, 113))  # the factors by which the period may differ from a rough one
_STRETCH = 10.0  # s over which a band keeps to one tempo
_SUBDIVISIONS = (2, 3, 4)


def band_beats(outputs: BeatOutputs, sizes: Array, period: float) -> Array:
    """Return times (s), from about the first group to about the last, for groups of so many notes and a period (s)."""
    times, length = outputs.times, int(_RATE * outputs.times[-1]) + _RATE // 4
    belief = outputs.chances[PHASE][[-1, 0, 1]].sum(axis=0)
    onsets = tally(_RATE * times, length, weights=np.sqrt(sizes).clip(max=2) / 2)[0]
    evidence = tally(_RATE * times, length, weights=belief)[0] + _ANY_ONSET * onsets
    evidence += _OFF_BEATS * np.roll(onsets, round(_RATE * period / 2))
    beats = _chain((2 * _BLUR + 1) * running_mean(running_mean(evidence, _BLUR), _BLUR), _RATE * period) / _RATE
    return smoothed(beats[(beats > times[0] - period / 4) & (beats < times[-1] + period / 4)])


def sharpened(times: Array, period: float) -> float:
    """Return the period (s) near a rough one on whose halves, thirds or quarters the onsets best lie."""

    def fit(period: float) -> float:
        return sum(np.abs(_phases(times, count * times / period)).sum() for count in (1, *_SUBDIVISIONS))

    return float(max(period * _TEMPI, key=fit))


def backbeat(strokes: NoteTable, period: float) -> float:
    """Say from 0 to 1 how clearly the snare falls on every second beat of this period (s), and the kick between."""
    classes = np.array([drum_class(key) for key in strokes["pitch"].tolist()], object)
    times, weights = strokes["onset"], strokes["velocity"] ** 2
    snares, kicks = (_phases(times, times / (2 * period), weights * (classes == name)) for name in ("snare", "kick"))
    is_opposite = (snares * kicks.conj()).real.sum() < 0
    return float(is_opposite * np.abs(snares).sum() / (weights[classes == "snare"].sum() + TINY))


def _phases(times: Array, turns: Array, weights: Array | float = 1.0) -> Array:
    """Sum points on a circle, for each stretch of time."""
    points, stretches = weights * np.exp(2j * np.pi * turns), (times // _STRETCH).astype(int)
    return np.bincount(stretches, points.real) + 1j * np.bincount(stretches, points.imag)


def _chain(evidence: Array, period: float) -> Array:
    """Find the frames of the beats that collect the most evidence, less the cost of their periods (frames).

    A step skips a varying number of frames, so this is no path through a trellis.
    """
    steps = np.arange(round(0.8 * period), round(1.25 * period) + 1)
    costs = _TIGHTNESS * np.log(steps / period) ** 2
    totals, previous = evidence.astype(float), np.full(len(evidence), -1)
    for start in range(steps[-1], len(evidence), steps[0]):  # no frame of such a block depends on another
        frames = np.arange(start, min(start + steps[0], len(evidence)))
        options = totals[frames[:, None] - steps] - costs
        previous[frames] = frames - steps[options.argmax(axis=1)]
        totals[frames] += options.max(axis=1)
    last_period = max(len(totals) - round(period), 0)
    chain = [last_period + int(totals[last_period:].argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    earlier = [chain[-1] - period] if chain[-1] >= period - _BLUR else []
    return np.maximum(np.array([*chain, *earlier][::-1], float), 0)


def coherence(times: Array, beats: Array) -> float:
    """Say from 0 to 1 how well onsets lie on the halves, thirds or quarters of some beats."""
    places = counted_in(beats, times)
    return float(max(np.cos(2 * np.pi * count * places).mean() for count in _SUBDIVISIONS))
