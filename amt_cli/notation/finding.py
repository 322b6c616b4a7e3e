"""From notes to their grid of beats and bars, as the settings ask."""

from collections.abc import Mapping, Sequence

import numpy as np

from amt_cli.arrays import Array
from amt_cli.notation.bars import find_bars
from amt_cli.notation.beats import find_beats, steady_beats
from amt_cli.notation.evidence import Listener
from amt_cli.notation.grid import Grid
from amt_cli.notation.tonality import find_key
from amt_cli.notes.note import Note
from amt_cli.settings import DEFAULT_TEMPO, NotationSettings
from amt_cli.signatures import Key, Metre

_COMMON_TIME = Metre(4, 4)
_FEWEST_BEATS = 3  # that show a pulse


def find_grid(notes: Sequence[Note], settings: NotationSettings, weights: Mapping[str, Array]) -> Grid:
    """`notes` are by onset. Too few to show a pulse get a steady one, from the first of them."""
    table = np.array(notes).reshape(-1, 4)
    onsets, metre = table[:, 0], Metre.parse(settings.time) if settings.time else None
    key = Key.parse(settings.key) if settings.key else find_key(table)
    near_bpm = settings.bpm or settings.near_bpm

    if notes:
        beats, evidence = find_beats(Listener(table, weights), onsets, near_bpm)
    if not notes or len(beats) < _FEWEST_BEATS:
        start, period = onsets[0] if notes else 0, 60 / (near_bpm or DEFAULT_TEMPO)
        return Grid(start + period * np.arange(2), [0], metre or _COMMON_TIME, key)
    if settings.is_steady:
        beats = steady_beats(beats, onsets, settings.bpm)
    metre, bars = find_bars(evidence, beats, onsets, metre)
    return Grid(beats, bars, metre, key)
