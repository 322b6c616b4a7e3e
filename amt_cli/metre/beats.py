"""The beats of a performance, through its rubato.

The beats are the path through (frame, period) that collects the most of the network's odds (activations.py), less a
penalty on each change of period. A first path finds the piece's usual period, and a second keeps near it.
"""

import numpy as np

from amt_cli.arrays import Array, softmax
from amt_cli.metre.accents import FRAME_RATE
from amt_cli.metre.activations import BEAT, PERIOD, PERIODS, Activations, BeatNetwork, among_periods
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.signatures import Metre

_SHORTEST, _LONGEST = 0.2, 3.0  # s, of a beat
_EAGERNESS = 1.5  # added to each beat's log odds
_LEAST_ODDS = -4.0  # a beat may fall in a rest, however sure the network is that none does
_RUBATO = 4.0  # the penalty for each unit of the log ratio of successive periods
_LOCAL_PERIOD = 0.5  # the weight, for each second, of the network's guess at the period
_LEAST_LOCAL_GUESS = 0.01  # the likelihood that it grants any period
_LEEWAY = 0.25  # by which the log period may stray from the piece's own at no cost
_LOYALTY = 1.5  # the penalty beyond that, for each unit and second
_INSISTENCE = 40.0  # the same where the user gives the tempo
_CROWDED = 7  # chords in a beat from which it is halved, for legibility
_STEADY = 0.02  # the usual change of log period, from beat to beat, of playing to a click
_LEAST_GUESS = 0.1  # the likelihood that any period is granted
_FAVOURITE, _FAVOUR = 0.52, 0.33  # s, and the spread of its log: the beats that people choose for such music
_SNAP = 0.06  # s by which a beat moves to the notes that mark it


def find_beats(network: BeatNetwork, near_bpm: float | None, metre: Metre | None) -> tuple[Array, Activations]:
    """Times (s), from about the first onset to about the last, and the evidence for them. There may be none."""
    onsets = network.onsets
    usual, firmness = (60 / near_bpm, _INSISTENCE) if near_bpm else _piece_period(network(None, metre), onsets)
    activations = network(usual, metre)
    frames = _path(activations, usual, firmness, trusts_guesses=near_bpm is None)
    times = _on_the_notes(activations.start + frames / FRAME_RATE, onsets)
    return times[(times > max(onsets[0] - _SNAP, -1e-9)) & (times < onsets[-1] + _SNAP)], activations


def _piece_period(activations: Activations, onsets: Array) -> tuple[float | None, float]:
    """The usual period (s), if there are beats enough to show one, and how firmly it is to be kept."""
    frames = _path(activations)
    if len(frames) <= 2:
        return None, 0
    usual = _usual_period(frames) / FRAME_RATE
    beats = _on_the_notes(activations.start + frames / FRAME_RATE, onsets)
    return (usual / 2, _INSISTENCE) if _is_too_slow(usual, beats, activations, onsets) else (usual, _LOYALTY)


def _path(
    activations: Activations, usual: float | None = None, firmness: float = 0, trusts_guesses: bool = True
) -> Array:
    """The beats' frames. Terms that concern a period count for as many seconds as it lasts."""
    periods = np.arange(round(_SHORTEST * FRAME_RATE), round(_LONGEST * FRAME_RATE) + 1)
    seconds = periods / FRAME_RATE
    odds = np.maximum(activations.logits[BEAT], _LEAST_ODDS) + _EAGERNESS
    guesses = np.log(softmax(activations.logits[PERIOD]) + _LEAST_LOCAL_GUESS)
    blend = _LOCAL_PERIOD * trusts_guesses * seconds * among_periods(seconds)
    straying = np.maximum(np.abs(np.log(seconds / usual)) - _LEEWAY, 0) if usual else 0
    return _best_path(odds, guesses, blend, -firmness * seconds * straying, periods)


def _usual_period(frames: Array) -> float:
    """The median over time, not over beats."""
    periods = np.diff(frames)
    return float(np.median(np.repeat(periods, periods)))


def is_steady(beats: Array, loosely: bool = False) -> bool:
    """As to a click; or `loosely`, as a band keeps time."""
    return len(beats) > 2 and bool(np.median(np.abs(np.diff(np.log(np.diff(beats))))) < _STEADY * (1 + 2 * loosely))


def _is_too_slow(period: float, beats: Array, activations: Activations, onsets: Array) -> bool:
    """Whether a musician would count twice as fast: the beats are crowded, or steady and far from a usual tempo."""
    steps = np.diff(onsets)
    if (steps > SIMULTANEOUS).any() and period > _CROWDED * np.median(steps[steps > SIMULTANEOUS]):
        return True
    if not is_steady(beats):
        return False
    choices = np.array([period, period / 2])
    guesses = np.interp(np.log(choices), np.log(PERIODS), softmax(activations.logits[PERIOD]).mean(axis=1))
    slow, fast = (guesses + _LEAST_GUESS) * np.exp(-0.5 * (np.log(choices / _FAVOURITE) / _FAVOUR) ** 2)
    return bool(fast > slow)


def _best_path(odds: Array, guesses: Array, blend: Array, prior: Array, periods: Array) -> Array:
    """The beats' frames. A beat of period p ending at frame t is worth odds[t] + (guesses[:, t] @ blend + prior)[p]."""
    frames, shortest, longest = len(odds), int(periods[0]), int(periods[-1])
    changes = (_RUBATO * np.abs(np.log(periods[:, None] / periods))).astype(np.float32)
    # Row t of this ring: the best total with a beat at t, for each period that may follow it. Paths start anywhere.
    onward = np.zeros((longest + shortest, len(periods)), np.float32)
    came_by = np.zeros((frames, len(periods)), np.uint8)
    columns, best_end = np.arange(len(periods)), (-np.inf, 0, 0)
    for start in range(0, frames, shortest):  # no beat among these frames can follow another among them
        t = np.arange(start, min(start + shortest, frames))
        earlier = t[:, None] - periods
        totals = np.where(earlier >= 0, onward[earlier % len(onward), columns], 0)
        totals = totals + odds[t, None] + guesses[:, np.maximum(t - shortest, 0)].T @ blend + prior
        options = totals.astype(np.float32)[:, None, :] - changes
        came_by[t] = options.argmax(axis=2)
        onward[t % len(onward)] = np.take_along_axis(options, came_by[t, :, None], axis=2)[:, :, 0]
        last = np.where(t[:, None] + periods >= frames, totals, -np.inf)
        row, column = divmod(int(last.argmax()), len(periods))
        best_end = max(best_end, (last[row, column], t[row], column))

    _, frame, column = best_end
    path = [frame]
    while (frame := frame - periods[column]) >= 0:
        path.append(frame)
        column = came_by[frame, column]
    return np.array(path[::-1])


def _on_the_notes(beats: Array, onsets: Array) -> Array:
    """A beat moves to the chord nearest to it. One that no note marks is spaced evenly between those that do."""
    if len(beats) < 2:
        return beats
    after = np.searchsorted(onsets, beats)
    sides = onsets.take([after - 1, after], mode="clip")
    nearest = sides[np.abs(sides - beats).argmin(axis=0), np.arange(len(beats))]
    marked = np.abs(nearest - beats) < _SNAP
    if marked.sum() < 2:
        return beats
    numbers = np.arange(len(beats))
    inner = (numbers >= numbers[marked][0]) & (numbers <= numbers[marked][-1])
    evenly = np.interp(numbers, numbers[marked], nearest[marked])
    return np.where(inner, evenly, beats)


def steady_beats(beats: Array, onsets: Array, bpm: float | None = None) -> Array:
    """Evenly spaced beats that lie on the given ones as well as any can, at a given or a fitted tempo."""
    gaps = np.diff(beats)
    numbers = np.r_[0, np.cumsum(np.round(gaps / np.median(gaps)))]
    period = 60 / bpm if bpm else float(np.polyfit(numbers, beats, 1)[0])
    phase = period * np.angle(np.exp(2j * np.pi * beats / period).sum()) / (2 * np.pi)
    if abs(phase) < _SNAP / 4:  # played to a click that started with the file
        phase = 0
    first = int(np.ceil((max(onsets[0] - period / 4, 0) - phase) / period))
    return phase + period * np.arange(first, max(int((onsets[-1] - phase) / period + 0.25), first + 1) + 1)
