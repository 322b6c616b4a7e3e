"""Pitch and velocity from the names that people give isolated notes."""

import re
from pathlib import Path

from amt_cli.music.pitch import HIGHEST, LOWEST, NAME_PATTERN, parse_pitch
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import recordings

_VELOCITY = r"(?i)(?<![a-z])v(?:el(?:ocity)?)?[-_ ]?(\d{1,3})"
# In order of trust: MAPS's M60 (or midi60, key60), a note name, a bare number.
_PITCHES = (
    r"(?i)(?<![a-z])(?:m|midi|key|note|pitch)[-_ ]?(\d{2,3})(?!\d)",
    rf"(?<![A-Za-z])({NAME_PATTERN})(?!\d)",
    rf"(?<=[a-z])((?=[A-G]){NAME_PATTERN})(?!\d)",
    r"(?<![\dA-Za-z])(\d{2,3})(?!\d)",
)


def pitch_in_name(path: Path) -> int | None:
    """The key that a name such as `C#4`, `Db4`, `060_v080` or `..._M60_...` states."""
    stem = re.sub(_VELOCITY, " ", path.stem)
    for pattern in _PITCHES:
        pitches = [parse_pitch(match[1]) for match in re.finditer(pattern, stem) if _is_key(match[1])]
        if pitches:
            return pitches[-1]
    return None


def _is_key(text: str) -> bool:
    return LOWEST <= (int(text) if text.isdecimal() else parse_pitch(text)) <= HIGHEST


def velocity_in_name(path: Path) -> int:
    """The number after `v` or `vel`, or a medium velocity."""
    match = re.search(_VELOCITY, path.stem)
    return int(match[1]) if match else 80


def labelled_files(folder: Path) -> list[tuple[Path, int]]:
    """The recordings under `folder` whose names state a key."""
    named = [(path, pitch) for path in recordings(folder) if (pitch := pitch_in_name(path))]
    if not named:
        raise InputError(f"{folder}: no recording is named after its note, like C#4.wav or 060_v080.ogg")
    return named
