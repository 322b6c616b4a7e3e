"""A performance moved onto its grid."""

from dataclasses import replace

import numpy as np

from amt_cli.arrays import Array
from amt_cli.metre.grid import Grid
from amt_cli.metre.note_ends import written_end
from amt_cli.metre.rhythm import TICKS, find_rhythm
from amt_cli.music.note import DECIMALS, Note, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Press, joined
from amt_cli.music.table import note_table


def quantised(part: Part, grid: Grid) -> Part:
    """Onsets, releases and offsets lie on the beats' slots. The pedal and the bends move along with the onsets."""
    performance = part.performance
    if not performance.notes:
        return part
    played = note_table(performance.notes)
    played_onsets, played_offsets = played["onset"], played["offset"]
    played_releases = np.array([key.offset for key in performance.keys])
    rhythm = find_rhythm(played_onsets, played_releases, grid)

    def seconds(ticks: Array) -> Array:
        return np.maximum(grid.seconds(ticks / TICKS), 0).round(DECIMALS)

    def ends(times: Array) -> list[float]:
        pairs = zip(rhythm.onsets.tolist(), (TICKS * grid.written_positions(times)).tolist(), strict=True)
        return seconds(np.array([written_end(*pair, rhythm) for pair in pairs])).tolist()

    onsets, offsets, releases = seconds(rhythm.onsets), ends(played_offsets), ends(played_releases)
    shifts = onsets - played_onsets

    # Two strokes of one key may land on one slot. The later stands for both, and has the syllables of both.
    on_slots: dict[tuple[float, int], Note] = {}
    for note, onset, offset, release in zip(performance.notes, onsets.tolist(), offsets, releases, strict=True):
        earlier = on_slots[onset, note.pitch].syllables if (onset, note.pitch) in on_slots else ()
        moved = note.moved(onset, offset)._replace(pedalled=None, syllables=earlier + note.syllables)
        on_slots[onset, note.pitch] = moved._replace(release=release if performance.has_releases else None)

    pedal = performance.pedal
    if pedal:
        times = np.array(pedal) + np.interp(pedal, played_onsets, shifts)
        pedal = joined(Press(*press) for press in np.maximum(times, 0).round(DECIMALS).tolist())
    return replace(part, performance=replace(performance, notes=without_overlaps(on_slots.values()), pedal=pedal))
