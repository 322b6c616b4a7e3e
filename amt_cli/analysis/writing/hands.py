"""The two tracks of a file that are one keyboard's hands."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from amt_cli.music.part import Part, merged

_LEFT = re.compile(r"(?i)(?<![a-z])(left|l\.?h|lower|bass|down|links|gauche)(?![a-z])")
_RIGHT = r"right|r\.?h|upper|treble|up|rechts|droite"
_HAND_WORDS = re.compile(rf"{_LEFT.pattern}|(?<![a-z])({_RIGHT}|hand|staff|track)(?![a-z])|\d")


def with_hands_paired(parts: Sequence[Part]) -> list[Part]:
    """Find the tracks that are one keyboard's two hands: those that are named so, or a file's only two."""
    keyboards = [part for part in parts if part.instrument.clef == "grand" and not _has_staves(part)]
    paired = list(parts)
    for first, second in pairwise(keyboards):
        are_named = bool(_LEFT.search(first.name)) != bool(_LEFT.search(second.name))
        is_pair = (are_named or len(keyboards) == 2) and _bare_name(first).casefold() == _bare_name(second).casefold()
        if is_pair and first in paired and first.instrument.program == second.instrument.program:
            left = min(second, first, key=_height)
            for part in first, second:
                on_its_staff = part.with_notes(note.having(staff=int(part is left)) for note in part.notes)
                paired[paired.index(part)] = replace(on_its_staff, hand="left" if part is left else "right")
    return paired


def with_hands_joined(parts: Sequence[Part]) -> list[Part]:
    """Make one part on two staves of each such pair."""
    hands = [part for part in parts if part.hand and part.instrument.clef == "grand"]
    joined = list(parts)
    for first, second in pairwise(hands):
        if (
            first in joined
            and first.hand != second.hand
            and _bare_name(first).casefold() == _bare_name(second).casefold()
        ):
            name = _bare_name(first) or "Piano"
            signs: dict[str, Any] = {
                key: (*getattr(first, key), *getattr(second, key)) for key in ("directions", "spans", "tuplets")
            }
            part = Part(name, first.instrument._replace(track=name), merged([first, second]))
            joined[joined.index(first)] = replace(part, **signs)
            joined.remove(second)
    return joined


def _has_staves(part: Part) -> bool:
    return bool(part.hand) or not part.notes or any(note.staff is not None for note in part.notes)


def _bare_name(part: Part) -> str:
    return _HAND_WORDS.sub("", part.name).strip(" -_,.:()")


def _height(part: Part) -> tuple[bool, float]:
    """The left hand is the track that is named so, or else the lower."""
    return not _LEFT.search(part.name), float(np.mean([note.pitch for note in part.notes]))
