"""How a saved piece names other files: from where it lies itself, so that it shows none of the folders above."""

import os
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from amt_cli.formats.piece_json.recordings import has_its_recording
from amt_cli.music.origin import Origin
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import recording_beside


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


def with_its_recording(origin: Origin, saved_as: Path) -> Origin:
    """Find the recording that a piece names. Where several files could be meant, their sound decides.

    It may have been moved or renamed together with the piece, and another recording may have taken its old path.
    The one beside the piece comes first for a file of release 0.5, which has a whole path and no outline.
    """
    assert origin.recording
    name, folder = str(origin.recording.source), _folder_of(saved_as)
    named, beside, namesake = find_file(name, saved_as), folder / _last_name(name), None
    if _exists(named) and named.with_suffix("") == folder / saved_as.stem:  # no other could be likelier
        return origin.heard_from(named)
    with suppress(InputError):
        namesake = recording_beside(folder / saved_as.name)
    paths = [beside, named] if PureWindowsPath(name).root else [named, beside]
    places = [path for path in dict.fromkeys([*paths, namesake]) if path and _exists(path)]
    if places == [named]:
        return origin.heard_from(named)
    return next(filter(has_its_recording, map(origin.heard_from, places)), origin.heard_from(named))


def _folder_of(saved_as: Path) -> Path:
    return Path(os.path.realpath(saved_as)).parent


def _last_name(name: str) -> str:
    return PureWindowsPath(name).name  # it takes either kind of slash


def _exists(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (it never raises)
