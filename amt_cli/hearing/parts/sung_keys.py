"""Which key a sung note stands for.

A quick syllable only passes through its pitch, and a singer is often between two keys. So each key near the note's
centre is scored by a sum of log probabilities:

    how near it is to that centre + what the band plays + what is sung when the phrase returns

The first counts for more the longer the note is, so a blue note that is held stays as it was sung.
"""

import numpy as np

from amt_cli.music.frame_counts import coverage
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import TINY, Array, running_max, running_mean, unit_columns
from amt_cli.runtime.threads import spans

_STEPS = (0, -1, 1, -2, 2)  # semitones from the nearest key to those that are tried
_SPREAD, _SPREAD_WHEN_SHORT = 0.2, 0.06  # semitones by which a centre misses its key; and more, over the note's s
_SHORTEST = 0.03  # s that are added to a note's length
_REPEATS_WEIGHT = 1.5  # against the 1 of the centre and of the band
_RAREST = 0.005  # the least share of a pitch class

# The band
_CHORD_REACH, _KEY_REACH = 2, 30  # s either side that show the chord, and the key
_IN_ANOTHER_KEY, _IN_THE_SAME_KEY = 0.6, 0.8  # correlations between the singer's pitch classes and the band's

# The repeats
_FRAME = 0.025  # s
_CONTEXT = np.linspace(-3, 3, 41)  # s from a note's onset, at which the music around it is read
_NEXT_KEY = 0.4  # how alike two sung pitches are that lie a semitone apart
_ALIKE, _SURELY_ALIKE = 0.4, 0.8  # the likeness of two contexts at which a repeat begins to count, and counts in full
_SOONEST_REPEAT = 2.0  # s
_PRIOR_VOTES = 0.1  # that every key has, so that a doubtful repeat decides nothing
_BLOCK = 256  # notes


def likeliest_keys(centres: Array, heard: Array, sung: NoteTable, band: NoteTable) -> Array:
    """Choose a MIDI pitch for each sung note.

    `centres` are the notes' exact pitches. `heard`, (12, notes), is song-net's evidence for each pitch class, which
    each note lends to its repeats.
    """
    keys = centres.round().astype(int) + np.array(_STEPS)[:, None]
    heard = (heard + _RAREST) / (heard + _RAREST).sum(axis=0)
    votes = _votes_of_repeats(centres, heard, sung, band)
    of_pitch_classes = _in_the_band(centres, sung, band) + _REPEATS_WEIGHT * np.log(votes + _PRIOR_VOTES)
    spreads = _SPREAD + _SPREAD_WHEN_SHORT / (sung["offset"] - sung["onset"] + _SHORTEST)
    scores = np.take_along_axis(of_pitch_classes, keys % 12, axis=0) - ((keys - centres) / spreads) ** 2 / 2
    return keys[scores.argmax(axis=0), np.arange(len(centres))]


def _in_the_band(centres: Array, sung: NoteTable, band: NoteTable) -> Array:
    """(12, notes): the log share of each pitch class nearby. It counts as far as the singer keeps to the band's key."""
    played = np.zeros((12, int(max(sung["offset"].max(), band["onset"].max(initial=0))) + 1))  # in each second
    np.add.at(played, (band["pitch"] % 12, band["onset"].astype(int)), (band["offset"] - band["onset"]).clip(0, 1))
    nearby = (running_mean(played, reach) for reach in (_CHORD_REACH, _KEY_REACH))
    shares = np.mean([counts / (counts.sum(axis=0) + TINY) for counts in nearby], axis=0)

    of_the_singer = np.bincount(centres.round().astype(int) % 12, sung["offset"] - sung["onset"], 12)
    profiles = np.sqrt(np.c_[of_the_singer, played.sum(axis=1)])
    agreement = unit_columns(profiles - profiles.mean(axis=0)).prod(axis=1).sum()
    trust = np.interp(agreement, (_IN_ANOTHER_KEY, _IN_THE_SAME_KEY), (0, 1))
    return trust * np.log(shares[:, sung["onset"].astype(int)] + _RAREST)


def _votes_of_repeats(centres: Array, heard: Array, sung: NoteTable, band: NoteTable) -> Array:
    """(12, notes): what is heard in the other notes that have the same music around them.

    These repeats are found note by note, since the beats are only found later, from the notes.
    """
    contexts, onsets = _contexts(centres, sung, band), sung["onset"]
    votes = np.zeros_like(heard)
    for span in spans(len(onsets), _BLOCK):
        likeness = contexts[:, span].T @ contexts
        likeness[np.abs(onsets[span, None] - onsets) < _SOONEST_REPEAT] = 0
        is_best_nearby = likeness >= running_max(likeness, 2)  # so that a repeat votes with one of its notes
        votes[:, span] = heard @ (is_best_nearby * np.interp(likeness, (_ALIKE, _SURELY_ALIKE), (0, 1))).T
    return votes


def _contexts(centres: Array, sung: NoteTable, band: NoteTable) -> Array:
    """The voice's and the band's pitch classes around each note, in columns of unit length about their mean."""
    frames = int(sung["offset"].max() / _FRAME) + 2

    def sounding(notes: NoteTable, keys: Array) -> Array:
        return coverage(notes["onset"] / _FRAME, notes["offset"] / _FRAME, frames, keys.astype(int) % 12, 12)

    voice = sounding(sung, centres.round())
    voice += _NEXT_KEY * (np.roll(voice, 1, axis=0) + np.roll(voice, -1, axis=0))
    classes = running_mean(np.vstack([unit_columns(voice), unit_columns(np.sqrt(sounding(band, band["pitch"])))]), 2)
    around = ((sung["onset"] + _CONTEXT[:, None]) / _FRAME).astype(int)
    window = np.sqrt(np.hanning(len(_CONTEXT) + 2)[1:-1, None], dtype=np.float32)
    contexts = (classes.take(around, axis=1, mode="clip") * window).reshape(-1, len(centres))
    return unit_columns(contexts - contexts.mean(axis=1, keepdims=True))
