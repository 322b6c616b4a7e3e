"""A function from a piece to bytes for each format of table.py. Only the one that is called loads its libraries."""

import io
import json
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import structs

from amt_cli.analysis import steps
from amt_cli.analysis.writing.notating import notated
from amt_cli.editing.clips import without_lead_in
from amt_cli.editing.page_options import with_page_options, without_the_hidden
from amt_cli.editing.playing.unfolding import played_out
from amt_cli.formats.guard import Guard
from amt_cli.formats.lab import to_lab
from amt_cli.formats.lrc import to_lrc
from amt_cli.formats.piece_json.paths import without_folders
from amt_cli.formats.table import FORMATS, Format, find_format, format_of
from amt_cli.formats.tables.reader import part_named
from amt_cli.formats.tables.writer import to_aligned_csv, to_csv, to_txt
from amt_cli.hearing.transcription import Transcription
from amt_cli.music.grid import TempoMap
from amt_cli.music.mistakes import as_the_score_has_it, without_doubles
from amt_cli.music.part import DRUMS, Part, in_order, merged, pitched
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import SettingsError
from amt_cli.runtime.files.text import printable
from amt_cli.settings import DEFAULT_TEMPO, PageOptions
lazy from amt_cli.formats.chord_sheets import to_chart, to_chordpro
lazy from amt_cli.formats.midi.lyrics import with_lyric_events
lazy from amt_cli.formats.midi.writer import to_midi
lazy from amt_cli.formats.musicxml.writing.score import compressed, to_musicxml
lazy from amt_cli.formats.piece_json.writer import to_json
lazy from amt_cli.formats.views.chart_pdf import to_chart_pdf
lazy from amt_cli.formats.views.engraving import to_pdf, to_svg
lazy from amt_cli.formats.views.preparing import for_engraving
lazy from amt_cli.formats.views.web import content, recording
lazy from amt_cli.formats.views.web.data import Content
lazy from amt_cli.formats.views.web.page import downloads, viewer_page
lazy from amt_cli.notation.arranging import arrange
lazy from amt_cli.notation.chord_sheet import chord_sheet
lazy from amt_cli.notation.folding.folding import folded
lazy from amt_cli.notation.mistakes import with_its_own_mistakes


def ready_for(piece: AnyPiece, page: PageOptions, format: Format) -> tuple[AnyPiece, PageOptions]:
    """Apply the page options, and find all that a format needs."""
    if "sections" in format.needs:
        piece = steps.with_sections(piece)
    if "chords" in format.needs:
        piece = steps.with_chords(piece)
    piece, page = with_page_options(piece, page, "score" in format.needs)
    is_a_sheet = "sections" in format.needs
    if "score" in format.needs or is_a_sheet or (format.is_the_piece and piece.grid):
        piece = notated(piece)
    if "score" in format.needs:
        piece = with_its_own_mistakes(piece)
        if page.chord_names != "letters" and piece.chords is None:
            report.caution("has no chords to name; add --chords")
        piece = folded(piece) if page.repeats else piece
    if format.is_played:
        piece = played_out(piece)
    return piece if format.is_the_piece else without_the_hidden(
        piece, page, () if "words" in format.holds else format.needs
    ), page


def written(piece: Piece, page: PageOptions, format: Format, path: Path | None = None) -> bytes:
    """Return the content of a file, for a piece that is ready for it. One that will be saved has a `path`."""
    write: Callable[..., bytes] = globals()[f"as_{format.name.replace('-', '_')}"]
    return write(piece, page, path) if format.is_the_piece else write(piece, page)


def to_bytes(piece: Piece, page: PageOptions, name: str, tempo: float | None = None, path: Path | None = None) -> bytes:
    format = find_format(name)
    piece, page = ready_for(piece, page, format)
    if tempo and "tempo" in format.holds and format.is_played:
        piece = replace(piece, grid=None, stated=piece.stated._replace(tempo=tempo))
    return written(piece, page, format, path)


def save(piece: Piece, page: PageOptions, path: Path, name: str | None, tempo: float | None, force: bool) -> None:
    format = find_format(name or format_of(path))
    guard = Guard(force=force, history=piece.history if format.is_the_piece else None)
    guard.write(path, to_bytes(piece, page, format.name, tempo, path))


def as_json(piece: Piece, page: PageOptions, path: Path | None) -> bytes:
    return to_json(piece, page, path)


def as_midi(piece: Piece, page: PageOptions) -> bytes:
    piece = piece.with_all_parts(map(as_the_score_has_it, piece.all_parts))
    piece = without_lead_in(piece) if piece.grid and not page.lead_in else piece
    tempo_map = piece.grid.tempo_map() if piece.grid else TempoMap.steady(piece.stated.tempo or DEFAULT_TEMPO)
    in_tracks = piece.names_parts or len(piece.parts) != 1
    markers = [(section.start, section.name) for section in piece.sections or ()]
    markers += [(chord.start, chord.label) for chord in piece.chords or ()]
    return to_midi(with_lyric_events(piece), tempo_map, markers, in_tracks, (_own_title(piece), piece.composer))


def _own_title(piece: Piece) -> str:
    """Return the title, unless it is only the name of the file that the piece came from."""
    recording = piece.origin and piece.origin.recording
    source = recording.source if recording else piece.source
    return "" if isinstance(source, str | os.PathLike) and printable(Path(source).stem) == piece.title else piece.title


def as_csv(piece: Piece, _: PageOptions) -> bytes:
    if not any(part.is_aligned for part in piece.all_parts):
        return _note_list(to_csv, piece)
    piece = piece.with_all_parts(part.with_notes(without_doubles(part.notes)) for part in piece.all_parts)
    return _note_list(partial(to_aligned_csv, {bar.number: bar.name for bar in piece.bars}), piece)


def as_txt(piece: Piece, _: PageOptions) -> bytes:
    return _note_list(to_txt, piece.with_all_parts(map(as_the_score_has_it, piece.all_parts)))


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


def as_npz(piece: Piece, _: PageOptions) -> bytes:
    if not isinstance(piece, Transcription):
        raise SettingsError("only a transcription has the salience that an .npz file holds")
    arrays: dict[str, Any] = {"salience": piece.salience, "times": piece.times}
    arrays |= {"settings": json.dumps(without_folders(piece.origin.settings or {})), "version": piece.origin.version}
    if piece.keeps_factors:
        arrays |= {name: values for name, values in piece.factors._asdict().items() if values is not None}
    (np.savez_compressed if piece.keeps_factors else np.savez)(file := io.BytesIO(), **arrays)
    return file.getvalue()


def as_lab(piece: Piece, _: PageOptions) -> bytes:
    return to_lab(piece.chords or ()).encode()


def as_lrc(piece: Piece, _: PageOptions, times_words: bool = False) -> bytes:
    if not piece.words:
        report.caution("has no words for the .lrc file")
    return to_lrc(piece, times_words).encode(errors="replace")


def as_elrc(piece: Piece, page: PageOptions) -> bytes:
    return as_lrc(piece, page, times_words=True)


def as_chordpro(piece: Piece, page: PageOptions) -> bytes:
    return to_chordpro(chord_sheet(piece, page)).encode(errors="replace")


def as_chart(piece: Piece, page: PageOptions) -> bytes:
    return to_chart(chord_sheet(piece, page)).encode(errors="replace")


def as_chart_pdf(piece: Piece, page: PageOptions) -> bytes:
    return to_chart_pdf(chord_sheet(piece, page), page.paper)


def as_musicxml(piece: Piece, page: PageOptions) -> bytes:
    return to_musicxml(arrange(piece, page))


def as_mxl(piece: Piece, page: PageOptions) -> bytes:
    return compressed(as_musicxml(piece, page))


def as_svg(piece: Piece, page: PageOptions) -> bytes:
    return to_svg(*for_engraving(arrange(piece, page)))


def as_pdf(piece: Piece, page: PageOptions) -> bytes:
    return to_pdf(*for_engraving(arrange(piece, page)))


def as_html(piece: Piece, page: PageOptions) -> bytes:
    """Its downloads are what `to_bytes` gives, so the MIDI has a tempo map only if one was asked for."""
    printed, layout = ready_for(piece, page, FORMATS["musicxml"])
    whole = ready_for(piece, structs.replace(page, repeats=False), FORMATS["musicxml"])[0] if page.repeats else printed
    parts = list(piece.parts.values())
    shown = content.by_status(piece) if any(part.is_aligned for part in parts) else content.of_parts(parts)
    shown.grid, shown.labels = content.grid_of(printed.ruler), content.labels_of(whole)
    shown.score = content.score_of(printed, layout)
    if printed.chords:
        shown.sheet = content.sheet_of(whole if "sections" in page.hide else steps.with_sections(whole), layout)
    shown.files = downloads({"mid": as_midi(played_out(piece), page), "musicxml": as_musicxml(printed, layout)})
    return viewer_page(piece.title, with_sound_of(piece, shown))


def with_sound_of(piece: Piece, shown: Content) -> Content:
    """Give a web page what it plays and shows of a piece's recording, if that has one."""
    if not isinstance(piece, Transcription):
        return shown
    heard = recording.heard(piece.recording, piece.spectrogram)
    return structs.replace(shown, duration=piece.duration, tuning=piece.tuning, recording=heard)
