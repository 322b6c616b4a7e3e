"""Aligning a take with its score: follow it through, and then judge each passage note by note."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.edges import Sections
from amt_cli.analysis.alignment.expected import Expected, Line, expected_of
from amt_cli.analysis.alignment.extents import Extent, extents
from amt_cli.analysis.alignment.judging import Stage, judge
from amt_cli.analysis.alignment.pairing import Timing
from amt_cli.analysis.alignment.routes import find_route, lowered
from amt_cli.hearing.take import FAINT, Take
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
    passages: list[Passage]  # in the order played; there are none for a take of another piece
    unplayed: list[int]  # the bars with notes that no passage has


def find_course(take: Take, score: Piece, only: Collection[Line] = ()) -> Course:
    """Align a take with a score that has its bars. All its lines are followed, even if `only` some are reported."""
    expected = expected_of(score)
    transposition, stretches = find_route(take.table, expected)
    found = list(extents(stretches, lowered(take.table, transposition), expected))
    heard, sections = lowered(take.onsets, transposition), Sections.of(expected)
    wanted = np.isin(expected.notes["line"], [n for n, line in enumerate(expected.lines) if line in only or not only])
    ids = set(expected.notes["id"][wanted].tolist())

    passages, start = list[Passage](), 0.0
    for extent, following in zip(found, [*found[1:], None], strict=False):
        stop = take.table["onset"][following.notes[0]] if following else take.duration
        stage = Stage(take, heard[_window(heard, extent, start, following, stop)], start, stop, transposition)
        rows = np.flatnonzero(stage.heard["number"] != FAINT)
        rows = rows[stage.heard["number"][rows].searchsorted(extent.notes)]
        notes, timing, bars = judge(extent.written, stage, extent.keys, rows, sections)
        start = max(note.onset for note in notes) + 1e-3
        if notes := [note for note in notes if note.id in ids]:
            silent = [expected.lines[line] for line in sorted(extent.silent)]
            silent = [line for line in silent if line in only or not only]
            passages.append(Passage(bars, timing, notes, silent, extent.is_steady))
    return Course(transposition, passages, _unplayed(passages, expected, wanted))


def _window(heard: Array, extent: Extent, start: float, following: Extent | None, stop: float) -> Array:
    """Which onsets a passage may use: those that the one before has left, up to the first match of the next."""
    numbers, onsets = heard["number"], heard["onset"]
    is_early_enough = (onsets < stop) | (following is None)
    return ((onsets >= start) & is_early_enough) | ((numbers >= extent.notes[0]) & (numbers <= extent.notes[-1]))


def _unplayed(passages: Sequence[Passage], score: Expected, wanted: Array) -> list[int]:
    """A line that was silent throughout makes no bar count."""
    silent = [n for n, line in enumerate(score.lines) if all(line in passage.silent for passage in passages)]
    needed = score.notes["bar"][wanted & ~np.isin(score.notes["line"], silent) & ~score.notes["is_optional"]]
    return sorted(set(needed.tolist()).difference(*(passage.bars for passage in passages)))
