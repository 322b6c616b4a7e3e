"""Which hand plays each note, such that a run or an arpeggio stays in one piece.

Each chord is divided by pitch. The path through those divisions, by Viterbi's algorithm, follows the writing network,
and pays wherever quick notes of like strength pass from one staff to the other.
"""

from itertools import pairwise
from math import exp

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.note_features import reading_order
from amt_cli.methods.solvers.viterbi import Trellis
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_CHANGE_OF_HANDS = 0.6, 1.2  # its cost in log odds: on a beat, and off it
_OF_A_TUNE = 22  # the difference in velocity from which two notes are hardly of one run
_EITHER_STAFF, _A_SEMITONE = (53, 69), 0.25  # pitches; and the log odds against each step beyond them, for ledger lines
_CROSSED = 4.0  # the log odds from which a note stays with its hand, even among the other's


def left_hand(notes: NoteTable, log_odds: Array) -> Array:
    """Say of some PLACED_NOTE whether each is on the lower staff. The network gives the `log_odds` of that."""
    from_the_middle = notes["pitch"] - notes["pitch"].clip(*_EITHER_STAFF)
    order, log_odds = reading_order(notes), log_odds - _A_SEMITONE * from_the_middle
    starts, sums = notes["start"][order], np.r_[0, log_odds[order].cumsum()]
    velocities = notes["velocity"][order].tolist()
    chords = list(pairwise(np.flatnonzero(np.diff(starts, prepend=-np.inf, append=np.inf)).tolist()))
    trellis = Trellis(-sums[: chords[0][1] + 1])  # a state is the number of a chord's notes that the left hand has
    for (before, first), (_, stop) in pairwise(chords):
        moves = np.zeros((first - before + 1, stop - first + 1))
        if starts[first] - starts[before] < TICKS:
            likeness = exp(-(((velocities[first] - velocities[before]) / _OF_A_TUNE) ** 2))
            moves[0, -1] = moves[-1, 0] = likeness * _CHANGE_OF_HANDS[int(starts[first] % TICKS > 0)]
        trellis.step(moves, sums[first] - sums[first : stop + 1])
    firsts, sizes = np.array(chords)[:, 0], np.diff(chords).ravel()
    is_left = (np.arange(len(notes)) < np.repeat(firsts + trellis.path(), sizes))[np.argsort(order)]
    return np.where(np.abs(log_odds) > _CROSSED, log_odds > 0, is_left)
