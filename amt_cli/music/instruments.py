"""The instruments that `-i` knows. instruments.yaml holds them."""

from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import yaml

from amt_cli.runtime.errors import SettingsError, suggestion

# A name, a family and a clef for each eight of General MIDI's programs, and for those that differ from their eight.
_GROUPS = (
    ("Piano", "keyboard", "grand"),
    ("Mallets", "other", "any"),
    ("Organ", "keyboard", "grand"),
    ("Guitar", "guitar", "treble-8"),
    ("Bass", "bass", "bass-8"),
    ("Strings", "strings", "any"),
    ("Strings", "strings", "any"),
    ("Brass", "brass", "any"),
    ("Reeds", "woodwind", "any"),
    ("Pipes", "woodwind", "treble"),
    ("Lead", "other", "any"),
    ("Pad", "other", "any"),
    ("Synthesiser", "other", "any"),
    ("Folk instrument", "other", "any"),
    ("Percussion", "other", "any"),
    ("Effects", "other", "any"),
)
_OTHER_PROGRAMS = {
    6: ("Harpsichord", "keyboard", "grand"),
    21: ("Accordion", "other", "grand"),
    22: ("Harmonica", "other", "treble"),
    23: ("Bandoneon", "other", "grand"),
    46: ("Harp", "other", "grand"),
    47: ("Timpani", "other", "bass"),
    52: ("Choir", "voice", "any"),
    54: ("Voice", "voice", "any"),
}
_ON_ANOTHERS_PROGRAM = ("ukulele", "euphonium")  # General MIDI has neither

CLEFS = ("treble", "treble-8", "alto", "tenor", "bass", "bass-8", "grand", "percussion", "any")
Family = Literal["keyboard", "guitar", "bass", "voice", "strings", "woodwind", "brass", "drums", "other"]


class Instrument(NamedTuple):
    track: str  # its name in MIDI and in a score
    program: int
    family: str  # a Family
    clef: str
    transposition: int = 0
    notes: dict[str, Any] | None = None  # settings of that section

    @property
    def is_drums(self) -> bool:
        return self.family == "drums"


PLAIN_PIANO = Instrument("", 0, "keyboard", "grand")  # it plays notes of which nothing is known, on a nameless track


@cache
def instruments() -> dict[str, Instrument]:
    table = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text())
    return {name: Instrument(**fields) for name, fields in table.items()}


def find_instrument(name: str) -> Instrument:
    known = instruments()
    if name not in known:
        raise SettingsError(f"unknown instrument '{name}'; {suggestion(name, known)}")
    return known[name]


def playing_program(program: int) -> Instrument:
    """The instrument of a General MIDI program: a preset's if there is one, else its group's."""
    for name, instrument in instruments().items():
        if instrument.program == program and not instrument.is_drums and name not in _ON_ANOTHERS_PROGRAM:
            return instrument
    name, family, clef = _OTHER_PROGRAMS.get(program) or _GROUPS[program // 8]
    return Instrument(name, program, family, clef)
