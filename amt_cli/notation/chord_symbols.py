"""A chord's name as it is printed: in letters, in German ones, or by its degree in the key."""

import re
from typing import NamedTuple

from amt_cli.music.chord_names import QUALITIES, ChordName, ChordSpan, degree_at
from amt_cli.music.grid import Grid
from amt_cli.music.signatures import Key, note_at, spelt
from amt_cli.settings import ChordNames

_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII")
_ROMAN_SUFFIXES = {"dim": "°", "dim7": "°7", "m7♭5": "ø7", "aug": "+", "aug7": "+7"}
_CHORDPRO_SUFFIXES = {"6/9": "69", "m6/9": "m69", "aug7": "7#5", "7alt": "alt"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS, _PLAIN = str.maketrans("#b", "♯♭"), str.maketrans("♯♭", "#b")


class Symbol(NamedTuple):
    root: str
    suffix: str
    bass: str = ""
    letters: str = ""  # the same chord as a user types it

    def __str__(self) -> str:
        """A number that follows a degree is raised, so that 5⁷ does not read as fifty-seven."""
        added = re.match(r"\d+(/9)?|", self.suffix if self.root[-1].isdigit() else "")
        assert added
        suffix = added[0].translate(_RAISED) + self.suffix[added.end() :]
        return self.root + suffix + (f"/{self.bass}" if self.bass else "")

    @property
    def typed(self) -> str:
        """With # and b, as in a text file."""
        return str(self).translate(_PLAIN)

    @property
    def for_chordpro(self) -> str:
        """In the spelling that ChordPro's strict parser knows. Only a triad keeps its brackets, as in C(b5)."""
        suffix = _CHORDPRO_SUFFIXES.get(self.suffix, self.suffix).replace("mM7", "mmaj7")
        suffix = suffix if suffix.startswith("(") else re.sub(r"[()]", "", suffix)
        return (self.root + suffix + (f"/{self.bass}" if self.bass else "")).translate(_PLAIN)


NOTHING_PLAYED = Symbol("N.C.", "", letters="N.C.")


def symbol_of(name: ChordName, key: Key, system: ChordNames) -> Symbol:
    """Name a chord. Degrees count from the key's tonic along its major scale, so a minor key has 1m, ♭3 and ♭7."""
    suffix = name.suffix.translate(_SIGNS)
    bass = "" if name.bass is None else _note(name.bass, key, system)
    root = _note(name.root, key, system)
    letters = str(name).translate(_PLAIN)
    if system != "roman":
        return Symbol(root, suffix, bass, letters)
    numeral = _ROMAN[int(root[-1]) - 1]
    is_minor = QUALITIES[name.quality].triad in ("min", "dim")
    suffix = _ROMAN_SUFFIXES.get(suffix, suffix.removeprefix("m") if is_minor else suffix)
    return Symbol(root[:-1] + (numeral.lower() if is_minor else numeral), suffix, bass, letters)


def key_of(chord: ChordSpan, grid: Grid) -> Key:
    """A chord that comes just before a new key belongs to that."""
    return grid.key_at(grid.position(chord.start) + 0.5)


def shifted(label: str, key: Key, semitones: int) -> ChordName:
    """Return a chord as it is named when its key moves."""
    fifths = key.transposed(semitones).fifths - key.fifths
    return ChordName.parse(label).moved(fifths) if fifths else ChordName.parse(label)


def key_name(key: Key, system: ChordNames) -> str:
    return _german(key.tonic) + "m" * key.minor if system == "german" else str(key)


def shape_name(name: ChordName, system: ChordNames) -> Symbol:
    """Name what the fingers hold, which has no degree."""
    return symbol_of(name, Key(0), "german" if system == "german" else "letters")


def lettered(place: int) -> str:
    """Name a place on the line of fifths, as in F♯."""
    return spelt(place).translate(_SIGNS)


def _note(place: int, key: Key, system: ChordNames) -> str:
    if system in ("letters", "german"):
        return _german(place) if system == "german" else lettered(place)
    flattest, sharpest = -6, 10  # ♭5 and ♯6; beyond them lie ♭1, ♭4, ♯3 and ♯7, which nobody writes
    fifths = place - key.tonic
    return degree_at(fifths if flattest <= fifths <= sharpest else (fifths + 5) % 12 - 5).translate(_SIGNS)


def _german(place: int) -> str:
    letter, sharps = note_at(place)
    name = letter.replace("B", "H") + "is" * sharps + "es" * -sharps
    return "B" if name == "Hes" else name.replace("Ees", "Es").replace("Aes", "As")
