"""Changing a part's notes, and renewing what was found from them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from amt_cli.analysis.harmony.keys import key_changes
from amt_cli.analysis.metre.estimation import chords_on
from amt_cli.analysis.writing.rebarring import on_grid
from amt_cli.analysis.writing.tablature import with_frets
from amt_cli.editing.following import followed
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.chord_spans import labels_at, overlaid
from amt_cli.music.lyrics import sung_syllables
from amt_cli.music.note import Note, by_onset_and_pitch, checked
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.table import note_table
from amt_cli.runtime.errors import SettingsError, suggestion

_NEAR, _CONTEXT = 2.0, 12.0  # s from a changed note within which a chord may be renewed, and the notes are read for it
_MOST_NOTES = 0.5  # the share of a part's notes that must change for the key to be found again


def with_notes(piece: AnyPiece, notes: Iterable[Note], part: str | None = None) -> AnyPiece:
    """Return a copy in which a part has other notes. A piece of one part needs no name for it.

    Only a changed note is written anew. Chords near it are found again, and so is the key if most notes have changed.
    The grid stays, and so does whatever a user or a file has stated. The syllable of a note that is taken away stays
    among the words.
    """
    old = part_of(piece, part)
    return with_changed_parts(piece, [old.with_notes(by_onset_and_pitch(map(checked, notes)))])


def part_of(piece: Piece, name: str | None) -> Part:
    parts = {part.name: part for part in piece.all_parts}
    if name is None and len(piece.parts) != 1:
        raise SettingsError(f"this piece has several parts, so name one of {', '.join(piece.parts)}")
    if name is not None and name not in parts:
        raise SettingsError(f"there is no part '{name}'; {suggestion(name, parts)}")
    return parts[next(iter(piece.parts)) if name is None else name]


def with_parts(piece: AnyPiece, parts: Iterable[Part]) -> AnyPiece:
    """Return a copy with other parts. It keeps the grid, the key and the chords."""
    return followed(piece, list(parts))


def with_changed_parts(piece: AnyPiece, parts: Sequence[Part]) -> AnyPiece:
    """Replace the parts of the same names, and renew what was found from their notes."""
    new = {part.name: with_frets(part) if part.strings else part for part in parts}
    return renewed_since(piece, followed(piece, [new.get(part.name, part) for part in piece.all_parts]), new)


def renewed_since(old: Piece, new: AnyPiece, names: Collection[str]) -> AnyPiece:
    """Renew the chords and the key where some parts' notes have changed, and keep the words of those that went."""
    before, after = (
        {note[:3] for part in pitched(side.all_parts) if part.name in names for note in part.notes}
        for side in (old, new)
    )
    new = _with_lost_syllables(old, new)
    if len(before ^ after) > 2 * _MOST_NOTES * len(before):
        new = _with_renewed_key(new)
    return _with_renewed_chords(old, new, before ^ after)


def _with_lost_syllables(old: Piece, new: AnyPiece) -> AnyPiece:
    """A syllable whose note is gone is kept as a spoken one."""
    before, after = ([*sung_syllables(part.notes) for part in side.all_parts] for side in (old, new))
    kept = {id(timed.syllable) for timed in after}
    lost = [timed for timed in before if id(timed.syllable) not in kept] if len(after) < len(before) else []
    return replace(new, spoken=tuple(sorted([*(new.spoken or ()), *lost]))) if lost else new


def _with_renewed_key(piece: AnyPiece) -> AnyPiece:
    if not piece.grid or piece.stated.key:
        return piece
    found = key_changes(note_table(merged(pitched(piece.all_parts)).keys), piece.grid.downbeats)
    (_, key), *changes = [(piece.grid.bars[bar], key) for bar, key in found]
    return on_grid(piece, replace(piece.grid, key=key, key_changes=changes))


def _with_renewed_chords(old: Piece, new: AnyPiece, changed: set[tuple[float, float, int]]) -> AnyPiece:
    """A chord is renewed where it is what the old notes gave, and the new notes give another."""
    if not (changed and old.grid and new.grid) or old.chords is None:
        return new
    onsets, offsets = np.sort(np.array([note[:2] for note in changed]), axis=0).T
    before, after = (_chords_around(side, onsets[0], offsets[-1]) for side in (old, new))
    edges = np.unique([*chord[:2] for chord in (*old.chords, *before, *after)])
    starts, ends = edges[:-1], edges[1:]
    is_near = np.searchsorted(onsets, ends + _NEAR) > np.searchsorted(offsets, starts - _NEAR)
    stated = [chord for chord in old.chords if chord.start in old.stated.chords]
    sides = (labels_at((starts + ends) / 2, side, missing="") for side in (old.chords, before, after, stated))
    chords = old.chords
    for start, end, near, now, was, will_be, is_stated in zip(
        starts.tolist(), ends.tolist(), is_near, *sides, strict=True
    ):
        if near and now == was != will_be and not is_stated:
            chords = overlaid(chords, ChordSpan(start, end, will_be), apart=old.stated.chords)
    return replace(new, chords=[chord for chord in chords if chord.label])


def _chords_around(piece: Piece, start: float, end: float) -> list[ChordSpan]:
    def near(part: Part) -> Part:
        return part.with_notes(
            note for note in part.notes if start - _CONTEXT < note.offset and note.onset < end + _CONTEXT
        )

    assert piece.grid
    return chords_on(piece.grid, list(map(near, piece.all_parts)))
