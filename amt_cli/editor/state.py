"""From a document to what its page is told, and to the files that it exports."""

import json
from collections.abc import Iterator

from amt_cli.editing.page_options import without_the_hidden
from amt_cli.editor import data
from amt_cli.editor.choices import choices_of
from amt_cli.editor.document import Document
from amt_cli.editor.shown_keys import ShownKeys
from amt_cli.editor.wording import for_the_page
from amt_cli.formats.piece_json.reader import from_fields
from amt_cli.formats.piece_json.recordings import is_as_transcribed
from amt_cli.formats.piece_json.writer import to_json
from amt_cli.formats.table import FORMATS, FROM_NOTES
from amt_cli.formats.views.web import content, recording
from amt_cli.formats.views.web.data import ChordSheet, Label, Note, Recording, Written
from amt_cli.formats.writers import ready_for
from amt_cli.hearing.transcription import Transcription
from amt_cli.music import note
from amt_cli.music.bars import Ruler
from amt_cli.music.lyrics import as_typed
from amt_cli.music.part import Part
from amt_cli.music.signatures import step_of
from amt_cli.pipeline import notating
from amt_cli.pipeline.piece import Piece
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.text import printable
from amt_cli.settings import AudioSettings, SpectrogramSettings
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import analyse


def state_of(document: Document, number: int, since: Piece | None = None) -> data.State:
    """Describe the document of that number, for a page that may have shown another piece `since`."""
    piece, page = document.piece, document.piece.page
    since = since if since and since.bars is piece.bars and since.grid is piece.grid else None
    keys, shown = ShownKeys(piece), without_the_hidden(piece, page)
    chords = [
        data.TypedChord(start=chord.start, **{view: keys.name_of(chord, view) for view in ("roll", "score", "sheet")})
        for chord in piece.chords or ()
    ]
    labels = content.labels_of(shown)
    labels.chords = [Label(start=chord.start, text=chord.roll) for chord in chords if shown.chords]
    labels.sections = [] if "sections" in page.hide else labels.sections
    has_its_candidates = since and all(old.candidates is new.candidates for old, new in _pairs(since, piece))
    gone = (
        [each for old, new in _pairs(since, piece) for each in old.by_id.keys() - new.by_id.keys()] if since else None
    )
    trouble = document.trouble
    return data.State(
        piece=number,
        revision=document.revision,
        parts=content.parts(piece.all_parts),
        steps=list(map(keys.steps_of, piece.all_parts)),
        drums=content.drums(),
        notes=list(_notes(piece, since)),
        gone=gone,
        candidates=None if has_its_candidates else _candidates(piece),
        grid=None if since else content.grid_of(piece.ruler),
        labels=labels,
        chords=chords,
        spoken=[Label(start=timed.start, text=as_typed([timed.syllable])) for timed in piece.spoken or ()],
        singer=piece.all_parts.index(piece.singer) if piece.singer else None,
        duration=max(piece.end + content.AFTER_THE_END, (piece.origin and piece.origin.duration) or 0),
        tuning=piece.origin.tuning if piece.origin else 440,
        title=piece.title,
        composer=piece.composer,
        printed=list(piece.parts),
        shows_chords=piece.chords is not None and "chords" not in page.hide,
        shows_sections=piece.sections is not None and "sections" not in page.hide,
        page=page,
        formats={format: FORMATS[format].suffixes[0] for format in FROM_NOTES},
        choices=choices_of(piece),
        file=printable(document.path.name),
        folder=printable(str(document.path.parent)),
        is_saved=document.is_saved,
        trouble=trouble and printable(trouble),
        can_undo=document.can_undo,
        can_redo=document.can_redo,
        notices=[printable(for_the_page(line)) for line in document.notices],
    )


def _pairs(old: Piece, new: Piece) -> Iterator[tuple[Part, Part]]:
    return ((before, after) for before, after in zip(old.all_parts, new.all_parts, strict=True) if before is not after)


def _notes(piece: Piece, since: Piece | None) -> Iterator[Note]:
    for index, part in enumerate(piece.all_parts):
        known = since.all_parts[index].by_id if since else {}
        for each in (each for each in part.notes if known.get(each.id or 0) is not each):
            shown = content.note_of(each, part, index)
            shown.written = _written(each, piece.ruler)
            yield shown


def _written(shown: note.Note, ruler: Ruler) -> Written:
    assert shown.bar is not None and shown.value
    syllables = [syllable for syllable in shown.syllables if syllable.verse == 1]
    return Written(
        start=float(ruler.start_of(shown)),
        length=float(shown.length),
        value=float(shown.value),
        bar=shown.bar - ruler.bars[0].number,
        staff=shown.staff or 0,
        voice=shown.voice or 1,
        step=step_of(shown.pitch, shown.spelling) if shown.spelling else 0,
        spelling=shown.spelling or "",
        has_a_head=shown.has_a_head,
        lyric=as_typed(syllables),
        ends_line=bool(syllables) and syllables[-1].ends_line,
    )


def _candidates(piece: Piece) -> list[Note]:
    return [
        content.note_of(each, part, index) for index, part in enumerate(piece.all_parts) for each in part.candidates
    ]


def exported(document: Document, format: str) -> bytes:
    """Return what `amt notate` makes of the saved file. JSON is the piece itself, with its page options beside it."""
    if FORMATS[format].is_the_piece:
        return to_json(document.piece, document.piece.page)  # it may be sent anywhere, so it names no folder
    fields = json.loads(to_json(document.piece, document.piece.page, document.path))
    saved = notating.with_settings(from_fields(fields, document.path), document.path, load_settings())
    return saved.to_bytes(format)


def sheet_of(piece: Piece) -> ChordSheet:
    """Return the chord sheet, as it is exported."""
    return content.sheet_of(*ready_for(piece, piece.page, FORMATS["chart"]))


def recording_of(piece: Piece) -> Recording:
    """Give the page the piece's sound and spectrogram. For a saved piece, the recording is read again."""
    if not (piece.origin and (source := piece.origin.recording)):
        return Recording()
    if isinstance(piece, Transcription):
        spectrogram = piece.spectrogram
    else:
        excerpt = AudioSettings(**source.excerpt)
        with open_audio(source.source, source.rate, excerpt.track) as stream:
            spectrogram = analyse(stream, SpectrogramSettings(bands=500, tuning=piece.origin.tuning), excerpt)
        if not is_as_transcribed(piece.origin, spectrogram.loudness**2, spectrogram.hop):
            raise InputError(f"{stream.name}: is no longer the recording that was transcribed")
    return recording.heard(source, spectrogram)
