"""The key of a piece."""

import numpy as np

from amt_cli.arrays import TINY
from amt_cli.music.signatures import Key
from amt_cli.music.table import NoteTable

# How often each degree above the tonic sounds: Temperley's counts in the Kostka-Payne corpus.
_PROFILES = {
    False: (0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400),
    True: (0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330),
}
_SIGNATURES = range(-6, 6)  # fifths; G flat major and E flat minor, not their sharp twins
_ENDS = 0.1  # the share of the notes at each end that are likeliest to be in the home key
_END_WEIGHT = 3  # for which each of them counts
_LENGTHS = (0.05, 2)  # s; between these, a longer note counts more too
_FINAL_BASS = 0.08  # added to the correlation of a key whose tonic is the last bass note


def find_key(table: NoteTable) -> Key:
    """The key whose profile correlates best with the pitch classes. The notes are by onset."""
    if not len(table):
        return Key(0)
    classes, place = table["pitch"] % 12, np.linspace(0, 1, len(table))
    is_at_an_end = np.abs(place - 0.5) > 0.5 - _ENDS
    weights = np.sqrt((table["offset"] - table["onset"]).clip(*_LENGTHS)) * np.where(is_at_an_end, _END_WEIGHT, 1)
    counts = np.bincount(classes, weights, 12)
    counts = (counts - counts.mean()) / (np.linalg.norm(counts - counts.mean()) + TINY)
    final_bass = table["pitch"][table["offset"] > table["onset"][-1]].min(initial=table["pitch"][-1]) % 12

    def fit(key: Key) -> float:
        tonic = 7 * key.tonic % 12
        profile = np.roll(_PROFILES[key.minor], tonic) - np.mean(_PROFILES[key.minor])
        return float(counts @ profile / np.linalg.norm(profile)) + _FINAL_BASS * (tonic == final_bass)

    return max((Key(fifths, minor) for minor in (False, True) for fifths in _SIGNATURES), key=fit)
