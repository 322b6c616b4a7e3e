"""A performance moved onto its grid."""

import numpy as np

from amt_cli.arrays import Array
from amt_cli.notation.grid import Grid
from amt_cli.notation.rhythm import TICKS, find_rhythm
from amt_cli.notation.voices import written_end
from amt_cli.notes.note import Note, without_overlaps
from amt_cli.notes.performance import Performance, Press, joined

DECIMALS = 4


def quantised(performance: Performance, grid: Grid) -> Performance:
    """Onsets, releases and offsets lie on the beats' slots. The pedal and the bends move along with the onsets."""
    if not performance.notes:
        return performance
    notes, keys = np.array(performance.notes), np.array(performance.keys)
    rhythm = find_rhythm(keys[:, 0], keys[:, 1], grid)

    def seconds(ticks: Array) -> Array:
        return np.maximum(grid.seconds(ticks / TICKS), 0).round(DECIMALS)

    def ends(times: Array) -> list[float]:
        pairs = zip(rhythm.onsets.tolist(), (TICKS * grid.positions(times)).tolist(), strict=True)
        return seconds(np.array([written_end(*pair, rhythm, grid.metre.is_compound) for pair in pairs])).tolist()

    onsets = seconds(rhythm.onsets)

    def along(times: Array) -> Array:
        return np.maximum(times + np.interp(times, notes[:, 0], onsets - notes[:, 0]), 0).round(DECIMALS)

    offsets, releases = ends(notes[:, 1]), ends(keys[:, 1])
    numbers = {
        (onset, note.pitch): number
        for number, (onset, note) in enumerate(zip(onsets.tolist(), performance.notes, strict=True))
    }
    moved = without_overlaps(Note(onset, offsets[n], *performance.notes[n][2:]) for (onset, _), n in numbers.items())
    order = [numbers[note.onset, note.pitch] for note in moved]
    bends = performance.bends
    return Performance(
        moved,
        performance.releases
        and [min(releases[number], note.offset) for number, note in zip(order, moved, strict=True)],
        performance.pedal and joined(Press(*press) for press in along(np.array(performance.pedal)).tolist()),
        bends and [bends[number] + (onsets[number] - notes[number, 0], 0) for number in order],
    )
