"""Fitting the sections that the music suggests to a song's words.

Where the text has stanzas, each begins a section. Where it has none, the lines that return together show where the
chorus is. Either way, a section without a singer begins after the last word.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, groupby, pairwise
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from amt_cli.music.lyrics import TimedSyllable, in_lines
from amt_cli.music.note import DECIMALS
from amt_cli.music.section import Section, from_marks, kind_of, letter
from amt_cli.runtime.arrays import Array

_UPBEAT, _LONG_UPBEAT, _GOING_ON = 0.45, 1.05, 0.2  # bars by which a line may come before its section, or reach into it
_FEWEST_LINES, _FAR = 3, 8  # of a chorus; and the bars from there to its return
_SHORTEST, _SHORTEST_INTRO, _SHORTEST_PRE_CHORUS = 3, 2, 6  # bars
_WORDLESS = ("intro", "instrumental", "outro")


class _Line(NamedTuple):
    start: float  # bars
    end: float
    text: str  # its letters
    begins_stanza: bool

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class _Start(NamedTuple):
    bar: int
    letter: str
    name: str


def fitted_to_words(found: Sequence[Section], syllables: Sequence[TimedSyllable], bar_lines: Array) -> list[Section]:
    """Return the sections that were found in the music, moved and named as the words show."""
    song = _Song(found, syllables, bar_lines)
    if not (song.lines and found):
        return list(found)
    has_stanzas = sum(line.begins_stanza for line in song.lines) > 1
    starts = song.by_stanzas() if has_stanzas else song.around_the_chorus()
    return song.sections(_with_verses_counted(song.with_wordless_ones(starts)))


def named_by_headings(
    found: Sequence[Section],
    syllables: Sequence[TimedSyllable],
    bar_lines: Array,
    headings: Sequence[tuple[float, str]],
) -> list[Section]:
    """Begin a section at each heading, which has the time (s) of its first word."""
    song = _Song(found, syllables, bar_lines)
    if not song.lines:
        return list(found)
    lines = [min(song.lines, key=lambda line: abs(line.start - song.bars(time))) for time, _ in headings]
    named = [_Start(song.bar_of(line), "", name) for line, (_, name) in zip(lines, headings, strict=True)]
    kept = [start for start in song.found if start.bar <= named[0].bar - _SHORTEST or kind_of(start.name) in _WORDLESS]
    kept = [start for start in kept if all(start.bar != each.bar for each in named)]
    sections = song.sections(sorted([*kept, *named]))
    return from_marks([(section.start, section.name) for section in sections], sections[-1].end)


class _Song:
    def __init__(self, found: Sequence[Section], syllables: Sequence[TimedSyllable], bar_lines: Array) -> None:
        self._bar_lines, self._count = bar_lines, len(bar_lines) - 1
        self.found = [_Start(round(self.bars(each.start)) if n else 0, *each[2:]) for n, each in enumerate(found)]
        self.lines, is_first = list[_Line](), True
        for line in in_lines(syllables):
            text = re.sub(r"[\W_]", "", "".join(timed.syllable.text for timed in line).casefold())
            if line[0].start < bar_lines[-1]:
                self.lines.append(_Line(self.bars(line[0].start), self.bars(line[-1].end), text, is_first))
            is_first = line[-1].syllable.ends_stanza

    def bars(self, time: float) -> float:
        return float(np.interp(time, self._bar_lines, np.arange(self._count + 1)))

    def sections(self, starts: Sequence[_Start]) -> list[Section]:
        """Of several that begin in one bar, the last counts."""
        by_bar = {start.bar: start for start in starts}
        times = self._bar_lines[[*by_bar, self._count]].clip(0).round(DECIMALS).tolist()
        return [Section(*span, *start[1:]) for span, start in zip(pairwise(times), by_bar.values(), strict=True)]

    def music_at(self, bar: float) -> _Start:
        return self.found[max(bisect_right(self.found, bar, key=lambda start: start.bar) - 1, 0)]

    def bar_of(self, line: _Line) -> int:
        """Return the bar of a section that begins with a line. Phrases come in twos, which shows a long upbeat."""
        usual, later = floor(line.start + _UPBEAT), floor(line.start + _LONG_UPBEAT)
        is_an_upbeat = line.end > later + _GOING_ON and (later - self.music_at(later).bar) % 2 == 0
        return min(later if is_an_upbeat and self.music_at(usual).bar != usual else usual, self._count - 1)

    def by_stanzas(self) -> list[_Start]:
        """The chorus is the stanza whose words return most often. The music names the others."""
        firsts = [number for number, line in enumerate(self.lines) if line.begins_stanza]
        stanzas = [self.lines[first:stop] for first, stop in pairwise([*firsts, len(self.lines)])]
        music = [self.music_at(stanza[len(stanza) // 2].middle) for stanza in stanzas]
        texts = [{line.text for line in stanza} for stanza in stanzas]

        def returns_of(number: int) -> set[int]:
            return {other for other, text in enumerate(texts) if 2 * len(text & texts[number]) > len(text)}

        best = max(range(len(stanzas)), key=lambda n: (len(returns_of(n)), music[n].name == "Chorus", n > 0))
        choruses = returns_of(best) if 1 < len(returns_of(best)) < len(stanzas) else set()
        starts = []
        for number, (stanza, (_, section_letter, name)) in enumerate(zip(stanzas, music, strict=True)):
            is_named = name in ("Pre-chorus", "Bridge") or (name == "Chorus" and not choruses)
            is_named |= name == "Outro" and number == len(stanzas) - 1
            name = "Chorus" if number in choruses else name if is_named else "Verse"
            starts.append(_Start(self.bar_of(stanza[0]), section_letter, name))
        wordless = [start for start in self.found if kind_of(start.name) in _WORDLESS]
        return sorted([*starts, *(each for each in wordless if each.bar not in {start.bar for start in starts})])

    def around_the_chorus(self) -> list[_Start]:
        """A chorus begins with the first of the lines that return, and no other section begins among its last."""
        starts, unused = list(self.found), letter(len({start.letter for start in self.found}))
        returning = self._returning_lines()
        for returns, group in groupby(self.lines, key=returning.__contains__):
            run = list(group)
            chorus, first = self.music_at(run[len(run) // 2].middle), self.bar_of(run[0])
            if not returns or len(run) < _FEWEST_LINES or chorus.name != "Chorus" or chorus not in starts:
                continue
            before = [line in returning for line in self.lines if chorus.bar <= line.middle < run[0].start]
            if first > chorus.bar + 1 and 2 * sum(before) < len(before):
                starts[starts.index(chorus)] = chorus._replace(bar=first)
                if first - chorus.bar >= _SHORTEST_PRE_CHORUS and self.music_at(chorus.bar - 1).name != "Pre-chorus":
                    starts.append(_Start(chorus.bar, unused, "Pre-chorus"))
            late = self.music_at(run[-1].middle)
            if late in starts and late.name != "Chorus" and run[-1].middle - late.bar < _SHORTEST:
                starts[starts.index(late)] = self._after(run[-1], late)
        return sorted(starts)

    def _returning_lines(self) -> set[_Line]:
        places = defaultdict(list)
        for line in self.lines:
            places[line.text].append(line.start)
        return {line for line in self.lines if places[line.text][-1] - places[line.text][0] > _FAR}

    def _after(self, last: _Line, start: _Start) -> _Start:
        following = next((line for line in self.lines if line.start > last.start), None)
        if following and following.start < last.end + _SHORTEST:
            return start._replace(bar=self.bar_of(following))
        return (
            start if kind_of(start.name) in _WORDLESS else start._replace(name="Instrumental" if following else "Outro")
        )

    def with_wordless_ones(self, starts: Sequence[_Start]) -> list[_Start]:
        """A section has words or is named for having none, so one begins where they end."""
        fitted: list[_Start] = []
        for start, stop in zip(starts, [*(each.bar for each in starts[1:]), self._count], strict=True):
            lines = [line for line in self.lines if start.bar <= line.middle and line.start < stop - _LONG_UPBEAT]
            lines = [line for line in lines if line.middle < stop]
            if not lines and stop - start.bar >= _SHORTEST and stop <= self.lines[-1].end:
                start = start._replace(name="Instrumental" if self.lines[0].middle < start.bar else "Intro")
            elif lines and fitted and kind_of(start.name) in _WORDLESS and not lines[0].begins_stanza:
                after = ceil(lines[-1].end - _GOING_ON)
                if stop - after >= _SHORTEST:
                    start = start._replace(bar=after)
                elif start.name != "Outro":
                    continue
            if not (fitted and fitted[-1].name == start.name and kind_of(start.name) in _WORDLESS):
                fitted.append(start)
        if fitted[0].bar >= _SHORTEST_INTRO:
            return [self.found[0]._replace(name="Intro"), *fitted]
        return [fitted[0]._replace(bar=0), *fitted[1:]]


def _with_verses_counted(starts: Sequence[_Start]) -> list[_Start]:
    verses = count(1)
    return [
        start._replace(name=f"Verse {next(verses)}") if kind_of(start.name) == "verse" else start for start in starts
    ]
