"""From a recording to a piece.

recording -> spectrogram -> salience -> parts (hearing/parts/routes.py) -> piece -> steps (analysis/steps.py)
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from amt_cli.analysis import steps
from amt_cli.editing.hands import with_chosen_hands
from amt_cli.formats.piece_json.recordings import outline
from amt_cli.hearing.parts.doubt import with_doubts
from amt_cli.hearing.parts.routes import (
    choose_route,
    needs_the_waveform,
    parts_without_the_model,
    waveform_for,
    with_a_singer,
)
from amt_cli.methods import find_salience
from amt_cli.methods.decoding.learned_decoder import learned_salience
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.origin import Origin, Recording
from amt_cli.music.part import DRUMS, VOICE
from amt_cli.music.pitch import KEYS
from amt_cli.networks.model import shipped_weights
from amt_cli.pipeline.finishing import for_python, titled
from amt_cli.pipeline.piece import Transcription
from amt_cli.pipeline.settings_loader import Configs, load_settings
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.text import printable
from amt_cli.runtime.threads import using_threads
from amt_cli.runtime.version import __version__
from amt_cli.settings import Settings
from amt_cli.sound.audio import Source, Stream, open_audio
from amt_cli.sound.spectrogram import Spectrogram, analyse
from amt_cli.sound.spectrogram.tuning import other_reading
lazy from amt_cli.hearing.words.adding import given_lyrics, with_heard_words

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
    return for_python(from_sound(source, load_settings(method, config, overrides), rate))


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
    return Analysis(Recording(source, rate, msgspec.structs.asdict(settings.audio)), stream, spectrogram)


def analysis_key(settings: Settings) -> object:
    """Settings with the same key give the same analysis."""
    return settings.spectrogram, settings.audio, needs_the_waveform(with_a_singer(settings))


def from_analysis(analysis: Analysis, settings: Settings, threads: int | None = None) -> Transcription:
    """Hear the parts, and find what the settings ask for. The page options are not yet applied."""
    recording, stream, spectrogram = analysis
    settings = with_a_singer(settings)
    route = choose_route(settings)
    if settings.words.wanted:
        lyrics = given_lyrics(settings)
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
            page=settings.page,
            salience=salience.values,
            evidence=for_decoding._replace(factorisation=None),
            factorisation=salience.factorisation,
            spectrogram=spectrogram,
            has_drums=has_drums,
            warnings=[],
        )
        result = titled(result, settings.requests, recording.source)
        result = replace(result, warnings=[*dict.fromkeys(stream.warnings), *_warnings(result, settings)])
        if settings.notes.pedal:
            result = steps.with_pedal(result)
        result, headings = steps.with_hints_kept(result, settings.hints), list[tuple[float, str]]()
        if settings.words.wanted:
            result, headings = with_heard_words(result, settings.words, lyrics, faint_syllables)
        if settings.hints.needs_grid:
            result = steps.with_grid(result, settings.hints)
        result = steps.as_requested(steps.with_headings(result, headings), settings.requests)
        return with_chosen_hands(result, settings)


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


def _warnings(result: Transcription, settings: Settings) -> Iterator[str]:
    tuning = result.tuning
    if result.all_parts and (silent := [name for name in settings.chosen_parts if name.lower() not in result.parts]):
        yield f"heard no {' or '.join(silent)}; the parts are {', '.join(part.name for part in result.all_parts)}"
    if settings.model and (others := parts_without_the_model(list(result.parts.values()), settings)):
        advice = "; for a singer alone, -i voice uses it" * (VOICE in others and not settings.words.wanted)
        yield f"--model has no effect on the {' or the '.join(others)}, which another network hears{advice}"
    if not any(part.notes for part in result.all_parts):
        yield "no notes found; the output is empty"
    elif result.notes and not settings.spectrogram.tuning and (other := other_reading(tuning)):
        direction = "low" if other < tuning else "high"
        yield (
            f"A4 = {tuning:g} Hz is nearly a quarter-tone from 440; "
            f"if the notes are a semitone too {direction}, use --tuning {other:g}"
        )
