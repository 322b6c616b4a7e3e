"""From the command's input to a document: by opening a saved piece, reading notes, or transcribing.

Opening a saved piece writes nothing. Any other input gives a draft, which is saved only where the guard allows it.
"""

import os
from collections.abc import Collection
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from amt_cli.editor.document import Document, opened_for_editing
from amt_cli.editor.edits.whole import hiding
from amt_cli.formats.guard import Claim, Guard
from amt_cli.formats.opened import Opened
from amt_cli.formats.piece_json.recordings import has_its_recording
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.formats.provenance import remember
from amt_cli.formats.reading import Reading, saved_piece
from amt_cli.pipeline import notating, transcribing
from amt_cli.pipeline.aligning import aligned
from amt_cli.pipeline.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.atomic import check_writable
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, SCORE_SUFFIXES
from amt_cli.runtime.files.identity import identity
from amt_cli.runtime.progress import stage
from amt_cli.settings import NotationSettings, PageOptions, Settings, WordSettings

_OF_NOTES = (*MIDI_SUFFIXES, *SCORE_SUFFIXES, ".csv", ".tsv", ".txt")
_LABELS = ("chords", "sections")


class Request(NamedTuple):
    settings: Settings
    given: Collection[str] = ()  # the settings' keys that the user set by name
    output: Path | None = None
    force: bool = False
    title: str = ""  # for a piece that would otherwise be named for its file


def open_document(source: Path, request: Request) -> Document:
    """Open a file. Whatever there is to say of it goes to the terminal, and is kept for the page."""
    with report.collecting() as cautions:
        document = _opened(source, request)
    for line in cautions:
        report.warning(f"{source}: {line}")
    document.notices += cautions
    return document


def aligned_document(take: Document, score: Path, request: Request) -> Document:
    """Align a piece with its score, and open that as a new piece beside it."""
    path = unused_name(take.path.with_stem(f"{take.path.stem}-aligned"))
    with report.collecting() as cautions:
        stage("aligning")
        corrected = Piece.of(take.piece, take.piece.page)  # without the evidence, which might overrule an edit
        alignment = aligned(corrected if take.piece.history else take.piece, score, request.settings)
        document = _saved_as_new(opened_for_editing(alignment.piece), path, Guard(), "new", None, request)
    document.notices += [alignment.summary, *cautions]
    return document


def unused_name(path: Path) -> Path:
    """Return the path, or the first of `song-2.json` and so on that names no file."""
    names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in chain([path], names) if not os.path.lexists(name))


def _opened(source: Path, request: Request) -> Document:
    path = request.output or (source if _is_json(source) else source.with_suffix(".json"))
    if not source.exists():
        raise InputError(f"{source}: no such file or directory")
    check_writable(path)
    if identity(path) == identity(source):
        return _in_place(path, request)
    guard = Guard([source, request.settings.words.lyrics], request.force)
    if guard.objection(path, "draft", source) and (document := _carried_on(source, path, request)):
        return document
    guard.check(path, "draft", source)
    piece = _read(source, request) if holds_notes(source) else _transcribed(source, request)
    if request.title and piece.title == source.stem:
        piece = replace(piece, title=request.title)
    stage("finding the bars")
    return _saved_as_new(opened_for_editing(piece), path, guard, "draft", source, request)


def _saved_as_new(
    piece: Piece, path: Path, guard: Guard, claim: Claim, source: Path | None, request: Request
) -> Document:
    stage("saving")
    guard.write(path, draft := to_json(piece, piece.page, path), claim, source)
    remember(draft, source)
    return Document(piece, path, draft, request.settings.audio.latest)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def holds_notes(path: Path) -> bool:
    return _is_json(path) or path.suffix.lower() in _OF_NOTES


def _saved(path: Path, request: Request) -> tuple[Piece | None, bytes]:
    """Read a file as it was saved. Return the piece, if it is one, and the file's content."""
    data = limits.read_within(path, limits.NOTE_LIST)
    opened = saved_piece(path, data, Reading(encoding=request.settings.encoding, latest=request.settings.audio.latest))
    return opened and notating.with_settings(opened, path, Settings(request.settings.method)), data


def _in_place(path: Path, request: Request) -> Document:
    piece, data = _saved(path, request)
    if not piece:
        raise InputError(f"{path}: is not a piece that amt saved, so give -o another file for the edits")
    document = Document(piece, path, data, request.settings.audio.latest)
    if request.given:
        document.propose(_with_options(document.piece, path, request))
    return document


def _with_options(piece: Piece, path: Path, request: Request) -> Piece:
    """Apply the options to a saved piece. If it holds edits, then only those that choose what is printed count."""
    settings, notation = request.settings, request.settings.notation
    unwanted = [key for key in _LABELS if f"notation.{key}" in request.given and not getattr(notation, key)]
    if piece.history and not request.force:
        printing = NotationSettings(
            **{key: getattr(notation, key) for key in (*PageOptions.__struct_fields__, *_LABELS, "title", "composer")}
        )
        if printing != notation or settings.instrument or settings.words.wanted:
            report.caution("holds your edits, so -i, --lyrics and the options for bars and key take -o or --force")
        settings = structs.replace(settings, instrument=None, words=WordSettings(), notation=printing)
    given = set(request.given) - {f"notation.{key}" for key in unwanted}
    piece = notating.with_settings(Opened(piece, piece.page), path, settings, given)
    return hiding(piece, {*piece.page.hide, *unwanted})


def _carried_on(source: Path, path: Path, request: Request) -> Document | None:
    """Open the piece that was made from `source` before. None means that the file at `path` is no piece."""
    piece, data = _saved(path, request)
    if not piece:
        return None
    if not _is_made_from(piece, source, request):
        original = _original(piece)
        other = f"{'another ' * (original.name == source.name)}{original.name}" if original else "an unnamed file"
        content = f"your edits of {other}" if piece.history else f"the piece from {other}"
        raise InputError(f"{path}: holds {content}; run amt edit {path} for that, or give -o another file, or --force")
    line = f"carrying on from {'your edits in' if piece.history else 'the piece saved in'} {path}"
    if request.given:
        report.caution(f"{line}; the options have no effect, and --force starts afresh")
    elif holds_notes(source) and source.stat().st_mtime > path.stat().st_mtime:
        report.caution(f"{line}, though {source} is newer; --force starts afresh")
    else:
        report.info(line)
    if piece.origin and not holds_notes(source):
        piece = replace(piece, origin=piece.origin.heard_from(source))
    return Document(piece, path, data, request.settings.audio.latest)


def _original(piece: Piece) -> Path | None:
    """Return the recording, or the file of notes, that a piece was made from."""
    recording = piece.origin and piece.origin.recording
    return Path(str(recording.source)) if recording else piece.source


def _is_made_from(piece: Piece, source: Path, request: Request) -> bool:
    """Whether `source` is the piece's original, which may have been moved or renamed since."""
    original = _original(piece)
    if _is_json(source):
        others = _original(_read(source, request))
        return identity(original) == identity(others) if original and others else original is others
    if not original:  # release 0.5 did not name a file of notes, so it must be the only one that could be meant
        rivals = (source.with_suffix(suffix) for suffix in _OF_NOTES if suffix != source.suffix.lower())
        return holds_notes(source) and not any(rival.exists() for rival in rivals)
    is_the_same_file = identity(original) == identity(source)
    if not (piece.origin and piece.origin.recording):
        return is_the_same_file or (not original.exists() and original.suffix == source.suffix)
    is_known_by_name = is_the_same_file or original.name == source.name or not original.exists()
    could_be_it = not holds_notes(source) and bool(piece.origin.outline or is_known_by_name)
    return could_be_it and has_its_recording(piece.origin.heard_from(source))


def _read(source: Path, request: Request) -> Piece:
    return notating.from_notes(source, request.settings, given=request.given)


def _transcribed(source: Path, request: Request) -> Piece:
    """The page options stay options, so that the roll has the notes as they were played."""
    notes = structs.replace(request.settings.notes, doubts=True)
    result = transcribing.from_sound(source, structs.replace(request.settings, notes=notes))
    for line in result.warnings:
        report.caution(line)
    return replace(result, warnings=[])
