"""What the writing network answers for each note: its hand, voice and value, and its marks."""

from collections.abc import Mapping

import numpy as np

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.returns import pooled_over_returns, scrambled
from amt_cli.analysis.writing.note_features import note_features, reading_order
from amt_cli.music.table import NoteTable
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array

_STEPS, _OCTAVES = 7, 4  # into which a doubling of the value is divided, and the doublings either way from a beat
_MOST_PASSED = 11  # onsets
_FIGURE = 8  # notes that must return at the same places in their bars, to be written alike

# The network's outputs. The first are log odds, and the others are the logits of choices.
IS_LEFT, IS_GRACE, IS_STACCATO, IS_SLURRED, ENDS_A_SLUR = SWITCHES = range(5)
ALONE, UPPER, LOWER = range(3)  # in its bar and staff
VOICE = slice(len(SWITCHES), len(SWITCHES) + 3)
VALUE = slice(VOICE.stop, VOICE.stop + 2 * _STEPS * _OCTAVES + 1)  # see `value_class`
REACH = slice(VALUE.stop, VALUE.stop + 2 * (_MOST_PASSED + 1))  # see `reach_class`
CHOICES = VOICE, VALUE, REACH


def value_class(ticks: Array) -> Array:
    """Number lengths on a log scale, which is fine enough to tell the usual values apart."""
    steps = np.round(_STEPS * np.log2(np.maximum(ticks, 1) / TICKS))
    return (steps + _STEPS * _OCTAVES).clip(0, 2 * _STEPS * _OCTAVES).astype(int)


def reach_class(starts: Array, stops: Array, onsets: Array) -> Array:
    """Number notes by how many of the distinct `onsets` they are held through, and by whether they end on one."""
    following = onsets.searchsorted(stops)
    passed = (following - onsets.searchsorted(starts, "right")).clip(0, _MOST_PASSED)
    return 2 * passed + (onsets.take(following, mode="clip") == stops)


def answers_for(notes: NoteTable, has_two_staves: bool, weights: Mapping[str, Array]) -> Array:
    """Ask about some PLACED_NOTE: (outputs, notes)."""
    order = reading_order(notes)
    answers = predict(weights, note_features(notes[order], has_two_staves))
    tokens = scrambled(notes["pitch"][order]) * (1 + 2 * notes["in_bar"][order])
    return pooled_over_returns(answers, tokens, _FIGURE)[:, np.argsort(order)]
