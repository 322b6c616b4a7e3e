"""Where a transcribed piece came from."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from amt_cli.runtime.arrays import Array


class Recording(NamedTuple):
    """Where the sound came from, so that it can be read again."""

    source: str | os.PathLike[str] | Array
    rate: float | None = None  # Hz, of samples
    excerpt: Mapping[str, Any] = {}  # the keys of the settings' section `audio`


class Origin(NamedTuple):
    """How a piece was transcribed."""

    method: str
    tuning: float  # Hz of A4
    duration: float | None = None  # s of sound
    recording: Recording | None = None
    version: str | None = None  # of amt
    settings: dict[str, Any] | None = None  # all but those of the notation
    outline: bytes | None = None  # the recording's levels at some moments, by which it is known again

    def heard_from(self, path: Path) -> Origin:
        """Return a copy whose recording lies at another path."""
        assert self.recording
        return self._replace(recording=self.recording._replace(source=path.absolute()))
