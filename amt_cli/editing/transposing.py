"""Moving a piece into another key."""

from dataclasses import replace

from amt_cli.harmony.chord_names import NO_CHORD, ChordName, ChordSpan
from amt_cli.metre.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.signatures import MOST_ACCIDENTALS, Key
from amt_cli.notation.tablature import with_frets
from amt_cli.piece import AnyPiece
from amt_cli.runtime.errors import SettingsError


def transposed(piece: AnyPiece, by: int | str) -> AnyPiece:
    """Return a copy that is moved by some semitones, or the shorter way into a key such as `G`. Drums do not move.

    A key's mode cannot change, so a piece in A minor goes to G minor for both `G` and `Gm`.
    """
    if isinstance(by, str):
        piece = piece if piece.grid else piece.with_notation(transpose=None).on_grid()
        assert piece.grid
        semitones, fifths = _interval(piece.grid.key, by)
    else:
        home = piece.grid.key if piece.grid else Key(0)
        semitones, fifths = by, home.transposed(by).fifths - home.fifths
    grid = piece.grid and _in_other_keys(piece.grid, fifths)
    chords = piece.chords and [_moved_chord(chord, piece.grid, grid, fifths) for chord in piece.chords]
    parts = (part if part.instrument.is_drums else _moved(part, semitones) for part in piece.all_parts)
    fretted = (with_frets(part, piece.notation) if part.strings else part for part in parts)
    return replace(piece.with_parts(fretted), grid=grid, chords=chords)


def _interval(old: Key, name: str) -> tuple[int, int]:
    """The semitones, from -6 to 5, and the fifths to the key of that name."""
    try:
        fifths = Key.parse(name).tonic - old.tonic
    except ValueError as error:
        raise SettingsError(str(error)) from error
    return (7 * fifths + 6) % 12 - 6, fifths


def _moved_key(key: Key, fifths: int) -> Key:
    signature = key.fifths + fifths
    return key._replace(fifths=signature if abs(signature) <= MOST_ACCIDENTALS else (signature + 6) % 12 - 6)


def _in_other_keys(grid: Grid, fifths: int) -> Grid:
    changes = [(beat, _moved_key(key, fifths)) for beat, key in grid.key_changes]
    return replace(grid, key=_moved_key(grid.key, fifths), key_changes=changes)


def _moved_chord(chord: ChordSpan, old: Grid | None, new: Grid | None, fifths: int) -> ChordSpan:
    """It moves as far along the line of fifths as the signature in force does."""
    if chord.label == NO_CHORD:
        return chord
    if old and new:
        beat = round(old.position(chord.start))
        fifths = new.key_at(beat).fifths - old.key_at(beat).fifths
    return chord._replace(label=ChordName.parse(chord.label).moved(fifths).label)


def _moved(part: Part, semitones: int) -> Part:
    def moved(note: Note) -> Note:
        if not 0 <= note.pitch + semitones <= 127:
            raise SettingsError(f"{note.name} cannot move by {semitones} semitones, as MIDI has no such note")
        return note._replace(pitch=note.pitch + semitones, fret=None)

    return replace(part.with_notes(map(moved, part.notes)), candidates=())
