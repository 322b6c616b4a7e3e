"""Note heads: where each stands on the staff, and whether it shows an accidental."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from amt_cli.analysis.harmony.spelling import spell
from amt_cli.music.note import Fret
from amt_cli.music.signatures import LINE_OF_FIFTHS, Key, note_at
from amt_cli.notation.score import Head, Voice
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array

_WRITABLE = (12, 131)  # C0 to B9
_FIFTHS_OF_INTERVAL = (0, -5, 2, -3, 4)  # on the line of fifths, by semitones
_MOST_ALTERED = 2  # a double sharp or flat
_ENHARMONIC = 12  # places on the line of fifths between two spellings of one pitch


class Heads:
    """A part's written pitches, by note number, each spelled in the key of its passage."""

    def __init__(self, pitches: Array, keys: Sequence[Key], frets: Sequence[Fret | None] | None = None) -> None:
        self.pitches: list[int] = _writable(pitches).tolist()
        self._keys, self._frets = keys, frets
        self._places: list[int] = []
        for key, numbers in groupby(range(len(keys)), key=keys.__getitem__):
            self._places += spell(pitches[list(numbers)], key).tolist()

    def of(self, numbers: Sequence[int], tied_from: bool, tied_on: bool) -> list[Head]:
        """An entry's, lowest first and each pitch once."""
        number_of = {self.pitches[number]: number for number in numbers}
        heads = [_head(pitch, self._places[number]) for pitch, number in sorted(number_of.items())]
        for head in heads:
            head.tied_from, head.tied_on = tied_from, tied_on
            head.fret = self._frets[number_of[head.pitch]] if self._frets else None
        return heads

    def grace(self, number: int, semitones: int) -> Head:
        """A note so far from a main note, on the next letter where it is a step away."""
        fifths = _FIFTHS_OF_INTERVAL[abs(semitones)] * (1 if semitones > 0 else -1)
        return _head(int(np.clip(self.pitches[number] + semitones, *_WRITABLE)), self._places[number] + fifths)

    def foreign_alteration(self, number: int, semitones: int) -> int | None:
        """The sharps or flats of a note's neighbour in an ornament. It is None if the key signature gives them."""
        head, signature = self.grace(number, semitones), self._keys[number].fifths - 1
        in_the_key = dict(note_at(signature + step) for step in range(len(LINE_OF_FIFTHS)))
        return None if in_the_key[head.letter] == head.alteration else head.alteration


def _writable(pitches: Array) -> Array:
    """MusicXML has the octaves 0 to 9."""
    octaves = np.maximum(-((pitches - _WRITABLE[0]) // 12), 0) - np.maximum(-((_WRITABLE[1] - pitches) // 12), 0)
    if count := np.count_nonzero(octaves):
        report.caution(f"{count} notes lie beyond the octaves that a score has, and are written an octave nearer")
    return pitches + 12 * octaves


def _head(pitch: int, place: int) -> Head:
    letter, alteration = _printable(place)
    if not _WRITABLE[0] <= pitch - alteration <= _WRITABLE[1]:  # B sharp under the lowest C
        letter, alteration = note_at((7 * pitch + 1) % 12 - 1)
    return Head(pitch, letter, alteration, (pitch - alteration) // 12 - 1)


def _printable(place: int) -> tuple[str, int]:
    """The letter and alteration at a place on the line of fifths, respelled if no accidental could show them."""
    letter, alteration = note_at(place)
    if abs(alteration) <= _MOST_ALTERED:
        return letter, alteration
    return note_at(place - _ENHARMONIC if place > 0 else place + _ENHARMONIC)


def show_accidentals(bar: Sequence[Voice], key: Key) -> None:
    """Mark the heads that need an accidental.

    An accidental holds until the bar ends: for its line or space, and under an 8va also for its own octave.

    After a note that was tied over the bar line with one, or two that differed on one line, the next shows its own.
    """
    fourth_degree = key.fifths - 1  # of the major key: the flattest of the signature's seven notes
    signature = dict(note_at(fourth_degree + step) for step in range(len(LINE_OF_FIFTHS)))
    in_force: dict[tuple[str, int], int | None] = {}  # None where a reader could not be sure
    for _, together in groupby(sorted(_heads_in_time(bar), key=lambda entry: entry[0]), key=lambda entry: entry[0]):
        heads = [(head, {(head.letter, head.octave), (head.letter, printed)}) for _, head, printed in together]
        now: dict[tuple[str, int], set[int]] = {}
        for head, lines in heads:
            for line in lines:
                now.setdefault(line, set()).add(head.alteration)
        before = {line: in_force.get(line, signature[line[0]]) for line in now}
        for head, lines in heads:
            is_news = any(now[line] != {before[line]} for line in lines)
            head.shows_accidental = is_news and not head.tied_from
            for line in lines:
                is_sure = len(now[line]) == 1 and not (is_news and head.tied_from)
                in_force[line] = head.alteration if is_sure else None


def _heads_in_time(bar: Sequence[Voice]) -> Iterator[tuple[float, Head, int]]:
    """Each with its tick, and the octave in which it is printed. Grace notes come just before their entry."""
    for entry in (entry for voice in bar for entry in voice.entries):
        yield from ((entry.start - 0.5, head, head.octave - entry.is_under_8va) for head in entry.graces)
        yield from ((entry.start, head, head.octave - entry.is_under_8va) for head in entry.heads)
