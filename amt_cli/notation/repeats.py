"""A score made short: music that returns at once is written once, between repeat signs, and long rests are gathered.

A repeat runs from one section to the next of the same letter, or lies within a section. Its passes may differ in their
last bars, which become first and second endings.

A sequencer's or a score's passes must have the same notes. A singer never sings two verses
quite alike, so there the first pass stands for the others, and their syllables go to its nearest notes.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import groupby
from typing import NamedTuple

import numpy as np

from amt_cli.music.section import Section
from amt_cli.music.signatures import Key, Metre
from amt_cli.notation.lyrics import close_parted_words
from amt_cli.notation.score import Bar, Entry, Score, ScorePart, Staff
from amt_cli.notation.ticks import Ticks
from amt_cli.notation.verses import stack_passes
from amt_cli.runtime.arrays import nearest

_FEWEST_BARS, _LONGEST_ENDING = 4, 8
_ALIKE, _ALIKE_AT_THE_END = 0.6, 0.5  # the mean likeness of played bars that are written once, and that of the last
_PASSES_WITHIN = (2, 3, 4)  # one section
_LONG_REST = 3  # bars


class _Repeat(NamedTuple):
    """Bars are numbered from 0, as the piece is played."""

    start: int
    period: int  # from one pass to the next
    common: int  # the bars that all passes share; the rest of a period is the first ending
    passes: int

    @property
    def stop(self) -> int:
        return self.start + (self.passes - 1) * self.period + self.common

    @property
    def saved(self) -> int:
        return self.stop - self.start - self.period


def with_repeats(score: Score, sections: Sequence[Section], ticks: Ticks) -> Score:
    starts = np.array([bar.start for bar in score.bars], float)
    letters = {nearest(starts, ticks.exactly(section.start)): section.letter for section in sections}
    repeats = _best_repeats(_Comparison(score, ticks.ruler.grid.is_exact), letters)
    bars, parts = list(score.bars), deepcopy(score.parts)
    kept = set(range(len(bars)))
    for repeat in repeats:
        start, period, common, passes = repeat
        for part in parts:
            stack_passes(part, range(start, repeat.stop), period, bars[start].beat)
        last = start + period - 1
        bars[start] = bars[start].with_signs(begins_repeat=True)
        bars[last] = bars[last].with_signs(passes=passes, line="light-heavy")
        if common < period:
            bars[start + common] = bars[start + common].with_signs(begins_ending=tuple(range(1, passes)))
            bars[last] = bars[last].with_signs(ends_ending="closed")
            bars[repeat.stop] = bars[repeat.stop].with_signs(begins_ending=(passes,), ends_ending="open")
        kept -= set(range(start + period, repeat.stop))
    order = sorted(kept)
    parts = [
        part._replace(staves=[part.staves[n] for n in order], marks=[part.marks[n] for n in order]) for part in parts
    ]
    for part in parts:
        _untie_at(part, [index for index in range(1, len(order)) if order[index] != order[index - 1] + 1])
        close_parted_words([entry for staves in part.staves for entry in _entries(staves)])
    first = bars[0].written.number
    printed = [bars[index].with_signs(number=number, label=None) for number, index in enumerate(order, first)]
    return score._replace(bars=printed, parts=parts)


class _Comparison:
    """How alike any two bars of a score are, from 0 to 1."""

    def __init__(self, score: Score, is_exact: bool) -> None:
        self._score, self._is_exact, self.count = score, is_exact, len(score.bars)
        self._notes = [set(self._notes_of(number)) for number in range(self.count)]
        self._chords, in_force = [], ""
        for bar, marks in zip(score.bars, score.parts[0].marks, strict=True):
            changes = {mark.tick // bar.beat: mark.text for mark in marks if mark.kind == "chord"}
            self._chords.append([in_force := changes.get(beat, in_force) for beat in range(-(-bar.length // bar.beat))])

    def _notes_of(self, number: int) -> Iterator[tuple[object, ...]]:
        """Played notes are compared by the beats in which each pitch sounds."""
        length = self._score.bars[number].beat
        for index, part in enumerate(self._score.parts):
            for entry in _entries(part.staves[number]):
                beats = range(entry.start // length, (entry.start + entry.length - 1) // length + 1)
                for head in entry.heads:
                    if self._is_exact:
                        yield index, head.pitch, entry.start, entry.length, *head.marks
                    else:
                        yield from ((index, head.pitch, beat) for beat in beats)

    def likeness(self, first: int, second: int) -> float:
        one, other = self._score.bars[first], self._score.bars[second]
        if one.length != other.length or _signatures(one) != _signatures(other):
            return -np.inf
        ours, theirs = self._notes[first], self._notes[second]
        of_notes = 2 * len(ours & theirs) / (len(ours) + len(theirs)) if ours or theirs else 1.0
        of_chords = float(np.mean(np.equal(self._chords[first], self._chords[second])))
        if self._is_exact:
            return 1.0 if of_notes == of_chords == 1 else -np.inf
        return (of_notes + of_chords) / 2 if any(self._chords[first]) else of_notes

    def common_bars(self, first: int, second: int, most: int) -> int:
        """How many bars from two places are the same music."""
        likenesses = [self.likeness(first + n, second + n) for n in range(min(most, self.count - second))]
        means = np.cumsum(likenesses) / np.arange(1, len(likenesses) + 1)
        fitting = np.flatnonzero((means >= _ALIKE) & (np.array(likenesses) >= _ALIKE_AT_THE_END))
        return int(fitting[-1]) + 1 if len(fitting) else 0


def _best_repeats(bars: _Comparison, letters: dict[int, str]) -> list[_Repeat]:
    """Those that do not overlap and save the most bars. `letters` has each section's, by its first bar."""
    best_from: list[list[_Repeat]] = [[] for _ in range(bars.count + 2)]
    for start in reversed(range(bars.count)):
        returns = [other for other in letters if other > start and letters[other] == letters.get(start)]
        if start in letters:
            length = min((other for other in letters if other > start), default=bars.count) - start
            returns += [start + length // passes for passes in _PASSES_WITHIN if length >= passes * _FEWEST_BARS]
        options = [best_from[start + 1]]
        for repeat in (found for other in returns for found in _repeats_at(bars, start, other - start)):
            options.append([repeat, *best_from[repeat.stop + (repeat.common < repeat.period)]])
        best_from[start] = max(options, key=lambda repeats: (sum(repeat.saved for repeat in repeats), -len(repeats)))
    return best_from[0]


def _repeats_at(bars: _Comparison, start: int, period: int) -> Iterator[_Repeat]:
    """With two passes, and with each further one that follows. Only the last may end in its own way."""
    for passes, again in enumerate(range(start + period, bars.count, period), 2):
        common = bars.common_bars(start, again, period)
        if common < period and again + common == bars.count:  # a second ending needs a bar
            common -= 1
        if common >= _FEWEST_BARS and period - common <= min(_LONGEST_ENDING, common):
            yield _Repeat(start, period, common, passes)
        if common < period:
            return


def _signatures(bar: Bar) -> tuple[Metre, Key]:
    return bar.written.metre, bar.written.key


def _entries(staves: Sequence[Staff]) -> list[Entry]:
    return [entry for staff in staves for voice in staff.voices for entry in voice.entries]


def _untie_at(part: ScorePart, jumps: Sequence[int]) -> None:
    """No tie reaches into a bar that does not follow the one printed before it."""
    for number in jumps:
        for staff in part.staves[number - 1]:
            for head in (head for voice in staff.voices for head in voice.entries[-1].heads):
                head.tied_on = False
        for staff in part.staves[number]:
            for head in (head for voice in staff.voices for head in voice.entries[0].heads):
                head.tied_from, head.shows_accidental = (
                    False,
                    head.shows_accidental or (head.tied_from and bool(head.alteration)),
                )


def with_long_rests(score: Score) -> Score:
    """Bars in which nothing is played, and at which nothing changes, are shown as one with their number.

    A bar with a chord, a section's name or any other mark stays by itself, since Verovio prints none over such a rest.
    """
    bars, first = list(score.bars), 0

    def first_of_its_rest(number: int) -> int | None:
        nonlocal first
        bar, has_marks = bars[number], any(part.marks[number] for part in score.parts)
        is_empty = all(
            entry.value is None and not entry.has_fermata
            for part in score.parts
            for entry in _entries(part.staves[number])
        )
        if (
            not is_empty
            or has_marks
            or bar.written.passes
            or bar.written.ends_ending
            or bar.written.jumps
            or bar.is_lead_in
        ):
            first = number + 1
            return None
        follows_a_line = number > 0 and bars[number - 1].written.line
        if (
            bar.written.begins_repeat
            or bar.written.begins_ending
            or follows_a_line
            or _signatures(bar) != _signatures(bars[first])
        ):
            first = number
        return first

    for start, numbers in groupby(range(len(bars)), key=first_of_its_rest):
        if start is not None and (count := len(list(numbers))) >= _LONG_REST:
            bars[start] = bars[start]._replace(rests=count)
    return score._replace(bars=bars)
