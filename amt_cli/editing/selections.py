"""Changes to some chosen notes, as an editor makes them. A note that a user has touched is no longer in doubt."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from amt_cli.editing.notes import part_of, with_changed_parts
from amt_cli.editing.written import with_staff
from amt_cli.music.note import DECIMALS, Note, by_onset_and_pitch, checked
from amt_cli.music.piece import AnyPiece
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError

Selection = Mapping[str, Sequence[Note]]  # the chosen notes themselves, by their part's name

_SHORTEST = 0.02  # s
_SAME_ONSET = 0.05  # s between a new note and the candidate that it replaces


def with_added(piece: AnyPiece, part: str, note: Note) -> AnyPiece:
    """Add a note to a part. It takes the place of a candidate that lies there."""
    old = part_of(piece, part)
    if any(other.pitch == note.pitch and abs(other.onset - note.onset) < _SHORTEST for other in old.notes):
        raise SettingsError(f"{part} has that note already")
    others = [
        other for other in old.candidates if other.pitch != note.pitch or abs(other.onset - note.onset) > _SAME_ONSET
    ]
    new = replace(old, candidates=others).with_notes(by_onset_and_pitch([*old.notes, checked(note)]))
    return with_changed_parts(piece, [new])


def without(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    return _replaced(piece, chosen, lambda _: [])


def confirmed(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    return _replaced(piece, chosen, lambda notes: notes)


def moved(piece: AnyPiece, chosen: Selection, seconds: float = 0.0, semitones: int = 0) -> AnyPiece:
    def move(note: Note) -> Note:
        if seconds:
            note = note.moved(round(note.onset + seconds, DECIMALS), round(note.offset + seconds, DECIMALS))
        return note._replace(pitch=note.pitch + semitones, fret=None) if semitones else note

    return _replaced(piece, chosen, lambda notes: map(move, notes))


def lengthened(piece: AnyPiece, chosen: Selection, seconds: float) -> AnyPiece:
    """Lengthen or shorten the notes. Each key comes up so much later or earlier."""

    def lengthen(note: Note) -> Note:
        offset = round(max(note.offset + seconds, note.onset + _SHORTEST), DECIMALS)
        bend = None if note.bend is None else note.bend[note.bend[:, 0] <= max(offset, note.bend[0, 0])]
        key = round(min(max(note.finger_release + seconds, note.onset + _SHORTEST), offset), DECIMALS)
        release, pedalled = note.release and key, note.pedalled and round(offset - key, DECIMALS)
        return note._replace(offset=offset, bend=bend, release=release, pedalled=pedalled)

    return _replaced(piece, chosen, lambda notes: map(lengthen, notes))


def split(piece: AnyPiece, chosen: Selection, time: float) -> AnyPiece:
    """Cut each note in two: at `time` (s), or in its middle if it does not sound then."""

    def halves(note: Note) -> tuple[Note, ...]:
        if note.offset - note.onset < 2 * _SHORTEST:
            raise SettingsError(f"this {note.name} is too short to split")
        is_within = note.onset + _SHORTEST <= time <= note.offset - _SHORTEST
        return note.split(round(time if is_within else (note.onset + note.offset) / 2, DECIMALS))

    return _replaced(piece, chosen, lambda notes: [half for note in notes for half in halves(note)])


def joined(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Make one note of those that share a pitch and a part. It keeps all their syllables and bends."""

    def join(notes: Sequence[Note]) -> Iterable[Note]:
        for _, group in groupby(sorted(notes, key=lambda note: (note.pitch, note.onset)), lambda note: note.pitch):
            same = list(group)
            syllables = tuple(syllable for note in same for syllable in note.syllables)
            offset = max(note.offset for note in same)
            yield _held(same[0]._replace(offset=offset, syllables=syllables, bend=_joined_bends(same)))

    if all(len({note.pitch for note in notes}) == len(notes) for notes in chosen.values()):
        raise SettingsError("choose two or more notes of one pitch and part to join them")
    return _replaced(piece, chosen, join)


def with_velocity(piece: AnyPiece, chosen: Selection, velocity: int) -> AnyPiece:
    return _replaced(piece, chosen, lambda notes: (note._replace(velocity=velocity) for note in notes))


def in_hand(piece: AnyPiece, chosen: Selection, is_left: bool) -> AnyPiece:
    on_two_staves = [note for name, notes in chosen.items() for note in notes if part_of(piece, name).staves > 1]
    if not on_two_staves:
        raise SettingsError("only a part on two staves has hands")
    return with_staff(confirmed(piece, chosen), on_two_staves, int(is_left))


def sent_to(piece: AnyPiece, chosen: Selection, part: str) -> AnyPiece:
    target = part_of(piece, part)
    leaving = {name: notes for name, notes in chosen.items() if name != part}
    if any(part_of(piece, name).instrument.is_drums != target.instrument.is_drums for name in leaving):
        raise SettingsError("notes cannot go between the drums and a pitched part")
    arriving = (note._replace(fret=None, confidence=None) for notes in leaving.values() for note in notes)
    sources = [part_of(piece, name).with_notes(_others(piece, name, notes)) for name, notes in leaving.items()]
    return with_changed_parts(piece, [*sources, target.with_notes(by_onset_and_pitch([*target.notes, *arriving]))])


def _joined_bends(notes: Sequence[Note]) -> Array | None:
    bends = [note.bend for note in notes if note.bend is not None]
    if not bends:
        return None
    rows = np.vstack(bends)
    return rows[np.unique(rows[:, 0], return_index=True)[1]]


def _held(note: Note) -> Note:
    return note._replace(release=None if note.release is None else note.offset, pedalled=note.pedalled and 0.0)


def _others(piece: AnyPiece, part: str, chosen: Sequence[Note]) -> list[Note]:
    ids = {note.id for note in chosen}
    return [note for note in part_of(piece, part).notes if note.id not in ids]


def _replaced(piece: AnyPiece, chosen: Selection, change: Callable[[Sequence[Note]], Iterable[Note]]) -> AnyPiece:
    parts = []
    for name, notes in chosen.items():
        new = (checked(note._replace(confidence=None)) for note in change(notes))
        parts.append(part_of(piece, name).with_notes(by_onset_and_pitch([*_others(piece, name, notes), *new])))
    return with_changed_parts(piece, parts)
