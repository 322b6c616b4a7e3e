"""The beats of a band, which keeps its pulse however it syncopates.

The beat network follows a pianist through rubato, and so it also follows a band's syncopations off the beat. Here the
beats are a chain of nearly equal periods through the strongest evidence (Ellis, J. New Music Research 2007): the
network's belief in a beat, and the onsets on it and half-way to the next.
"""

import numpy as np

from amt_cli.analysis.metre.beat_net import PHASE, BeatOutputs
from amt_cli.music.drums import drum_class
from amt_cli.music.frame_counts import tally
from amt_cli.music.grid import along
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array, running_mean

_RATE = 200  # frames a second
_BLUR = 3  # frames either side, twice over
_ANY_ONSET, _OFF_BEATS = 0.15, 0.3  # what any onset counts, against a sure beat; and what one half a beat away adds
_TIGHTNESS = 400.0  # the cost of a period, for each squared log ratio to the usual one
_TEMPO_RANGE, _TEMPO_STEPS = 0.06, 49  # the log ratio within which the usual period is sought, and in how many steps
_STRETCH = 10.0  # s over which a band keeps to one tempo
_SMOOTHING = 4  # beats either side
_SUBDIVISIONS = (2, 3, 4)
_OTHER_LEVELS = (2, 3 / 2, 1, 2 / 3, 1 / 2)  # of the period, the slowest first
_BACKBEAT_TEMPI = (52, 185)  # BPM
_CLEAR_BACKBEAT, _FEWEST_SNARES = 0.55, 6
_FROM_A_CLICK = 0.02  # s by which nearly all beats of a record may miss one even tempo


def band_beats(outputs: BeatOutputs, period: float) -> Array:
    """Times (s), from about the first onset to about the last. `period` (s) is roughly theirs."""
    times = outputs.groups.times
    period, length = _sharpened(times, period), int(_RATE * times[-1]) + _RATE // 4
    belief = outputs.chances[PHASE][[-1, 0, 1]].sum(axis=0)
    onsets = tally(_RATE * times, length, weights=np.sqrt(outputs.groups.sizes).clip(max=2) / 2)[0]
    evidence = tally(_RATE * times, length, weights=belief)[0] + _ANY_ONSET * onsets
    evidence += _OFF_BEATS * np.roll(onsets, round(_RATE * period / 2))
    beats = _chain((2 * _BLUR + 1) * running_mean(running_mean(evidence, _BLUR), _BLUR), _RATE * period) / _RATE
    return smoothed(beats[(beats > times[0] - period / 4) & (beats < times[-1] + period / 4)])


def _sharpened(times: Array, period: float) -> float:
    """The period near a given one on whose halves, thirds or quarters the onsets best lie."""
    periods = period * np.exp(np.linspace(-_TEMPO_RANGE, _TEMPO_RANGE, _TEMPO_STEPS))
    stretches = (times // _STRETCH).astype(int)

    def fit(period: float) -> float:
        turns = (np.exp(2j * np.pi * count * times / period) for count in (1, *_SUBDIVISIONS))
        return sum(
            np.hypot(np.bincount(stretches, turn.real), np.bincount(stretches, turn.imag)).sum() for turn in turns
        )

    return float(max(periods, key=fit))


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


def smoothed(beats: Array) -> Array:
    """Move each beat onto the straight line that best fits its neighbours."""
    if len(beats) <= 2 * _SMOOTHING:
        return beats
    numbers = np.arange(len(beats))
    first = (numbers - _SMOOTHING).clip(0, len(beats) - 2 * _SMOOTHING - 1)
    steps = np.arange(-_SMOOTHING, _SMOOTHING + 1)
    near = beats[first[:, None] + _SMOOTHING + steps]
    return near.mean(axis=1) + (numbers - first - _SMOOTHING) * (near @ steps) / (steps @ steps)


def coherence(times: Array, beats: Array) -> float:
    """0 to 1: how well onsets lie on the halves, thirds or quarters of some beats."""
    places = along(times, beats, np.arange(len(beats)))
    return float(max(np.cos(2 * np.pi * count * places).mean() for count in _SUBDIVISIONS))


def on_a_click(beats: Array) -> Array | None:
    """The same beats at one even tempo, if they were played to one."""
    numbers = np.arange(len(beats))
    even = np.polyval(np.polyfit(numbers, beats, 1), numbers)
    return even if np.quantile(np.abs(beats - even), 0.9) < _FROM_A_CLICK else None


def backbeat_period(strokes: NoteTable, beats: Array) -> float:
    """The period (s) at which the snare falls on every second beat, and the kick on the others. By default, theirs."""
    period, classes = float(np.median(np.diff(beats))), np.array([drum_class(key) for key in strokes["pitch"].tolist()])
    snares, kicks = strokes[classes == "snare"], strokes[classes == "kick"]

    def phase(own: NoteTable, level: float) -> Array:
        """For each stretch, the strokes' mean on a circle of two beats, times their weight."""
        turns = own["velocity"] ** 2 * np.exp(1j * np.pi * along(own["onset"], beats, np.arange(len(beats))) / level)
        stretches, count = (own["onset"] // _STRETCH).astype(int), int(strokes["onset"].max() // _STRETCH) + 1
        return np.bincount(stretches, turns.real, count) + 1j * np.bincount(stretches, turns.imag, count)

    for level in _OTHER_LEVELS if min(len(snares), len(kicks)) >= _FEWEST_SNARES else ():
        of_snares = phase(snares, level)
        is_regular = np.abs(of_snares).sum() > _CLEAR_BACKBEAT * (snares["velocity"] ** 2).sum()
        is_opposite = (of_snares * phase(kicks, level).conj()).real.sum() < 0
        if is_regular and is_opposite and _BACKBEAT_TEMPI[0] < 60 / (level * period) < _BACKBEAT_TEMPI[1]:
            return level * period
    return period
