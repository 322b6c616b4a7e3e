"""Aligning a take with its score: follow it through, and then judge each passage note by note."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.edges import Sections
from amt_cli.analysis.alignment.expected import Expected, Line, expected_of
from amt_cli.analysis.alignment.extents import extents
from amt_cli.analysis.alignment.judging import judge
from amt_cli.analysis.alignment.octaves import in_other_octaves, other_octaves
from amt_cli.analysis.alignment.pairing import Timing
from amt_cli.analysis.alignment.routes import find_route, lowered
from amt_cli.analysis.alignment.stages import stages
from amt_cli.hearing.take import Take
from amt_cli.music.grid import along
from amt_cli.music.note import Note
from amt_cli.music.piece import Piece
from amt_cli.runtime.arrays import Array


class Passage(NamedTuple):
    """Bars that were played one after another."""

    bars: range  # their numbers
    timing: Timing
    notes: list[Note]  # as played, each with its status and a score note's id: its own, or that which it goes with
    silent: list[Line]  # those that were not played, in all or some of it
    is_steady: bool  # the same lines play in all of it

    @property
    def knots(self) -> tuple[Array, Array]:
        """The score's seconds and the take's, from its first chord to its last."""
        onsets = [note.onset for note in self.notes if note.status != "extra"] or [self.notes[0].onset]
        written, played = self.timing
        times = np.unique(np.r_[min(onsets), played[(played > min(onsets)) & (played < max(onsets))], max(onsets)])
        return along(times, played, written), times


@dataclass(frozen=True, eq=False)
class Course:
    """How a take went through its score."""

    transposition: int  # semitones from the score to the take
    octaves: dict[Line, int]  # further semitones, for any line in an octave of its own
    lines: list[Line]  # those that are reported
    passages: list[Passage]  # in the order played; there are none for a take of another piece
    unplayed: list[int]  # the bars with notes that no passage has


def find_course(take: Take, score: Piece, only: Collection[Line] = ()) -> Course:
    """Align a take with a score that has its bars. All its lines are followed, even if `only` some are reported."""
    expected = expected_of(score)
    (transposition, stretches), octaves = find_route(take.table, expected), {}
    found = extents(stretches, notes := lowered(take.table, transposition), expected)
    silent = set[int]().union(*(extent.silent for extent in found))
    if silent and (octaves := other_octaves(stretches, notes, expected, silent)):
        expected = in_other_octaves(expected, octaves)
        transposition, stretches = find_route(take.table, expected)
        found = extents(stretches, lowered(take.table, transposition), expected)

    lines = {number: line for number, line in enumerate(expected.lines) if line in only or not only}
    wanted = np.isin(expected.notes["line"], list(lines))
    ids, sections, passages = set(expected.notes["id"][wanted].tolist()), Sections.of(expected), []
    for extent, stage in zip(found, stages(found, take, transposition), strict=True):
        judged, timing, bars = judge(extent, stage, sections)
        absent = [line for number, line in lines.items() if number in extent.silent]
        if (own := [note for note in judged if note.id in ids]) and not (
            extent.is_steady and len(absent) == len(lines)
        ):
            passages.append(Passage(bars, timing, own, absent, extent.is_steady))
    by_line = {line: octaves[number] for number, line in lines.items() if number in octaves}
    return Course(transposition, by_line, list(lines.values()), passages, _unplayed(passages, expected, wanted))


def _unplayed(passages: Sequence[Passage], score: Expected, wanted: Array) -> list[int]:
    """A line that was silent throughout makes no bar count."""
    silent = [n for n, line in enumerate(score.lines) if all(line in passage.silent for passage in passages)]
    needed = score.notes["bar"][wanted & ~np.isin(score.notes["line"], silent) & ~score.notes["is_optional"]]
    return sorted(set(needed.tolist()).difference(*(passage.bars for passage in passages)))
