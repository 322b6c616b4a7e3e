"""The spelling of notes: F sharp or G flat."""

from collections.abc import Collection

import numpy as np

from amt_cli.music.signatures import Key
from amt_cli.runtime.arrays import Array, Neighbours, running_mean

_CENTRE = {False: 2.3, True: 3.0}  # where a key's notes lie on the line of fifths, from its signature
_DIATONIC_CENTRE = 2  # where the signature's own seven do
_CONTEXT = 20  # notes either way whose centre a note is spelled near
_HOMING = 0.25  # the weight of the key's own centre against theirs
_LEADING = 1.5  # places by which a note leans to the spelling that moves by a diatonic semitone
_NEXT = 8  # notes after it in which that move is sought
# Each chord's notes in fifths from its root. A dominant seventh may be an augmented sixth, so that note is left open.
_SHAPES: dict[tuple[int, ...], tuple[int, ...]] = {(0, 4, 1, -2): (0, 4, 1)}
_SHAPES |= {shape: shape for shape in ((0, 4, 1), (0, -3, 1), (0, 4, 1, 5), (0, -3, 1, -2))}
_CHORDS = {
    frozenset((root + 7 * each) % 12 for each in shape): (root, spelt)
    for shape, spelt in _SHAPES.items()
    for root in range(12)
}


def spell(pitches: Array, key: Key) -> Array:
    """Each note's place on the line of fifths, where C is 0. `pitches` are in order of onset.

    Notes that sound near one another are spelled near one another on that line (Temperley, 2001).
    """
    if not len(pitches):
        return pitches
    home = key.fifths + _CENTRE[key.minor]
    moves = Neighbours(len(pitches), _NEXT).less_own(pitches)[:, _NEXT + 1 :]
    first_step = moves[np.arange(len(pitches)), (np.abs(moves) <= 2).argmax(axis=1)]  # of a whole tone or less
    leaning = _LEADING * np.where(np.abs(first_step) == 1, first_step, 0)

    places = _nearest(pitches, home + leaning)
    for _ in range(2):
        local = running_mean(places.astype(float), _CONTEXT) + _CENTRE[key.minor] - _DIATONIC_CENTRE
        places = _nearest(pitches, (1 - _HOMING) * local + _HOMING * home + leaning)
    return places


def root_place(root: int, is_minor: bool, key: Key) -> int:
    """Spell the root of a major or a minor chord, so that its three notes lie nearest to the key's."""
    centre = -2 / 3 if is_minor else 5 / 3  # of those notes, from the root
    return int(_nearest(np.array(root), np.array(key.fifths + _CENTRE[key.minor] - centre)))


def in_thirds(classes: Collection[int], key: Key) -> dict[int, int] | None:
    """If some pitch classes make a triad or a seventh chord, give each its place on the line of fifths."""
    if found := _CHORDS.get(frozenset(classes)):
        root, fifths = found
        place = root_place(root, -3 in fifths, key)
        return {7 * (place + each) % 12: place + each for each in fifths}
    return None


def _nearest(pitches: Array, centres: Array) -> Array:
    """A pitch class recurs every 12 places."""
    places = 7 * pitches % 12
    return places + 12 * np.round((centres - places) / 12).astype(int)
