"""Time and key signatures, and how people write them."""

import re
from fractions import Fraction
from typing import NamedTuple

LINE_OF_FIFTHS = "FCGDAEB"  # a note's place on it counts from C: F is -1, F sharp 6
FIFTHS_OF_INTERVAL = (0, -5, 2, -3, 4, -1, -6, 1, -4, 3, -2, 5)  # on that line, by semitones upwards
_MINOR_TONIC = 3  # fifths above the major tonic of its signature
MOST_ACCIDENTALS = 7
_LETTERS, _NATURALS = "CDEFGAB", (0, 2, 4, 5, 7, 9, 11)
_KEY = re.compile(r"([A-Ga-g])[ -]?(#|♯|b|♭|sharp|flat)? *(m|min|minor|M|maj|major)?")


class Metre(NamedTuple):
    numerator: int
    denominator: int

    @classmethod
    def parse(cls, text: str) -> Metre:
        match = re.fullmatch(r"([1-9]|1\d|2[0-4]) */ *(1|2|4|8|16)", text.strip())
        if not match:
            raise ValueError(f"'{text}' is not a time signature such as 3/4 or 6/8")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def parse_any(cls, text: str) -> Metre:
        """Also the rare ones that a file can state, such as 31/32."""
        match = re.fullmatch(r"([1-9]\d?\d?)/(1|2|4|8|16|32|64|128)", text)
        return cls(int(match[1]), int(match[2])) if match and int(match[1]) < 256 else cls.parse(text)

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"

    @property
    def is_compound(self) -> bool:
        """Whether a beat is three of the denominator's notes."""
        return self.numerator > 3 and self.numerator % 3 == 0

    @property
    def beats(self) -> int:
        return self.numerator // 3 if self.is_compound else self.numerator

    @property
    def beat(self) -> Fraction:
        """Its length in quarter notes."""
        return Fraction(12 if self.is_compound else 4, self.denominator)

    @classmethod
    def lasting(cls, quarters: float, usual: Metre) -> Metre:
        """The signature of a bar of so many quarter notes, with the usual denominator if that will do."""
        denominator = usual.denominator
        while denominator < 32 and abs(quarters * denominator / 4 - round(quarters * denominator / 4)) > 0.01:
            denominator *= 2
        return cls(min(max(round(quarters * denominator / 4), 1), 255), denominator)

    @property
    def bar(self) -> Fraction:
        """Its length in quarter notes."""
        return Fraction(4 * self.numerator, self.denominator)

    def with_beats(self, beats: int) -> Metre:
        """A bar of another length with the same beat."""
        return Metre(self.numerator // self.beats * beats, self.denominator)


COMMON_TIME = Metre(4, 4)


class Key(NamedTuple):
    fifths: int  # sharps in the signature; negative for flats
    minor: bool = False

    @classmethod
    def parse(cls, text: str) -> Key:
        """Read `Em`, `Bb` or `F# minor`. A small letter with no mode, such as `e`, is minor."""
        match = _KEY.fullmatch(re.sub(r"(?i)m(in|aj)\w*|sharp|flat", lambda word: word[0].lower(), text.strip()))
        if not match:
            raise ValueError(f"'{text}' is not a key such as G, Bb or F#m")
        letter, accidental, mode = match.groups()
        minor = mode in ("m", "min", "minor") if mode else letter.islower()
        alteration = 0 if not accidental else 1 if accidental in ("#", "♯", "sharp") else -1
        fifths = LINE_OF_FIFTHS.index(letter.upper()) - 1 + 7 * alteration - _MINOR_TONIC * minor
        return cls(fifths if abs(fifths) <= MOST_ACCIDENTALS else (fifths + 6) % 12 - 6, minor)

    @property
    def tonic(self) -> int:
        """Its place on the line of fifths."""
        return self.fifths + _MINOR_TONIC * self.minor

    def transposed(self, semitones: int) -> Key:
        """The key so many semitones higher. Unless that is by octaves, it has at most five flats or six sharps."""
        if semitones % 12 == 0:
            return self
        return self._replace(fifths=(self.fifths + 7 * semitones + 5) % 12 - 5)  # a semitone is seven fifths

    @property
    def alterations(self) -> dict[str, int]:
        """Each letter's sharps or flats in the signature."""
        return dict(note_at(self.fifths - 1 + step) for step in range(len(LINE_OF_FIFTHS)))

    def spelling_of(self, pitch: int) -> str:
        """Spell a note as near to the key as it can be."""
        lowest = self.fifths - 3 + self.minor
        return spelt(lowest + (7 * pitch - lowest) % 12)

    def note_on(self, step: int) -> tuple[int, str]:
        """Return the pitch and the spelling of a line or a space, which `step_of` counts."""
        octave, index = divmod(step, len(_LETTERS))
        sharps = self.alterations[_LETTERS[index]]
        return 12 * octave + _NATURALS[index] + sharps, _LETTERS[index] + "#" * sharps + "b" * -sharps

    def neighbour(self, place: int, direction: int) -> int:
        """Return the semitones from a note to the next letter above (1) or below (-1), as the signature has that."""
        letter = note_at(place + 2 * direction)[0]
        fifths = fifths_of(letter) + 7 * self.alterations[letter] - place
        return (7 * fifths + 6) % 12 - 6

    def __str__(self) -> str:
        return spelt(self.tonic) + "m" * self.minor


def spelt(place: int) -> str:
    """Name a place on the line of fifths, as in `F#`."""
    letter, alteration = note_at(place)
    return letter + "#" * alteration + "b" * -alteration


def fifths_of(name: str) -> int:
    """The reverse of `spelt`."""
    return LINE_OF_FIFTHS.index(name[0]) - 1 + 7 * (name.count("#") - name.count("b"))


def step_of(pitch: int, spelling: str) -> int:
    """Count the lines and spaces from MIDI's lowest C to a note.

    >>> step_of(60, "C"), step_of(60, "B#"), Key(1).note_on(38)
    (35, 34, (66, 'F#'))
    """
    letter, sharps = note_at(fifths_of(spelling))
    return len(_LETTERS) * ((pitch - sharps) // 12) + _LETTERS.index(letter)


def printable_place(place: int) -> int:
    """Return the same pitch class with at most two sharps or flats."""
    while abs(note_at(place)[1]) > 2:
        place += -12 if place > 0 else 12
    return place


def note_at(place: int) -> tuple[str, int]:
    """The letter and the sharps (negative: flats) at a place on the line of fifths."""
    alteration, index = divmod(place + 1, len(LINE_OF_FIFTHS))
    return LINE_OF_FIFTHS[index], alteration
