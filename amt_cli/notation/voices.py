"""One staff's notes as at most two voices, with written lengths.

The first voice takes the notes as they come. A note that is held through the next ones goes to the second, if that is
free. A note is written up to the next one in its voice unless it was let go well before.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from amt_cli.notation.rhythm import TICKS, Rhythm

_HELD_THROUGH = 0.8  # share of the next chord's time for which a note must stay down to need a voice of its own
_SHORTEST_HELD = 0.85 * TICKS
_FILLING = 0.6  # a note held for this share of the time to the next fills it
_DETACHED = 0.4  # one held for less than this share of a beat is that beat, played short
_TOUCH = 0.3  # share of a slot by which a release usually comes early


class Played(NamedTuple):
    onset: int  # ticks
    release: float  # ticks
    pedalled: bool  # it sounds on after its release
    number: int  # of the note, in the performance


class Written(NamedTuple):
    """A chord."""

    start: int  # ticks
    stop: int
    numbers: list[int]
    staccato: bool = False


def voices(notes: Sequence[Played], rhythm: Rhythm, is_compound: bool, most: int = 2) -> list[list[Written]]:
    """`notes` are by onset."""
    chords = [list(chord) for _, chord in groupby(notes, key=lambda note: note.onset)]
    onsets = [chord[0].onset for chord in chords] + [np.inf, np.inf]
    moving: list[list[Played]] = []
    holding: list[list[Played]] = []
    for chord, following, after_that in zip(chords, onsets[1:], onsets[2:], strict=False):
        through = following + _HELD_THROUGH * min(after_that - following, TICKS)
        held = [note for note in chord if note.release >= max(through, note.onset + _SHORTEST_HELD)]
        is_free = not holding or _release(holding[-1]) < chord[0].onset + TICKS / 3
        held = held if is_free and most > 1 else []
        holding += [held] if held else []
        moving += [rest] if (rest := [note for note in chord if note not in held]) else []
    return [list(_with_lengths(voice, rhythm, is_compound)) for voice in (moving, holding)]


def _release(chord: Sequence[Played]) -> float:
    return float(np.median([note.release for note in chord]))


def _with_lengths(chords: Sequence[Sequence[Played]], rhythm: Rhythm, is_compound: bool) -> Iterator[Written]:
    onsets = [chord[0].onset for chord in chords]
    for chord, start, following in zip(chords, onsets, [*onsets[1:], np.inf], strict=False):
        gap, held = following - start, _release(chord) - start
        is_short = gap <= TICKS / 2
        is_detached = gap <= TICKS and held < _DETACHED * gap
        is_pedalled = gap <= TICKS and any(note.pedalled for note in chord)
        stop = written_end(start, start + held, rhythm, is_compound)
        if is_short or is_detached or is_pedalled or (held >= _FILLING * gap and gap - held < 0.75 * TICKS):
            stop = int(following)
        next_beat = start - start % TICKS + TICKS
        if next_beat - start <= TICKS / 4 and start + held < next_beat + TICKS / 8:  # an upbeat, not a syncopation
            stop = min(stop, next_beat)
        last_beat = stop - stop % TICKS
        if gap > TICKS and stop - last_beat <= TICKS / 4 and start + held < last_beat + TICKS / 8:  # no tie to a sliver
            stop = max(last_beat, next_beat)
        staccato = is_detached and stop == following and not is_short and not is_pedalled
        yield Written(start, int(min(stop, following)), [note.number for note in chord], staccato)


def written_end(start: int, release: float, rhythm: Rhythm, is_compound: bool) -> int:
    """The simplest place near a release: on a beat if one is near, or else on one of the beat's slots."""
    beat = TICKS * max(round((release + 0.1 * TICKS) / TICKS), start // TICKS + 1)
    if abs(beat - release) < min(0.25 * (beat - start), 0.4 * TICKS):
        return beat
    slot = rhythm.slot(release, is_compound)
    if release - start > TICKS / 2 and TICKS // 2 % slot == 0 and not is_compound:
        slot = TICKS // 2
    stop = slot * round(release / slot + _TOUCH)
    return stop if stop > start else start + rhythm.slot(start, is_compound) - start % rhythm.slot(start, is_compound)
