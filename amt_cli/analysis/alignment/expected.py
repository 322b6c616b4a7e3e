"""What a score leads a listener to expect."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.writing import barring
from amt_cli.analysis.writing.hands import with_hands_paired
from amt_cli.analysis.writing.occupancy import heads_of
from amt_cli.music.bars import Bar
from amt_cli.music.note import STRUCK_TOGETHER, Note
from amt_cli.music.order import playing_order
from amt_cli.music.part import Part, pitched
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signs import ORNAMENTS, TREMOLOS
from amt_cli.music.table import NoteTable, group_numbers
from amt_cli.runtime.arrays import Array

KEYS_A_CHORD = 256
_ONE_PLACE = 0.012  # s of the score, within which notes are a chord
_STEP = 2  # semitones from a note to the next of its ornament, at most, unless the score says more
_ON_THE_LINE = 0.02  # quarter notes by which a MIDI note may come before its bar
_FIELDS = [
    ("id", int),
    ("pitch", int),
    ("line", int),
    ("bar", int),  # its number
    ("onset", float),  # s at the score's own tempo. A grace note has its main note's
    ("offset", float),
    ("lead", int),  # a grace note's turn, counted back from its main note
    ("reach", int),  # semitones either way in which its ornament's notes lie; -1 without one
    ("is_rolled", bool),
    ("is_optional", bool),  # it is not printed, or may be tied from another bar
    ("chord", int),
]


class Line(NamedTuple):
    """What one player, or one hand, can play alone."""

    part: str
    hand: str | None = None  # right or left

    def __str__(self) -> str:
        return f"the {self.hand} hand" if self.hand else self.part


@dataclass(frozen=True, eq=False)
class Expected:
    notes: NoteTable  # with _FIELDS, in the order in which they are played
    lines: list[Line]
    links: list[tuple[int, int]]  # a bar, and one that the signs let follow it out of turn

    @cached_property
    def firsts(self) -> Array:
        """The row of each chord's first note."""
        return np.flatnonzero(np.diff(self.notes["chord"], prepend=-1))


def rows_between(notes: NoteTable, first: int, last: int) -> slice:
    """Return the rows of two chords and of those between them."""
    return slice(*notes["chord"].searchsorted((first, last + 1)))


def keys_of(chords: Array, pitches: Array) -> Array:
    """Make one number of each chord and pitch."""
    return KEYS_A_CHORD * chords + pitches


def ruled(score: AnyPiece) -> AnyPiece:
    """Give a piece that has only a grid its bars, counted from 1 at the file's start, and know its hands."""
    if score.bars:
        return score
    assert score.grid
    start = 0.0 if score.grid.stated else min(note.onset for part in score.all_parts for note in part.notes)
    bars = barring.bars_from(score.grid, *score.grid.positions(np.array([start, score.end])).tolist())
    return replace(score, all_parts=tuple(with_hands_paired(score.all_parts)), bars=barring.numbered(bars, 1))


def lines_of(score: Piece) -> list[Line]:
    return list(dict.fromkeys(line for part in pitched(score.all_parts) for line, _ in _with_lines(part)))


def expected_of(score: Piece) -> Expected:
    """List the pitched notes of a score that has its bars."""
    owned = [(line, note) for part in pitched(score.all_parts) for line, note in _with_lines(part)]
    lines = {line: number for number, line in enumerate(dict.fromkeys(line for line, _ in owned))}
    rows = [
        (note.id, note.pitch, lines[line], 0, *note[:2], note.grace or 0, *_freedoms(note), 0) for line, note in owned
    ]
    notes, ruler = np.array(rows, _FIELDS), score.ruler
    bar_lines, first = np.array(ruler.lines, float), score.bars[0].number
    notes["bar"] = first + np.searchsorted(bar_lines[1:-1], ruler.quarters_at(notes["onset"]) + _ON_THE_LINE)
    written = [(row, note.bar, note.place, note.length) for row, (_, note) in enumerate(owned) if note.bar is not None]
    if written:
        placed, bars, places, lengths = np.array(written, float).T
        placed, starts = placed.astype(int), bar_lines[bars.astype(int) - first] + places
        notes["bar"][placed] = bars
        notes["onset"][placed], notes["offset"][placed] = ruler.seconds(np.array([starts, starts + lengths]))
    _play_tremolos(notes, owned)
    notes = notes[np.lexsort((notes["onset"], notes["bar"]))]
    notes["chord"] = group_numbers(notes["onset"], _ONE_PLACE)
    _count_graces_back(notes)
    _share_keys(notes)
    return Expected(in_playing_order(notes), list(lines), sorted(_links(score.bars)))


def in_playing_order(notes: NoteTable) -> NoteTable:
    """Of those that share a key, the first is the longest that must be played."""
    return notes[np.lexsort((-notes["offset"], notes["is_optional"], notes["pitch"], -notes["lead"], notes["chord"]))]


def expected_from(notes: NoteTable) -> Expected:
    """Take bare notes, which are by onset, for a score of one bar."""
    table = np.zeros(len(notes), _FIELDS)
    table[["onset", "offset", "pitch"]] = notes[["onset", "offset", "pitch"]]
    table["reach"], table["chord"] = -1, group_numbers(notes["onset"], STRUCK_TOGETHER)
    return Expected(table, [Line("")], [])


def _with_lines(part: Part) -> Iterator[tuple[Line, Note]]:
    has_hands = part.instrument.clef == "grand" and not part.hand
    for note in part.notes:
        if note.has_a_head and "cue" not in note.marks:
            staff = note.staff if note.home_staff is None else note.home_staff
            hand = ("left" if staff else "right") if has_hands and staff is not None else part.hand
            yield Line(part.name, hand), note


def _freedoms(note: Note) -> tuple[int, bool, bool]:
    """Return its `reach`, `is_rolled` and `is_optional`."""
    if not (note.marks or note.ties):
        return -1, False, False
    marks = {*head.marks for head in heads_of(note)}
    reach = max([_STEP, *map(abs, note.auxiliaries)]) if marks.intersection(ORNAMENTS) else -1
    return reach, bool(marks & {"arpeggio", "arpeggio-down"}), bool({"hidden", "tie-stop"}.intersection(note.marks))


def _play_tremolos(notes: NoteTable, owned: Sequence[tuple[Line, Note]]) -> None:
    """A tremolo's sign holds for its whole stem. Two stems that alternate both last for the time of the two."""

    def stem(line: Line, note: Note) -> tuple[object, ...]:
        return line, note.voice, note.bar, note.place, note.grace

    marks = ((line, note, mark) for line, note in owned for head in heads_of(note) for mark in head.marks)
    signs = {stem(line, note): name for line, note, mark in marks if (name := mark.partition(":")[0]) in TREMOLOS}
    for row, each in enumerate(owned if signs else ()):
        if sign := signs.get(stem(*each)):
            note = notes[row]
            length = note["offset"] - note["onset"]
            note["onset"] -= length * (sign == "tremolo-stop")
            note["offset"] += length * (sign == "tremolo-start")
            note["reach"], note["is_rolled"] = max(note["reach"], 0), sign == "tremolo-stop"


def _share_keys(notes: NoteTable) -> None:
    """Notes on one key of a chord share their ornament. A grace note need not be struck apart from a main one there."""
    keys = keys_of(notes["chord"], notes["pitch"])
    distinct, sharing = np.unique(keys, return_inverse=True)
    reaches = np.full(len(distinct), -1)
    np.maximum.at(reaches, sharing, notes["reach"])
    notes["reach"] = reaches[sharing]
    is_grace = notes["lead"] > 0
    notes["is_optional"][is_grace] |= np.isin(keys[is_grace], keys[~is_grace])


def _count_graces_back(notes: NoteTable) -> None:
    graces = np.flatnonzero(notes["lead"])
    _, group = np.unique(notes[graces][["chord", "line"]], return_inverse=True)
    turns = np.zeros(len(graces), int)
    np.maximum.at(turns, group, notes["lead"][graces])
    notes["lead"][graces] = turns[group] - notes["lead"][graces] + 1


def _links(bars: Sequence[Bar]) -> set[tuple[int, int]]:
    """Leaving out a repeat needs no further link, since its last pass leads on in the same way."""
    order = [bar.number for bar in playing_order(bars)]
    return {(before, after) for before, after in pairwise(order) if after != before + 1}
