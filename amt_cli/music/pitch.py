"""The 88 keys: MIDI numbers, names and frequencies."""

import math
import re

LOWEST, HIGHEST = 21, 108
KEYS = HIGHEST - LOWEST + 1
CONCERT_KEY, CONCERT_PITCH = 69, 440.0  # A4, and its Hz

NAME_PATTERN = r"([A-Ga-g])([#♯sb♭]?)(-1|\d)"
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "s": 1, "b": -1, "♭": -1}


def frequency(pitch: float, tuning: float = CONCERT_PITCH) -> float:
    """The fundamental (Hz) of a MIDI pitch in equal temperament, with A4 at `tuning` Hz."""
    return tuning * 2 ** ((pitch - CONCERT_KEY) / 12)


def pitch_at(hertz: float) -> float:
    """The MIDI pitch, with its fraction, of a frequency."""
    return CONCERT_KEY + 12 * math.log2(hertz / CONCERT_PITCH)


def key_frequencies(tuning: float = CONCERT_PITCH) -> list[float]:
    """The fundamentals (Hz) of all keys, lowest first."""
    return [frequency(pitch, tuning) for pitch in range(LOWEST, HIGHEST + 1)]


def pitch_name(pitch: int) -> str:
    """Scientific pitch notation: 60 is C4."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def parse_pitch(text: str) -> int:
    """Read `C#4`, `Db4` or `61` as a MIDI number; raise ValueError for anything else."""
    text = text.strip()
    if match := re.fullmatch(NAME_PATTERN, text):
        letter, accidental, octave = match.groups()
        return _NAMES.index(letter.upper()) + _ACCIDENTALS[accidental] + 12 * (int(octave) + 1)
    if text.isdecimal() and int(text) < 128:
        return int(text)
    raise ValueError(f"'{text}' is neither a note name such as C#4 nor a MIDI number")


def parse_tuning(text: str) -> list[int]:
    """The open strings of `D2 A2 D3 G3 B3 E4`; raises ValueError."""
    strings = [parse_pitch(name) for name in re.split(r"[\s,]+", text.strip())]
    if not 3 <= len(strings) <= 8:
        raise ValueError(f"'{text}' is not a tuning of 3 to 8 strings, such as 'D2 A2 D3 G3 B3 E4'")
    return strings
