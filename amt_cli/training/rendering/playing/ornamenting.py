"""Grace notes, and the signs that are played as some.

Long trills are left out, since they are taken from the notes before any network reads them.
"""

import numpy as np
from numpy.random import Generator

from amt_cli.music.table import NoteTable, by_onset
from amt_cli.training.rendering.chance import pick
from amt_cli.training.scores.marked import LEFT, Sign, has, scale_of

# Steps of the scale from the main note, in the order played.
_TURNS = ((1, 0, -1), (0, 1, 0, -1))
_SHORT_TRILLS = ((0, 1), (1, 0, 1), (0, 1, 0, 1), (0, -1))
_ADDED = ((1,), (1,), (-1,), (2,), (-2, -1), (-1, 1), (-3, -2, -1), *_TURNS, *_SHORT_TRILLS)
_ADDED_SHARES = (0, 0, 0, 0.01, 0.04)  # choices, of the tune's longer notes
_SHORTEST_GRACED = 0.2  # s
_GRACE_STEP = (0.05, 0.1)  # s
_LONGEST_RUN = 8  # grace notes; more are a cadenza, which is left out
_P_ON_THE_BEAT = 0.35  # that a player's grace notes take their time from the main note, and not from the one before


def with_ornaments(rng: Generator, notes: NoteTable, period: float) -> NoteTable:
    """Write out mordents, turns and short trills as grace notes, and perhaps add some. Times are in beats."""
    notes = notes[notes["grace"] <= _LONGEST_RUN]
    rungs = (scale_of(notes) + 12 * np.arange(-1, 12)[:, None]).ravel()
    is_long = period * (notes["offset"] - notes["onset"]) > _SHORTEST_GRACED
    is_last_or_highest = notes["onset"] != np.r_[notes["onset"][1:], np.inf]
    is_added = (rng.random(len(notes)) < pick(rng, *_ADDED_SHARES)) & (notes["player"] != LEFT) & is_long
    is_marked = has(notes, Sign.TRILL | Sign.MORDENT | Sign.TURN) & (notes["grace"] == 0)
    graces = []
    for main in notes[is_marked | (is_added & is_last_or_highest)]:
        figure = pick(rng, *_figures_for(Sign(int(main["signs"]))))
        run = np.repeat(main, len(figure))
        run["pitch"] = np.where(figure, rungs[rungs.searchsorted(main["pitch"]) + np.array(figure)], main["pitch"])
        run["offset"], run["grace"], run["signs"] = main["onset"], np.arange(len(figure), 0, -1), 0
        graces.append(run)
    return by_onset(np.concatenate([notes, *graces]))


def _figures_for(signs: Sign) -> tuple[tuple[int, ...], ...]:
    if Sign.TURN in signs:
        return _TURNS
    return _SHORT_TRILLS if signs & (Sign.TRILL | Sign.MORDENT) else _ADDED


def time_grace_notes(rng: Generator, played: NoteTable) -> None:
    """Spread them before their main notes, which may give way."""
    is_grace, step = played["grace"] > 0, rng.uniform(*_GRACE_STEP)
    if rng.random() < _P_ON_THE_BEAT:
        _, stem_of = np.unique(np.c_[played["onset"], played["player"], played["voice"]], axis=0, return_inverse=True)
        graces, room = np.zeros((2, stem_of.max(initial=0) + 1))
        np.maximum.at(graces, stem_of, played["grace"])
        np.maximum.at(room, stem_of, (played["offset"] - played["onset"]) / 2)
        played["onset"] += np.minimum(step * graces, room)[stem_of]
    played["onset"] -= step * played["grace"]
    played["offset"][is_grace] = played["onset"][is_grace] + step
