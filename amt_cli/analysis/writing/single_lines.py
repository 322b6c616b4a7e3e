"""The values of a part that is written in one voice, whatever rings on: a singer's, a guitar's or a drummer's."""

from collections.abc import Iterator
from itertools import groupby
from statistics import median

from amt_cli.analysis.metre.note_ends import written_end
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm
from amt_cli.analysis.writing.voices import Written
from amt_cli.runtime.arrays import Array

_FILLING = 0.6  # a note fills the time to the next if it is held for this share,
_LONGEST_GAP = 0.75 * TICKS  # and no more than this is left
_DETACHED = 0.4  # one held for less than this share of a beat is that beat, played short
_SLIVER = TICKS / 4  # no tie is made for so little on one side of a beat,
_OVER_THE_BEAT = TICKS / 8  # unless the key is held at least this far past it


def line_as_written(rhythm: Rhythm, releases: Array) -> Iterator[tuple[Written, bool]]:
    """Write each chord up to the next, unless it was let go well before. Each comes with whether it is staccato."""
    for start, numbers, following in _chords(rhythm):
        release = median(releases[numbers].tolist())
        gap, held = following - start, release - start
        is_quick, is_detached = gap <= TICKS // 2, gap <= TICKS and held < _DETACHED * gap
        is_filled = held >= _FILLING * gap and gap - held < _LONGEST_GAP
        stop = int(following) if is_quick or is_detached or is_filled else written_end(start, release, rhythm)
        stop = int(min(_without_slivers(start, stop, release, gap), following))
        yield Written(start, stop, numbers), is_detached and not is_quick and stop == following


def strokes_as_written(rhythm: Rhythm) -> Iterator[Written]:
    """Give a drummer's strokes written lengths: each lasts until the next, or until the end of its beat."""
    for start, numbers, following in _chords(rhythm):
        yield Written(start, int(min(following, start - start % TICKS + TICKS)), numbers)


def _chords(rhythm: Rhythm) -> Iterator[tuple[int, list[int], float]]:
    """Yield each one's start, the numbers of its notes, and the next one's start."""
    onsets = rhythm.onsets.tolist()
    for start, chord in groupby(range(len(onsets)), key=onsets.__getitem__):
        numbers = list(chord)
        yield start, numbers, onsets[numbers[-1] + 1] if numbers[-1] + 1 < len(onsets) else float("inf")


def _without_slivers(start: int, stop: int, release: float, gap: float) -> int:
    """Return where a note ends, once it is spared a tie from just before a beat, or to just after one."""
    next_beat = start - start % TICKS + TICKS
    if next_beat - start <= _SLIVER and release < next_beat + _OVER_THE_BEAT:  # an upbeat, not a syncopation
        stop = min(stop, next_beat)
    last_beat = stop - stop % TICKS
    if gap > TICKS and stop - last_beat <= _SLIVER and release < last_beat + _OVER_THE_BEAT:
        stop = max(last_beat, next_beat)
    return stop
