"""The sustain pedal, read from the notes alone, so that it serves every method.

Under the pedal, notes pile up and clash, and then end together. A small network sees counts of these things, and
gives the probabilities that the pedal is down and that it lifts. The lifts are then placed where the notes end.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from amt_cli.music.frame_counts import coverage, tally
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.performance import Press
from amt_cli.music.pitch import KEYS, LOWEST
from amt_cli.music.table import NoteTable, note_table
from amt_cli.networks.sequence import predict
from amt_cli.runtime.arrays import Array, peaks, runs, sigmoid

FRAME_RATE = 50
DOWN, LIFTING = range(2)  # the network's outputs
_REGISTERS = 8
_LENGTHS = (0.1, 0.2, 0.4, 0.8, 1.6)  # s; the edges of the classes in which notes are counted as they begin and end
FEATURES = 4 * _REGISTERS + 2 * (len(_LENGTHS) + 1) + 4

RESTRUCK = 0.03  # s; a note that ends this near its key's next onset was not damped
_PRESSED, _STILL_DOWN = 0.6, 0.4  # a press must reach the first probability, and lasts while it is above the second
_LIFT = 0.25  # the probability at which a peak of lifting ends a press
_SHORTEST_CHANGE = 0.08  # s that a foot needs to lift and press again
_SHORTEST_PRESS = 0.08  # s
_SNAP = 0.08  # s by which a lift may move to the notes' ends
_LEAST_USE = 0.04  # share of the sounding time; a pedal that is down for less is an illusion


def find_pedal(notes: Sequence[Note], weights: Mapping[str, Array]) -> list[Press]:
    """Find when the sustain pedal is down. `notes` are by onset, and end with their sound."""
    if not notes:
        return []
    table = note_table(notes)
    probabilities = sigmoid(predict(weights, pedal_features(table)))
    ends = np.sort(table["offset"][~is_restruck(table)])
    presses = [Press(down, _snapped(up, ends)) for down, up in _presses(*probabilities)]

    pedal: list[Press] = []
    for down, up in presses:
        down = max(down, pedal[-1].up + _SHORTEST_CHANGE) if pedal else down
        if up - down >= _SHORTEST_PRESS:
            pedal.append(Press(round(down, DECIMALS), round(up, DECIMALS)))
    starts, stops = FRAME_RATE * table["onset"], FRAME_RATE * table["offset"]
    sounding = np.count_nonzero(coverage(starts, stops, probabilities.shape[1]) > 0.5) / FRAME_RATE
    return pedal if sum(up - down for down, up in pedal) > _LEAST_USE * sounding else []


def is_restruck(table: NoteTable) -> Array:
    """Whether each note lasts until its key is struck again."""
    order = np.lexsort((table["onset"], table["pitch"]))
    earlier, later = table[order[:-1]], table[order[1:]]
    restruck = np.zeros(len(table), bool)
    restruck[order[:-1]] = (earlier["pitch"] == later["pitch"]) & (later["onset"] - earlier["offset"] < RESTRUCK)
    return restruck


def pedal_features(table: NoteTable, length: int | None = None) -> Array:
    """(FEATURES, frames)."""
    starts, stops = FRAME_RATE * table["onset"], FRAME_RATE * table["offset"]
    length = length or int(stops.max()) + FRAME_RATE // 2
    keys = (table["pitch"] - LOWEST).clip(0, KEYS - 1)
    register, restruck = keys * _REGISTERS // KEYS, is_restruck(table)
    length_class = np.digitize(table["offset"] - table["onset"], _LENGTHS)
    sounding = coverage(starts, stops, length, keys, KEYS) > 0.5

    def counts() -> Iterator[Array]:
        yield tally(starts, length, register, _REGISTERS)
        yield tally(stops, length, register, _REGISTERS, ~restruck)
        yield tally(stops, length, register, _REGISTERS, restruck)
        yield sounding.reshape(_REGISTERS, -1, length).sum(axis=1)
        yield tally(starts, length, length_class, len(_LENGTHS) + 1)
        yield tally(stops, length, length_class, len(_LENGTHS) + 1, ~restruck)
        for interval in 1, 2:
            yield (sounding[interval:] & sounding[:-interval]).sum(axis=0, keepdims=True)
        yield sounding.sum(axis=0, keepdims=True)
        yield tally(stops, length, weights=~restruck)

    return np.vstack([np.log1p(count).astype(np.float16) for count in counts()])


def _presses(down: Array, lifting: Array) -> Iterator[Press]:
    """The stretches in which the pedal is likely down, split by changes too quick to show there."""
    lifts = peaks(lifting, _LIFT)
    for start, stop in runs(down > _STILL_DOWN).tolist():
        if down[start:stop].max() < _PRESSED:
            continue
        edges = [start, *lifts[slice(*np.searchsorted(lifts, (start + 1, stop)))].tolist(), stop - 0.5]
        yield from (Press(a / FRAME_RATE, b / FRAME_RATE) for a, b in pairwise(edges))


def _snapped(lift: float, ends: Array) -> float:
    near = ends[slice(*np.searchsorted(ends, (lift - _SNAP, lift + _SNAP)))]
    return float(np.median(near)) if len(near) else lift
