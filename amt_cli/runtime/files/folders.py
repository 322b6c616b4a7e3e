"""Find the recordings in a folder, and the truth beside them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, naming

MIDI_SUFFIXES = (".mid", ".midi", ".kar")
SCORE_SUFFIXES = (".musicxml", ".mxl")
NOTE_SUFFIXES = (".txt", ".tsv", ".csv", *MIDI_SUFFIXES, ".json", ".jams", ".lab")  # in order of preference
ALIGNED = ".aligned"  # before the suffix of a name that `amt align` derives
# What data sets add to a piece's name: URMP's prefixes, and GuitarSet's suffixes. So does amt.
_AFFIXES = re.compile(r"^(Notes|AuSep)_(?=\d)|(?<=_comp|_solo)_(mic|mix|hex|hex_cln)$|\.aligned$")
_MEDIA_SUFFIX = re.compile(
    r"\.(wave?|w64|rf64|bwf|flac|aif[fc]?|caf|au|og[gav]|opus|mp[234]|m4[abv]|aac|ac3|wm[av]|ape|wv|amr"
    r"|mk[av]|web[am]|mov|avi|mpe?g|flv|3gp|m2?ts|snd)",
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
    found = [path for path in files(folder) if looks_like_media(path)]
    if not found:
        raise InputError(f"{folder}: holds no recordings")
    return found


def looks_like_media(path: Path) -> bool:
    if _MEDIA_SUFFIX.fullmatch(path.suffix):
        return True
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        magic = file.read(12)
    return magic.startswith(_MEDIA_MAGIC) or magic[8:] in _MEDIA_FORMS


def recording_beside(path: Path) -> Path | None:
    """The one whose name differs only in its suffix."""
    with naming(path.parent):
        namesakes = (other for other in sorted(path.parent.iterdir()) if other.stem == path.stem and other != path)
        return next(filter(looks_like_media, namesakes), None)


def note_files(folder: Path, suffixes: Sequence[str] = NOTE_SUFFIXES) -> dict[Path, Path]:
    """MIDI files and note lists under `folder`, by their path inside it without the suffix."""
    found = [path for path in files(folder) if path.suffix.lower() in suffixes]
    found.sort(key=lambda path: suffixes.index(path.suffix.lower()), reverse=True)
    return dict(sorted({path.relative_to(folder).with_suffix(""): path for path in found}.items()))


def performances(folder: Path, with_scores: bool = False) -> list[Path]:
    """The MIDI files, note lists and perhaps scores. Of several with one name, MIDI is taken: it may have the pedal."""
    found = list(note_files(folder, (*MIDI_SUFFIXES, *NOTE_SUFFIXES, *SCORE_SUFFIXES * with_scores)).values())
    if not found:
        has_scores = bool(note_files(folder, SCORE_SUFFIXES))
        hint = "; its scores are read only if -o or -f sends the output elsewhere" if has_scores else ""
        raise InputError(f"{folder}: holds no MIDI files or note lists{hint}")
    return found


class Partners:
    """Finds the files that go with a piece: by its path inside a folder, or else by its name alone."""

    def __init__(self, by_key: Mapping[Path, Path], anywhere: bool = True) -> None:
        """`by_key` is as `note_files` gives it. Unless `anywhere`, a partner is in the same subfolder."""
        self._by_key, self._anywhere = by_key, anywhere
        self._by_name: dict[Path, list[Path]] = {}
        for key, path in by_key.items():
            self._by_name.setdefault(self._name(key), []).append(path)

    def of(self, key: Path) -> list[Path]:
        return [self._by_key[key]] if key in self._by_key else self._by_name.get(self._name(key), [])

    def _name(self, key: Path) -> Path:
        return Path("" if self._anywhere else key.parent, _AFFIXES.sub("", key.name))


def with_truth(
    folder: Path, truth: Path | None = None, suffixes: Sequence[str] = NOTE_SUFFIXES
) -> list[tuple[Path, Path | None]]:
    """Each recording under `folder`, and the notes of the same name, if any: beside it, or in the folder `truth`."""
    partners = Partners(note_files(truth or folder, suffixes), anywhere=truth is not None)
    found = ((path, partners.of(path.relative_to(folder).with_suffix(""))) for path in recordings(folder))
    return [(path, notes[0] if len(notes) == 1 else None) for path, notes in found]


def labelled_recordings(folder: Path, truth: Path | None = None) -> list[tuple[Path, Path]]:
    """The recordings that have truth. The others are warned of."""
    pairs = with_truth(folder, truth)
    if not any(notes for _, notes in pairs):
        place = f"in {truth}" if truth else "beside it"
        raise InputError(f"{folder}: no recording has a MIDI file or note list of its name {place}")
    for path in (path for path, notes in pairs if not notes):
        report.warning(f"{path}: left out, as no MIDI file or note list has its name")
    return [(path, notes) for path, notes in pairs if notes]


def labelled_beside(recording: Path, label: str, truth: Path | None = None) -> Path | None:
    """A file such as `song.bass.txt` for `song.wav` and the label `bass`: beside it, or in the folder `truth`."""
    named = ((truth or recording.parent) / f"{recording.stem}.{label}{suffix}" for suffix in NOTE_SUFFIXES)
    return next((path for path in named if path.is_file()), None)


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "amt")
