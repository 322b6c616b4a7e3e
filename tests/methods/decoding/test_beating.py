"""Onsets that a sustained chord's beating may have caused."""

from types import SimpleNamespace

import numpy as np
import pytest

from amt_cli import Note
from amt_cli.methods.decoding.beating import without_beating
from amt_cli.music.pitch import LOWEST

HOP, FRAMES = 0.01, 500
CHORD = [Note(0.2, 4.0, pitch) for pitch in (48, 55, 64)]
# G3 fades for longer than a second, E4 breaks twice, and C3's octave swells.
FIRST = [CHORD[0], Note(0.2, 0.6, 55), Note(0.2, 0.7, 64)]
LATER = [Note(0.7, 2.2, 64), Note(2.0, 4.0, 55), Note(2.2, 4.0, 64), Note(2.5, 3.0, 60)]


def decoded(first, later, probability=0.8, decibels=lambda times: 0 * times):
    """The first notes have sure onsets, and the later ones that probability."""
    onsets = np.zeros((88, FRAMES))
    for note in first + later:
        onsets[note.pitch - LOWEST, round(note.onset / HOP)] = 1 if note in first else probability
    loudness = 10 ** (decibels(HOP * np.arange(FRAMES)) / 20)
    return without_beating(sorted(first + later), onsets, SimpleNamespace(hop=HOP, frames=FRAMES, loudness=loudness))


def test_a_long_chord_is_one_note_for_each_key():
    assert sorted(decoded(FIRST, LATER)) == CHORD


def test_of_two_quick_strikes_in_a_chord_only_the_second_is_held():
    before = [*CHORD[:2], Note(0.2, 0.3, 64)]
    found = decoded([*before, Note(0.3, 2.0, 64)], [Note(2.0, 4.0, 64)])
    assert sorted(found) == sorted([*before, Note(0.3, 4.0, 64)])


def test_a_quick_repeat_before_a_long_note_is_kept():
    notes = [Note(0.2, 0.32, 64), Note(0.32, 4.0, 64)]
    assert decoded(notes, []) == notes


def test_sure_onsets_are_kept():
    assert decoded(FIRST, LATER, probability=0.95) == sorted(FIRST + LATER)


def test_a_chord_that_decays_like_a_piano_was_struck_again():
    assert decoded(FIRST, LATER, decibels=lambda times: -8 * times) == sorted(FIRST + LATER)


def test_an_onset_that_makes_the_sound_louder_is_kept():
    first, later = [*CHORD[:2], Note(0.2, 2.5, 64)], [Note(2.5, 4.0, 64)]
    assert decoded(first, later, decibels=lambda times: 6.0 * (times >= 2.5)) == sorted(first + later)


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ([note._replace(offset=2.5) for note in CHORD], [note._replace(onset=2.5) for note in CHORD]),
        ([*CHORD[:2], Note(0.2, 1.0, 64)], [Note(1.0, 1.5, 64), Note(1.5, 2.0, 65), Note(2.0, 4.0, 64)]),
        ([Note(0.2, 2.5, 64)], [Note(2.5, 4.0, 64)]),
    ],
    ids=["the whole chord again", "a tune over the chord", "a single line"],
)
def test_notes_that_are_played_again_are_kept(first, later):
    assert decoded(first, later) == sorted(first + later)


def test_no_notes():
    assert decoded([], []) == []
