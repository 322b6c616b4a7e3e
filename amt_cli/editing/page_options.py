"""What the page options make of a piece."""

from dataclasses import replace

from msgspec import structs

from amt_cli.analysis import steps
from amt_cli.analysis.harmony.capo import easiest_capo
from amt_cli.analysis.metre.quantising import quantised
from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.hands import has_hands_apart, with_hands_apart
from amt_cli.editing.simplifying import coarsened, simplified
from amt_cli.editing.staves import in_the_clef
from amt_cli.editing.transposing import transposed
from amt_cli.music.part import pitched
from amt_cli.music.piece import AnyPiece
from amt_cli.settings import PageOptions


def with_page_options(piece: AnyPiece, page: PageOptions, is_a_score: bool = False) -> tuple[AnyPiece, PageOptions]:
    """Return the music as the options would have it, and the options that are left for a writer.

    Unless the notes themselves move, the shortest value concerns only an output that `is_a_score`.
    """
    limits_values = bool(page.shortest) and (is_a_score or page.quantise or page.easy)
    if page.needs_grid or limits_values:
        piece = steps.with_grid(piece)
    if page.repeats:
        piece = steps.with_sections(piece)
    if page.clef:
        printed = pitched(piece.parts.values())
        piece = piece.with_all_parts(
            in_the_clef(part, page.clef) if part in printed else part for part in piece.all_parts
        )
    parts_hands = (page.hands and not is_a_score) or has_hands_apart(piece)  # a score would join them again
    if page.easy:
        piece = notated(piece)
        piece = simplified(
            piece if piece.only else piece.with_all_parts(with_hands_joined(piece.all_parts)), page.shortest
        )
    elif page.shortest and limits_values:
        piece = coarsened(notated(piece), page.shortest)
    if page.quantise and not piece.stated.is_a_score:
        piece = notated(piece)
        piece = piece.with_all_parts(quantised(part, piece.ruler) for part in piece.all_parts)
    if page.transpose is not None:
        piece = transposed(piece, page.transpose)
    if parts_hands and not has_hands_apart(piece):
        piece = with_hands_apart(piece)
    capo = easiest_capo(steps.with_chords(piece).chords or ()) if page.capo == "auto" else page.capo
    shortest = None if limits_values else page.shortest
    left = structs.replace(page, easy=False, hands=False, quantise=False, transpose=None, shortest=shortest, capo=capo)
    return steps.with_frets(notated(piece), left) if page.tab else piece, left


def without_the_hidden(piece: AnyPiece, page: PageOptions, needed: tuple[str, ...] = ()) -> AnyPiece:
    """Leave out the chords or sections that are not to be shown, unless they are `needed`."""
    hidden = set(page.hide) - set(needed)
    chords = None if "chords" in hidden else piece.chords
    sections = None if "sections" in hidden else piece.sections
    return replace(piece, chords=chords, sections=sections)
