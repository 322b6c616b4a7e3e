"""Which of a text's words are sung, and where among the recognised ones.

It is an edit distance in which the text may also jump from the end of a line to the start of any other. So a chorus
that is written once is found each time, and a verse that is not sung is passed over. A line that may
not be sung at all, such as a title, costs nothing to pass over.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from amt_cli.hearing.words.lyric_sheet import Line
from amt_cli.runtime.arrays import Array

# Costs, against that of two words that have nothing in common.
_NOT_IN_THE_TEXT, _NOT_HEARD = 0.75, 0.45
_UNLIKELY = 0.25  # for a word that is heard, of a line that seems not to be sung
_JUMP, _LATE_START = 2.5, 1.5
_ALIKE = 0.3  # two words that cost less are taken for the same


class Match(NamedTuple):
    word: int  # its number in the text
    heard: int | None  # that of the recognised word in its place
    is_alike: bool = False


def match_words(lines: Sequence[Line], heard: Sequence[str]) -> list[Match]:
    """The text's words in the order in which they are sung."""
    written = [word.text for line in lines for word in line.words]
    edges = np.cumsum([0, *(len(line.words) for line in lines)])
    costs = _unlikeness(heard, written)
    is_doubtful = np.repeat([line.row.is_doubtful for line in lines], np.diff(edges))
    is_unlikely = np.repeat([not line.seems_sung for line in lines], np.diff(edges))
    costs[:, is_unlikely] = np.where(costs[:, is_unlikely] < _ALIKE, _UNLIKELY, np.inf)
    places, ramp = np.arange(len(written) + 1), np.r_[0, np.cumsum(_NOT_HEARD * ~is_doubtful)]

    def with_unheard_words(totals: Array) -> tuple[Array, Array]:
        """The least totals if words may be left out, and the place from which each comes."""
        lowest = np.minimum.accumulate(totals - ramp)
        return lowest + ramp, np.maximum.accumulate(np.where(totals - ramp <= lowest, places, 0))

    totals = np.full(len(places), np.inf)  # for each number of written words that lie behind
    totals[edges], totals[0] = _LATE_START, 0
    steps = []
    for row in costs:
        totals, to_line_end = with_unheard_words(totals)
        departure = edges[totals[edges].argmin()]
        jumped = np.isin(places, edges) & (totals[departure] + _JUMP < totals)
        totals, from_line_start = with_unheard_words(np.where(jumped, totals[departure] + _JUMP, totals))
        paired, extra = np.r_[np.inf, totals[:-1] + row], totals + _NOT_IN_THE_TEXT
        totals = np.minimum(paired, extra)
        steps.append(
            (paired <= extra, from_line_start.astype(np.int16), jumped, departure, to_line_end.astype(np.int16))
        )

    totals, origins = with_unheard_words(totals)
    place = edges[(totals[edges] + _LATE_START * (edges < len(written))).argmin()]
    backwards: list[Match] = []

    def go_back(place: int, origins: Array) -> int:
        backwards.extend(Match(word, None) for word in range(place - 1, origins[place] - 1, -1))
        return int(origins[place])

    place = go_back(place, origins)
    for number, (is_paired, from_line_start, jumped, departure, to_line_end) in reversed(list(enumerate(steps))):
        if is_paired[place]:
            place -= 1
            backwards.append(Match(place, number, bool(costs[number, place] < _ALIKE)))
        place = go_back(place, from_line_start)
        place = go_back(departure if jumped[place] else place, to_line_end)
    return list(_without_unsung_lines(backwards[::-1], lines, edges))


def _without_unsung_lines(matches: Sequence[Match], lines: Sequence[Line], edges: Array) -> Iterator[Match]:
    """A doubtful line that seems to be sung stays if anything is heard in its place; another, if most of it is."""
    turns = np.cumsum(np.isin([match.word for match in matches], edges))
    for _, group in groupby(zip(turns, matches, strict=True), key=itemgetter(0)):
        turn = [match for _, match in group]
        line = lines[int(np.searchsorted(edges, turn[0].word))]
        heard = sum(match.heard is not None for match in turn)
        if not line.row.is_doubtful or heard > (0 if line.seems_sung else len(turn) / 2):
            yield from turn


def _unlikeness(heard: Sequence[str], written: Sequence[str]) -> Array:
    """(heard, written), from 0 to 1."""
    (ours, rows), (theirs, columns) = (
        np.unique(list(map(_bare, side)), return_inverse=True) for side in (heard, written)
    )
    costs = np.ones((len(ours), len(theirs)), np.float32)
    for row, word in zip(costs, ours.tolist(), strict=True):
        matcher = SequenceMatcher(b=word)
        for column, other in enumerate(theirs.tolist()):
            matcher.set_seq1(other)
            if matcher.quick_ratio() > _ALIKE:
                row[column] = 1 - matcher.ratio() ** 2
    return costs[np.ix_(rows, columns)]


def _bare(word: str) -> str:
    """Without case, accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFD", word.casefold()))
