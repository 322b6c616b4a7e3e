"""What the editor's page is told of a document. formats/views/web/data.js describes it."""

import json
from typing import Any

from msgspec import structs

from amt_cli.editing.page_options import without_the_hidden
from amt_cli.editor.document import Document
from amt_cli.formats.piece_json.reader import from_fields
from amt_cli.formats.piece_json.recordings import is_as_transcribed
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.formats.table import FORMATS, FROM_NOTES
from amt_cli.formats.views.web import content, recording
from amt_cli.formats.writers import ready_for
from amt_cli.hearing.transcription import Transcription
from amt_cli.music.lyrics import as_typed, sung_syllables
from amt_cli.pipeline import notating
from amt_cli.pipeline.piece import Piece
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.settings import AudioSettings, SpectrogramSettings
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import analyse


def state_of(document: Document) -> dict[str, Any]:
    piece, grid = document.piece, document.piece.grid
    assert grid
    shown = without_the_hidden(piece, piece.page)
    return {
        **content.parts(piece.all_parts),
        **content.rows(shown),
        "duration": max(piece.end + 0.5, (piece.origin and piece.origin.duration) or 0),
        "tuning": piece.origin.tuning if piece.origin else 440,
        "beats": grid.beats.tolist(),
        "metres": [(time, str(metre)) for time, metre in grid.metres],
        "keys": [(time, str(key)) for time, key in grid.keys],
        "syllables": _places_for_syllables(piece),
        "shown": {"chords": shown.chords is not None, "sections": shown.sections is not None},
        "printed": list(piece.parts),
        "title": piece.title,
        "composer": piece.composer,
        "page": structs.asdict(piece.page),
        "formats": {format: FORMATS[format].suffixes[0] for format in FROM_NOTES},
        "file": document.path.name,
        "folder": str(document.path.parent),
        "isSaved": document.is_saved,
        "trouble": document.trouble,
        "revision": document.revision,
        "canUndo": document.can_undo,
        "canRedo": document.can_redo,
    }


def _places_for_syllables(piece: Piece) -> list[tuple[float, str]]:
    """Each onset of the singer's, and each spoken syllable, with its text as it would be typed."""
    places: dict[float, str] = {}
    for note in piece.singer.notes if piece.singer else ():
        places[note.onset] = as_typed([syllable for syllable in note.syllables if syllable.verse == 1]) or places.get(
            note.onset, ""
        )
    for part in piece.worded_parts[1:]:
        places |= {timed.start: as_typed([timed.syllable]) for timed in sung_syllables(part.notes)}
    return sorted([*places.items(), *((timed.start, as_typed([timed.syllable])) for timed in piece.spoken or ())])


def exported(document: Document, format: str) -> bytes:
    """Return what `amt notate` makes of the saved file. JSON is the piece itself, with its page options beside it."""
    if FORMATS[format].is_the_piece:
        return to_json(document.piece, document.piece.page)  # it may be sent anywhere, so it names no folder
    fields = json.loads(to_json(document.piece, document.piece.page, document.path))
    saved = notating.with_settings(from_fields(fields, document.path), document.path, load_settings())
    return saved.to_bytes(format)


def pages_of(piece: Piece) -> dict[str, Any]:
    """Return the score and the chord sheet."""
    with report.collecting() as cautions:
        pages = content.pages(*ready_for(piece, piece.page, FORMATS["musicxml"]))
    return pages | {"cautions": cautions}


def recording_of(piece: Piece) -> dict[str, Any]:
    """Give the page the piece's sound and spectrogram. For a saved piece, the recording is read again."""
    if not (piece.origin and (source := piece.origin.recording)):
        return {}
    if isinstance(piece, Transcription):
        spectrogram = piece.spectrogram
    else:
        excerpt = AudioSettings(**source.excerpt)
        with open_audio(source.source, source.rate, excerpt.track) as stream:
            spectrogram = analyse(stream, SpectrogramSettings(bands=500, tuning=piece.origin.tuning), excerpt)
        if not is_as_transcribed(piece.origin, spectrogram.loudness**2, spectrogram.hop):
            raise InputError(f"{stream.name}: is no longer the recording that was transcribed")
    return recording.heard(source, spectrogram)
