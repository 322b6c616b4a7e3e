"""Swing: eighths that are played long and short, and written straight."""

import numpy as np

from amt_cli.runtime.arrays import Array

_LATE_HALF = (0.585, 0.74)  # of a beat; a dotted rhythm's short note comes later still
_NEAR = 0.065  # of a beat
_FEWEST, _MOST_OTHERS = 6, 0.2  # swung beats, and the other divided beats for each of them
_TEMPI = (70, 260)  # BPM


def is_swung(places: Array, bpm: float) -> bool:
    """Whether pairs of eighths are played long and short.

    `places` are the onsets in beats. Music in 6/8 also has long and short notes, but often all three eighths too.
    """
    beats, within = np.divmod(places, 1)

    def having(lowest: float, highest: float) -> set[float]:
        return set(beats[(within > lowest) & (within < highest)].tolist())

    others = having(1 / 4 - _NEAR, _LATE_HALF[0] - 0.02) | having(_LATE_HALF[1], 3 / 4 + _NEAR)
    swung = having(*_LATE_HALF) - others
    return _TEMPI[0] < bpm < _TEMPI[1] and len(swung) >= _FEWEST and len(others) <= _MOST_OTHERS * len(swung)
