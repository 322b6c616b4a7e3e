"""The spelling of a piece's notes. Each line is spelt by itself, and then each chord in thirds."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np

from amt_cli.analysis.harmony.spelling import as_a_chord, root_place, spell
from amt_cli.music.bars import Ruler
from amt_cli.music.chord_names import NO_CHORD, ChordName
from amt_cli.music.note import Note
from amt_cli.music.part import pitched
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import FIFTHS_OF_INTERVAL, Key, fifths_of, printable_place, spelt

_EARLY = 0.1  # s by which a note may come before its chord symbol
_NEIGHBOURING = 4  # semitones

Places = dict[int | None, int]  # on the line of fifths, by the notes' ids


def with_spellings(piece: AnyPiece) -> AnyPiece:
    """Spell the notes that are not spelt. All have their places."""
    parts = pitched(piece.all_parts)
    if all(all(map(attrgetter("spelling"), part.notes)) for part in parts):
        return piece
    ruler, places = piece.ruler, Places()
    for part in parts:
        for key, passage in groupby((note for note in part.notes if note.is_main), key=lambda note: _key(note, ruler)):
            notes = list(passage)
            found = spell(np.array([note.pitch for note in notes]), key).tolist()
            places |= zip([note.id for note in notes], found, strict=True)
    main = [note for part in parts for note in part.notes if note.is_main]
    for struck, pitches in _harmonies(main, ruler):
        if chord := as_a_chord(pitches):
            places |= _in_thirds(struck, *chord, places, piece)
    places |= _as_their_octaves(main, places)
    places |= {note.id: fifths_of(note.spelling) for note in main if note.spelling}
    for part in parts:
        places |= _of_ornaments(part.notes, places, ruler)

    def with_spelling(note: Note) -> Note:
        return note if note.spelling else note.having(spelling=spelt(printable_place(places[note.id])))

    return piece.with_all_parts(
        part.with_notes(map(with_spelling, part.notes)) if part in parts else part for part in piece.all_parts
    )


def _in_thirds(struck: Sequence[Note], root: int, shape: Sequence[int], places: Places, piece: Piece) -> Places:
    """Spell a chord on the root of the symbol over it. Without one, notes that agree on a root keep it."""
    from_the_root = {(root + 7 * fifths) % 12: fifths for fifths in shape}
    notes = [note for note in struck if note.pitch % 12 in from_the_root]
    roots = {places[note.id] - from_the_root[note.pitch % 12] for note in notes}
    symbols = piece.chords or []
    latest = bisect_right(symbols, struck[0].onset + _EARLY, key=lambda symbol: symbol.start) - 1
    if (
        latest >= 0
        and symbols[latest].label != NO_CHORD
        and 7 * (named := ChordName.parse(symbols[latest].label).root) % 12 == root
    ):
        roots = {named}
    place = roots.pop() if len(roots) == 1 else root_place(root, -3 in shape, _key(struck[0], piece.ruler))
    return {note.id: place + from_the_root[note.pitch % 12] for note in notes}


def _as_their_octaves(notes: Sequence[Note], places: Places) -> Places:
    """Give the notes of one pitch class that are struck together the spelling of the highest."""
    upwards = sorted(notes, key=lambda note: note.pitch)
    of_the_highest = {(note.bar, note.place, note.pitch % 12): places[note.id] for note in upwards}
    return {note.id: of_the_highest[note.bar, note.place, note.pitch % 12] for note in notes}


def _key(note: Note, ruler: Ruler) -> Key:
    assert note.bar is not None
    return ruler.bar(note.bar).key


def _harmonies(notes: Sequence[Note], ruler: Ruler) -> Iterator[tuple[list[Note], set[int]]]:
    """Yield the notes that are struck in each beat, and then at each place, with the pitch classes that sound there."""
    starts = np.array([ruler.start_of(note) for note in notes], float).round(6)
    stops = starts + np.array([note.length for note in notes], float) - 1e-3
    classes = np.array([note.pitch % 12 for note in notes])
    for moments in np.floor(ruler.beats(starts) + 1e-3), starts:
        together = defaultdict(list)
        for number in np.argsort(starts, kind="stable").tolist():
            together[moments[number]].append(number)
        held_until = np.full(12, -np.inf)
        for numbers in together.values():
            held = np.flatnonzero(held_until > starts[numbers[0]]).tolist()
            yield [notes[number] for number in numbers], {*held, *classes[numbers].tolist()}
            np.maximum.at(held_until, classes[numbers], stops[numbers])


def _of_ornaments(notes: Sequence[Note], places: Places, ruler: Ruler) -> Places:
    """Spell each grace note, and each note of an ornament, as a neighbour of the nearest main note at its place."""
    main = defaultdict(list)
    for note in (note for note in notes if note.is_main):
        main[note.bar, note.place].append(note)
    found = Places()
    for note in (note for note in notes if not note.is_main):
        nearest = min(main[note.bar, note.place], key=lambda other: abs(other.pitch - note.pitch), default=None)
        if nearest and (semitones := abs(note.pitch - nearest.pitch)) <= _NEIGHBOURING:
            found[note.id] = places[nearest.id] + FIFTHS_OF_INTERVAL[semitones] * (
                1 if note.pitch > nearest.pitch else -1
            )
        else:
            found[note.id] = int(spell(np.array([note.pitch]), _key(note, ruler))[0])
    return found
