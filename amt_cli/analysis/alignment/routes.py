"""Where a take goes in its score, and in what key; or that it is of another piece."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.expected import Expected
from amt_cli.analysis.alignment.following import Stretch, follow
from amt_cli.analysis.alignment.states import States
from amt_cli.music.table import NoteTable

_SHIFTS = np.arange(-24, 25)  # semitones
_TRIED = 12  # of them, those under which the take's pitches are likeliest
_SAMPLES, _SAMPLE = 3, 40  # stretches of the take on which they are tried, and the notes in each
PLAIN = 0.55  # the gain for each note at which the piece and its key are surely right
_BY_CHANCE = 0.3  # the gain for each note that other music hardly reaches
_CLEAN = 0.85  # the share of matched notes at which a stretch counts as the piece, however short
_DROP = 15.0  # under its best, at which a run of stretches is over
_CONVINCING = 25.0  # the most that one needs


class Route(NamedTuple):
    transposition: int  # semitones from the score to the take
    stretches: list[Stretch]  # none for a take of another piece


def find_route(take: NoteTable, score: Expected) -> Route:
    if not (len(take) and len(score.notes)):
        return Route(0, [])
    states = States(score)
    shifts = dict.fromkeys((0, _likeliest_shift(take, score, states)))
    routes = [Route(shift, follow(lowered(take, shift), states)) for shift in shifts]
    shift, stretches = max(routes, key=lambda route: _gain(route.stretches))
    least = min(_CONVINCING, np.sqrt(min(len(take), len(score.notes))))
    return Route(shift, [*run for gain, run in _runs(stretches) if gain >= least])


def _likeliest_shift(take: NoteTable, score: Expected, states: States) -> int:
    starts = np.linspace(0, len(take) - _SAMPLE, _SAMPLES + 2)[1:-1].astype(int)
    is_short = len(take) <= _SAMPLES * _SAMPLE
    sample = take if is_short else take[np.unique(starts[:, None] + np.arange(_SAMPLE))]
    if _gain(follow(sample, states)) > PLAIN * len(sample):
        return 0
    lines = [score.notes, *(score.notes[score.notes["line"] == line] for line in range(len(score.lines)))]
    counts = np.array([np.bincount(notes["pitch"], minlength=128) + 0.002 * len(notes) for notes in lines])
    log_shares = np.log(counts / counts.sum(axis=1, keepdims=True))
    likelihoods = log_shares[:, (sample["pitch"] - _SHIFTS[:, None]).clip(0, 127)].sum(axis=2).max(axis=0)
    tried = sorted(_SHIFTS[np.argsort(-likelihoods)[:_TRIED]].tolist(), key=abs)
    return max(tried, key=lambda shift: _gain(follow(lowered(sample, shift), states)))


def lowered(notes: NoteTable, semitones: int) -> NoteTable:
    moved = notes.copy()
    moved["pitch"] -= semitones
    return moved


def _gain(stretches: Sequence[Stretch]) -> float:
    return sum(stretch.gain for stretch in stretches)


def _runs(stretches: Sequence[Stretch]) -> Iterator[tuple[float, Sequence[Stretch]]]:
    """Yield the runs of stretches that gain more than other music would, each with that excess.

    Any music has short stretches in common with any score. As in BLAST (Altschul and others, 1990), a run is
    extended until it falls well under its best, and is then cut back to that.
    """
    first = 0
    while first < len(stretches):
        total, best, stop = 0.0, 0.0, first + 1
        for index in range(first, len(stretches)):
            notes = stretches[index].notes
            passed = notes[-1] - (stretches[index - 1].notes[-1] if index > first else notes[0] - 1)
            excess = stretches[index].gain - _BY_CHANCE * passed
            total += max(excess, 0) if len(notes) >= _CLEAN * passed else excess
            if total >= best:
                best, stop = total, index + 1
            if total < max(best - _DROP, 0):
                break
        yield best, stretches[first:stop]
        first = stop
