"""Moving a piece into another key."""

from collections.abc import Mapping
from dataclasses import replace

from amt_cli.analysis.harmony.keys import final_bass, find_key, in_its_mode
from amt_cli.analysis.steps import with_grid
from amt_cli.analysis.writing.tablature import with_frets
from amt_cli.editing.playing.unfolding import played_out
from amt_cli.music.chord_names import NO_CHORD, ChordName, ChordSpan
from amt_cli.music.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import MOST_ACCIDENTALS, Key, fifths_of, printable_place, spelt
from amt_cli.music.table import note_table
from amt_cli.runtime import report
from amt_cli.runtime.errors import SettingsError, as_a_setting


def transposed(piece: AnyPiece, by: int | str) -> AnyPiece:
    """Return a copy that is moved by some semitones, or the shorter way into a key such as `G`. Drums do not move.

    A key's mode cannot change, so a piece in A minor goes to G minor for both `G` and `Gm`.
    """
    piece, semitones, fifths = _with_interval(piece, by)
    if isinstance(by, str):
        _warn_of_another_tonic(piece, by)
    grid = piece.grid and _in_other_keys(piece.grid, fifths)
    chords = piece.chords and [_moved_chord(chord, piece.grid, grid, fifths) for chord in piece.chords]
    bars = [bar._replace(key=moved_key(bar.key, fifths)) for bar in piece.bars]
    shifts: dict[int | None, int] = {
        new.number: new.key.fifths - old.key.fifths for old, new in zip(piece.bars, bars, strict=True)
    }
    parts = (part if part.instrument.is_drums else _moved(part, semitones, shifts, fifths) for part in piece.all_parts)
    fretted = (with_frets(part) if part.strings else part for part in parts)
    return replace(piece.with_all_parts(fretted), grid=grid, bars=bars, chords=chords)


def interval_of(piece: Piece, by: int | str) -> tuple[int, int]:
    """Return the semitones, and the steps along the line of fifths, by which `transposed` moves a piece."""
    return _with_interval(piece, by)[1:]


def _with_interval(piece: AnyPiece, by: int | str) -> tuple[AnyPiece, int, int]:
    if not isinstance(by, str):
        home = piece.grid.key if piece.grid else Key(0)
        return piece, by, home.transposed(by).fifths - home.fifths
    piece = with_grid(piece)
    piece = _in_minor(piece, by) if _parsed(by).minor else piece
    assert piece.grid
    fifths = _parsed(by).tonic - piece.grid.key.tonic
    return piece, _shorter_way(7 * fifths), fifths


def _parsed(name: str) -> Key:
    with as_a_setting():
        return Key.parse(name)


def _in_minor(piece: AnyPiece, wanted: str) -> AnyPiece:
    """Take a piece as minor, for a user who wants it in a minor key, unless its notes are major too.

    Many scores call themselves major only because nobody has said otherwise.
    """
    assert piece.grid
    if piece.grid.key.minor:
        return piece
    notes = note_table(merged(pitched(piece.all_parts)).keys)
    first_change = piece.grid.keys[1][0] if piece.grid.key_changes else piece.end
    key = in_its_mode(piece.grid.key, notes[notes["onset"] < first_change])
    if not key.minor:
        minor = key._replace(minor=True)
        report.caution(
            f"is in {key} major, and stays major on the tonic of {wanted}; if it is in {minor}, add --key {minor}"
        )
    return replace(piece, grid=replace(piece.grid, key=key))


def _shorter_way(semitones: int) -> int:
    return (semitones + 6) % 12 - 6


def _warn_of_another_tonic(piece: Piece, wanted: str) -> None:
    """Warn if a tune centres and ends on another note than its key's, as a Dorian or a Mixolydian one does."""
    assert piece.grid
    if piece.grid.key_changes:
        return
    notes, key = note_table(merged(pitched(played_out(piece).all_parts)).keys), piece.grid.key
    if not len(notes):
        return
    tonic = 7 * find_key(notes).tonic % 12
    if tonic == final_bass(notes) != 7 * key.tonic % 12:
        semitones = _shorter_way(7 * _parsed(wanted).tonic - tonic)
        report.caution(
            f"is moved from {key}, but ends on another tonic; --transpose {semitones} moves that to {wanted}"
        )


def moved_key(key: Key, fifths: int) -> Key:
    signature = key.fifths + fifths
    return key._replace(fifths=signature if abs(signature) <= MOST_ACCIDENTALS else (signature + 6) % 12 - 6)


def _in_other_keys(grid: Grid, fifths: int) -> Grid:
    changes = [(beat, moved_key(key, fifths)) for beat, key in grid.key_changes]
    return replace(grid, key=moved_key(grid.key, fifths), key_changes=changes)


def _moved_chord(chord: ChordSpan, old: Grid | None, new: Grid | None, fifths: int) -> ChordSpan:
    """It moves as far along the line of fifths as the signature in force does."""
    if chord.label == NO_CHORD:
        return chord
    if old and new:
        beat = round(old.position(chord.start))
        fifths = new.key_at(beat).fifths - old.key_at(beat).fifths
    return chord._replace(label=ChordName.parse(chord.label).moved(fifths).label)


def _moved(part: Part, semitones: int, shifts: Mapping[int | None, int], fifths: int) -> Part:
    """A spelling moves as far along the line of fifths as its bar's signature does, or else by `fifths`."""

    def moved(note: Note) -> Note:
        if not 0 <= note.pitch + semitones <= 127:
            raise SettingsError(f"{note.name} cannot move by {semitones} semitones, as MIDI has no such note")
        spelling = note.spelling and spelt(printable_place(fifths_of(note.spelling) + shifts.get(note.bar, fifths)))
        return note.having(pitch=note.pitch + semitones, fret=None, spelling=spelling)

    return replace(part.with_notes(map(moved, part.notes)), candidates=())
