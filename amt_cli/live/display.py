"""One line for a terminal: the level, the sounding keys, and their chord."""

from collections.abc import Collection

import numpy as np

from amt_cli.music.chord_names import QUALITIES, symbol
from amt_cli.music.pitch import HIGHEST, LOWEST, pitch_name
from amt_cli.runtime.arrays import TINY, Array

_METER, _FAINTEST = 8, -64.0  # its width, and the dB at which it is empty
_BLACK_KEYS = (1, 3, 6, 8, 10)
_ROOTS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_CHORD = 7  # letters that are kept free for one
_MIDDLE_C = 60


def status_line(block: Array, pitches: Collection[int], width: int) -> str:
    """Draw the level, the keyboard and the chord on one line. In a narrow terminal, the keyboard loses its ends."""
    decibels = 20 * np.log10(np.abs(np.nan_to_num(block)).max(initial=0) + TINY)
    meter = ("#" * round(_METER * float(np.clip(1 - decibels / _FAINTEST, 0, 1)))).ljust(_METER)
    half = (width - _METER - _CHORD - 5) // 2
    keys = range(max(_MIDDLE_C - half, LOWEST), min(_MIDDLE_C + half, HIGHEST + 1))
    keyboard = "".join("█" if pitch in pitches else "'" if pitch % 12 in _BLACK_KEYS else "." for pitch in keys)
    names = " ".join(map(pitch_name, sorted(pitches)))
    return f"[{meter}] {keyboard} {chord_of(pitches):{_CHORD}} {names}"[: width - 1]


def chord_of(pitches: Collection[int]) -> str:
    """The chord that has just these pitch classes; of several, the one whose root is lowest.

    >>> chord_of([45, 60, 64, 67]), chord_of([48, 57, 64, 67]), chord_of([60, 61, 62])
    ('Am7', 'C6', '')
    """
    for root in (pitch % 12 for pitch in sorted(pitches)):
        steps = {(pitch - root) % 12 for pitch in pitches}
        for name, quality in QUALITIES.items():
            if len(steps) > 1 and steps == set(quality.intervals):
                return symbol(f"{_ROOTS[root]}:{name}")
    return ""
