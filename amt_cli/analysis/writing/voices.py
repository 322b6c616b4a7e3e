"""One staff's notes as at most two voices, with written lengths.

The first voice takes the notes as they come. A note that is held through the next ones goes to the second, if that is
free. A note is written up to the next one in its voice unless it was let go well before.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import median
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.note_ends import exact_end, written_end
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm

_HALF_BEAT = TICKS // 2

_HELD_THROUGH = 0.8  # share of the next entry's time for which a note must stay down to need a voice of its own
_SHORTEST_HELD = 0.85 * TICKS
_MEANT = TICKS / 4.5  # the same overlap, where the notes are exact
_LEGATO_OVERLAP = TICKS / 3  # by which a held note may outlast the start of the next

_FILLING = 0.6  # a note fills the time to the next if it is held for this share,
_LONGEST_GAP = 0.75 * TICKS  # and no more than this is left
_DETACHED = 0.4  # one held for less than this share of a beat is that beat, played short
_SLIVER = TICKS / 4  # no tie is made for so little on one side of a beat,
_OVER_THE_BEAT = TICKS / 8  # unless the key is held at least this far past it


class Played(NamedTuple):
    onset: int  # ticks
    release: float  # ticks
    pedalled: bool  # it sounds on after its release
    number: int  # of the note, in the performance
    staccato: bool = False  # as a score stated


class Written(NamedTuple):
    """The notes of one entry, before bar lines and ties divide it."""

    start: int  # ticks
    stop: int
    numbers: list[int]
    staccato: bool = False


class Voices(NamedTuple):
    moving: list[Written]
    holding: list[Written]


def find_voices(notes: Sequence[Played], rhythm: Rhythm, may_hold: bool = True) -> Voices:
    """Share one staff's notes between its voices.

    `notes` are by onset. A guitar's strings ring on unwritten, so not every staff `may_hold` a second voice.
    """
    entries = [list(entry) for _, entry in groupby(notes, key=lambda note: note.onset)]
    onsets = [entry[0].onset for entry in entries] + [np.inf, np.inf]
    moving: list[list[Played]] = []
    holding: list[list[Played]] = []
    for entry, start, following, after_that in zip(entries, onsets, onsets[1:], onsets[2:], strict=False):
        is_free = may_hold and (not holding or _release(holding[-1]) < start + _LEGATO_OVERLAP)
        through_the_next = following + _HELD_THROUGH * min(after_that - following, TICKS)
        long_enough = max(through_the_next, start + _SHORTEST_HELD)
        if rhythm.grid.is_exact:  # then any overlap is meant, and so are the different lengths within an entry
            shortest = min(note.release for note in entry)
            long_enough = min(following, np.inf if shortest == max(n.release for n in entry) else shortest) + _MEANT
        held = [note for note in entry if is_free and note.release >= long_enough]
        others = [note for note in entry if note not in held]
        if held:
            holding.append(held)
        if others:
            moving.append(others)
    return Voices(*(list(_with_lengths(voice, rhythm)) for voice in (moving, holding)))


def _release(entry: Sequence[Played]) -> float:
    return median(note.release for note in entry)


def _with_lengths(entries: Sequence[Sequence[Played]], rhythm: Rhythm) -> Iterator[Written]:
    onsets = [entry[0].onset for entry in entries]
    for entry, start, following in zip(entries, onsets, [*onsets[1:], np.inf], strict=False):
        release = _release(entry)
        is_marked = any(note.staccato for note in entry)
        gap, held = following - start, release - start
        if (stated := exact_end(start, release, rhythm)) is not None:
            yield Written(start, int(min(stated, following)), [note.number for note in entry], is_marked)
            continue
        is_quick = gap <= _HALF_BEAT
        is_detached = gap <= TICKS and held < _DETACHED * gap
        is_pedalled = gap <= TICKS and any(note.pedalled for note in entry)
        is_filled = held >= _FILLING * gap and gap - held < _LONGEST_GAP
        if is_quick or is_detached or is_pedalled or is_filled:
            stop = int(following)
        else:
            stop = written_end(start, release, rhythm)
        stop = _without_slivers(start, stop, release, gap)
        staccato = is_detached and stop == following and not (is_quick or is_pedalled)
        yield Written(start, int(min(stop, following)), [note.number for note in entry], staccato or is_marked)


def _without_slivers(start: int, stop: int, release: float, gap: float) -> int:
    """Where a note ends, once it is spared a tie from just before a beat, or to just after one."""
    next_beat = start - start % TICKS + TICKS
    if next_beat - start <= _SLIVER and release < next_beat + _OVER_THE_BEAT:  # an upbeat, not a syncopation
        stop = min(stop, next_beat)
    last_beat = stop - stop % TICKS
    if gap > TICKS and stop - last_beat <= _SLIVER and release < last_beat + _OVER_THE_BEAT:
        stop = max(last_beat, next_beat)
    return stop
