"""From a file of notes to a piece: MIDI, MusicXML, a saved piece or a note list."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from msgspec import structs

from amt_cli.analysis import steps
from amt_cli.editing.flags import named_keys, overridden, with_flags
from amt_cli.formats.opened import Opened
from amt_cli.formats.reading import Reading, read_piece
from amt_cli.formats.tables.titles import Layout
from amt_cli.hearing.words.adding import given_lyrics, with_given_words
from amt_cli.music.pitch import parse_tuning
from amt_cli.pipeline.finishing import for_python, titled
from amt_cli.pipeline.piece import Piece
from amt_cli.pipeline.settings_loader import Configs, load_settings
from amt_cli.runtime import report
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings


def notate(
    source: str | os.PathLike[str],
    *,
    config: Configs = None,
    settings: Mapping[str, object] | None = None,
) -> Piece:
    """Find the beats and bars of a MIDI file, a MusicXML score or a note list, as `amt notate` does.

    >>> from amt_cli import Note
    >>> Piece([Note(0.6 * n, 0.6 * n + 0.5, 62 + 4 * (n % 3)) for n in range(12)]).save("take.csv")
    >>> piece = notate("take.csv", settings={"notation.time": "3/4"})
    >>> piece.time_signature, round(piece.grid.bpm)
    ('3/4', 100)
    """
    return for_python(from_notes(source, load_settings(None, config, settings), given=settings or ()))


def from_notes(
    source: str | os.PathLike[str],
    settings: Settings,
    columns: Layout | None = None,
    threads: int | None = None,
    given: Collection[str] = (),
) -> Piece:
    """Read a file of notes, and find its beats if it lacks them. The page options are not yet applied.

    `-` is standard input. `given` has the settings' keys that the user set by name.
    """
    strings = parse_tuning(settings.page.guitar_tuning) if settings.requests.string_channels else ()
    how = Reading(columns, settings.encoding, strings, latest=settings.audio.latest)
    with using_threads(threads):
        return with_settings(read_piece(Path(source), how), source, settings, given)


def with_settings(
    opened: Opened, source: str | os.PathLike[str], settings: Settings, given: Collection[str] = ()
) -> Piece:
    """Let the settings override what a file says. Where they are silent, it stays as it was saved."""
    if settings.model:
        report.caution("has its notes already, so --model has no effect")
    named = named_keys(settings, given)
    page = overridden(opened.page, named)
    page = structs.replace(page, hide=tuple(labels for labels in page.hide if not named.get(labels)))
    piece = with_flags(Piece.of(opened.piece, page), settings, named, overridden(opened.hints, named), source)
    if (lyrics := given_lyrics(settings)).lines:
        piece = steps.with_headings(*with_given_words(piece, settings.words, lyrics))
    return steps.as_requested(titled(piece, settings.requests, source), settings.requests)
