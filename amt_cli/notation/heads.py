"""Note heads: where each stands on the staff, and whether it shows an accidental."""

from collections.abc import Sequence

from amt_cli.arrays import Array
from amt_cli.harmony.spelling import spell
from amt_cli.music.signatures import LINE_OF_FIFTHS, Key, note_at
from amt_cli.notation.score import Head, Voice

_MOST_ALTERED = 2  # a double sharp or flat
_ENHARMONIC = 12  # places on the line of fifths between two spellings of one pitch


class Heads:
    """A piece's written pitches, by note number, spelled in its key."""

    def __init__(self, pitches: Array, key: Key) -> None:
        self.pitches: list[int] = pitches.tolist()
        self._places: list[int] = spell(pitches, key).tolist()

    def of(self, numbers: Sequence[int], tied_from: bool, tied_on: bool) -> list[Head]:
        """A chord's, lowest first and each pitch once."""
        number_of = {self.pitches[number]: number for number in numbers}
        heads = []
        for pitch in sorted(number_of):
            letter, alteration = _printable(self._places[number_of[pitch]])
            octave = max((pitch - alteration) // 12 - 1, 0)
            heads.append(Head(pitch, letter, alteration, octave, tied_from, tied_on))
        return heads


def _printable(place: int) -> tuple[str, int]:
    """The letter and alteration at a place on the line of fifths, respelled if no accidental could show them."""
    letter, alteration = note_at(place)
    if abs(alteration) <= _MOST_ALTERED:
        return letter, alteration
    return note_at(place - _ENHARMONIC if place > 0 else place + _ENHARMONIC)


def show_accidentals(bar: Sequence[Voice], key: Key) -> None:
    """An accidental holds for its line or space until the bar ends."""
    fourth_degree = key.fifths - 1  # of the major key: the flattest of the signature's seven notes
    signature = dict(note_at(fourth_degree + step) for step in range(len(LINE_OF_FIFTHS)))
    in_force: dict[tuple[str, int], int] = {}
    chords = sorted((chord for voice in bar for chord in voice.chords), key=lambda chord: chord.start)
    for head in (head for chord in chords for head in chord.heads if not head.tied_from):
        line = head.letter, head.octave
        head.shows_accidental = head.alteration != in_force.get(line, signature[head.letter])
        in_force[line] = head.alteration
