"""The marked notes of a Humdrum **kern score, in which large free collections are kept.

Each line is one moment, with a token for each spine. The next line comes when the shortest note that sounds has ended.
"""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np

from amt_cli.formats.musicxml.reading.score import PrintedBar
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import COMMON_TIME, Metre
from amt_cli.music.signs import DYNAMICS
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.text import decode_text
from amt_cli.training.scores.marked import LEFT, MEZZO, RIGHT, SCORE_NOTE, SOLO, MarkedScore, Sign
from amt_cli.training.scores.tempo_words import tempo_of

_LENGTH = re.compile(r"(\d+)(?:%(\d+))?(\.*)")
_PITCH = re.compile(r"([a-g]+|[A-G]+)([#-]*)")
_METRE = re.compile(r"\*M([1-9]\d?)/(1|2|4|8|16)")
_METRONOME = re.compile(r"\*MM([1-9][\d.]*)")
_HEADING = re.compile(r"!!!?(?:OMD|OTL)[^:]*:(.*)")
_SIGNS = {"'`": Sign.STACCATO, "^z": Sign.ACCENT, ";": Sign.FERMATA, ":": Sign.ARPEGGIO}
_SIGNS |= {"tT": Sign.TRILL, "mMwW": Sign.MORDENT, "S$": Sign.TURN}
_OFFSET, _GRACE = 1, 6  # in a row of SCORE_NOTE


@dataclass
class _Spine:
    kind: str  # such as **kern
    staff: int  # from 0 for the lowest
    busy_until: Fraction = Fraction(0)  # quarter notes
    open_slurs: int = 0
    graces: list[list[float]] = field(default_factory=list)  # the rows of those that wait for their main note


class _Reader:
    def __init__(self) -> None:
        self.rows: list[list[float]] = []
        self.bars: list[PrintedBar] = []
        self.tempi: dict[float, float] = {}
        self.headings: dict[float, str] = {}
        self._spines: list[_Spine] = []
        self._tied: dict[int, list[float]] = {}  # for a pitch, the row of the note that is tied on
        self._now = self._bar_start = Fraction(0)
        self._metre, self._velocity = COMMON_TIME, MEZZO

    def read(self, line: str) -> None:
        tokens, now = line.split("\t"), float(self._now)
        if line.startswith("**"):
            self._spines = [_Spine(kind, tokens[:n].count("**kern")) for n, kind in enumerate(tokens)]
        elif heading := _HEADING.match(line):
            self.headings[now] = self.headings.get(now, "") + heading[1]
        elif line.startswith("=") and self._now > self._bar_start:
            self.bars.append(PrintedBar(float(self._bar_start), float(self._now - self._bar_start), self._metre))
            self._bar_start = self._now
        elif len(tokens) != len(self._spines) or line.startswith(("!", "=")):
            return
        elif line.startswith("*"):
            metres = (Metre(int(found[1]), int(found[2])) for found in map(_METRE.fullmatch, tokens) if found)
            self._metre = next(metres, self._metre)
            if metronome := _METRONOME.search(line):
                self.tempi[now] = float(metronome[1])
            self._spines = _split_and_joined(self._spines, tokens)
        else:
            self._read_notes(list(zip(self._spines, tokens, strict=True)))

    def _read_notes(self, tokens: list[tuple[_Spine, str]]) -> None:
        levels = (DYNAMICS.get(token.strip("<>[]()X ")) for spine, token in tokens if spine.kind == "**dynam")
        self._velocity = next(filter(None, levels), self._velocity)
        staves = [(spine, token) for spine, token in tokens if spine.kind == "**kern"]
        for voice, (spine, token) in enumerate(staves):
            if token != ".":
                self._add(token, spine, voice - [each.staff for each, _ in staves].index(spine.staff))
        if any(_length(token) for _, token in staves):
            self._now = min(spine.busy_until for spine in self._spines if spine.busy_until > self._now)

    def _add(self, token: str, spine: _Spine, voice: int) -> None:
        """Add a note or a chord. A rest only takes its time."""
        length, was_slurred = _length(token), spine.open_slurs > 0
        spine.open_slurs = max(spine.open_slurs + token.count("(") - token.count(")"), 0)
        signs = Sign(sum(sign for letters, sign in _SIGNS.items() if any(letter in token for letter in letters)))
        signs |= Sign.SLURRED if spine.open_slurs else Sign.SLUR_END * was_slurred
        if length:
            spine.busy_until, spine.graces = self._now + length, []
        for row in spine.graces:
            row[_GRACE] += 1
        player = (LEFT, RIGHT, SOLO)[min(spine.staff, 2)]
        for head in token.split():
            if (pitch := _pitch(head)) is None:
                continue
            end = float(self._now + (length and (_length(head) or length)))
            if ("]" in head or "_" in head) and pitch in self._tied:
                self._tied[pitch][_OFFSET] = end
                continue
            self.rows.append(row := [float(self._now), end, pitch, self._velocity, player, voice, not length, signs])
            if length:
                self._tied[pitch] = row
            else:
                spine.graces.append(row)


def read_kern(path: Path) -> MarkedScore:
    """Read it without repeats. The two lowest staves are the keyboard's."""
    reader = _Reader()
    for line in [*decode_text(limits.read_within(path, limits.SCORE)).splitlines(), "="]:
        reader.read(line)
    tempi = reader.tempi or {
        bar.start: tempo for bar in reader.bars if (tempo := tempo_of(reader.headings.get(bar.start, ""), bar.metre))
    }
    return MarkedScore(np.array(list(map(tuple, reader.rows)), SCORE_NOTE), reader.bars, tempi)


def _length(token: str) -> Fraction:
    """In quarter notes. It is 0 for a grace note, and where the spine's last note goes on."""
    if "q" in token.lower() or not (found := _LENGTH.search(token)):
        return Fraction(0)
    digits, numerator, dots = found.groups()
    plain = Fraction(4 * int(numerator or 1), int(digits)) if int(digits) else Fraction(4 * 2 ** len(digits))
    return plain * (2 - Fraction(1, 2 ** len(dots)))


def _pitch(head: str) -> int | None:
    if "r" in head or not (found := _PITCH.search(head)):
        return None
    letters, signs = found.groups()
    octaves = len(letters) - 1 if letters.islower() else -len(letters)
    return parse_pitch(f"{letters[0].upper()}4") + 12 * octaves + signs.count("#") - signs.count("-")


def _split_and_joined(spines: list[_Spine], tokens: list[str]) -> list[_Spine]:
    result = []
    for spine, token, before in zip(spines, tokens, ["", *tokens], strict=False):
        if token == "*^":
            result += [spine, _Spine(spine.kind, spine.staff, spine.busy_until)]
        elif token != "*-" and not token == before == "*v":
            result.append(spine)
    return result
