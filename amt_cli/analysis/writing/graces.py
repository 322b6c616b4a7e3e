"""The grace notes among those that may be some, each with the note that it leads to."""

from math import gcd

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.music.note import STRUCK_TOGETHER
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_LONGEST_LEAD = 0.25  # s from a grace note to the next of its run, or to its main note
_WIDEST_LEAP = 16  # semitones, likewise
_A_SEMITONE = 0.01  # s that it counts for, in choosing that next note
_SEARCHED = 12  # later notes
_QUICK, _NEAR, _OUTLASTED = 0.095, 4, 2.8  # s and semitones from a scoop to its note, which is so many times as long


def leads_in(line: NoteTable) -> Array:
    """Say of each note of a single line whether it is a mere scoop or hammer-on, just before a long note near it."""
    leads, steps = np.diff(line["onset"]), np.abs(np.diff(line["pitch"]))
    is_let_go = line["offset"][:-1] < line["onset"][1:] + _QUICK / 2
    is_outlasted = (line["offset"] - line["onset"])[1:] > _OUTLASTED * _QUICK
    is_no_run = np.r_[True, leads[:-1] > 2 * _QUICK]
    return np.r_[(leads < _QUICK) & (steps > 0) & (steps <= _NEAR) & is_let_go & is_outlasted & is_no_run, False]


def find_graces(notes: NoteTable, may_be_one: Array, staves: Array) -> dict[int, list[int]]:
    """Return the rows of each main note's grace notes, in the order played. The notes are by onset."""
    main_of: dict[int, int] = {}
    for row in np.flatnonzero(may_be_one)[::-1].tolist():
        later = slice(row + 1, row + 1 + _SEARCHED)
        leads, leaps = notes["onset"][later] - notes["onset"][row], np.abs(notes["pitch"][later] - notes["pitch"][row])
        fits = (leads > STRUCK_TOGETHER / 3) & (leads < _LONGEST_LEAD) & (leaps <= _WIDEST_LEAP)
        if (fits := fits & (staves[later] == staves[row])).any():
            following = row + 1 + int(np.where(fits, leads + _A_SEMITONE * leaps, np.inf).argmin())
            main_of[row] = main_of.get(following, following)
    graces: dict[int, list[int]] = {}
    for row, main in sorted(main_of.items()):
        graces.setdefault(main, []).append(row)
    return graces


def starts_with_graces(starts: Array, graces: dict[int, list[int]]) -> Array:
    """Give a main note its first grace note's place if that is the simpler, as when they are played on the beat."""
    moved = starts.copy()
    for main, (first, *_) in graces.items():
        if starts[main] - starts[first] <= TICKS // 4 and gcd(starts[first], TICKS) > gcd(starts[main], TICKS):
            moved[main] = starts[first]
    return moved
