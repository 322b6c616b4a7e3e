"""The key of a piece."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from amt_cli.methods.solvers.viterbi import cheapest_levels
from amt_cli.music.note import SIMULTANEOUS
from amt_cli.music.signatures import Key
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import TINY, Array

# How often each degree above the tonic sounds: Temperley's counts in the Kostka-Payne corpus.
_PROFILES = {
    False: (0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400),
    True: (0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330),
}
_SIGNATURES = range(-6, 6)  # fifths; G flat major and E flat minor, not their sharp twins
_KEYS = tuple(Key(fifths, minor) for minor in (False, True) for fifths in _SIGNATURES)
_ENDS = 0.1  # the share of the notes at each end that are likeliest to be in the home key
_END_WEIGHT = 3  # for which each of them counts
_LENGTHS = (0.05, 2)  # s; between these, a longer note counts more too
_FINAL_BASS = 0.08  # added to the correlation of a key whose tonic is the last bass note
_MODULATION = 2.0  # the cost of a change of key, against that of a bar in the wrong one: about 0.5
_FEWEST_BARS, _SECTION = 8, 30.0  # that earn a new signature: bars, and seconds unless they end the piece
_NEIGHBOURING = 2  # times as many, if it differs by one accidental
_NEEDLESS_ACCIDENTALS = 0.04  # share of the notes


def find_key(table: NoteTable, choices: Sequence[Key] = _KEYS) -> Key:
    """Choose the key whose profile correlates best with the pitch classes. The notes are by onset."""
    if not len(table):
        return Key(0) if choices is _KEYS else choices[0]
    classes, place = table["pitch"] % 12, np.linspace(0, 1, len(table))
    is_at_an_end = np.abs(place - 0.5) > 0.5 - _ENDS
    weights = np.sqrt((table["offset"] - table["onset"]).clip(*_LENGTHS)) * np.where(is_at_an_end, _END_WEIGHT, 1)
    counts = np.bincount(classes, weights, 12)
    counts = (counts - counts.mean()) / (np.linalg.norm(counts - counts.mean()) + TINY)
    last = final_bass(table)

    def fit(key: Key) -> float:
        tonic = 7 * key.tonic % 12
        profile = np.roll(_PROFILES[key.minor], tonic) - np.mean(_PROFILES[key.minor])
        return float(counts @ profile / np.linalg.norm(profile)) + _FINAL_BASS * (tonic == last)

    return max(choices, key=fit)


def final_bass(table: NoteTable) -> int:
    """Return the pitch class of the lowest note that sounds at the last onset."""
    return int(table["pitch"][table["offset"] > table["onset"][-1]].min(initial=table["pitch"][-1]) % 12)


def in_its_mode(signature: Key, table: NoteTable) -> Key:
    """Choose between the major and the minor key of a signature."""
    return find_key(table, [signature._replace(minor=False), signature._replace(minor=True)])


def key_changes(table: NoteTable, bar_lines: Array) -> list[tuple[int, Key]]:
    """Return the bars, by number from 0, at which the signature changes, with the key of each section.

    Each bar votes for the keys whose profiles make its notes likely. The signature is the piece's, and only a long
    section gets another. The dominant never does, and music that has moved there from its opening key keeps that.
    """
    bar_of = (np.searchsorted(bar_lines, table["onset"] + SIMULTANEOUS) - 1).clip(0)
    counts = np.zeros((len(bar_lines), 12))
    np.add.at(counts, (bar_of, table["pitch"] % 12), np.sqrt((table["offset"] - table["onset"]).clip(*_LENGTHS)))
    profiles = np.array([np.roll(_PROFILES[key.minor], 7 * key.tonic % 12) for key in _KEYS])
    costs = -counts / (counts.sum(axis=1, keepdims=True) + TINY) @ np.log(profiles / profiles.sum(1, keepdims=True)).T
    path = cheapest_levels(costs, np.full(len(costs), _MODULATION))

    stretches = [
        (fifths, list(bars)) for fifths, bars in groupby(range(len(path)), lambda bar: _KEYS[path[bar]].fifths)
    ]
    opening, starts = _KEYS[path[0]], [0]
    home = signature = _home(table, opening, len(stretches[0][1])).fifths
    for fifths, bars in stretches:
        distance = (fifths - signature + 6) % 12 - 6
        times = _NEIGHBOURING if abs(distance) == 1 and fifths != home else 1
        is_long = bar_lines[bars[-1]] - bar_lines[bars[0]] >= times * _SECTION
        is_long |= times == 1 and (bars[0] == 0 or bars[-1] == len(path) - 1)
        if distance and is_long and len(bars) >= times * _FEWEST_BARS and (fifths, signature) != (home + 1, home):
            starts, signature = [*starts, bars[0]] if bars[0] else starts, fifths
    sections = [table[(bar_of >= start) & (bar_of < stop)] for start, stop in pairwise([*starts, len(path) + 1])]
    keys = [_home(sections[0], opening, len(stretches[0][1])), *map(find_key, sections[1:])]
    return [next(same) for _, same in groupby(zip(starts, keys, strict=True), key=lambda change: change[1].fifths)]


def _home(table: NoteTable, opening: Key, opening_bars: int) -> Key:
    key = find_key(table)
    has_moved = key == opening._replace(fifths=opening.fifths + 1) and opening_bars >= _FEWEST_BARS
    return opening if has_moved else key


def is_mostly_in(key: Key, table: NoteTable, leeway: float = _NEEDLESS_ACCIDENTALS) -> bool:
    """Whether the key's signature suits the notes about as well as the best one does."""

    def accidentals(fifths: int) -> float:
        return float(np.mean((7 * table["pitch"] - fifths + 1) % 12 >= 7)) if len(table) else 0.0

    return accidentals(key.fifths) < accidentals(find_key(table).fifths) + leeway
