"""The last steps before a piece is given out, whether it came from a recording or from a file of notes."""

import os
from dataclasses import replace
from pathlib import Path

from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.page_options import with_page_options
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime.files.text import printable
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Requests


def as_on_its_page[Public: Piece](piece: Public, threads: int | None = None) -> Public:
    """Apply a piece's page options, so that its notes are those of its outputs."""
    with using_threads(threads):
        piece, page = with_page_options(piece, piece.page)
    return replace(piece, page=page)


def for_python[Public: Piece](piece: Public) -> Public:
    """Apply a piece's page options. If it has its beats, also give it its written form, which a program may look at."""
    piece = as_on_its_page(piece)
    with using_threads():
        return notated(piece) if piece.grid else piece


def titled[Public: Piece](piece: Public, wanted: Requests, source: object) -> Public:
    """Give the piece the title and composer of the settings. Otherwise it keeps its own, or takes its file's name."""
    name = Path(source).stem if isinstance(source, str | os.PathLike) and source != "-" else ""
    title = (piece.title or name) if wanted.title is None else wanted.title
    composer = piece.composer if wanted.composer is None else wanted.composer
    return replace(piece, title=printable(title), composer=printable(composer))
