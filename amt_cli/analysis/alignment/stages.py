"""Sharing a take out among its passages. The notes between two may be the end of one, or the start of the next."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.expected import KEYS_A_CHORD
from amt_cli.analysis.alignment.extents import Extent
from amt_cli.analysis.alignment.pairing import Timing
from amt_cli.analysis.alignment.routes import lowered
from amt_cli.hearing.take import Take
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_EARLY = 0.1  # s before its first onset at which a passage begins
_AT_A_BAR_LINE = 2.0  # times its length that the silence before a bar counts for


class Stage(NamedTuple):
    """The part of a take that a passage may use."""

    take: Take
    heard: NoteTable  # the onsets in it, in the score's key
    start: float  # s
    stop: float
    transposition: int


def stages(extents: Sequence[Extent], take: Take, transposition: int) -> Iterator[Stage]:
    heard = lowered(take.onsets, transposition)
    borders = [_border(before, after, take.table["onset"]) for before, after in pairwise(extents)]
    for extent, start, stop in zip(extents, [0.0, *borders], [*borders, np.inf], strict=False):
        is_own = np.isin(heard["number"], extent.notes) | ((heard["onset"] >= start) & (heard["onset"] < stop))
        yield Stage(take, heard[is_own], start, min(stop, take.duration), transposition)


def _border(before: Extent, after: Extent, onsets: Array) -> float:
    """Return the time (s) at which the later passage begins: after the longest silence, or where its bar is due."""
    between = onsets[before.notes[-1] : after.notes[0] + 1]
    written = after.written
    rows = written["chord"].searchsorted(after.keys // KEYS_A_CHORD).clip(max=len(written) - 1)
    bar_start = written["onset"][written["bar"].searchsorted(written["bar"][rows[0]])]
    due = Timing.through(written["onset"][rows], onsets[after.notes])(bar_start)
    silences = np.diff(between)
    silences[np.abs(between[1:] - due) < np.abs(between[1:] - due).min() + _EARLY] *= _AT_A_BAR_LINE
    longest = silences.argmax()
    return float(max(between[longest + 1] - _EARLY, between[longest : longest + 2].mean()))
