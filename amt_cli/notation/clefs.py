"""The clef of each bar on a staff."""

import re
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from amt_cli.methods.solvers.viterbi import Trellis
from amt_cli.music.part import Part
from amt_cli.notation.score import Entry

# The sounding pitches of each clef's lowest and highest line.
_LINES = {
    "treble": (64, 77),
    "treble-8": (52, 65),
    "alto": (53, 67),
    "tenor": (50, 64),
    "bass": (43, 57),
    "bass-8": (31, 45),
}
_FREE = 5  # semitones beyond the staff, one ledger line, that cost nothing
_CHANGE = 6.0  # what a change of clef costs, against the mean semitones beyond that, bar by bar
_CHANGE_WITHIN = 13.0  # the same within a bar, where it is more of a surprise
_LOWEST_TREBLE = (55, 59)  # MIDI pitches: a voice has its own octave if a tenth and half of its notes reach no lower
_LEADS = re.compile(r"(?i)^(?:voice|vocals?|lead.*|melod.*)$")  # a lead sheet has a treble clef in any key
_AWAY = 0.7  # for each bar that is not in the staff's usual clef


class Clefs(NamedTuple):
    """Those that a staff may have."""

    usual: str
    other: str | None = None


GRAND_STAFF = (Clefs("treble", "bass"), Clefs("bass", "treble"))


def choose_clefs(bars: Sequence[Sequence[int]], clefs: Clefs) -> list[str]:
    """Choose each bar's clef.

    `bars` holds each one's pitches. The other clef is taken where it saves many ledger lines.
    """
    usual, other = clefs
    if other is None:
        return [usual] * len(bars)
    trellis, changes = Trellis(np.zeros(2)), _CHANGE * (1 - np.eye(2))
    for pitches in bars:
        trellis.step(changes, np.array([_outside(pitches, usual), _outside(pitches, other) + _AWAY]))
    return [other if state else usual for state in trellis.path()[1:]]


def change_within(entries: Sequence[Entry], clef: str, beat: int) -> tuple[str, int, str] | None:
    """Where a hand crosses far in a bar of one voice, choose a first clef, the tick of a beat, and a second clef."""

    def ledger_lines(run: Sequence[Entry], clef: str) -> float:
        return _outside([head.pitch for entry in run for head in entry.heads], clef)

    choices = [
        (ledger_lines(entries[:index], first) + ledger_lines(entries[index:], second), index, first, second)
        for index, entry in enumerate(entries)
        if index and entry.start % beat == 0 and entry.heads and not any(head.tied_from for head in entry.heads)
        for first, second in (("treble", "bass"), ("bass", "treble"))
    ]
    if not choices or min(choices)[0] + _CHANGE_WITHIN > ledger_lines(entries, clef):
        return None
    _, index, first, second = min(choices)
    return first, entries[index].start, second


def clefs_of(part: Part) -> Sequence[Clefs]:
    """Return those of each staff."""
    clef = part.instrument.clef
    if part.staves > 1:
        return [*GRAND_STAFF, *[Clefs("bass")] * (part.staves - 2)]
    pitches = [note.pitch + part.instrument.transposition for note in part.notes]
    is_sung = clef == "any" and part.instrument.family == "voice" and pitches
    if is_sung and _lies_high(pitches):
        return [Clefs("treble")]
    if is_sung and _LEADS.search(part.name):
        return [Clefs("treble-8")]
    if part.instrument.is_drums:
        return [Clefs("percussion")]
    return [Clefs(_best_clef(pitches, ("treble", "treble-8", "bass")) if clef in ("any", "percussion") else clef)]


def _lies_high(pitches: Sequence[int]) -> bool:
    """A tenor with a few falsetto notes does not, and a soprano with a few misheard octaves does."""
    low, middle = np.percentile(pitches, (10, 50))
    return bool(low >= _LOWEST_TREBLE[0] and middle >= _LOWEST_TREBLE[1]) or middle >= _LINES["treble"][0]


def _best_clef(pitches: Sequence[int], choices: Sequence[str]) -> str:
    return min(choices, key=lambda clef: round(_outside(pitches, clef)))


def _outside(pitches: Sequence[int], clef: str) -> float:
    lowest, highest = _LINES[clef]
    beyond = [max(lowest - _FREE - pitch, pitch - highest - _FREE, 0) for pitch in pitches]
    return fmean(beyond) + max(beyond) if beyond else 0.0
