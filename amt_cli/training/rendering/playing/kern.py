"""The notes and bars of a Humdrum **kern score, in which large free collections are kept.

Each line is one moment, with a token for each spine. The next line comes when the shortest note that sounds has ended.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from amt_cli.formats.musicxml.reading.score import PrintedBar, PrintedNote
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import COMMON_TIME, Metre
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.text import decode_text

_LENGTH = re.compile(r"(\d+)(?:%(\d+))?(\.*)")
_PITCH = re.compile(r"([a-g]+|[A-G]+)([#-]*)")
_METRE = re.compile(r"\*M([1-9]\d?)/(1|2|4|8|16)")


@dataclass
class _Spine:
    staff: int | None  # from 0 for the lowest; None if it holds no notes
    busy_until: Fraction = Fraction(0)  # quarter notes


def read_kern(path: Path) -> tuple[list[PrintedNote], list[PrintedBar]]:
    """Without grace notes or repeats. Staves count from the lowest, as kern has them."""
    spines: list[_Spine] = []
    notes: list[PrintedNote] = []
    bars: list[PrintedBar] = []
    tied: dict[int, int] = {}  # for a pitch, the number of the note that is tied on
    now = bar_start = Fraction(0)
    metre = COMMON_TIME
    for line in [*decode_text(limits.read_within(path, limits.SCORE)).splitlines(), "="]:
        tokens = line.split("\t")
        if line.startswith("**"):
            spines = [_Spine(tokens[:n].count("**kern") if kind == "**kern" else None) for n, kind in enumerate(tokens)]
        elif line.startswith("=") and now > bar_start:
            bars.append(PrintedBar(float(bar_start), float(now - bar_start), metre))
            bar_start = now
        elif len(tokens) != len(spines) or line.startswith(("!", "=")):
            continue
        elif line.startswith("*"):
            metre = next((Metre(int(m[1]), int(m[2])) for m in map(_METRE.fullmatch, tokens) if m), metre)
            spines = _split_and_joined(spines, tokens)
        elif played := [(s, t) for s, t in zip(spines, tokens, strict=True) if s.staff is not None and _length(t)]:
            for spine, token in played:
                spine.busy_until = now + _length(token)
                for head in token.split():
                    _add(head, float(now), float(now + (_length(head) or _length(token))), spine, notes, tied)
            now = min(spine.busy_until for spine in spines if spine.busy_until > now)
    return notes, bars


def _length(token: str) -> Fraction:
    """In quarter notes. It is 0 for a grace note, and where the spine's last note goes on."""
    if "q" in token.lower() or not (found := _LENGTH.search(token)):
        return Fraction(0)
    digits, numerator, dots = found.groups()
    plain = Fraction(4 * int(numerator or 1), int(digits)) if int(digits) else Fraction(4 * 2 ** len(digits))
    return plain * (2 - Fraction(1, 2 ** len(dots)))


def _add(head: str, start: float, end: float, spine: _Spine, notes: list[PrintedNote], tied: dict[int, int]) -> None:
    if "r" in head or not (found := _PITCH.search(head)):
        return
    letters, signs = found.groups()
    octaves = len(letters) - 1 if letters.islower() else -len(letters)
    pitch = parse_pitch(f"{letters[0].upper()}4") + 12 * octaves + signs.count("#") - signs.count("-")
    if ("]" in head or "_" in head) and pitch in tied:
        notes[tied[pitch]] = notes[tied[pitch]]._replace(offset=end)
        return
    tied[pitch] = len(notes)
    notes.append(PrintedNote(start, end, pitch, 0, spine.staff or 0, letters[0].upper()))


def _split_and_joined(spines: list[_Spine], tokens: list[str]) -> list[_Spine]:
    result = []
    for spine, token, before in zip(spines, tokens, ["", *tokens], strict=False):
        if token == "*^":
            result += [spine, replace(spine)]
        elif token != "*-" and not token == before == "*v":
            result.append(spine)
    return result
