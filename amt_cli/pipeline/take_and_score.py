"""The two sides of an alignment, from whatever a user gives for them."""

import os
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from amt_cli.analysis import steps
from amt_cli.analysis.alignment.expected import ruled
from amt_cli.editing.playing.unfolding import played_out
from amt_cli.formats.provenance import is_a_recording
from amt_cli.formats.reading import Reading, read_piece
from amt_cli.methods.table import DEFAULT, METHODS
from amt_cli.music.note import LATEST, is_one_line
from amt_cli.music.part import VOICE, Part, pitched, song_role
from amt_cli.notation.mistakes import without_marks_of_mistakes
from amt_cli.pipeline.finishing import titled
from amt_cli.pipeline.piece import Piece
from amt_cli.pipeline.transcribing import from_sound
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import looks_like_media
from amt_cli.settings import USUAL_PAGE, NotationSettings, Settings

Source = str | os.PathLike[str] | Piece

_PICTURES = (".pdf", ".png", ".jpg", ".jpeg", ".svg", ".tif", ".tiff", ".heic")


def name_of(source: Source, otherwise: str = "the score") -> str:
    return otherwise if isinstance(source, Piece) else "standard input" if source == "-" else str(source)


def read_score(source: Source, settings: Settings) -> Piece:
    """Return it with its bars. An earlier alignment serves as the score that it played."""
    if not isinstance(source, Piece) and Path(source).suffix.lower() in _PICTURES:
        raise InputError(f"{source}: amt cannot read printed music; it needs the score as MusicXML or MIDI")
    if _is_sound(source):
        raise InputError(f"{source}: is a recording, and not a score; give the take first, and then the score")
    score = _read(source, settings)
    score = score.with_all_parts(map(without_marks_of_mistakes, score.all_parts))
    if not any(part.notes for part in pitched(score.all_parts)):
        raise InputError(f"{name_of(source)}: has no pitched notes to align")
    if any(part.instrument.is_drums and part.notes for part in score.all_parts):
        report.caution(f"the drums of {name_of(source)} are not aligned")
    paper = score.page.paper if settings.page.paper == USUAL_PAGE.paper else settings.page.paper
    score = replace(score, page=structs.replace(score.page, paper=paper), only=(), names_parts=settings.parts)
    return ruled(steps.with_grid(titled(score, settings.requests, source), settings.hints))


def read_take(source: Source, score: Piece, settings: Settings, threads: int | None) -> Piece:
    """Return what was played, in all its parts."""
    if not isinstance(source, Piece) and (source == "-" or _is_sound(source)):
        return from_sound(source, _for_hearing(settings, score), threads=threads)
    piece = replace(_read(source, settings), only=())
    if piece.stated.is_a_score and not score.ruler.grid.is_exact:
        report.caution("is a printed score, and the other file a performance; the take comes first, and then the score")
    if settings.model or settings.instrument or settings.method != DEFAULT:
        report.caution("has its notes already, so -m, -i and --model have no effect")
    start, duration = settings.audio.start, settings.audio.duration

    def as_played(part: Part) -> Part:
        played = part.with_notes(note for note in part.notes if note.status != "missed").performance
        return replace(part, performance=played.excerpt(start, duration or LATEST) if start or duration else played)

    piece = played_out(piece)
    return piece.with_all_parts(map(as_played, piece.all_parts))


def _is_sound(source: Source) -> bool:
    return not isinstance(source, Piece) and (looks_like_media(Path(source)) or is_a_recording(Path(source)))


def _read(source: Source, settings: Settings) -> Piece:
    if isinstance(source, Piece):
        return source
    opened = read_piece(Path(source), Reading(encoding=settings.encoding, latest=settings.audio.latest))
    return Piece.of(opened.piece, opened.page)


def _for_hearing(settings: Settings, score: Piece) -> Settings:
    """Where the score may be one singer's, the take is heard as a song is, unless the user has said how to hear it.

    A plain threshold breaks notes up and gives no evidence of their onsets, so the learned decoder takes its place.
    """
    singers = [part for part in pitched(score.all_parts) if song_role(part) == VOICE or part.has_lyrics]
    may_be_sung = len(singers) == 1 or is_one_line(score.notes)
    is_a_song = may_be_sung and settings.method == DEFAULT and not (settings.instrument or settings.model)
    notes = structs.replace(settings.notes, bends=settings.notes.bends or is_a_song or settings.notes.sung)
    if notes.rule == "threshold":
        notes = structs.replace(notes, rule="learned" if METHODS[settings.method].factorises else "network")
    return structs.replace(settings, only=None, parts=is_a_song, notes=notes, notation=NotationSettings())
