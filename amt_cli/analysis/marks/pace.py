"""Where the playing pauses, slows down or takes a new tempo. A pace is the log of a quarter note's seconds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.marks.chords import Chord
from amt_cli.analysis.marks.ramps import find_ramps
from amt_cli.methods.solvers.viterbi import cheapest_levels
from amt_cli.music.grid import Grid, along
from amt_cli.runtime.arrays import Array, running_median

_PAUSE, _SHORTEST_PAUSE = 1.6, 0.8  # times as long as it is due, and the seconds too long, that a held step lasts
_DUE_FROM = 3.0  # beats either side whose pace says how long a step is due to last
_NEW_TEMPO, _TEMPO_STEP = 7.0, 0.03  # the cost of one, against a beat's distance in pace; and the paces that are tried
_SLOWING_BEATS, _SLOWING_CORRELATION = range(4, 17), 0.9
_SHORTEST_SLOWING = 2.5  # s, where a beat is a quarter note
_BEYOND_THE_RUBATO, _SLOWER = 7.0, (0.15, 0.5)  # a slowing's depth, in median distances from the usual pace; its limits
_BACK = 0.4  # the share of a slowing that may be left when the tempo counts as taken up again
_WITHIN = 8  # beats after a slowing, in which that must happen


class Slowing(NamedTuple):
    """Its fields are beats of the grid."""

    start: int
    stop: int
    a_tempo: int | None


def paces_of(grid: Grid, beats: Array) -> Array:
    quarters = [float(grid.metre_at(beat).beat) for beat in beats.tolist()]
    return np.log((grid.seconds(beats + 1.0) - grid.seconds(beats)) / quarters)


def usual_paces(paces: Array) -> Array:
    """Give each beat the pace of its section, which changes only far and for long."""
    levels = np.arange(paces.min(), paces.max() + _TEMPO_STEP, _TEMPO_STEP)
    return levels[cheapest_levels(np.abs(paces[:, None] - levels), np.full(len(paces), _NEW_TEMPO))]


def find_slowings(paces: Array, first_beat: int) -> Iterator[Slowing]:
    """Find where the beats grow steadily longer, to well beyond the player's usual rubato."""
    excess = paces - usual_paces(paces)
    least = float(np.clip(_BEYOND_THE_RUBATO * np.median(np.abs(excess)), *_SLOWER))
    for first, last, rise in find_ramps(running_median(paces, 1), _SLOWING_BEATS, least, _SLOWING_CORRELATION):
        start = first + int(np.argmax(paces[first : last + 1] > paces[first] + rise / 10))
        while last + 1 < len(paces) and paces[last + 1] > paces[last] - rise / 10 and last < first + 2 * _WITHIN:
            last += 1
        if excess[last - 1 : last + 1].mean() > least and np.exp(paces[start : last + 1]).sum() > _SHORTEST_SLOWING:
            back = np.flatnonzero(paces[last + 1 : last + 1 + _WITHIN] < paces[first] + _BACK * rise)
            goes_on = len(back) and last + back[0] + _SLOWING_BEATS.start < len(paces)
            yield Slowing(
                first_beat + start, first_beat + last + 1, first_beat + last + 1 + int(back[0]) if goes_on else None
            )


def find_pauses(chords: Sequence[Chord]) -> list[int]:
    """Return the numbers of the chords after which the player waits far longer than the pace on either side asks."""
    if len(chords) < 3:
        return []
    beats = np.array([chord.beat for chord in chords])
    times = np.maximum.accumulate([chord.onset for chord in chords])
    before = (times[:-1] - along(beats[:-1] - _DUE_FROM, beats, times)) / _DUE_FROM
    after = (along(beats[1:] + _DUE_FROM, beats, times) - times[1:]) / _DUE_FROM
    played, due = np.diff(times), np.diff(beats) * np.maximum(before, after)
    return np.flatnonzero((played > _PAUSE * due) & (played > due + _SHORTEST_PAUSE)).tolist()
