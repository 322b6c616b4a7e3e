"""From notes to their grid of beats and bars, as the settings ask."""

from collections.abc import Mapping, Sequence

import numpy as np

from amt_cli.arrays import Array
from amt_cli.harmony.keys import find_key
from amt_cli.metre.activations import BeatNetwork
from amt_cli.metre.bars import find_bars
from amt_cli.metre.beats import find_beats, is_steady, steady_beats
from amt_cli.metre.grid import Grid
from amt_cli.music.note import Note
from amt_cli.music.signatures import Key, Metre
from amt_cli.music.table import note_table
from amt_cli.settings import DEFAULT_TEMPO, NotationSettings

_COMMON_TIME = Metre(4, 4)
_ROLLED = 0.2  # s after its beat by which a last chord may be complete
_SLOWEST_FERMATA = 4.0  # s a beat
_FEWEST_BEATS = 3  # that show a pulse


def find_grid(notes: Sequence[Note], settings: NotationSettings, weights: Mapping[str, Array]) -> Grid:
    """`notes` are by onset. Too few to show a pulse get a steady one, from the first of them."""
    table = note_table(notes)
    onsets, metre = table["onset"], Metre.parse(settings.time) if settings.time else None
    key = Key.parse(settings.key) if settings.key else find_key(table)
    near_bpm = settings.bpm or settings.near_bpm

    if notes:
        beats, activations = find_beats(BeatNetwork(table, weights), onsets, near_bpm)
    if not notes or len(beats) < _FEWEST_BEATS:
        start, period = onsets[0] if notes else 0, 60 / (near_bpm or DEFAULT_TEMPO)
        return Grid(start + period * np.arange(2), [0], metre or _COMMON_TIME, key)
    if settings.is_steady:
        beats = steady_beats(beats, onsets, settings.bpm)
    metre, bars = find_bars(activations, beats, onsets, metre)
    if not (settings.is_steady or is_steady(beats)):
        beats = _with_fermata(beats, metre.beats - (len(beats) - 1 - bars[-1]), onsets[-1], table["offset"].max())
    return Grid(beats, bars, metre, key)


def _with_fermata(beats: Array, left_in_bar: int, last_onset: float, end: float) -> Array:
    """A last chord that is held past its bar slows the rest of that bar, and is not tied over several more."""
    is_on_the_last_beat = last_onset < beats[-1] + _ROLLED
    if not is_on_the_last_beat or left_in_bar < 1 or end - beats[-1] <= left_in_bar * (beats[-1] - beats[-2]):
        return beats
    period = min((end - beats[-1]) / left_in_bar, _SLOWEST_FERMATA)
    return np.r_[beats, beats[-1] + period * np.arange(1, left_in_bar + 1)]
