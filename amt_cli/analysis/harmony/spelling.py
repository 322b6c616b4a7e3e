"""The spelling of notes: F sharp or G flat."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Sequence
from statistics import fmean

import numpy as np

from amt_cli.music.chord_names import NO_CHORD, ChordName, ChordSpan, readable
from amt_cli.music.note import SIMULTANEOUS, Note
from amt_cli.music.signatures import Key, fifths_of
from amt_cli.runtime.arrays import Array, Neighbours, running_mean

_CENTRE = {False: 2.3, True: 3.0}  # where a key's notes lie on the line of fifths, from its signature
_DIATONIC_CENTRE = 2  # where the signature's own seven do
_CONTEXT = 20  # notes either way whose centre a note is spelled near
_HOMING = 0.25  # the weight of the key's own centre against theirs
_LEADING = 1.5  # places by which a note leans to the spelling that moves by a diatonic semitone
_AWKWARD = 1.5  # places by which a chord shuns such notes as B sharp and F flat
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
    """Spell the root of a major or a minor chord, so that its notes lie near the key's and are easy to read."""

    def cost(place: int) -> float:
        triad = place, place + (-3 if is_minor else 4), place + 1
        is_awkward = any(readable(each) != each for each in triad)
        return abs(fmean(triad) - key.fifths - _CENTRE[key.minor]) + _AWKWARD * is_awkward

    return min(range(7 * root % 12 - 24, 24, 12), key=cost)


def as_their_notes_are_spelt(chords: Sequence[ChordSpan], notes: Sequence[Note]) -> list[ChordSpan]:
    """Give each chord the root that its notes have, where they have been spelt already. They are by onset."""

    def respelt(chord: ChordSpan) -> ChordSpan:
        first, last = (bisect_left(notes, time - SIMULTANEOUS, key=lambda note: note.onset) for time in chord[:2])
        name = ChordName.parse(chord.label)
        places = Counter(
            fifths_of(note.spelling)
            for note in notes[first:last]
            if note.spelling and note.pitch % 12 == 7 * name.root % 12
        )
        if not places or name.root in places:
            return chord
        shift = places.most_common(1)[0][0] - name.root
        return chord._replace(
            label=name._replace(root=name.root + shift, bass=None if name.bass is None else name.bass + shift).label
        )

    return [chord if chord.label == NO_CHORD else respelt(chord) for chord in chords]


def as_a_chord(classes: Collection[int]) -> tuple[int, tuple[int, ...]] | None:
    """If some pitch classes make a triad or a seventh chord, return its root, and its notes in fifths from that."""
    return _CHORDS.get(frozenset(classes))


def _nearest(pitches: Array, centres: Array) -> Array:
    """A pitch class recurs every 12 places."""
    places = 7 * pitches % 12
    return places + 12 * np.round((centres - places) / 12).astype(int)
