"""The output formats: a table of functions from a piece to bytes. Each imports its own heavy libraries."""

import io
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from amt_cli import steps
from amt_cli.editing.clips import without_lead_in
from amt_cli.files.guard import Guard
from amt_cli.formats import format_of
from amt_cli.formats.chord_sheets import to_chart, to_chordpro
from amt_cli.formats.lab import to_lab
from amt_cli.formats.lrc import to_lrc
from amt_cli.formats.piece_json.paths import without_folders
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.formats.tables.reader import part_named
from amt_cli.formats.tables.writer import to_csv, to_txt
from amt_cli.metre.grid import TempoMap
from amt_cli.music.part import DRUMS, Part, in_order, merged, pitched
from amt_cli.notation.arranging import arrange
from amt_cli.notation.chord_sheet import ChordSheet, chord_sheet
from amt_cli.piece import AnyPiece, Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import SettingsError, suggestion
from amt_cli.settings import DEFAULT_TEMPO
from amt_cli.transcription import Transcription


class Writer(NamedTuple):
    write: Callable[[Piece], bytes]
    needs: tuple[steps.Need, ...] = ()


def ready_for(piece: AnyPiece, format: str) -> AnyPiece:
    if format not in WRITERS:
        raise SettingsError(f"unknown format '{format}'; {suggestion(format, WRITERS)}")
    piece = steps.prepared(piece, *WRITERS[format].needs)
    if format != "json":
        return steps.without_the_hidden(piece, *WRITERS[format].needs)
    return steps.with_fingering(piece) if piece.grid else piece  # it then prints with no network


def to_bytes(piece: Piece, format: str, tempo: float | None = None, path: Path | None = None) -> bytes:
    """Return the content of a file. A piece in JSON names its recording relative to its own `path`."""
    piece = ready_for(piece, format)
    if format == "json":
        return to_json(piece, path)
    if tempo and format == "midi":
        piece = replace(piece, grid=None).with_notation(tempo=tempo)
    return WRITERS[format].write(piece)


def save(piece: Piece, path: Path, format: str | None, tempo: float | None, force: bool) -> None:
    format = format or format_of(path)
    guard = Guard(force=force, history=piece.history if format == "json" else None)
    guard.write(path, to_bytes(piece, format, tempo, path))


def _midi(piece: Piece) -> bytes:
    from amt_cli.formats.midi.lyrics import with_lyric_events
    from amt_cli.formats.midi.writer import to_midi

    piece = without_lead_in(piece) if piece.grid and not piece.notation.lead_in else piece
    tempo_map = piece.grid.tempo_map() if piece.grid else TempoMap.steady(piece.notation.bpm or DEFAULT_TEMPO)
    in_tracks = piece.names_parts or len(piece.parts) != 1
    markers = [(own.start, own.name) for own in piece.sections or ()] + [
        (own.start, own.label) for own in piece.chords or ()
    ]
    return to_midi(with_lyric_events(piece), tempo_map, markers, in_tracks)


def _note_list(to_text: Callable[..., str], piece: Piece) -> bytes:
    """List the notes. Where there are drums among pitched parts, each row names its part, to tell the two apart."""
    parts = list(piece.parts.values())
    names_parts = piece.names_parts or 0 < len(pitched(parts)) < len(parts)
    labels = {part: _label(part) for part in parts}
    played, names = merged(parts), [labels[part] for part, _ in in_order(parts)] if names_parts else None
    return to_text(played.notes, played.releases, names).encode()


def _label(part: Part) -> str:
    """Name a part in a note list. Only its name can show there that it is the drums."""
    return DRUMS if part.instrument.is_drums and not part_named(part.name).instrument.is_drums else part.name


def _npz(piece: Piece) -> bytes:
    if not isinstance(piece, Transcription):
        raise SettingsError("only a transcription has the salience that an .npz file holds")
    arrays: dict[str, Any] = {"salience": piece.salience, "times": piece.times}
    arrays |= {"settings": json.dumps(without_folders(piece.origin.settings or {})), "version": piece.origin.version}
    if piece.keeps_factors:
        arrays |= {name: values for name, values in piece.factors._asdict().items() if values is not None}
    (np.savez_compressed if piece.keeps_factors else np.savez)(file := io.BytesIO(), **arrays)
    return file.getvalue()


def _lab(piece: Piece) -> bytes:
    return to_lab(piece.chords or ()).encode()


def _lrc(piece: Piece) -> bytes:
    if not piece.words:
        report.caution("has no words for the .lrc file")
    return to_lrc(piece).encode(errors="replace")


def _chord_sheet(to_text: Callable[[ChordSheet], str], piece: Piece) -> bytes:
    return to_text(chord_sheet(piece)).encode(errors="replace")


def _musicxml(piece: Piece) -> bytes:
    from amt_cli.formats.musicxml.writer import to_musicxml

    return to_musicxml(arrange(piece))


def _mxl(piece: Piece) -> bytes:
    from amt_cli.formats.musicxml.writer import compressed

    return compressed(_musicxml(piece))


def _engraved(format: str, piece: Piece) -> bytes:
    from amt_cli.formats.musicxml.writer import to_musicxml
    from amt_cli.views.engraving import Layout, engraved

    score = arrange(piece)
    return engraved(to_musicxml(score), Layout.of(score), format)


def _web_page(piece: Piece) -> bytes:
    """Its downloads are what `to_bytes` gives, so the MIDI has a tempo map only if one was asked for."""
    from amt_cli.views.web import content, page, recording

    printed = ready_for(piece, "musicxml")
    data = content.parts(list(piece.parts.values())) | content.rows(printed) | content.pages(printed)
    data["files"] = page.downloads({"mid": _midi(piece), "musicxml": _musicxml(printed)})
    if isinstance(piece, Transcription):
        data |= {"duration": piece.duration, "tuning": piece.tuning}
        data |= recording.heard(piece.recording, piece.spectrogram)
    return page.page(piece.title, data)


WRITERS = {
    "midi": Writer(_midi),
    "csv": Writer(partial(_note_list, to_csv)),
    "txt": Writer(partial(_note_list, to_txt)),
    "json": Writer(to_json),
    "npz": Writer(_npz),
    "lab": Writer(_lab, ("chords",)),
    "musicxml": Writer(_musicxml, ("score",)),
    "mxl": Writer(_mxl, ("score",)),
    "svg": Writer(partial(_engraved, "svg"), ("score",)),
    "pdf": Writer(partial(_engraved, "pdf"), ("score",)),
    "chordpro": Writer(partial(_chord_sheet, to_chordpro), ("chords", "sections")),
    "chart": Writer(partial(_chord_sheet, to_chart), ("chords", "sections")),
    "lrc": Writer(_lrc),
    "html": Writer(_web_page),
}
