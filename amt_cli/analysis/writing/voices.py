"""One staff's notes on stems, in one voice or two.

Notes that begin together stand on one stem in either voice, or on two with the higher notes in the first. A stem takes
its likeliest value, unless the next one in its voice cuts that short or draws it out. A line that goes on without rests
is the easier to read, above all within a beat. A beam search keeps the few best ways so far.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.values import Ends
from amt_cli.analysis.writing.writing_net import ALONE, LOWER, UPPER, VOICE
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array, softmax

_BEAM = 4
_ONE_OF_TWO = 0.03  # the share of the chance of being alone that counts for a note that is one of two voices
_LEAST = 0.01  # the probability that any note is granted of either voice
_WITHOUT_A_REST = 2.5, 3.5  # the log odds for a stem that lasts until the next of its voice: on a beat, and off it
_CROSSING = 3.0  # the log odds against the second voice sounding above the first
_NEVER = 2**62  # ticks
_HOPELESS = 8.0  # log odds under the best reading of a chord, from which another is not tried


class Written(NamedTuple):
    """The notes of one stem, before bar lines and ties divide them."""

    start: int  # ticks
    stop: int
    numbers: list[int]
    voice: int = 1  # it may have to take a later one


class _Stem(NamedTuple):
    rows: range
    stops: Array  # where it may end, in order
    merits: Array  # of each of those
    best: int  # the number of the likeliest
    pitch: int  # its highest

    def is_under(self, other: _Stem, tick: int) -> bool:
        return self.pitch < other.pitch and min(self.stops[self.best], other.stops[other.best]) > tick

    def before(self, following: int) -> tuple[int, float]:
        """Return its stop if the next stem of its voice starts then, and the merit that it gains or loses by that."""
        count = int(self.stops.searchsorted(following, "right"))
        choice = self.best if self.best < count else int(self.merits[:count].argmax())
        merit = self.merits[choice]
        if self.stops[count - 1] == following:
            joined = self.merits[count - 1] + _WITHOUT_A_REST[following % TICKS > 0]
            choice, merit = (count - 1, joined) if joined >= merit else (choice, merit)
        return int(self.stops[choice]), float(merit - self.merits[self.best])


_Pair = tuple[_Stem | None, _Stem | None]  # for the first voice and the second


class _Way(NamedTuple):
    merit: float
    latest: _Pair  # each voice's last stem
    added: _Pair  # at the last chord
    before: _Way | None


def find_voices(notes: NoteTable, ends: Ends, answers: Array) -> list[Written]:
    """Share out one staff's PLACED_NOTE, which are in reading order and are numbered by their rows."""
    chances = softmax(answers[VOICE])
    of_two = np.log(chances[[UPPER, LOWER]] + _ONE_OF_TWO * chances[ALONE] + _LEAST)
    roles = np.c_[np.log(chances[UPPER] + chances[ALONE] + _LEAST), of_two.T]  # on the only stem of a chord, or not
    role_sums, end_sums = (np.insert(each.cumsum(axis=0, dtype=float), 0, 0, axis=0) for each in (roles, ends.merits))
    edges = np.flatnonzero(np.diff(notes["start"], prepend=-np.inf, append=np.inf)).tolist()

    ways, pitches = [_Way(0.0, (None, None), (None, None), None)], notes["pitch"].tolist()
    for first, stop in pairwise(edges):
        start = int(notes["start"][first])
        readings = list(_readings(first, stop, ends.stops[first], pitches, end_sums, role_sums))
        least = max(merit for merit, _ in readings) - _HOPELESS
        readings = [reading for number, reading in enumerate(readings) if number < 2 or reading[0] > least]
        further = sorted((_gone_on(way, start, *each) for way in ways for each in readings), key=lambda way: way.merit)
        ways = sorted({tuple(map(id, way.latest)): way for way in further}.values(), key=lambda way: -way.merit)[:_BEAM]
    return _without_needless_voices(list(_traced_back(ways[0], notes["start"]))[::-1])


def _readings(
    first: int, stop: int, stops: Array, pitches: Sequence[int], end_sums: Array, role_sums: Array
) -> Iterator[tuple[float, _Pair]]:
    """Yield the ways to write the chord between two rows, each with its merit: whole in either voice, then divided."""

    def stem(first: int, stop: int) -> tuple[_Stem, float, list[float]]:
        merits = end_sums[stop] - end_sums[first]
        best = merits.argmax()
        roles = (role_sums[stop] - role_sums[first]).tolist()
        return _Stem(range(first, stop), stops, merits, int(best), pitches[stop - 1]), float(merits[best]), roles

    whole, merit, (as_the_only, _, as_the_lower) = stem(first, stop)
    yield merit + as_the_only, (whole, None)
    yield merit + as_the_lower, (None, whole)
    for middle in range(first + 1, stop):
        lower, of_the_lower, (_, _, as_the_lower) = stem(first, middle)
        upper, of_the_upper, (_, as_the_upper, _) = stem(middle, stop)
        yield of_the_lower + as_the_lower + of_the_upper + as_the_upper, (upper, lower)


def _gone_on(way: _Way, start: int, merit: float, added: _Pair) -> _Way:
    gains = (old.before(start)[1] for old, new in zip(way.latest, added, strict=True) if old and new)
    upper, lower = latest = added[0] or way.latest[0], added[1] or way.latest[1]
    if upper and lower and upper.is_under(lower, start):
        merit -= _CROSSING
    return _Way(way.merit + merit + sum(gains), latest, added, way)


def _traced_back(way: _Way, starts: Array) -> Iterator[Written]:
    following = [_NEVER, _NEVER]
    while way.before:
        for voice in 1, 0:
            if stem := way.added[voice]:
                start = int(starts[stem.rows[0]])
                yield Written(start, stem.before(following[voice])[0], list(stem.rows), voice + 1)
                following[voice] = start
        way = way.before


def _without_needless_voices(stems: Sequence[Written]) -> list[Written]:
    """Let the first voice take any phrase of the second that only fills its rests, or has its rhythm."""
    first = {stem.start: stem for stem in stems if stem.voice == 1}
    starts, stops = list(first), [stem.stop for stem in first.values()]

    def fits(stem: Written) -> bool:
        beside = starts[bisect_right(stops, stem.start) : bisect_left(starts, stem.stop)]
        return all(first[start][:2] == stem[:2] for start in beside)

    second, kept = [stem for stem in stems if stem.voice == 2], list[Written]()
    breaks = [index for index in range(1, len(second)) if second[index].start > second[index - 1].stop]
    for phrase in (second[start:stop] for start, stop in pairwise([0, *breaks, len(second)])):
        if not all(map(fits, phrase)):
            kept += phrase
            continue
        for stem in phrase:
            above = first[stem.start].numbers if stem.start in first else []
            first[stem.start] = Written(stem.start, stem.stop, stem.numbers + above)
    return sorted([*first.values(), *kept], key=lambda stem: (stem.start, stem.voice))
