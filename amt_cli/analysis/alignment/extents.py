"""From the follower's stretches to the parts of the score that were played without a break, and by which lines."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.expected import Expected, keys_of, rows_between
from amt_cli.analysis.alignment.following import Stretch
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

LONG_PAUSE, _FAR_SLOWER = 8.0, 4.0  # s, and times what the score has, from which a wait ends a passage
_MARGIN = 12  # chords either side of those that the follower matched, which may have been played too
_FEWEST, _HEARD = 4, 0.25  # a line with so many notes of its own is silent if under this share of them was matched
_ATTEMPTED = 0.5  # of the notes of some bars, and of their time, that show them to be garbled and not left out


class Extent(NamedTuple):
    written: NoteTable  # with its margins, and without the silent lines
    keys: Array  # the chord and pitch, as one number, of each match of the follower
    notes: Array  # and the take's note
    silent: set[int]  # the lines that were not played, in all or some of it
    is_steady: bool  # the same lines play in all of it


def extents(stretches: Sequence[Stretch], take: NoteTable, score: Expected) -> list[Extent]:
    """The take's notes are in the score's key."""
    joined: list[list[Stretch]] = []
    for stretch in (each for whole in stretches for each in _between_long_pauses(whole, take, score)):
        if joined and _goes_on(joined[-1][-1], stretch, take, score):
            joined[-1].append(stretch)
        else:
            joined.append([stretch])
    return [_extent(together, take, score) for together in joined]


def _between_long_pauses(stretch: Stretch, take: NoteTable, score: Expected) -> Iterator[Stretch]:
    cuts = 1 + np.flatnonzero(_are_long_pauses(stretch.notes, stretch.chords, take, score))
    for notes, chords in zip(np.split(stretch.notes, cuts), np.split(stretch.chords, cuts), strict=True):
        if len(notes) >= min(_FEWEST, len(stretch.notes) / (1 + len(cuts))):  # fewer may be chance sounds in a pause
            yield stretch._replace(notes=notes, chords=chords)


def _are_long_pauses(notes: Array, chords: Array, take: NoteTable, score: Expected) -> Array:
    """Whether the player stopped between each matched note and the next."""
    played, written = np.diff(take["onset"][notes]), np.diff(score.notes["onset"][score.firsts[chords]])
    return (played > LONG_PAUSE) & (played > _FAR_SLOWER * written)


def _goes_on(before: Stretch, after: Stretch, take: NoteTable, score: Expected) -> bool:
    """Whether a jump leaves out no bar: it only changes hands, or passes over bars that were played too badly."""
    first, last, following = score.firsts[[before.chords[0], before.chords[-1], after.chords[0]]]
    notes, chords = np.r_[before.notes[-1], after.notes[0]], np.r_[before.chords[-1], after.chords[0]]
    if following < last or _are_long_pauses(notes, chords, take, score)[0]:
        return False
    if score.notes["bar"][following] - score.notes["bar"][last] <= 1:
        return True
    written = np.diff(score.notes["onset"][[first, last, following]])
    played = np.diff(take["onset"][[before.notes[0], before.notes[-1], after.notes[0]]])
    is_in_time = _ATTEMPTED * played[0] * written[1] < played[1] * written[0] < played[0] * written[1] / _ATTEMPTED
    return bool(is_in_time and after.notes[0] - before.notes[-1] > _ATTEMPTED * (following - last))


def _extent(stretches: Sequence[Stretch], take: NoteTable, score: Expected) -> Extent:
    notes = np.concatenate([stretch.notes for stretch in stretches])
    keys = keys_of(np.concatenate([stretch.chords for stretch in stretches]), take["pitch"][notes])
    limits = [stretches[0].chords[0] - _MARGIN, *(each.chords[0] for each in stretches[1:])]
    rows = score.notes["chord"].searchsorted([*limits, stretches[-1].chords[-1] + _MARGIN + 1])
    shares, silences = [], set[tuple[int, ...]]()
    for stretch, start, stop in zip(stretches, rows, rows[1:], strict=False):
        inner = score.notes[rows_between(score.notes, stretch.chords[0], stretch.chords[-1])]
        lines, written = _silent_lines(inner, keys), score.notes[start:stop]
        silences.add(tuple(lines))
        shares.append(_without(written, lines, score))
    return Extent(np.concatenate(shares), keys, notes, set().union(*silences), len(silences) == 1)


def _silent_lines(written: NoteTable, matched: Array) -> list[int]:
    """A note that two lines share says nothing about either."""
    written = written[~written["is_optional"]]
    keys = keys_of(written["chord"], written["pitch"])
    _, sharing, counts = np.unique(keys, return_inverse=True, return_counts=True)
    is_own, is_matched = counts[sharing] == 1, np.isin(keys, matched)
    own, heard = np.bincount(written["line"], is_own), np.bincount(written["line"], is_own & is_matched)
    is_silent = (own >= _FEWEST) & (heard < _HEARD * own)
    return np.flatnonzero(is_silent).tolist() if (is_matched & ~is_silent[written["line"]]).any() else []


def _without(written: NoteTable, lines: Sequence[int], score: Expected) -> NoteTable:
    """A silent hand's notes stay, as optional ones, since the other hand may take some of them."""
    hands = [line for line in lines if score.lines[line].hand]
    is_half = any(line.hand and number not in lines for number, line in enumerate(score.lines))
    kept = written[~np.isin(written["line"], lines) | (np.isin(written["line"], hands) & is_half)]
    kept["is_optional"] |= np.isin(kept["line"], lines)
    return kept
