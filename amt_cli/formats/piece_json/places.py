"""Errors that name their place in the file, such as `note 4: pitch: expected int <= 127`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

_ITEMS = {"pedal": "pedal press", "rubato": "rubato point", "tempo_map": "tempo point", "spoken": "spoken syllable"}


def converted[T](tree: Any, shape: type[T]) -> T:
    """Check parsed JSON against a shape. Raises ValueError, which names the place of a bad value."""
    try:
        return msgspec.convert(tree, shape, strict=False)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).replace("`", "").partition(" - at ")
        places = (item(key, int(index)) if index else key for key, index in re.findall(r"\.(\w+)(?:\[(\d+)\])?", path))
        raise ValueError(": ".join([*places, cause[0].lower() + cause[1:]])) from error


def item(key: str, index: int) -> str:
    """Name an item of a list for a message: `notes` and 3 give `note 4`."""
    return f"{_ITEMS.get(key) or key.removesuffix('s').replace('_', ' ')} {index + 1}"


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put the place before any ValueError's message."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from error
