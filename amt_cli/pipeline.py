"""The whole way from a file to a piece.

a recording -> spectrogram -> salience -> parts (parts/routes.py) -> piece -> steps (steps.py)
MIDI, MusicXML or a note list (formats/reading.py) ------------------> piece -> steps
"""

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from amt_cli import __version__, steps
from amt_cli.audio import Recording, Source, Stream, open_audio
from amt_cli.decoding.learned_decoder import learned_salience
from amt_cli.decoding.salience import Salience
from amt_cli.editing.flags import with_flags
from amt_cli.files.text import printable
from amt_cli.formats.model import shipped_weights
from amt_cli.formats.piece_json.recordings import outline
from amt_cli.formats.reading import Reading, read_piece
from amt_cli.formats.tables.titles import Layout
from amt_cli.methods import find_salience
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS, Part
from amt_cli.music.pitch import KEYS, parse_tuning
from amt_cli.parts.doubt import with_doubts
from amt_cli.parts.routes import choose_route, needs_the_waveform, waveform_for, with_a_singer
from amt_cli.piece import AnyPiece, Origin, Piece
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings
from amt_cli.settings_loader import Configs, load_settings
from amt_cli.spectrogram import Spectrogram, analyse
from amt_cli.spectrogram.tuning import other_reading
from amt_cli.transcription import Transcription
from amt_cli.words.adding import given_lines, with_given_words, with_heard_words

__all__ = ["Note", "Part", "Piece", "Transcription", "notate", "transcribe"]

_LONGEST_TAG = 200  # letters


def transcribe(
    source: Source,
    rate: float | None = None,
    *,
    method: str | None = None,
    config: Configs = None,
    model: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Transcription:
    """Transcribe a file, or samples at `rate` Hz, as `amt transcribe` does.

    `method`, `config` and `model` are the command's -m, -c and --model, and `settings` its --set:
    `{"notes.sensitivity": 0.7}`. Raises `InputError` or `SettingsError`.

    >>> [note.name for note in transcribe(recording).notes[:3]]
    ['C4', 'G4', 'E4']
    >>> [note.name for note in transcribe(recording, method="nmf-hsc", settings={"notes.range": "C4:E4"}).notes]
    ['C4', 'E4']
    """
    overrides = {**(settings or {}), **({"model": model} if model else {})}
    return from_sound(source, load_settings(method, config, overrides), rate)


def notate(
    source: str | os.PathLike[str],
    *,
    config: Configs = None,
    settings: Mapping[str, object] | None = None,
) -> Piece:
    """Find the beats and bars of a MIDI file, a MusicXML score or a note list, as `amt notate` does.

    >>> Piece([Note(0.6 * n, 0.6 * n + 0.5, 62 + 4 * (n % 3)) for n in range(12)]).save("take.csv")
    >>> piece = notate("take.csv", settings={"notation.time": "3/4"})
    >>> piece.time_signature, round(piece.grid.bpm)
    ('3/4', 100)
    """
    return from_notes(source, load_settings(None, config, settings), given=settings or ())


class Analysis(NamedTuple):
    """A recording that has been read."""

    recording: Recording
    stream: Stream  # spent, but it has the tags and the warnings
    spectrogram: Spectrogram


def from_sound(
    source: Source, settings: Settings, rate: float | None = None, threads: int | None = None
) -> Transcription:
    return from_analysis(analysed(source, settings, rate, threads), settings, threads)


def analysed(source: Source, settings: Settings, rate: float | None = None, threads: int | None = None) -> Analysis:
    waveform = waveform_for(with_a_singer(settings))
    with using_threads(threads), open_audio(source, rate, settings.audio.track) as stream:
        spectrogram = analyse(stream, settings.spectrogram, settings.audio, waveform)
    if not spectrogram.frames:
        raise InputError(f"{stream.name}: holds no samples")
    return Analysis(Recording(source, rate, settings.audio), stream, spectrogram)


def analysis_key(settings: Settings) -> object:
    """Settings with the same key give the same analysis."""
    return settings.spectrogram, settings.audio, needs_the_waveform(with_a_singer(settings))


def from_analysis(analysis: Analysis, settings: Settings, threads: int | None = None) -> Transcription:
    (recording, stream, spectrogram), settings = analysis, with_a_singer(settings)
    route, lines = choose_route(settings), given_lines(settings)
    with using_threads(threads):
        salience, for_decoding = saliences(spectrogram, settings)
        parts, has_drums, faint_syllables = route(for_decoding, spectrogram, settings)
        if settings.notes.doubts:
            parts = with_doubts(parts, for_decoding, spectrogram, settings.notes)

        result = Transcription(
            all_parts=parts,
            origin=_origin(recording, spectrogram, settings),
            title=printable(stream.tags.get("title", ""))[:_LONGEST_TAG],
            composer=printable(stream.tags.get("artist", ""))[:_LONGEST_TAG],
            only=settings.chosen_parts,
            names_parts=settings.names_parts,
            instrument=None if settings.players else settings.instrument,
            notation=settings.notation,
            salience=salience.values,
            factorisation=salience.factorisation,
            spectrogram=spectrogram,
            has_drums=has_drums,
            warnings=[],
        )
        result = _titled(result, recording.source)
        result = replace(result, warnings=[*dict.fromkeys(stream.warnings), *_warnings(result, settings)])
        if settings.notes.pedal:
            result = steps.with_pedal(result)
        if settings.words.wanted:
            result = steps.with_headings(*with_heard_words(result, settings.words, lines, faint_syllables))
        return steps.prepared(result)


def from_notes(
    source: str | os.PathLike[str],
    settings: Settings,
    columns: Layout | None = None,
    threads: int | None = None,
    given: Collection[str] = (),
) -> Piece:
    """Read a file of notes, and find its beats if it lacks them.

    `-` is standard input. `given` has the settings' keys that the user set by name.
    """
    with using_threads(threads):
        return steps.prepared(as_read(source, settings, columns, given), "grid")


def as_read(
    source: str | os.PathLike[str], settings: Settings, columns: Layout | None = None, given: Collection[str] = ()
) -> Piece:
    """A file's piece, before any step."""
    strings = parse_tuning(settings.notation.guitar_tuning) if settings.notation.string_channels else ()
    how = Reading(columns, settings.encoding, strings, latest=settings.audio.latest)
    return with_settings(read_piece(Path(source), how), source, settings, given)


def with_settings(
    piece: Piece, source: str | os.PathLike[str], settings: Settings, given: Collection[str] = ()
) -> Piece:
    piece = _titled(with_flags(piece, settings, given, source), source)
    lines = given_lines(settings)
    return steps.with_headings(*with_given_words(piece, settings.words, lines)) if lines else piece


def saliences(spectrogram: Spectrogram, settings: Settings) -> tuple[Salience, Salience]:
    """Run the method. Return its own salience, and the one that the notes are decoded from."""
    if not spectrogram.tonal.any() or settings.instrument == DRUMS:
        nothing = Salience(np.zeros((KEYS, spectrogram.frames), np.float32), spectrogram.hop)
        return nothing, nothing
    salience = find_salience(spectrogram, settings)
    smooth = salience.smoothed(settings.notes.smoothing)
    if settings.notes.rule == "learned":
        return smooth, learned_salience(salience, spectrogram, shipped_weights("learned-decoder"))
    return smooth, smooth


def _origin(recording: Recording, spectrogram: Spectrogram, settings: Settings) -> Origin:
    used = msgspec.to_builtins(settings)
    of_the_notes = {key: value for key, value in used.items() if key not in ("notation", "training")}
    levels = outline(spectrogram.loudness**2, spectrogram.hop)
    return Origin(
        settings.method, spectrogram.tuning, spectrogram.duration, recording, __version__, of_the_notes, levels
    )


def _titled(piece: AnyPiece, source: Source) -> AnyPiece:
    """Give the piece the title and composer of the settings. Otherwise it keeps its own, or takes its file's name."""
    wanted = piece.notation
    name = Path(source).stem if isinstance(source, str | os.PathLike) and source != "-" else ""
    title = (piece.title or name) if wanted.title is None else wanted.title
    composer = piece.composer if wanted.composer is None else wanted.composer
    return replace(piece, title=printable(title), composer=printable(composer))


def _warnings(result: Transcription, settings: Settings) -> Iterator[str]:
    tuning = result.tuning
    if result.all_parts and (silent := [name for name in settings.chosen_parts if name.lower() not in result.parts]):
        yield f"heard no {' or '.join(silent)}; the parts are {', '.join(part.name for part in result.all_parts)}"
    if not any(part.notes for part in result.all_parts):
        yield "no notes found; the output is empty"
    elif result.notes and not settings.spectrogram.tuning and (other := other_reading(tuning)):
        direction = "low" if other < tuning else "high"
        yield (
            f"A4 = {tuning:g} Hz is nearly a quarter-tone from 440; "
            f"if the notes are a semitone too {direction}, use --tuning {other:g}"
        )
