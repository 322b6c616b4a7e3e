"""The steps from a piece's notes to all that its outputs need. Each is a function from a piece to a piece.

A step leaves alone what the piece already has. `prepared` has their order.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from amt_cli import editing
from amt_cli.editing.simplifying import coarsened, simplified
from amt_cli.expression.pedal import find_pedal
from amt_cli.expression.releases import find_releases
from amt_cli.form.finding import find_sections
from amt_cli.form.section import from_marks
from amt_cli.formats.model import shipped_weights
from amt_cli.harmony.capo import easiest_capo
from amt_cli.harmony.keys import find_key, is_mostly_in
from amt_cli.metre.estimation import chords_on, find_grid
from amt_cli.metre.grid import Grid
from amt_cli.metre.quantising import quantised
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.table import note_table
from amt_cli.notation import tablature
from amt_cli.notation.arranging import with_staves
from amt_cli.notation.hands import with_hands_joined
from amt_cli.piece import AnyPiece, Piece
from amt_cli.runtime import report

_FAR_FROM_ITS_KEY = 0.12  # the share of the notes that get needless accidentals
_UPBEAT = 0.45  # of a bar, by which a section's first word may come before it
_FEW_SYLLABLES = 3  # that reach into a section without words

Need = Literal["grid", "chords", "sections", "score"]


def prepared(piece: AnyPiece, *needs: Need) -> AnyPiece:
    """Apply the steps that the piece's settings ask for, and those that an output `needs`."""
    wanted, is_a_score = piece.notation, "score" in needs
    steps = (
        (with_grid, bool(needs) or wanted.needs_grid),
        (with_sections, "sections" in needs or wanted.sections or wanted.repeats),
        (with_chords, "chords" in needs or wanted.chords),
        (in_the_wanted_clef, wanted.clef is not None),
        (for_a_pupil, wanted.easy),
        (in_longer_values, wanted.shortest is not None and (is_a_score or wanted.quantise)),
        (on_the_beats, wanted.quantise),
        (in_the_wanted_key, wanted.transpose is not None),
        (with_the_easiest_capo, wanted.capo == "auto"),
        (with_frets, wanted.tab),
        (with_fingering, is_a_score),
    )
    for step, is_wanted in steps:
        if is_wanted:
            piece = step(piece)
    return piece


def without_the_hidden(piece: AnyPiece, *needs: Need) -> AnyPiece:
    """Leave out the chords or sections that are not to be shown, unless the output is made of them."""
    hidden = set(piece.notation.hide) - set(needs) - ({"sections"} if piece.notation.repeats else set())
    if "chords" in hidden:
        piece = replace(piece, chords=None).with_notation(chords=False)
    if "sections" in hidden:
        piece = replace(piece, sections=None).with_notation(sections=False)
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
    _warn_of_another_key(piece, grid)
    is_key_stated = bool(piece.notation.key) or bool(
        grid.stated and piece.stated.tempo_map and piece.stated.tempo_map.keys
    )
    return replace(
        piece, grid=grid, stated=piece.stated._replace(key=is_key_stated, downbeats=piece.notation.downbeats)
    )


def _warn_of_another_key(piece: Piece, grid: Grid) -> None:
    notes = note_table(merged(pitched(piece.all_parts)).notes)
    if piece.notation.key and not is_mostly_in(grid.key, notes, _FAR_FROM_ITS_KEY):
        report.caution(
            f"seems to be in {find_key(notes)}. --key changes only the signature; --transpose {grid.key} moves notes"
        )


def on_the_beats(piece: AnyPiece) -> AnyPiece:
    """Quantise the notes. The option is then cleared, so that it is applied only once."""
    assert piece.grid
    return piece.with_parts(quantised(part, piece.grid) for part in piece.all_parts).with_notation(quantise=False)


def with_chords(piece: AnyPiece) -> AnyPiece:
    assert piece.grid
    return piece if piece.chords is not None else replace(piece, chords=chords_on(piece.grid, piece.all_parts))


def with_sections(piece: AnyPiece) -> AnyPiece:
    assert piece.grid
    return (
        piece
        if piece.sections is not None
        else replace(piece, sections=find_sections(piece.all_parts, piece.bar_lines))
    )


def with_headings(piece: AnyPiece, headings: Sequence[tuple[float, str]]) -> AnyPiece:
    """Let a text's headings name the sections. Each begins at the bar line near its first word, which has this time."""
    if not headings:
        return piece
    piece = with_sections(with_grid(piece))
    lines, sung = piece.bar_lines.clip(0), [timed.start for timed in piece.syllables]
    bars = np.interp([time for time, _ in headings], lines, np.arange(len(lines))) + _UPBEAT
    starts = lines[bars.astype(int).clip(0, len(lines) - 2)].round(DECIMALS).tolist()
    marks = [
        (own.start, own.name)
        for own in piece.sections or ()
        if own.end <= starts[0] or sum(own.start <= time < own.end for time in sung) <= _FEW_SYLLABLES
    ]
    marks += [(start, name) for start, (_, name) in zip(starts, headings, strict=True)]
    return replace(piece, sections=from_marks(marks, round(float(lines[-1]), DECIMALS)))


def in_the_wanted_clef(piece: AnyPiece) -> AnyPiece:
    """Give the chosen clef to every pitched part that is written."""

    def with_the_clef(part: Part) -> Part:
        return replace(part, instrument=part.instrument._replace(clef=piece.notation.clef or part.instrument.clef))

    written = pitched(piece.parts.values())
    return piece.with_parts(with_the_clef(part) if part in written else part for part in piece.all_parts)


def for_a_pupil(piece: AnyPiece) -> AnyPiece:
    """Make the easier version. The option is then cleared, so that it is applied only once."""
    hands = piece.with_parts(with_hands_joined(piece.all_parts)) if not piece.only else piece
    return simplified(with_fingering(hands), piece.notation.shortest).with_notation(easy=False, shortest=None)


def in_longer_values(piece: AnyPiece) -> AnyPiece:
    """Leave no note value shorter than the chosen one. An easier version has done that already."""
    shortest = piece.notation.shortest
    return coarsened(with_fingering(piece), shortest).with_notation(shortest=None) if shortest else piece


def with_the_easiest_capo(piece: AnyPiece) -> AnyPiece:
    return piece.with_notation(capo=easiest_capo(with_chords(with_grid(piece)).chords or ()))


def in_the_wanted_key(piece: AnyPiece) -> AnyPiece:
    """Transpose the piece. The option is then cleared, so that it is applied only once."""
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
        held = _with_written_lengths(part) if piece.origin and not piece.grid.is_exact else part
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
