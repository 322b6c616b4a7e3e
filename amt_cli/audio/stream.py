"""What a decoder hands over."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from amt_cli.arrays import Array

BLOCK = 65536  # samples a channel in one decoded block
DAMAGED = "the file is truncated or damaged; using the sound that it holds"


@dataclass
class Stream:
    """Audio that is decoded as it is read."""

    name: str
    rate: float  # Hz
    blocks: Iterator[Array]  # float32, each (samples, channels)
    announced: float | None = None  # s, by the header; the decoded samples have the last word
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have been read
