"""Checking what a user states of a note's written form, whether in Python or in a JSON file."""

import re
from fractions import Fraction
from itertools import pairwise
from numbers import Integral

from amt_cli.music.bars import Ruler
from amt_cli.music.note import EXACT_DECIMALS, Note
from amt_cli.music.piece import Piece
from amt_cli.music.signatures import fifths_of
from amt_cli.music.signs import check_mark

MOST_STAVES, MOST_VOICES = 6, 64
GRACE_SECONDS = 0.06
_LONGEST = 1000  # quarter notes by which a note may pass the last bar
_FINEST_HALVING, _LARGEST_TUPLET = 128, 99  # of a quarter note
_SIMPLE = 48  # the largest denominator of a fraction for which a rounded decimal can stand
_NUMBER = re.compile(r"\s*\d{1,12}(\.\d{1,20}|\s*/\s*[1-9]\d{0,11})?\s*")
_ACCIDENTALS = str.maketrans({"♯": "#", "♭": "b", "x": "##", "𝄪": "##", "𝄫": "bb", "♮": ""})


def in_quarters(number: object, what: str) -> Fraction:
    """Read a count of quarter notes, such as 2, 1.5 or `1/3`. Raises ValueError."""
    if isinstance(number, Fraction) and number >= 0:
        return number
    if isinstance(number, bool) or not _NUMBER.fullmatch(str(number)):
        raise ValueError(f"the {what} {str(number)[:30]!r} is not a number of quarter notes, such as 2, 1.5 or '1/3'")
    exact = Fraction(str(number).replace(" ", ""))
    simple = exact.limit_denominator(_SIMPLE)
    decimals = min(len(str(number).strip().partition(".")[2]), 9)
    is_rounded = decimals and not _is_printable(exact, largest_tuplet=1)  # as 0.333 is
    return simple if is_rounded and abs(simple - exact) < 10**-decimals else exact


def checked_form(note: Note, before: Note, ruler: Ruler | None) -> Note:
    """Return a note whose written fields have their proper types, and suit its bars. Raises ValueError.

    Where its value or its voice differs from `before`, its ties no longer hold.
    """
    place, value = (
        None if each is None else in_quarters(each, name)
        for each, name in ((note.place, "place"), (note.value, "value"))
    )
    for name, number, old in ("place", place, before.place), ("value", value, before.value):
        if number is not None and number != old and not _is_printable(number):
            raise ValueError(f"the {name} {number} is too fine to be written; give a fraction such as '1/3'")
    if value == 0:
        raise ValueError("a value must be more than 0")
    for name, lowest, highest in ("voice", 1, MOST_VOICES), ("staff", 0, MOST_STAVES - 1):
        if (given := getattr(note, name)) is not None and not (
            isinstance(given, Integral) and lowest <= int(given) <= highest
        ):
            raise ValueError(f"the {name} must be a whole number from {lowest} to {highest}, not {given!r}")
    marks = tuple(dict.fromkeys([note.marks] if isinstance(note.marks, str) else map(str, note.marks)))
    for mark in marks:
        check_mark(mark)
    is_as_tied = (note.bar, place, value, note.voice, note.staff) == (
        before.bar,
        before.place,
        before.value,
        before.voice,
        before.staff,
    )
    ties = note.ties if is_as_tied else ()
    checked = note.having(place=place, value=value, marks=marks, ties=ties, spelling=_spelling(note))
    _check_extent(checked, ruler)
    return checked


def as_a_score_plays(note: Note, piece: Piece) -> Note:
    """In a score, let a note sound where it is written. A recording's stays as it was played."""
    if not piece.stated.is_a_score or note.place is None or note.value is None:
        return note
    start = piece.ruler.start_of(note)
    onset, offset = piece.ruler.seconds([start, start + note.length]).clip(0).round(EXACT_DECIMALS).tolist()
    if note.grace:
        onset = max(onset - GRACE_SECONDS, 0)
        offset = onset + GRACE_SECONDS
    return note.moved(onset, offset)


def _is_printable(quarters: Fraction, largest_tuplet: int = _LARGEST_TUPLET) -> bool:
    halvings = quarters.denominator & -quarters.denominator
    return halvings <= _FINEST_HALVING and quarters.denominator // halvings <= largest_tuplet


def _spelling(note: Note) -> str | None:
    """An octave after it, as in `Gb4`, is passed over, since the pitch says which it is."""
    if note.spelling is None:
        return None
    text = str(note.spelling).strip()
    match = re.fullmatch(r"([A-G](?:#{0,2}|b{1,2}))(?:-1|\d)?", text[:1].upper() + text[1:].translate(_ACCIDENTALS))
    if not match:
        raise ValueError(f"{text[:30]!r} is not a spelling such as F#, Gb or C")
    if 7 * fifths_of(match[1]) % 12 != note.pitch % 12:
        raise ValueError(f"{note.name} cannot be spelt {match[1]}, which is another key")
    return match[1]


def _check_extent(note: Note, ruler: Ruler | None) -> None:
    room = Fraction(_LONGEST)
    if ruler and note.place is not None:
        if not (isinstance(note.bar, Integral) and ruler.has(note.bar)):
            raise ValueError(
                f"there is no bar {note.bar}; they go from {ruler.bars[0].number} to {ruler.bars[-1].number}"
            )
        length = ruler.bar(note.bar).length
        if note.place > length or (note.place == length and not note.grace):
            raise ValueError(
                f"bar {note.bar} has no place {note.place}: places count from 0, and it lasts {length} quarter notes"
            )
        room += ruler.lines[-1] - ruler.start_of(note)
    if note.value and note.value > room and (ruler or note.place is None):
        raise ValueError(f"a value of {note.value} quarter notes would end far beyond the last bar")
    edges = [Fraction(0), *(tie.after for tie in note.ties), note.length]
    if note.ties and any(earlier >= later for earlier, later in pairwise(edges)):
        raise ValueError("its ties must lie within its value, and in order")
