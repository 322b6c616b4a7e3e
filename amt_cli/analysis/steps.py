"""What is found from a piece's notes. Each step is a function from a piece to a piece, and leaves alone what it has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from amt_cli.analysis.expression.pedal import find_pedal
from amt_cli.analysis.expression.releases import find_releases
from amt_cli.analysis.form.finding import find_sections
from amt_cli.analysis.form.stanzas import fitted_to_words, named_by_headings
from amt_cli.analysis.harmony.keys import find_key, is_mostly_in
from amt_cli.analysis.metre.estimation import chords_on, find_grid
from amt_cli.analysis.metre.given_downbeats import within_the_piece
from amt_cli.analysis.writing import tablature
from amt_cli.music.grid import Grid
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.performance import Performance
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.table import note_table
from amt_cli.networks.model import shipped_weights
from amt_cli.runtime import report
from amt_cli.settings import NO_HINTS, Hints, PageOptions, Requests

_FAR_FROM_ITS_KEY = 0.12  # the share of the notes that get needless accidentals


def with_pedal(piece: AnyPiece) -> AnyPiece:
    """Find the pedal and each key's release. Among several parts, only the keyboards get them."""
    return piece.with_all_parts(
        _pedalled(part) if part.instrument.family == "keyboard" or not piece.names_parts else part
        for part in piece.all_parts
    )


def _pedalled(part: Part) -> Part:
    pedal = find_pedal(part.notes, shipped_weights("pedal")) if part.instrument.family == "keyboard" else []
    releases = find_releases(part.notes, pedal, shipped_weights("releases"))
    notes = [note._replace(release=release) for note, release in zip(part.notes, releases, strict=True)]
    return replace(part, performance=Performance(notes, pedal))


def with_grid(piece: AnyPiece, hints: Hints = NO_HINTS) -> AnyPiece:
    """Find the beats, bars and keys."""
    if piece.grid:
        return piece
    hints = with_possible_downbeats(piece, hints)
    stated = with_hints_kept(piece, hints).stated
    hints = structs.replace(hints, tempo=hints.tempo or stated.tempo, swing=stated.swing)
    grid = find_grid(piece.all_parts, hints, stated.tempo_map)
    if hints.key:
        _warn_of_another_key(piece, grid)
    is_key_stated = bool(hints.key or (grid.stated and stated.tempo_map and stated.tempo_map.keys))
    return replace(
        piece, grid=grid, stated=stated._replace(key=is_key_stated, metre=bool(hints.time), downbeats=hints.downbeats)
    )


def with_possible_downbeats(piece: Piece, hints: Hints) -> Hints:
    if not hints.downbeats:
        return hints
    end = max((note.offset for part in piece.all_parts for note in part.notes), default=np.inf)
    return structs.replace(hints, downbeat=within_the_piece(hints.downbeats, end))


def with_hints_kept(piece: AnyPiece, hints: Hints) -> AnyPiece:
    """Note the tempo and the swing that a user has stated. They alone need no beats to be found at once."""
    swing = piece.stated.swing if hints.swing is None else hints.swing
    return replace(piece, stated=piece.stated._replace(tempo=hints.bpm or piece.stated.tempo, swing=swing))


def _warn_of_another_key(piece: Piece, grid: Grid) -> None:
    notes = note_table(merged(pitched(piece.all_parts)).notes)
    if not is_mostly_in(grid.key, notes, _FAR_FROM_ITS_KEY):
        report.caution(
            f"seems to be in {find_key(notes)}. --key changes only the signature; --transpose {grid.key} moves notes"
        )


def with_chords(piece: AnyPiece) -> AnyPiece:
    piece = with_grid(piece)
    assert piece.grid
    return piece if piece.chords is not None else replace(piece, chords=chords_on(piece.grid, piece.all_parts))


def with_sections(piece: AnyPiece) -> AnyPiece:
    piece = with_grid(piece)
    if piece.sections is not None:
        return piece
    found = find_sections(piece.all_parts, bar_lines := piece.bar_lines)
    return replace(piece, sections=fitted_to_words(found, piece.syllables, bar_lines))


def as_requested(piece: AnyPiece, requests: Requests) -> AnyPiece:
    piece = with_sections(piece) if requests.sections else piece
    return with_chords(piece) if requests.chords else piece


def with_headings(piece: AnyPiece, headings: Sequence[tuple[float, str]]) -> AnyPiece:
    """Let a text's headings name the sections. Each begins at the bar line near its first word, which has this time."""
    if not headings:
        return piece
    piece = with_sections(piece)
    return replace(piece, sections=named_by_headings(piece.sections or (), piece.syllables, piece.bar_lines, headings))


def with_frets(piece: AnyPiece, page: PageOptions) -> AnyPiece:
    """Choose strings and frets for the guitars and basses that are written."""
    fretted = {name: tablature.with_frets(part, page) for name, part in piece.parts.items()}
    if any(part.notes for part in fretted.values()) and not any(part.frets for part in fretted.values()):
        report.caution("has no guitar or bass for a tablature; give -i guitar, -i bass or --parts")
    return piece.with_all_parts(fretted.get(part.name, part) for part in piece.all_parts)


def with_guessed_releases(piece: AnyPiece) -> AnyPiece:
    """Guess when a transcribed keyboard's keys came up. A score has a note end then, even if it shows no pedal."""
    if not piece.origin or (piece.grid and piece.grid.is_exact):
        return piece
    return piece.with_all_parts(map(_with_guessed_releases, piece.all_parts))


def _with_guessed_releases(part: Part) -> Part:
    is_known = part.performance.has_releases or any(note.pedalled is not None for note in part.notes)
    if is_known or part.instrument.family != "keyboard" or part.hand:
        return part
    notes = zip(part.notes, _pedalled(part).notes, strict=True)
    return part.with_notes(
        note._replace(pedalled=round(note.offset - guessed.key_release, DECIMALS)) for note, guessed in notes
    )
