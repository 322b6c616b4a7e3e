"""One staff's notes in voices, with written lengths.

The first voice takes the notes as they come. A note that is held through the next ones goes to the second, if that is
free. A line that keeps another division of the beat, as a dotted tune does over triplets, is set apart first. A note is
written up to the next one in its voice unless it was let go well before.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import gcd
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
    pitch: int
    pedalled: bool  # it sounds on after its release
    number: int  # of the note, in its part


class Written(NamedTuple):
    """The notes of one stem, before bar lines and ties divide them."""

    start: int  # ticks
    stop: int
    numbers: list[int]
    voice: int = 1  # it may have to take a later one
    is_staccato: bool = False


def find_voices(notes: Sequence[Played], rhythm: Rhythm, may_hold: bool = True) -> list[Written]:
    """Share one staff's notes among its voices. `rhythm` is that of the whole part.

    `notes` are by onset. A guitar's strings ring on unwritten, so not every staff `may_hold` a second voice.
    """
    beats = (list(beat) for _, beat in groupby(notes, key=lambda note: note.onset // TICKS))
    apart = [note for beat in beats for note in _against_the_rest(beat, rhythm)] if may_hold else []
    numbers = {note.number for note in apart}
    others = [note for note in notes if note.number not in numbers]
    moving, holding = _moving_and_holding(others, rhythm, may_hold)
    chords_apart = [list(entry) for _, entry in groupby(apart, key=lambda note: note.onset)]
    of_others, of_those_apart = (_own_rhythm(line, rhythm) for line in (others, apart))
    return [
        *_with_lengths(moving, of_others, voice=1),
        *_with_lengths(holding, of_others, voice=2),
        *_with_lengths(chords_apart, of_those_apart, voice=2),
    ]


def strokes_as_written(onsets: Sequence[int]) -> list[Written]:
    """Give a drummer's strokes written lengths: each lasts until the next, or until the end of its beat."""
    entries = [(start, list(numbers)) for start, numbers in groupby(range(len(onsets)), key=onsets.__getitem__)]
    following = [start for start, _ in entries[1:]] + [max(onsets, default=0) + TICKS]
    return [
        Written(start, min(stop, start - start % TICKS + TICKS), numbers)
        for (start, numbers), stop in zip(entries, following, strict=False)
    ]


def _against_the_rest(beat: Sequence[Played], rhythm: Rhythm) -> list[Played]:
    """Pick the notes of one beat that divide it in twos, while another line has threes, fives or sevens.

    They are two lines if they lie apart in pitch, or if a sequencer lets them overlap.
    """
    divisions = {note: TICKS // gcd(note.onset, TICKS) for note in beat}
    even = [note for note in beat if divisions[note] > 1 and divisions[note].bit_count() == 1]
    odd = [note for note in beat if divisions[note] > 1 and divisions[note] % 2]
    if not odd or any(count % 2 == 0 and count.bit_count() > 1 for count in divisions.values()):
        return []
    if not even:
        return [note for note in beat if divisions[note] == 1 and rhythm.grid.is_exact and _ends_evenly(note, odd[0])]
    if rhythm.grid.is_exact:
        are_two_lines = any(
            a.onset < b.onset < a.release - TICKS / 20 for a in beat for b in (odd if a in even else even)
        )
    else:
        pitches = [[note.pitch for note in line] for line in (even, odd)]
        distance = max(min(pitches[0]) - max(pitches[1]), min(pitches[1]) - max(pitches[0]))
        are_two_lines = distance > 0 and len({note.onset for note in odd}) > 1
    if not are_two_lines:
        return []

    def leads_to_the_even(note: Played) -> bool:
        if rhythm.grid.is_exact:
            return (
                abs(note.release - even[0].onset) < abs(note.release - odd[0].onset)
                and note.release < even[0].onset + _MEANT
            )
        return min(abs(note.pitch - other.pitch) for other in even) <= min(
            abs(note.pitch - other.pitch) for other in odd
        )

    return [note for note in beat if note in even or (divisions[note] == 1 and leads_to_the_even(note))]


def _ends_evenly(note: Played, following: Played) -> bool:
    """Whether a note on a beat is held past the following one, to a half or three quarters of that beat."""
    length = note.release - note.onset
    is_even = min(abs(length - TICKS / 2), abs(length - 3 * TICKS / 4)) < TICKS / 100
    return is_even and note.release > following.onset + TICKS / 20


def _own_rhythm(notes: Sequence[Played], shared: Rhythm) -> Rhythm:
    """Where only the other lines divide a beat in threes as well as in twos, this one keeps its own division."""
    needed = Rhythm.of(np.array([note.onset for note in notes], int), shared.grid).divisions
    if shared.grid.is_exact:
        return shared._replace(divisions=needed)
    mixed = {
        beat for beat, count in shared.divisions.items() if count % 6 == 0 and not shared.is_compound(TICKS * beat)
    }
    own = {beat: count for beat, count in needed.items() if beat in mixed and count in (2, 3, 4)}
    return shared._replace(divisions=shared.divisions | own)


def _moving_and_holding(
    notes: Sequence[Played], rhythm: Rhythm, may_hold: bool
) -> tuple[list[list[Played]], list[list[Played]]]:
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
    return moving, holding


def _release(entry: Sequence[Played]) -> float:
    return median(note.release for note in entry)


def _with_lengths(entries: Sequence[Sequence[Played]], rhythm: Rhythm, voice: int) -> Iterator[Written]:
    onsets = [entry[0].onset for entry in entries]
    for entry, start, following in zip(entries, onsets, [*onsets[1:], np.inf], strict=False):
        release = _release(entry)
        gap, held = following - start, release - start
        if (stated := exact_end(start, release, rhythm)) is not None:
            yield Written(start, int(min(stated, following)), [note.number for note in entry], voice)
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
        yield Written(start, int(min(stop, following)), [note.number for note in entry], voice, staccato)


def _without_slivers(start: int, stop: int, release: float, gap: float) -> int:
    """Where a note ends, once it is spared a tie from just before a beat, or to just after one."""
    next_beat = start - start % TICKS + TICKS
    if next_beat - start <= _SLIVER and release < next_beat + _OVER_THE_BEAT:  # an upbeat, not a syncopation
        stop = min(stop, next_beat)
    last_beat = stop - stop % TICKS
    if gap > TICKS and stop - last_beat <= _SLIVER and release < last_beat + _OVER_THE_BEAT:
        stop = max(last_beat, next_beat)
    return stop
