"""Recorded sounds that are not notes: rooms' impulse responses, noises, and a piano's mechanism."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files.folders import recordings
from amt_cli.sound.audio import read_mono
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.sound import RATE, with_peak

_LONGEST = 30.0  # s


class Recordings:
    """The sounds under some folders. A word in a file's path inside its folder says what it is."""

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        self._paths = {path: str(path.relative_to(top)).lower() for top in folders for path in recordings(top)}

    def draw(self, rng: Generator, word: str = "", but: str | None = None) -> Array:
        """A sound that has `word` in its path and not `but`, peaking at 1; no samples if there is none."""
        paths = [path for path, name in self._paths.items() if word in name and not (but and but in name)]
        return with_peak(read_sound(pick(rng, *paths), _LONGEST), 1) if paths else np.zeros(0, np.float32)


@cache
def read_sound(path: Path, longest: float) -> Array:
    sound = read_mono(path, RATE, longest)
    if not sound.any():
        raise InputError(f"{path}: is silent")
    return sound
