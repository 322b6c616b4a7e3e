"""The instruments that `-i` knows. instruments.yaml holds them."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from amt_cli.runtime.errors import SettingsError, suggestion

# A name and a clef for each eight of General MIDI's programs, and for those that differ from their family.
_FAMILIES = (
    *(("Piano", "grand"), ("Mallets", "any"), ("Organ", "grand"), ("Guitar", "treble-8")),
    *(("Bass", "bass-8"), ("Strings", "any"), ("Strings", "any"), ("Brass", "any")),
    *(("Reeds", "any"), ("Pipes", "treble"), ("Lead", "any"), ("Pad", "any")),
    *(("Synthesiser", "any"), ("Folk instrument", "any"), ("Percussion", "any"), ("Effects", "any")),
)
_OTHER_PROGRAMS = {
    6: ("Harpsichord", "grand"),
    22: ("Harmonica", "treble"),
    43: ("Double Bass", "bass-8"),
    46: ("Harp", "grand"),
    47: ("Timpani", "bass"),
    52: ("Choir", "any"),
    54: ("Voice", "any"),
    58: ("Tuba", "bass"),
}


class Instrument(NamedTuple):
    track: str  # its name in MIDI and in a score
    program: int
    clef: str
    transposition: int = 0
    notes: dict[str, Any] | None = None  # settings of that section

    @property
    def is_drums(self) -> bool:
        return self.clef == "percussion"


PLAIN_PIANO = Instrument("", 0, "grand")  # what plays notes of which nothing is known; its track has no name


@cache
def instruments() -> dict[str, Instrument]:
    table = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    return {name: Instrument(**fields) for name, fields in table.items()}


def find_instrument(name: str) -> Instrument:
    known = instruments()
    if name not in known:
        raise SettingsError(f"unknown instrument '{name}'; {suggestion(name, known)}")
    return known[name]


def playing_program(program: int) -> Instrument:
    """The instrument of a General MIDI program: a preset's if there is one, else its family's."""
    for instrument in instruments().values():
        if instrument.program == program and not instrument.is_drums:
            return instrument
    name, clef = _OTHER_PROGRAMS.get(program) or _FAMILIES[program // 8]
    return Instrument(name, program, clef)
