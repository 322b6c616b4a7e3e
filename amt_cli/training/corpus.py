"""Recordings with their truth, analysed as transcription would analyse them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from amt_cli.formats.reading import read_notes
from amt_cli.music.note import Note
from amt_cli.runtime import report
from amt_cli.runtime.files.folders import labelled_recordings
from amt_cli.runtime.progress import progress
from amt_cli.settings import AudioSettings, Settings
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import Spectrogram, analyse


def spectrogram_of(path: Path, settings: Settings) -> Spectrogram:
    """The whole file's spectrogram, since its truth covers the whole file."""
    with open_audio(path, track=settings.audio.track) as stream:
        spectrogram = analyse(stream, settings.spectrogram, AudioSettings(max_hours=settings.audio.max_hours))
    for warning in dict.fromkeys(stream.warnings):
        report.warning(f"{path}: {warning}")
    return spectrogram


def labelled_music(folder: Path, settings: Settings) -> Iterator[tuple[Spectrogram, list[Note]]]:
    """Each recording under `folder` that has MIDI or a note list of the same name."""
    pairs = labelled_recordings(folder)
    for path, truth in progress(pairs, "reading", len(pairs)):
        if (spectrogram := spectrogram_of(path, settings)).frames:
            yield spectrogram, read_notes(truth)


def stored_settings(settings: Settings) -> dict[str, Any]:
    """What a model file keeps of the front end. Tuning and tonality belong to each recording."""
    spectrogram = msgspec.to_builtins(settings.spectrogram)
    del spectrogram["tuning"], spectrogram["tonal_only"]
    return {"spectrogram": spectrogram}
