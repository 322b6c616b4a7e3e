"""Broken chords and runs in place of one hand's notes, as songs' accompaniments are plainer than solo piano music."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.rendering.chance import pick
from amt_cli.training.scores.marked import LEFT, MEZZO, SCORE_NOTE, scale_of
from amt_cli.training.scores.metrical import ON_THE_BEAT

_NOTES_A_COMPOUND_BEAT = (3, 6, 6, 6)  # choices
_NOTES_A_SIMPLE_BEAT = (2, 3, 3, 3, 4, 4, 4, 4, 4, 4, 5, 6, 6, 6, 8)
_FIGURED_SHARES = (1, 0.7, 0.4)  # choices, of the passages
_EARLY_IN_A_BEAT = 0.3  # notes that begin by then are its harmony
_JUST_AFTER_A_BEAT = 0.05
_DOUBLINGS = (0,), (0,), (0,), (0,), (0,), (0, 1), (0, 2), (0, 3)  # choices, of the rungs that are struck together
_FIGURE_REACH = 40  # semitones
_OPEN_RUNGS = 0, 2, 3, 4, 5, 6, 7  # of a wide arpeggio, which leaves out the note next to its bass

# Probabilities
_P_RUN = 0.4
_P_WIDE = 0.6  # of the left hand's figures


def with_figuration(rng: Generator, notes: NoteTable, beats: Array, hand: int) -> NoteTable:
    """One hand's notes are replaced, in all of the bars or some."""
    is_compound = beats["is_compound"][0]
    count = pick(rng, *_NOTES_A_COMPOUND_BEAT) if is_compound else pick(rng, *_NOTES_A_SIMPLE_BEAT)
    figures = np.array(list(_figuration(rng, notes, hand, count, beats)), SCORE_NOTE)
    passage_of = np.cumsum(beats["place"] == 0) // pick(rng, 1, 2, 4)  # for each beat
    is_figured = (rng.random(passage_of[-1] + 1) < pick(rng, *_FIGURED_SHARES))[passage_of]

    def in_figured_bars(rows: NoteTable) -> Array:
        return is_figured.take((rows["onset"] + ON_THE_BEAT).astype(int), mode="clip") & (rows["player"] == hand)

    return np.concatenate([notes[~in_figured_bars(notes)], figures[in_figured_bars(figures)]])


def _figuration(rng: Generator, notes: NoteTable, hand: int, count: int, beats: Array) -> Iterator[tuple[float, ...]]:
    """`count` notes a beat: broken chords on the sounding harmony, or runs from one of the hand's notes to the next."""
    own = notes[notes["player"] == hand]
    if not len(own):
        return
    length = pick(rng, count, count, count, 2 * count, *(part for part in (2, 3, 4) if count % part == 0))
    doublings = pick(rng, *_DOUBLINGS)
    ramp = np.arange(length)
    there_and_back, alberti = np.minimum(ramp, length - ramp), np.resize([0, 2, 1, 2], length)
    shape = pick(rng, ramp, there_and_back, alberti, np.r_[0, rng.integers(1, 4, length - 1)])
    shape = np.roll(shape, pick(rng, 0, 0, 0, 1, -1))  # a figure need not start from its outermost note
    direction, is_run = 1 if hand == LEFT else pick(rng, 1, -1), rng.random() < _P_RUN
    if hand == LEFT and rng.random() < _P_WIDE:
        length, doublings, is_run = count * pick(rng, int(beats["bar"][0]), 2), (0,), False
        shape = _wide_arpeggio(rng, length)
    scale = scale_of(notes)
    for beat, place in enumerate(beats["place"][:-1].tolist()):
        sounding = notes["pitch"][
            (notes["onset"] < beat + _EARLY_IN_A_BEAT) & (notes["offset"] > beat + _JUST_AFTER_A_BEAT)
        ]
        if not len(sounding):
            continue
        latest = own["pitch"][
            own["onset"] == own["onset"][max(np.searchsorted(own["onset"], beat + _JUST_AFTER_A_BEAT) - 1, 0)]
        ]
        anchor = int(latest.min() if direction > 0 else latest.max())
        reachable = anchor + direction * np.arange(_FIGURE_REACH)
        is_used = np.bincount(scale if is_run else sounding % 12, minlength=12) > 0  # for each pitch class
        rungs = reachable[is_used[reachable % 12] | (reachable == anchor)].tolist()
        for index in range(count):
            start, rung = beat + index / count, shape[(place * count + index) % length]
            for pitch in {rungs[(rung + step) % len(rungs)] for step in doublings}:
                yield start, start + 1 / count, pitch, MEZZO, hand, own["voice"][0], 0, 0


def _wide_arpeggio(rng: Generator, length: int) -> Array:
    """Return the rungs of a nocturne's left hand: up from the bass, often past the tune, and then to and fro."""
    top, rungs = int(rng.integers(3, len(_OPEN_RUNGS))), [0]
    while len(rungs) < length:
        step = pick(rng, 1, 1, 2) if top not in rungs else pick(rng, -2, -1, -1, 1)
        following = min(rungs[-1] + step, top)
        rungs.append(following if 0 < following != rungs[-1] else rungs[-1] + (1 if rungs[-1] < top else -1))
    return np.take(_OPEN_RUNGS, rungs)
