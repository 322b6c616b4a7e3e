"""Dynamics, from how hard the notes were struck."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from amt_cli.methods.solvers.viterbi import cheapest_path
from amt_cli.music.note import Note
from amt_cli.music.signs import DYNAMICS, Direction

_LEVELS = ("pp", "p", "mp", "mf", "f", "ff")
_NEW_DYNAMIC = 60.0  # the cost of a mark, against a bar's distance in velocity from the one in force


def find_dynamics(notes: Sequence[Note]) -> list[Direction]:
    """Put a mark under a bar's first note where the level moves far, or for long. Notes that are all alike get none."""
    struck = sorted(
        (note.bar, note.place, note.velocity)
        for note in notes
        if note.is_main and note.bar is not None and note.place is not None
    )
    if len({velocity for *_, velocity in struck}) < 2:
        return []
    bars = [list(bar) for _, bar in groupby(struck, key=lambda note: note[0])]
    levels = np.array([np.quantile([velocity for *_, velocity in bar], 0.7) for bar in bars])
    costs = np.c_[np.abs(levels[:, None] - [DYNAMICS[name] for name in _LEVELS]), np.full(len(levels), np.inf)]
    path = cheapest_path(costs, np.full(len(levels), _NEW_DYNAMIC), len(_LEVELS))
    changes = np.flatnonzero(np.diff(path, prepend=-1))
    return [Direction(*bars[index][0][:2], "dynamic", _LEVELS[path[index]], is_found=True) for index in changes]
