"""The spelling of notes: F sharp or G flat."""

import numpy as np

from amt_cli.music.signatures import Key
from amt_cli.runtime.arrays import Array, Neighbours, running_mean

_CENTRE = {False: 2.3, True: 3.0}  # where a key's notes lie on the line of fifths, from its signature
_DIATONIC_CENTRE = 2  # where the signature's own seven do
_CONTEXT = 20  # notes either way whose centre a note is spelled near
_HOMING = 0.25  # the weight of the key's own centre against theirs
_LEADING = 1.5  # places by which a note leans to the spelling that moves by a diatonic semitone
_NEXT = 8  # notes after it in which that move is sought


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


def _nearest(pitches: Array, centres: Array) -> Array:
    """A pitch class recurs every 12 places."""
    places = 7 * pitches % 12
    return places + 12 * np.round((centres - places) / 12).astype(int)
