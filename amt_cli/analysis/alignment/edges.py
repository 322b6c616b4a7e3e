"""Where a passage begins and ends. The follower matches only right notes, and a player often stops at a wrong one."""

from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.expected import Expected, rows_between
from amt_cli.analysis.alignment.pairing import NONE, Timing
from amt_cli.hearing.take import FAINT
from amt_cli.music.mistakes import NEAR_KEY
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_LAST_CHORDS = 2  # before a sign or an end, which count as missed and not as never reached
_IN_TIME, _RUBATO = 0.1, 0.5  # s, and the share of the wait for it, by which a chord may stray


class Sections(NamedTuple):
    """The chords with which the piece, or a section between its signs, begins; and those with which one ends."""

    openings: set[int]
    closings: set[int]

    @classmethod
    def of(cls, score: Expected) -> Sections:
        bars = score.notes["bar"][score.firsts]
        openings = bars.searchsorted([bars[0], *(after for _, after in score.links)])
        closings = bars.searchsorted([bars[-1], *(before for before, _ in score.links)], "right") - 1
        return cls(set(openings.tolist()), set(closings.tolist()))


def reached(written: NoteTable, heard: NoteTable, partners: Array, sections: Sections, span: Array) -> slice:
    """Return the rows from the first chord that was attempted to the last, within a `span` of seconds."""
    is_paired, chords = partners != NONE, written["chord"]
    timing = Timing.through(written["onset"][is_paired], heard["onset"][partners[is_paired]])
    left = np.delete(heard, partners[is_paired])
    needed = np.unique(chords[~written["is_optional"]])

    def furthest(chord: int, beyond: Array, edges: set[int]) -> int:
        """Go on over the chords that were attempted, and then to the edge of a section if that is near."""
        unheard, time = list[int](), timing(written["onset"][chords == chord][0])
        lateness = 0.0
        for other in beyond.tolist():
            notes = written[chords == other]
            if not span[0] <= (due := timing(notes["onset"][0]) + lateness) <= span[1]:
                break
            strays = _attempts(notes, left) - due
            strays = strays[np.abs(strays) < _IN_TIME + _RUBATO * abs(due - time)]
            if unheard or not len(strays):
                unheard.append(other)
                if len(unheard) == _LAST_CHORDS:
                    break
            else:
                stray = strays[np.abs(strays).argmin()]
                chord, time, lateness = other, due + stray, lateness + stray
        return chord if chord in edges else next((each for each in unheard if each in edges), chord)

    first, last = chords[is_paired][[0, -1]].tolist()
    first = furthest(first, needed[needed < first][::-1], sections.openings)
    last = furthest(last, needed[needed > last], sections.closings)
    return rows_between(written, first, last)


def _attempts(chord: NoteTable, heard: NoteTable) -> Array:
    """Return the times at which one of its keys was heard, however faintly, or a key beside one was heard clearly."""
    steps = np.abs(heard["pitch"][:, None] - chord["pitch"]).min(axis=1)
    return heard["onset"][steps <= np.where(heard["number"] == FAINT, 0, NEAR_KEY)]
