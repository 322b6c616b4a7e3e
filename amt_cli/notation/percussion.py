"""A drum kit on a five-line staff, in one voice with its stems up."""

from collections.abc import Sequence
from itertools import groupby

from amt_cli.metre.rhythm import TICKS, Rhythm
from amt_cli.music import drums
from amt_cli.notation.score import Head
from amt_cli.notation.voices import Written

# Each sound's place, as on a treble staff, and the shape of its head.
_PLACES = {
    drums.KICK: ("F", 4, None),
    drums.SNARE: ("C", 5, None),
    drums.SIDE_STICK: ("C", 5, "x"),
    drums.PEDAL_HAT: ("D", 4, "x"),
    drums.CLOSED_HAT: ("G", 5, "x"),
    drums.OPEN_HAT: ("G", 5, "circle-x"),
    drums.LOW_TOM: ("A", 4, None),
    drums.HIGH_TOM: ("E", 5, None),
    drums.CRASH: ("A", 5, "x"),
    drums.RIDE: ("F", 5, "x"),
}
_HAND_PERCUSSION = ("B", 4, "diamond")


class DrumHeads:
    """A part's strokes, by note number."""

    def __init__(self, keys: Sequence[int]) -> None:
        self.pitches = list(keys)

    def of(self, numbers: Sequence[int], tied_from: bool, tied_on: bool) -> list[Head]:
        """A stroke has no length to tie, so what follows its first value is a rest."""
        heads = []
        for key in [] if tied_from else sorted({self.pitches[number] for number in numbers}):
            letter, octave, shape = _PLACES.get(key) or _PLACES.get(drums.KIT.get(key, 0), _HAND_PERCUSSION)
            heads.append(Head(key, letter, 0, octave, shape=shape))
        return sorted(heads, key=lambda head: (head.octave, "CDEFGAB".index(head.letter)))


def strokes_as_entries(rhythm: Rhythm) -> list[Written]:
    """Each lasts until the next, or the end of its beat."""
    ticks = rhythm.onsets.tolist()
    entries = [(start, list(numbers)) for start, numbers in groupby(range(len(ticks)), key=ticks.__getitem__)]
    following = [start for start, _ in entries[1:]] + [max(ticks, default=0) + TICKS]
    return [
        Written(start, min(stop, start - start % TICKS + TICKS), numbers)
        for (start, numbers), stop in zip(entries, following, strict=False)
    ]
