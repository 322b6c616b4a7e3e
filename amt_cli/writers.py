"""The output formats: a table of functions from a piece to bytes. Each imports its own heavy libraries."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from amt_cli import steps
from amt_cli.files.atomic import write_bytes
from amt_cli.formats import format_of
from amt_cli.formats.lab import to_lab
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.formats.tables.writer import to_csv, to_txt
from amt_cli.metre.grid import TempoMap
from amt_cli.music.part import in_order, merged, pitched
from amt_cli.piece import AnyPiece, Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import SettingsError, suggestion
from amt_cli.settings import DEFAULT_TEMPO
from amt_cli.transcription import Transcription

if TYPE_CHECKING:
    from amt_cli.notation.score import Score


class Writer(NamedTuple):
    write: Callable[[Piece], bytes]
    needs: tuple[steps.Need, ...] = ()


def ready_for(piece: AnyPiece, format: str) -> AnyPiece:
    if format not in WRITERS:
        raise SettingsError(f"unknown format '{format}'; {suggestion(format, WRITERS)}")
    piece = steps.prepared(piece, *WRITERS[format].needs)
    if format == "json" and piece.grid:  # it then holds all that a score needs, and prints with no network
        return steps.with_fingering(piece)
    return piece


def to_bytes(piece: Piece, format: str, tempo: float | None = None) -> bytes:
    piece = ready_for(piece, format)
    if tempo and format == "midi":
        piece = replace(piece, grid=None).with_notation(tempo=tempo)
    return WRITERS[format].write(piece)


def save(piece: Piece, path: Path, format: str | None, tempo: float | None) -> None:
    write_bytes(path, to_bytes(piece, format or format_of(path), tempo))


def _midi(piece: Piece) -> bytes:
    from amt_cli.formats.midi.writer import to_midi

    tempo_map = piece.grid.tempo_map() if piece.grid else TempoMap.steady(piece.notation.bpm or DEFAULT_TEMPO)
    in_tracks = piece.names_parts or len(piece.parts) != 1
    return to_midi(list(piece.parts.values()), tempo_map, piece.chords or (), in_tracks)


def _note_list(to_text: Callable[..., str], piece: Piece) -> bytes:
    parts = list(piece.parts.values())
    if not piece.names_parts and 0 < len(pitched(parts)) < len(parts):
        report.caution("the drums are left out, as the list does not name its parts; --parts keeps them")
        parts = pitched(parts)
    played, names = merged(parts), [part.name for part, _ in in_order(parts)] if piece.names_parts else None
    return to_text(played.notes, played.releases, names).encode()


def _npz(piece: Piece) -> bytes:
    if not isinstance(piece, Transcription):
        raise SettingsError("only a transcription has the salience that an .npz file holds")
    np.savez(file := io.BytesIO(), salience=piece.salience, times=piece.times)
    return file.getvalue()


def _lab(piece: Piece) -> bytes:
    return to_lab(piece.chords or ()).encode()


def _score(piece: Piece) -> "Score":
    from amt_cli.notation.arranging import arrange

    assert piece.grid
    parts = [part if piece.notation.tab else replace(part, strings=()) for part in piece.parts.values()]
    score = arrange(parts, piece.grid, piece.chords or ())
    return score._replace(title=piece.title, composer=piece.composer)


def _musicxml(piece: Piece) -> bytes:
    from amt_cli.formats.musicxml.writer import to_musicxml

    return to_musicxml(_score(piece))


def _mxl(piece: Piece) -> bytes:
    from amt_cli.formats.musicxml.writer import compressed

    return compressed(_musicxml(piece))


def _engraved(format: str, piece: Piece) -> bytes:
    from amt_cli.views.engraving import engraved

    return engraved(_musicxml(piece), format)


def _web_page(piece: Piece) -> bytes:
    """Its downloads are what `to_bytes` gives, so the MIDI has a tempo map only if one was asked for."""
    from amt_cli.formats.musicxml.writer import to_musicxml
    from amt_cli.views.engraving import engrave
    from amt_cli.views.web import page
    from amt_cli.views.web.recording import sound, spectrogram_tiles

    printed, parts = ready_for(piece, "musicxml"), list(piece.parts.values())
    assert printed.grid
    score, end = _score(printed), max((note.offset for part in parts for note in part.notes), default=0)
    heard: dict[str, object] = {}
    if isinstance(piece, Transcription):
        heard = {
            "duration": piece.duration,
            "tuning": piece.tuning,
            "spectrogram": spectrogram_tiles(piece.spectrogram),
        }
        heard |= {"sound": sound(piece.recording, piece.spectrogram)} if piece.recording else {}
    return page.page(
        piece.title,
        parts,
        (),
        score=page.score_pages(engrave(to_musicxml(score, with_ids=True)), printed.grid),
        files=page.downloads({"mid": _midi(piece), "musicxml": to_musicxml(score)}),
        **page.bars_and_chords(printed.grid, printed.chords or (), end),
        **heard,
    )


WRITERS = {
    "midi": Writer(_midi),
    "csv": Writer(partial(_note_list, to_csv)),
    "txt": Writer(partial(_note_list, to_txt)),
    "json": Writer(to_json),
    "npz": Writer(_npz),
    "lab": Writer(_lab, ("chords",)),
    "musicxml": Writer(_musicxml, ("fingering",)),
    "mxl": Writer(_mxl, ("fingering",)),
    "svg": Writer(partial(_engraved, "svg"), ("fingering",)),
    "pdf": Writer(partial(_engraved, "pdf"), ("fingering",)),
    "html": Writer(_web_page),
}
