"""Words, and their syllables on notes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import nearest
from amt_cli.music.note import Note, Syllable

_BREATH = 0.15  # s of rest that end a syllable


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
    """One note's syllables as a person would type them: `Morn-` goes on in the next, and `love_` is held."""
    return " ".join(own.text + "_" * own.is_extended + "-" * (not own.ends_word) for own in syllables)


def parse_typed(text: str, verse: int = 1, ends_line: bool = False) -> tuple[Syllable, ...]:
    """The reverse of `as_typed`."""
    syllables = []
    for word in text.split():
        if bare := word.removesuffix("-").removesuffix("_"):
            is_extended = word.removesuffix("-").endswith("_")
            syllables.append(Syllable(bare, not word.endswith("-"), False, is_extended, verse))
    if syllables and ends_line:
        syllables[-1] = syllables[-1]._replace(ends_line=True)
    return tuple(syllables)
