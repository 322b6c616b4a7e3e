"""The steps from a piece's notes to all that its outputs need. Each is a function from a piece to a piece.

A step leaves alone what the piece already has. `prepared` has their order.
"""

from dataclasses import replace
from typing import Literal

from amt_cli import editing
from amt_cli.expression.pedal import find_pedal
from amt_cli.expression.releases import find_releases
from amt_cli.formats.model import shipped_weights
from amt_cli.metre.estimation import chords_on, find_grid
from amt_cli.metre.quantising import quantised
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import Part
from amt_cli.notation import tablature
from amt_cli.notation.arranging import with_staves
from amt_cli.notation.hands import with_hands_joined
from amt_cli.piece import AnyPiece
from amt_cli.runtime import report

Need = Literal["grid", "chords", "fingering"]


def prepared(piece: AnyPiece, *needs: Need) -> AnyPiece:
    """Apply the steps that the piece's settings ask for, and those that an output `needs`."""
    wanted = piece.notation
    steps = (
        (with_grid, bool(needs) or wanted.needs_grid),
        (on_the_beats, wanted.quantise),
        (with_chords, "chords" in needs or wanted.chords),
        (in_the_wanted_key, wanted.transpose is not None),
        (with_frets, wanted.tab),
        (with_fingering, "fingering" in needs),
    )
    for step, is_wanted in steps:
        if is_wanted:
            piece = step(piece)
    return piece


def with_pedal(piece: AnyPiece) -> AnyPiece:
    """Find the pedal and each key's release. Among several parts, only the keyboards get them."""
    return piece.with_parts(
        _pedalled(part) if part.instrument.family == "keyboard" or not piece.names_parts else part
        for part in piece.all_parts
    )


def _pedalled(part: Part) -> Part:
    pedal = find_pedal(part.notes, shipped_weights("pedal")) if part.instrument.family == "keyboard" else []
    releases = find_releases(part.notes, pedal, shipped_weights("releases"))
    notes = [note._replace(release=release) for note, release in zip(part.notes, releases, strict=True)]
    return replace(part, performance=replace(part.performance, notes=notes, pedal=pedal, has_releases=True))


def with_grid(piece: AnyPiece) -> AnyPiece:
    """Find the beats, bars and keys."""
    if piece.grid:
        return piece
    grid = find_grid(piece.all_parts, piece.notation, shipped_weights("beats"), piece.stated.tempo_map)
    is_key_stated = bool(piece.notation.key) or bool(
        grid.stated and piece.stated.tempo_map and piece.stated.tempo_map.keys
    )
    return replace(
        piece, grid=grid, stated=piece.stated._replace(key=is_key_stated, downbeats=piece.notation.downbeats)
    )


def on_the_beats(piece: AnyPiece) -> AnyPiece:
    """Quantise the notes, once."""
    assert piece.grid
    return piece.with_parts(quantised(part, piece.grid) for part in piece.all_parts).with_notation(quantise=False)


def with_chords(piece: AnyPiece) -> AnyPiece:
    assert piece.grid
    return piece if piece.chords is not None else replace(piece, chords=chords_on(piece.grid, piece.all_parts))


def in_the_wanted_key(piece: AnyPiece) -> AnyPiece:
    """Transpose it, once."""
    assert piece.notation.transpose is not None
    return editing.transposed(piece, piece.notation.transpose).with_notation(transpose=None)


def with_frets(piece: AnyPiece) -> AnyPiece:
    """Choose strings and frets for the guitars and basses that are written."""
    fretted = {name: tablature.with_frets(part, piece.notation) for name, part in piece.parts.items()}
    if any(part.notes for part in fretted.values()) and not any(part.frets for part in fretted.values()):
        report.caution("has no guitar or bass for a tablature; give -i guitar, -i bass or --parts")
    return piece.with_parts(fretted.get(part.name, part) for part in piece.all_parts).with_notation(tab=True)


def with_fingering(piece: AnyPiece) -> AnyPiece:
    """Find what a score needs of a keyboard: how long each key is held, and which hand plays it."""
    assert piece.grid
    written = list(piece.parts.values())
    fingered = {}
    for part in set(written).intersection(with_hands_joined(written)):  # a track for each hand needs neither
        held = _with_written_lengths(part) if piece.origin else part
        fingered[part.name] = with_staves(held, piece.grid, shipped_weights("hands"))
    return piece.with_parts(fingered.get(part.name, part) for part in piece.all_parts)


def _with_written_lengths(part: Part) -> Part:
    """A transcribed note ends with its sound, but a score has it end with its key, even if it shows no pedal."""
    is_known = part.performance.has_releases or any(note.pedalled is not None for note in part.notes)
    if is_known or part.instrument.family != "keyboard":
        return part
    notes = zip(part.notes, _pedalled(part).notes, strict=True)
    return part.with_notes(
        note._replace(pedalled=round(note.offset - own.key_release, DECIMALS)) for note, own in notes
    )
