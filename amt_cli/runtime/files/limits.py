"""How large a file that amt parses may be. Each limit is well above what people really bring."""

from pathlib import Path
from typing import NamedTuple

from amt_cli.runtime.errors import InputError, naming


class Limit(NamedTuple):
    kind: str
    size: int  # bytes

    def __str__(self) -> str:
        return f"{self.size >> 20} MB" if self.size >> 20 else f"{self.size >> 10} kB"


STANDARD_INPUT = Path("-")

SETTINGS = Limit("a settings file", 128 << 10)  # a method's full settings take 1 kB
MIDI = Limit("a MIDI file", 16 << 20)  # an hour of piano with continuous pedal takes 1 MB
NOTE_LIST = Limit("a note list", 64 << 20)  # a JAMS file with an hour of pitch contours takes 30 MB
SCORE = Limit("a score, unpacked", 64 << 20)
MODEL = Limit("a model or checkpoint, unpacked", 256 << 20)  # the largest shipped model takes 8 MB
DEEPEST = 32  # levels of nesting in YAML or JSON; JAMS has 7


def read_within(path: Path, limit: Limit) -> bytes:
    """The file's content. A pipe or device has no size to ask for, so the reading itself stops at the limit."""
    with naming(path), open(0 if path == STANDARD_INPUT else path, "rb", closefd=path != STANDARD_INPUT) as file:
        data = file.read(limit.size + 1)
    check_size(path, len(data), limit)
    return data


def check_size(path: Path, size: int, limit: Limit) -> None:
    if size > limit.size:
        raise InputError(f"{path}: larger than the limit of {limit} for {limit.kind}")
