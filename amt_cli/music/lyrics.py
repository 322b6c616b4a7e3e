"""Words, and their syllables on notes."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.music.note import Note, Syllable
from amt_cli.runtime.arrays import nearest

_BREATH = 0.15  # s of rest that end a syllable
_LINE_REST, _INTERLUDE = 0.9, 6.0  # s of rest that end a line: where the text has no breaks, and in any case
_LONGEST_LINE = 14  # syllables
NOTHING_SUNG = "–"  # stands in a verse that has no syllable in a bar where another has
CAPITAL = re.compile(r"(?!I\b)[A-ZÀ-ÝА-Я]")  # with which a recognised line begins
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3000-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff60]")


class Word(NamedTuple):
    start: float  # s
    end: float
    text: str


class TimedSyllable(NamedTuple):
    start: float  # s
    end: float
    syllable: Syllable


def with_syllables(notes: Sequence[Note], syllables: Iterable[tuple[float, Syllable]]) -> list[Note]:
    """Give each syllable to the note that begins nearest to its time (s); of several, to the highest."""
    notes, onsets = list(notes), np.array([note.onset for note in notes])
    for time, syllable in syllables if notes else ():
        onset = onsets[nearest(onsets, time)]
        together = range(np.searchsorted(onsets, onset), np.searchsorted(onsets, onset, "right"))
        number = max(together, key=lambda number: notes[number].pitch)
        notes[number] = notes[number]._replace(syllables=(*notes[number].syllables, syllable))
    return notes


def sung_syllables(notes: Sequence[Note], verse: int = 1) -> list[TimedSyllable]:
    """A verse's syllables in order. An extended one lasts until the end of its last note."""
    sung: list[TimedSyllable] = []
    for note in notes:
        own = [syllable for syllable in note.syllables if syllable.verse == verse]
        if not own and sung and sung[-1].syllable.is_extended and is_legato(sung[-1].end, note):
            sung[-1] = sung[-1]._replace(end=max(note.offset, sung[-1].end))
        sung += [TimedSyllable(note.onset, note.offset, syllable) for syllable in own]
    return sung


def take_turns(first: Sequence[TimedSyllable], second: Sequence[TimedSyllable]) -> bool:
    """Whether two parts never sing at once: neither begins a syllable in the first half of one of the other's."""
    both = sorted([(*timed[:2], side) for side, line in enumerate((first, second)) for timed in line])
    return all(
        side == next_side or next_start > (start + end) / 2
        for (start, end, side), (next_start, _, next_side) in pairwise(both)
    )


def is_legato(end: float, note: Note) -> bool:
    """Whether a syllable that has lasted until `end` (s) can go on through a note."""
    return note.onset - end < _BREATH


def in_words(syllables: Iterable[TimedSyllable]) -> Iterator[list[TimedSyllable]]:
    word: list[TimedSyllable] = []
    for timed in syllables:
        word.append(timed)
        if timed.syllable.ends_word:
            yield word
            word = []
    if word:
        yield word


def as_word(syllables: Sequence[TimedSyllable]) -> Word:
    return Word(syllables[0].start, syllables[-1].end, "".join(timed.syllable.text for timed in syllables))


def as_typed(syllables: Sequence[Syllable]) -> str:
    """One note's syllables as a person would type them: `Morn-` goes on in the next, and `love_` is held.

    A space within a syllable, as after a verse's number, is `␣`. A backslash follows a `-` or a `_` that is its own.
    """
    texts = (
        re.sub(r"(?<=[-_])$", r"\\", each.text.replace(" ", "␣")) + "_" * each.is_extended + "-" * (not each.ends_word)
        for each in syllables
    )
    return " ".join(texts)


def parse_typed(text: str, verse: int = 1, ends_line: bool = False, ends_stanza: bool = False) -> tuple[Syllable, ...]:
    """The reverse of `as_typed`."""
    syllables = []
    for word in text.split():
        if bare := word.removesuffix("-").removesuffix("_"):
            is_extended = word.removesuffix("-").endswith("_")
            syllables.append(
                Syllable(
                    re.sub(r"(?<=[-_])\\$", "", bare).replace("␣", " "),
                    not word.endswith("-"),
                    False,
                    is_extended,
                    verse,
                )
            )
    if syllables:
        syllables[-1] = syllables[-1]._replace(ends_line=ends_line or ends_stanza, ends_stanza=ends_stanza)
    return tuple(syllables)


def checksum(words: Iterable[tuple[float, float, str]] | None) -> int | None:
    """A number that changes with any word or time."""
    if words is None:
        return None
    return zlib.crc32(json.dumps([(float(start), float(end), text) for start, end, text in words]).encode())


def in_lines(syllables: Sequence[TimedSyllable]) -> Iterator[list[TimedSyllable]]:
    """Group syllables in lines, as the text has them. A long line is parted at its longest rest near the middle."""
    line: list[TimedSyllable] = []
    has_breaks = any(timed.syllable.ends_line for timed in syllables)
    for timed, following in zip(syllables, [*syllables[1:], None], strict=False):
        line.append(timed)
        is_long_rest = following is None or following.start - timed.end > (_INTERLUDE if has_breaks else _LINE_REST)
        if following is None or timed.syllable.ends_line or (is_long_rest and timed.syllable.ends_word):
            yield from [line] if has_breaks and len(line) <= 2 * _LONGEST_LINE else _short_lines(line)
            line = []


def _short_lines(line: list[TimedSyllable]) -> Iterator[list[TimedSyllable]]:
    quarter = len(line) // 4
    breaks = [number for number in range(max(quarter, 1), len(line) - quarter) if line[number - 1].syllable.ends_word]
    if len(line) <= _LONGEST_LINE or not breaks:
        yield line
        return

    def pause(number: int) -> float:
        before, after = line[number - 1], line[number]
        is_punctuated, has_a_capital = before.syllable.text[-1] in ",.;!?", CAPITAL.match(after.syllable.text)
        return after.start - (before.start + before.end) / 2 + 0.3 * is_punctuated + 1.0 * bool(has_a_capital)

    cut = max(breaks, key=pause)
    yield from _short_lines(line[:cut])
    yield from _short_lines(line[cut:])


def is_spaced(word: str, following: str) -> bool:
    """Whether a space stands between two words. Chinese, Japanese and Thai have none."""
    return not (_UNSPACED.match(word[-1:]) and _UNSPACED.match(following))
