"""From the command's input to a document: by carrying on from a saved piece, reading notes, or transcribing."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from amt_cli import pipeline
from amt_cli.editor.document import Document
from amt_cli.files.atomic import check_writable
from amt_cli.files.folders import MIDI_SUFFIXES, SCORE_SUFFIXES
from amt_cli.files.provenance import is_edited, is_replaceable
from amt_cli.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.settings import NotationSettings, Settings
from amt_cli.settings_loader import load_settings

_OF_NOTES = (*MIDI_SUFFIXES, *SCORE_SUFFIXES, ".json", ".csv", ".tsv", ".txt")


class Request(NamedTuple):
    settings: Settings
    given: Collection[str] = ()  # the settings' keys that the user set by name
    output: Path | None = None
    force: bool = False


def open_document(source: Path, request: Request) -> Document:
    path = request.output or source.with_suffix(".json")
    if not source.exists():
        raise InputError(f"{source}: no such file or directory")
    check_writable(path)
    if path.exists() and path.samefile(source):
        if not _is_a_piece(path):
            raise InputError(f"{path}: is not a piece that amt saved, so give -o another file for the edits")
        return Document(_read(path, request), path, is_saved=not request.given and _has_a_grid(path))
    if path.exists() and not request.force:
        if is_edited(path):
            return _carried_on(source, path, request)
        if not is_replaceable(path):
            raise InputError(f"{path}: exists and is not amt's own output; use --force, or -o to save elsewhere")
    is_notes = source.suffix.lower() in _OF_NOTES
    return Document(_read(source, request) if is_notes else _transcribed(source, request), path)


def _is_a_piece(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"format_version"' in file.read()


def _has_a_grid(path: Path) -> bool:
    return b'"downbeats"' in path.read_bytes()


def _carried_on(source: Path, path: Path, request: Request) -> Document:
    piece = _read(path, Request(load_settings()))
    heard = piece.origin.recording.source if piece.origin and piece.origin.recording else source
    if source.suffix.lower() not in _OF_NOTES and Path(str(heard)).name != source.name:
        raise InputError(f"{path}: holds your edits of {Path(str(heard)).name}; give -o another file")
    advice = "; the options have no effect, and --force starts afresh" if request.given else ""
    (report.warning if advice else report.info)(f"carrying on from your edits in {path}{advice}")
    return Document(piece, path, is_saved=True)


def _read(source: Path, request: Request) -> Piece:
    return pipeline.as_read(source, request.settings, given=request.given)


def _transcribed(source: Path, request: Request) -> Piece:
    """Options that change the notes on a page stay options, so that the roll has the notes as they were played."""
    settings, usual = request.settings, NotationSettings()
    later = {key: getattr(settings.notation, key) for key in ("transpose", "easy", "shortest", "quantise")}
    notation = structs.replace(settings.notation, **{key: getattr(usual, key) for key in later})
    notes = structs.replace(settings.notes, doubts=True)
    result = pipeline.from_sound(source, structs.replace(settings, notation=notation, notes=notes))
    for line in result.warnings:
        report.warning(f"{source}: {line}")
    return replace(result, warnings=[]).with_notation(**later)
