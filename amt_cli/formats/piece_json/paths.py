"""How a saved piece names other files: from where it lies itself, so that it shows none of the folders above."""

import os
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from amt_cli.audio import Recording
from amt_cli.files.folders import recording_beside
from amt_cli.runtime.errors import InputError

SAME_LENGTH = 0.25  # s by which a recording may change when it is encoded anew
_COUNTING_RATE = 8000  # Hz


def relative_name(file: str | os.PathLike[str], saved_as: Path | None) -> str:
    """Name a file for a piece that is `saved_as` this. If that is unknown, or on another drive, give no folder."""
    file = Path(file)
    if saved_as and (saved_as.is_file() or not saved_as.exists()):
        real_path = Path(os.path.realpath(file.parent), file.name)
        with suppress(ValueError):
            return Path(os.path.relpath(real_path, _folder_of(saved_as))).as_posix()
    return file.name


def without_folders(settings: dict[str, Any]) -> dict[str, Any]:
    """Return the settings of a transcription with only the last name of each file or folder in them."""

    def bare(section: dict[str, Any], *keys: str) -> dict[str, Any]:
        return section | {key: _last_name(section[key]) for key in keys if isinstance(section.get(key), str)}

    settings, words = bare(settings, "model"), settings.get("words")
    if not isinstance(words, dict):
        return settings
    model = str(words.get("model"))
    is_on_the_hub = model.count("/") <= 1 and model[:1].isalnum() and "\\" not in model
    return settings | {"words": bare(words, "lyrics") if is_on_the_hub else bare(words, "lyrics", "model")}


def find_file(name: str, saved_as: Path) -> Path:
    """Find a file that a piece names. If it is not there, it may lie beside the piece."""
    named, beside = _folder_of(saved_as) / name, _folder_of(saved_as) / _last_name(name)
    return beside if _exists(beside) and not _exists(named) else named


def find_recording(recording: Recording, seconds: float | None, saved_as: Path) -> Recording:
    """Find the recording that a piece names, which lasts so many `seconds`.

    It may have been renamed together with the piece. Files of release 0.5 have its whole path, which no longer holds
    once the two have been moved, even if another recording now has it.
    """
    name, folder = str(recording.source), _folder_of(saved_as)
    found, likelier = find_file(name, saved_as), None
    if not _exists(found):
        with suppress(InputError):
            likelier = recording_beside(folder / saved_as.name)
    elif PurePosixPath(name).is_absolute() or PureWindowsPath(name).is_absolute():
        likelier = folder / _last_name(name)
    if likelier and likelier != found and _exists(likelier) and lasts(recording._replace(source=likelier), seconds):
        found = likelier
    return recording._replace(source=found)


def lasts(recording: Recording, seconds: float | None) -> bool:
    """Whether a recording can be read, and is as long as the one that was transcribed."""
    try:
        samples = sum(map(len, recording.mono_blocks(_COUNTING_RATE)))
    except InputError:
        return False
    return seconds is None or abs(samples / _COUNTING_RATE - seconds) < SAME_LENGTH


def _folder_of(saved_as: Path) -> Path:
    return Path(os.path.realpath(saved_as)).parent


def _last_name(name: str) -> str:
    return PureWindowsPath(name).name  # it takes either kind of slash


def _exists(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (it never raises)
