"""The whole way from audio to notes, and from notes to notation."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace as changed

from amt_cli.audio import Recording, Source, open_audio
from amt_cli.decoding.learned_decoder import learned_salience
from amt_cli.decoding.rules import find_notes
from amt_cli.decoding.salience import Salience
from amt_cli.expression.bends import find_bends
from amt_cli.formats.model import shipped_weights
from amt_cli.formats.reading import read_contents
from amt_cli.formats.tables.titles import Layout
from amt_cli.methods import find_salience
from amt_cli.methods.table import DEFAULT
from amt_cli.music.instruments import find_instrument
from amt_cli.music.note import Note
from amt_cli.music.part import BASS, DRUMS, SONG_PARTS, VOICE, Part, merged, song_part, with_unique_names
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import KEYS
from amt_cli.parts.song import Mix, hears_a_kit, sample_for_a_kit
from amt_cli.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError, suggestion
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import NoteSettings, Settings
from amt_cli.settings_loader import load_settings
from amt_cli.spectrogram import Spectrogram, analyse
from amt_cli.spectrogram.store import Waveform
from amt_cli.spectrogram.tuning import other_reading
from amt_cli.transcription import Transcription

__all__ = ["Note", "Part", "Piece", "Transcription", "notate", "run", "transcribe"]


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

    >>> [note.name for note in transcribe(recording).notes[:3]]
    ['C4', 'G4', 'E4']
    >>> [note.name for note in transcribe(recording, method="nmf-hsc", settings={"notes.range": "C4:E4"}).notes]
    ['C4', 'E4']
    """
    overrides = {**(settings or {}), **({"model": model} if model else {})}
    return run(source, load_settings(method, config, overrides), rate)


def notate(
    source: str | os.PathLike[str],
    *,
    config: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Piece:
    """Find the beats and bars of a MIDI file, a MusicXML score or a note list, as `amt notate` does.

    >>> Piece([Note(0.6 * n, 0.6 * n + 0.5, 62 + 4 * (n % 3)) for n in range(12)]).save("take.csv")
    >>> piece = notate("take.csv", settings={"notation.time": "3/4"})
    >>> piece.time_signature, round(piece.grid.bpm)
    ('3/4', 100)
    """
    return read_piece(source, load_settings(None, config, settings))


def run(source: Source, settings: Settings, rate: float | None = None, threads: int | None = None) -> Transcription:
    _check_parts(settings)
    with using_threads(threads):
        with open_audio(source, rate, settings.audio.track) as stream:
            spectrogram = analyse(stream, settings.spectrogram, settings.audio, _waveform_for(settings))
        if not spectrogram.frames:
            raise InputError(f"{stream.name}: holds no samples")
        salience, edges = _saliences(spectrogram, settings)
        result = Transcription([], salience.values, settings.method, [], spectrogram, **_described(source, settings))
        if settings.names_parts or _follows_one_part(settings):
            result = _with_parts(result, edges, settings)
        else:
            played = _with_bends(Performance(find_notes(edges, spectrogram, settings.notes)), spectrogram, settings)
            result = replace(result, **vars(played), has_drums=hears_a_kit(spectrogram.waveform))
        warnings = [*dict.fromkeys(stream.warnings), *_doubts(result, settings)]
        result = replace(result, warnings=warnings, recording=Recording(source, rate, settings.audio))
        result = result.with_pedal() if settings.notes.pedal else result
        result = result.on_grid() if settings.notation.needs_grid else result
        return result.with_frets() if settings.notation.tab else result


def _check_parts(settings: Settings) -> None:
    for name in settings.chosen_parts:
        if name.lower() not in SONG_PARTS:
            raise SettingsError(f"unknown part '{name}'; {suggestion(name, SONG_PARTS)}")
    if settings.names_parts and settings.instrument:
        raise SettingsError(f"-i {settings.instrument} gives one track, and --parts several; --only keeps some parts")


def _follows_one_part(settings: Settings) -> bool:
    """Whether `-i` names what the networks can pick out of a band. The papers' methods are left to themselves."""
    is_a_line = settings.instrument in (VOICE, BASS) and settings.notes.max_polyphony == 1
    return settings.instrument == DRUMS or (is_a_line and settings.method == DEFAULT)


def _waveform_for(settings: Settings) -> Waveform | None:
    if settings.notes.needs_waveform or settings.names_parts or settings.instrument == DRUMS:
        return Waveform(settings.spectrogram.rate)
    return sample_for_a_kit(settings.spectrogram.rate)


def _with_parts(result: Transcription, edges: Salience, settings: Settings) -> Transcription:
    spectrogram, wanted = result.spectrogram, settings.notes
    any_notes = changed(wanted, max_polyphony=None, range=NoteSettings().range) if settings.instrument else wanted
    song = Mix(spectrogram, find_notes(edges, spectrogram, any_notes), wanted)
    if settings.instrument == DRUMS:
        return result.with_parts([song_part(DRUMS, song.drums.strokes(wanted.sensitivity))])
    if settings.instrument:
        if song.is_accompanied(settings.instrument):
            line = song.line(settings.instrument)
        else:
            is_a_singer = wanted.sung and song.playing == [VOICE]
            line = Performance(song.lone_voice() if is_a_singer else find_notes(edges, spectrogram, wanted))
        return replace(result, **vars(_with_bends(line, spectrogram, settings)), has_drums=bool(song.strokes))

    def with_bends(part: Part) -> Part:
        return replace(part, performance=_with_bends(part.performance, spectrogram, settings))

    return result.with_parts([part if part.instrument.is_drums else with_bends(part) for part in song.parts()])


def _with_bends(played: Performance, spectrogram: Spectrogram, settings: Settings) -> Performance:
    if not settings.notes.bends or played.bends is not None or not spectrogram.waveform:
        return played
    return replace(played, bends=find_bends(played.notes, spectrogram.waveform, spectrogram.tuning))


def _saliences(spectrogram: Spectrogram, settings: Settings) -> tuple[Salience, Salience]:
    """The method's own, and the one that the notes are decoded from."""
    wanted = settings.notes
    if not spectrogram.tonal.any() or settings.instrument == DRUMS:
        return (nothing := Salience(np.zeros((KEYS, spectrogram.frames), np.float32), spectrogram.hop)), nothing
    salience = find_salience(spectrogram, settings)
    if wanted.rule != "learned":
        return (smooth := salience.smoothed(wanted.smoothing)), smooth
    edges = learned_salience(salience, spectrogram, shipped_weights("learned-decoder"))
    return salience.smoothed(wanted.smoothing), edges


def read_piece(
    source: str | os.PathLike[str], settings: Settings, columns: Layout | None = None, threads: int | None = None
) -> Piece:
    """`-` is standard input."""
    contents = read_contents(Path(source), columns, latest=3600 * settings.audio.max_hours)
    parts, described = contents.parts, _described(source, settings, contents.title, contents.composer)
    known = {part.name.casefold() for part in parts}
    for name in settings.chosen_parts:
        if name.casefold() not in known:
            raise InputError(f"{source}: has no part '{name}'; {suggestion(name, [part.name for part in parts])}")
    if settings.instrument:
        parts = _on_one_instrument(parts, settings.instrument, settings.chosen_parts)
        described["only"] = [parts[0].name]
    piece = Piece([], stated=contents.tempo_map, **described)
    with using_threads(threads):
        piece = (piece.with_parts(parts) if parts else piece).on_grid()
        return piece.with_frets() if settings.notation.tab else piece


def _on_one_instrument(parts: Sequence[Part], name: str, chosen: Sequence[str]) -> list[Part]:
    """The `chosen` parts, or all pitched ones, as one on that instrument; then the rest, which still give the beat."""
    instrument, wanted = find_instrument(name), {own.casefold() for own in chosen}
    fitting = [part for part in parts if part.instrument.is_drums == instrument.is_drums] or parts
    taken = [part for part in parts if part.name.casefold() in wanted] if wanted else fitting
    others = [part for part in parts if part not in taken]
    if others and not wanted:
        report.caution(f"-i {name} leaves out {', '.join(part.name for part in others)}")
    lyrics = sorted(syllable for part in taken for syllable in part.lyrics)
    one = (
        replace(taken[0], name=name, instrument=instrument)
        if len(taken) == 1
        else Part(name, instrument, merged(taken))
    )
    staves = one.staves if instrument.clef == "grand" else None
    return with_unique_names(
        [replace(one, lyrics=lyrics, staves=staves), *(replace(p, name=f"({p.name})") for p in others)]
    )


def _described(source: Source, settings: Settings, title: str = "", composer: str = "") -> dict[str, Any]:
    """A piece's fields that come from the settings, or else from its file."""
    name, given = (
        Path(source).stem if isinstance(source, str | os.PathLike) and source != "-" else "",
        settings.notation,
    )
    return {
        "instrument": settings.instrument,
        "title": title or name if given.title is None else given.title,
        "composer": composer if given.composer is None else given.composer,
        "notation": given,
        "only": settings.chosen_parts,
        "names_parts": settings.names_parts,
    }


def _doubts(result: Transcription, settings: Settings) -> Iterator[str]:
    tuning = result.tuning
    if result.parts and (silent := [name for name in settings.chosen_parts if name.lower() not in result.parts]):
        yield f"no {' or '.join(silent)} was heard"
    if not any(part.notes for part in result.parts.values()):
        yield "no notes found; the output is empty"
    elif result.notes and not settings.spectrogram.tuning and (other := other_reading(tuning)):
        direction = "low" if other < tuning else "high"
        yield (
            f"A4 = {tuning:g} Hz is nearly a quarter-tone from 440; "
            f"if the notes are a semitone too {direction}, use --tuning {other:g}"
        )
