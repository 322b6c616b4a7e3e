"""The step that gives a piece its words, heard or given, and names its sections by a text's headings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from amt_cli.hearing.words.hearing import hear_words
from amt_cli.hearing.words.lyric_sheet import Line, Lyrics, read_lyrics
from amt_cli.hearing.words.underlay import with_lines_in_order, with_timed_words
from amt_cli.music.note import Note
from amt_cli.music.part import VOICE, song_role
from amt_cli.music.piece import AnyPiece
from amt_cli.runtime import report
from amt_cli.runtime.errors import needing_extra
from amt_cli.runtime.threads import thread_count
from amt_cli.settings import Settings, WordSettings
lazy from amt_cli.hearing.words.whisper import Whisper

Headings = list[tuple[float, str]]  # each with the time (s) of its first word


def given_lyrics(settings: Settings) -> Lyrics:
    return Lyrics() if settings.words.lyrics is None else read_lyrics(Path(settings.words.lyrics), settings.encoding)


def check_ready(wanted: WordSettings) -> None:
    """Fail, or download the model, before any long work. It is not loaded, since a batch may yet start workers."""
    with needing_extra("words", "hearing words"):
        from amt_cli.hearing.words import conversion, whisper  # noqa: F401
        from amt_cli.hearing.words.model_cache import converted_model
    converted_model(wanted.model)


def speech_model(wanted: WordSettings) -> Whisper:
    with needing_extra("words", "hearing words"):
        from amt_cli.hearing.words import whisper
    model = whisper.load(wanted.model, thread_count())
    if wanted.language:
        model.check_language(wanted.language)
    return model


def with_heard_words(
    piece: AnyPiece, wanted: WordSettings, lyrics: Lyrics, faint: Sequence[Note]
) -> tuple[AnyPiece, Headings]:
    """Hear the words in a piece's recording, and put them under the singer's notes or the `faint` ones.

    In a band without a voice, they are spoken.
    """
    assert piece.origin and piece.origin.recording
    voices = [part for part in piece.all_parts if song_role(part) == VOICE or len(piece.all_parts) == 1]
    sung = replace(piece, all_parts=voices[:1], only=())
    notes = sung.singer.notes if sung.singer else []
    heard = hear_words(
        speech_model(wanted),
        piece.origin.recording,
        piece.origin.duration or piece.end,
        notes,
        wanted.language,
        lyrics.lines,
    )
    if not heard.words:
        report.caution("no words were heard")
        return replace(piece, spoken=()), []
    _tell_what_is_left_out(lyrics, heard.lines)
    sung, starts = with_timed_words(sung, heard.words, heard.language, faint)
    parts = [sung.all_parts[0] if part in voices[:1] else part for part in piece.all_parts]
    headings = [(starts[number], name) for number, name in heard.headings.items()]
    return replace(piece, all_parts=parts, spoken=sung.spoken), headings


def with_given_words(piece: AnyPiece, wanted: WordSettings, lyrics: Lyrics) -> tuple[AnyPiece, Headings]:
    """Put a text under the melody's notes in order, for a piece that has no sound."""
    lines = lyrics.likely_lines
    _tell_what_is_left_out(lyrics, lines)
    piece, starts = with_lines_in_order(piece, lines, wanted.language)
    return piece, [(start, line.heading) for start, line in zip(starts, lines, strict=False) if line.heading]


def _tell_what_is_left_out(lyrics: Lyrics, sung: Sequence[Line]) -> None:
    if left_out := lyrics.left_out(sung):
        report.remark(f"left out of the lyrics: {left_out}")
