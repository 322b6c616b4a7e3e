"""Which hand plays each note. A small network reads the notes in order."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.part import Part, merged
from amt_cli.music.table import NoteTable
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array, Neighbours

_NEIGHBOURS = 24  # notes either way
_SPANS = (SIMULTANEOUS, 0.3, 1.0, 3.0)  # s either way
_FAR = 2  # octaves; stands for no such note
_MIDDLE_C = 60
_LEFT = re.compile(r"(?i)(?<![a-z])(left|l\.?h|lower|bass|down|links|gauche)(?![a-z])")
_RIGHT = r"right|r\.?h|upper|treble|up|rechts|droite"
_HAND_WORDS = re.compile(rf"{_LEFT.pattern}|(?<![a-z])({_RIGHT}|hand|staff|track)(?![a-z])|\d")
FEATURES = 6 * len(_SPANS) + 9


def left_hand(table: NoteTable, weights: Mapping[str, Array]) -> Array:
    """Whether each note is on the lower staff. The notes are as fingered, by onset."""
    order = reading_order(table)
    is_left = np.zeros(len(table), bool)
    if len(table):
        is_left[order] = predict(weights, hand_features(table[order]))[0] > 0
    return is_left


def reading_order(table: NoteTable) -> Array:
    """Entry by chord, each from the bottom up."""
    chords = np.cumsum(np.diff(table["onset"], prepend=-1) > SIMULTANEOUS)
    return np.lexsort((table["pitch"], chords))


def hand_features(table: NoteTable) -> Array:
    """(FEATURES, notes): where each note lies among those around it."""
    onsets, offsets, pitches = table["onset"], table["offset"], table["pitch"]
    others = Neighbours(len(table), _NEIGHBOURS)
    delays, octaves = others.less_own(onsets), others.less_own(pitches) / 12
    still_held = others.exist & (delays < 0) & (others.of(offsets) > onsets[:, None] + SIMULTANEOUS)

    features = []
    for span in _SPANS:
        near = others.exist & (np.abs(delays) <= span)
        for distance in octaves, -octaves:  # above, then below
            beyond = near & (distance > 0)
            furthest, nearest = (beyond * distance).max(axis=1), np.where(beyond, distance, _FAR).min(axis=1)
            features += [np.log1p(beyond.sum(axis=1)), furthest, nearest]
    features += [(still_held * distance).max(axis=1) for distance in (octaves, -octaves)]

    # The note itself, each value near unit scale.
    steps = np.diff(pitches, prepend=pitches[0], append=pitches[-1]) / 12
    step_to, step_from = steps[:-1], steps[1:]
    wait = np.log(np.diff(onsets, prepend=onsets[0] - 1).clip(0.03, 2) / 0.2)
    length = np.log((offsets - onsets).clip(0.04, 3) / 0.25)
    height = pitches - _MIDDLE_C
    features += [height / 12, np.tanh(height / 4), step_to, step_from, np.abs(step_to), wait, length]
    return np.array(features, np.float32)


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
