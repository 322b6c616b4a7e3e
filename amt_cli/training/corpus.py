"""Recordings with their truth, analysed as transcription would analyse them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from amt_cli.music.note import Note
from amt_cli.runtime import report
from amt_cli.runtime.progress import Reminder, progress
from amt_cli.settings import AudioSettings, Settings
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import Spectrogram, analyse
from amt_cli.training.truth import played_notes


class Labelled(NamedTuple):
    spectrogram: Spectrogram
    notes: list[Note]
    number: int  # of the recording, from 0


def spectrogram_of(path: Path, settings: Settings) -> Spectrogram:
    """The whole file's spectrogram, since its truth covers the whole file."""
    with open_audio(path, track=settings.audio.track) as stream:
        spectrogram = analyse(stream, settings.spectrogram, AudioSettings(max_hours=settings.audio.max_hours))
    for warning in dict.fromkeys(stream.warnings):
        report.warning(f"{path}: {warning}")
    return spectrogram


def labelled_music(pairs: Sequence[tuple[Path, Path]], settings: Settings) -> Iterator[Labelled]:
    """Read recordings with their truth. A long reading says in the log how far it is."""
    reminder = Reminder()
    for number, (recording, truth) in enumerate(progress(pairs, "reading", len(pairs))):
        if reminder.is_due():
            report.info(f"read {number} of {len(pairs)} recordings")
        if (spectrogram := spectrogram_of(recording, settings)).frames:
            yield Labelled(spectrogram, played_notes(truth), number)


def stored_settings(settings: Settings) -> dict[str, Any]:
    """What a model file keeps of the front end. Tuning and tonality belong to each recording."""
    spectrogram = msgspec.to_builtins(settings.spectrogram)
    del spectrogram["tuning"], spectrogram["tonal_only"]
    return {"spectrogram": spectrogram}
