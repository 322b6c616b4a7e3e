"""The instruments that `-i` knows. instruments.yaml holds them."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from amt_cli.runtime.errors import SettingsError, suggestion


class Instrument(NamedTuple):
    track: str  # its name in MIDI and in a score
    program: int
    clef: str
    transposition: int = 0
    notes: dict[str, Any] | None = None  # settings of that section


@cache
def instruments() -> dict[str, Instrument]:
    table = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    return {name: Instrument(**fields) for name, fields in table.items()}


def find_instrument(name: str) -> Instrument:
    known = instruments()
    if name not in known:
        raise SettingsError(f"unknown instrument '{name}'; {suggestion(name, known)}")
    return known[name]
