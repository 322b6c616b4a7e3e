"""The beats of a performance, through its rubato.

The beats are the path through (frame, period) that collects the most of the network's odds (activations.py), less a
penalty on each change of period. Told the piece's usual period, a path also keeps near that.
"""

import numpy as np

from amt_cli.arrays import Array, softmax
from amt_cli.metre.accents import FRAME_RATE
from amt_cli.metre.activations import BEAT, PERIOD, Activations, among_periods

PERIOD_RANGE = 0.2, 3.0  # s, of a beat
_EAGERNESS = 1.5  # added to each beat's log odds
_LEAST_ODDS = -4.0  # a beat may fall in a rest, however sure the network is that none does
_RUBATO = 4.0  # the penalty for each unit of the log ratio of successive periods
_LOCAL_PERIOD = 0.5  # the weight, for each second, of the network's guess at the period
_LEAST_LOCAL_GUESS = 0.01  # the likelihood that it grants any period
_LEEWAY = 0.25  # by which the log period may stray from the piece's own at no cost
FIRM = 5.0  # the penalty beyond that, for each unit and second
INSISTENT = 40.0  # the same where the user gives the tempo
_STEADY = 0.02  # the usual change of log period, from beat to beat, of playing to a click
_SNAP = 0.06  # s by which a beat moves to the notes that mark it


def track_beats(activations: Activations, onsets: Array, usual: float | None, firmness: float) -> Array:
    """Times (s), from about the first onset to about the last. `usual` is the piece's period (s), if that is known."""
    frames = _path(activations, usual, firmness)
    times = _on_the_notes(activations.start + frames / FRAME_RATE, onsets)
    return times[(times > max(onsets[0] - _SNAP, -1e-9)) & (times < onsets[-1] + _SNAP)]


def _path(activations: Activations, usual: float | None, firmness: float) -> Array:
    """The beats' frames. Terms that concern a period count for as many seconds as it lasts."""
    periods = np.arange(round(PERIOD_RANGE[0] * FRAME_RATE), round(PERIOD_RANGE[1] * FRAME_RATE) + 1)
    seconds = periods / FRAME_RATE
    odds = np.maximum(activations.logits[BEAT], _LEAST_ODDS) + _EAGERNESS
    guesses = np.log(softmax(activations.logits[PERIOD]) + _LEAST_LOCAL_GUESS)
    blend = _LOCAL_PERIOD * (firmness < INSISTENT) * seconds * among_periods(seconds)
    straying = np.maximum(np.abs(np.log(seconds / usual)) - _LEEWAY, 0) if usual else 0
    return _best_path(odds, guesses, blend, -firmness * seconds * straying, periods)


def usual_period(beats: Array) -> float:
    """The median over time, not over beats."""
    periods = np.sort(np.diff(beats))
    return float(periods[np.searchsorted(periods.cumsum(), periods.sum() / 2)])


def is_steady(beats: Array, loosely: bool = False) -> bool:
    """As to a click; or `loosely`, as a band keeps time."""
    return len(beats) > 2 and bool(np.median(np.abs(np.diff(np.log(np.diff(beats))))) < _STEADY * (1 + 2 * loosely))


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
