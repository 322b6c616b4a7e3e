"""The manifest of public sources. recipes/sources.yaml is the project's own, and its header explains the fields."""

import re
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal

import msgspec
import yaml
from msgspec import Meta

from amt_cli.music.pitch import HIGHEST, LOWEST, parse_pitch
from amt_cli.runtime.errors import InputError, naming
from amt_cli.settings import Section

Licence = Literal["public domain", "CC0 1.0", "CC BY 3.0", "CC BY 4.0", "MIT", "BSD 3-clause", "Apache 2.0"]
_NOTE = r"(?P<note>[A-Ga-g][#sb]?\d|\d{2,3})"  # a name, or a MIDI number
_MEDIUM_VELOCITY = 80


class Rule(Section, frozen=True):
    """Which files of a repository are taken, and where they go."""

    match: str  # a regular expression for the whole path
    to: str  # a path that may use the expression's groups; for isolated notes, the instrument's folder
    having: str = ""  # a regular expression that a line of the file must match
    listed_in: str = ""  # the path of a JSON list of records, each with a file's stem as its `id`
    listed_as: str = ""  # a regular expression that the file's record, as one line of JSON, must match from its start
    seconds: float | None = None  # of a sound, the most that is kept
    transpose: int = 0  # semitones from a note's name to its sound
    layers: dict[str, int] = msgspec.field(default_factory=dict)  # the velocity for each value of the group `layer`

    def destination(self, path: str) -> PurePosixPath | None:
        """A file whose rule has NOTE in it is an isolated note, and is named for its pitch and velocity."""
        if not (found := re.fullmatch(self.match.replace("NOTE", _NOTE), path)):
            return None
        place, groups = PurePosixPath(found.expand(self.to)), found.groupdict()
        if "note" not in groups:
            return place
        pitch = parse_pitch(groups["note"]) + self.transpose
        if not LOWEST <= pitch <= HIGHEST:
            return None
        velocity = self.layers[groups["layer"]] if "layer" in groups else _MEDIUM_VELOCITY
        return place / f"{pitch:03d}_v{velocity:03d}.flac"


class Source(Section, frozen=True):
    repository: Annotated[str, Meta(pattern=r"^\w[\w.-]*/\w[\w.-]*$")]  # owner/name
    commit: Annotated[str, Meta(pattern=r"^[0-9a-f]{12,40}$")]
    licence: Licence  # only these may go into a shipped model
    credit: str
    files: list[Rule]


def read_manifest(path: Path) -> list[Source]:
    return read_typed(path, list[Source], "a manifest of sources")


def read_typed[T](path: Path, shape: type[T], described: str) -> T:
    with naming(path):
        text = path.read_text()
    try:
        return msgspec.convert(yaml.safe_load(text), shape)
    except (yaml.YAMLError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: not {described}: {' '.join(str(error).split())}") from error
