"""A passage whose notes have been paired, and what is left over on both sides."""

from collections.abc import Iterator, Sequence

import numpy as np

from amt_cli.analysis.alignment.pairing import NONE, Pairs
from amt_cli.analysis.alignment.stages import Stage
from amt_cli.analysis.expression.ornaments import without_ornaments
from amt_cli.hearing.take import FAINT
from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

SHORTEST = 0.05  # s that a note lasts
_AROUND = 1.0  # s either side of a note, in which its ornament is sought


class Paired:
    """All its arrays but `left` have a row for each written note."""

    def __init__(self, written: NoteTable, pairs: Pairs, stage: Stage) -> None:
        self.written, self.take, self.transposition = written, stage.take, stage.transposition
        self.heard = stage.heard[pairs.partners]  # where `is_paired`
        self.is_paired = pairs.partners != NONE
        self.is_sure = self.is_paired & (self.heard["number"] != FAINT)
        self.is_lacking = ~self.is_paired & ~written["is_optional"]
        self.times = np.where(self.is_paired, self.heard["onset"], pairs.due)  # s
        self.ends = np.maximum(pairs.timing(written["offset"]), self.times + SHORTEST)
        unused = np.delete(stage.heard, pairs.partners[self.is_paired])
        self.left = unused[unused["number"] != FAINT]  # the take's notes that have no partner


def ornaments_near(notes: Sequence[Sequence[float]], times: Array) -> Iterator[list[int]]:
    """Yield the trills and mordents among some notes, by their numbers. Only those near ascending times are sought."""
    onsets = np.array([note[0] for note in notes])
    near = np.flatnonzero(times.searchsorted(onsets - _AROUND) < times.searchsorted(onsets + _AROUND)).tolist()
    plain = without_ornaments([Note(notes[each][0], notes[each][1], int(notes[each][2])) for each in near])
    for main, ornament in plain.ornaments.items():
        if ornament.sign:
            yield [near[each] for each in sorted((main, *ornament.others))]
