"""The whole way from audio to notes, and from notes to notation."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from amt_cli.arrays import Array
from amt_cli.audio import Source, open_audio
from amt_cli.decoding.learned_decoder import learned_events
from amt_cli.decoding.rules import find_notes
from amt_cli.expression.bends import find_bends
from amt_cli.formats.model import shipped_weights
from amt_cli.formats.reading import read_performance
from amt_cli.formats.tables.titles import Layout
from amt_cli.methods import find_salience
from amt_cli.music.note import Note
from amt_cli.music.pitch import KEYS
from amt_cli.piece import Piece
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings
from amt_cli.settings_loader import load_settings
from amt_cli.spectrogram import Spectrogram, analyse
from amt_cli.spectrogram.tuning import other_reading
from amt_cli.transcription import Transcription

__all__ = ["Note", "Piece", "Transcription", "notate", "run", "transcribe"]


def transcribe(
    source: Source,
    rate: float | None = None,
    *,
    method: str | None = None,
    config: str | os.PathLike[str] | None = None,
    model: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Transcription:
    """Transcribe a file, or samples at `rate` Hz, as `amt transcribe` does.

    `method`, `config` and `model` are the command's -m, -c and --model, and `settings` its --set:
    `{"notes.sensitivity": 0.7}`. Raises `InputError` or `SettingsError`.
    """
    overrides = {**(settings or {}), **({"model": model} if model else {})}
    return run(source, load_settings(method, config, overrides), rate)


def notate(
    source: str | os.PathLike[str],
    *,
    config: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Piece:
    """Find the beats and bars of a MIDI file or note list, as `amt notate` does."""
    return read_piece(source, load_settings(None, config, settings))


def run(source: Source, settings: Settings, rate: float | None = None, threads: int | None = None) -> Transcription:
    wanted = settings.notes
    with using_threads(threads):
        with open_audio(source, rate, settings.audio.track) as stream:
            spectrogram = analyse(stream, settings.spectrogram, settings.audio, wanted.needs_waveform)
        if not spectrogram.frames:
            raise InputError(f"{stream.name}: holds no samples")
        notes, salience = _notes_and_salience(spectrogram, settings)

        warnings = [*dict.fromkeys(stream.warnings), *_doubts(notes, spectrogram.tuning, settings)]
        result = Transcription(notes, salience, settings.method, warnings, spectrogram)
        result = replace(result, instrument=settings.instrument, title=_title(source), notation=settings.notation)
        if wanted.pedal:
            result = result.with_pedal()
        if wanted.bends and spectrogram.waveform:
            result = replace(result, bends=find_bends(notes, spectrogram.waveform, spectrogram.tuning))
        return result.on_grid() if settings.notation.needs_grid else result


def _notes_and_salience(spectrogram: Spectrogram, settings: Settings) -> tuple[list[Note], Array]:
    if not spectrogram.tonal.any():
        return [], np.zeros((KEYS, spectrogram.frames), np.float32)
    wanted, salience = settings.notes, find_salience(spectrogram, settings)
    if wanted.rule != "learned":
        salience = salience.smoothed(wanted.smoothing)
        return find_notes(salience, spectrogram, wanted), salience.values
    notes = find_notes(learned_events(salience, spectrogram, shipped_weights("learned-decoder")), spectrogram, wanted)
    return notes, salience.smoothed(wanted.smoothing).values


def read_piece(
    source: str | os.PathLike[str], settings: Settings, columns: Layout | None = None, threads: int | None = None
) -> Piece:
    """`-` is standard input."""
    played = read_performance(Path(source), columns)
    piece = Piece(**vars(played), instrument=settings.instrument, title=_title(source), notation=settings.notation)
    if played.notes and played.notes[-1].onset > 3600 * settings.audio.max_hours:
        raise InputError(f"{source}: longer than the limit of {settings.audio.max_hours:g} hours")
    with using_threads(threads):
        return piece.on_grid()


def _title(source: Source) -> str:
    return Path(source).stem if isinstance(source, str | os.PathLike) and source != "-" else ""


def _doubts(notes: list[Note], tuning: float, settings: Settings) -> Iterator[str]:
    if not notes:
        yield "no notes found; the output is empty"
    elif not settings.spectrogram.tuning and (other := other_reading(tuning)):
        direction = "low" if other < tuning else "high"
        yield (
            f"A4 = {tuning:g} Hz is nearly a quarter-tone from 440; "
            f"if the notes are a semitone too {direction}, use --tuning {other:g}"
        )
