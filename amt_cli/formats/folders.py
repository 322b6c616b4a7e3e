"""Find the recordings in a folder, and the truth beside them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from amt_cli import report
from amt_cli.errors import InputError, naming

NOTE_SUFFIXES = (".txt", ".tsv", ".csv", ".mid", ".midi", ".json")  # in order of preference
_MEDIA_SUFFIX = re.compile(
    r"\.(wave?|w64|rf64|bwf|flac|aif[fc]?|caf|au|og[gav]|opus|mp[234]|m4[abv]|aac|ac3|wm[av]|ape|wv|amr"
    r"|mk[av]|web[am]|mov|avi|mpe?g|flv|3gp)",
    re.IGNORECASE,
)
_MEDIA_MAGIC = (b"fLaC", b"OggS", b"ID3", b"RF64", b"\x1aE\xdf\xa3", b"0&\xb2u", b"\xff\xfb")
_MEDIA_FORMS = (b"WAVE", b"AIFF", b"AIFC", b"M4A ", b"isom", b"mp42")


def files(folder: Path) -> Iterator[Path]:
    """Every file under `folder`, in a fixed order, less the hidden ones."""

    def fail(error: OSError) -> None:
        with naming(error.filename):
            raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def recordings(folder: Path) -> list[Path]:
    """The files that look like audio or video, by their suffix or their first bytes."""
    found = [path for path in files(folder) if _looks_like_media(path)]
    if not found:
        raise InputError(f"{folder}: holds no recordings")
    return found


def _looks_like_media(path: Path) -> bool:
    if _MEDIA_SUFFIX.fullmatch(path.suffix):
        return True
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        magic = file.read(12)
    return magic.startswith(_MEDIA_MAGIC) or magic[8:] in _MEDIA_FORMS


def note_files(folder: Path) -> dict[Path, Path]:
    """MIDI files and note lists under `folder`, by their path inside it without the suffix."""
    found = [path for path in files(folder) if path.suffix.lower() in NOTE_SUFFIXES]
    found.sort(key=lambda path: NOTE_SUFFIXES.index(path.suffix.lower()), reverse=True)
    return dict(sorted({path.relative_to(folder).with_suffix(""): path for path in found}.items()))


def with_truth(folder: Path) -> list[tuple[Path, Path | None]]:
    """Each recording under `folder`, and the notes of the same name beside it, if any."""
    truth = note_files(folder)
    return [(path, truth.get(path.relative_to(folder).with_suffix(""))) for path in recordings(folder)]


def labelled_recordings(folder: Path) -> list[tuple[Path, Path]]:
    """The recordings that have truth. The others are warned of."""
    pairs = with_truth(folder)
    if not any(truth for _, truth in pairs):
        raise InputError(f"{folder}: no recording has a MIDI file or note list of its name beside it")
    for path in (path for path, truth in pairs if not truth):
        report.warning(f"{path}: left out, as no MIDI file or note list has its name")
    return [(path, truth) for path, truth in pairs if truth]
