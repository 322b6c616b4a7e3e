"""A performance moved onto its grid."""

from dataclasses import replace

import numpy as np

from amt_cli.analysis.metre.note_ends import written_end
from amt_cli.analysis.metre.rhythm import TICKS, find_rhythm
from amt_cli.music.grid import SHORTEST_LEAD_IN, Grid
from amt_cli.music.note import DECIMALS, Note, is_one_line, one_at_a_time, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Press, joined
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array


def quantised(part: Part, grid: Grid) -> Part:
    """Move onsets, releases and offsets onto the beats' slots. The pedal and the bends move with the onsets."""
    performance = part.performance
    if not performance.notes:
        return part
    played = note_table(performance.notes)
    played_onsets, played_offsets = played["onset"], played["offset"]
    played_releases = np.array([key.offset for key in performance.keys])
    rhythm = find_rhythm(played_onsets, played_releases, grid)

    def seconds(ticks: Array) -> Array:
        times = np.maximum(grid.seconds(ticks / TICKS), 0).round(DECIMALS)
        starts_at_once = not grid.stated and grid.beats[0] < SHORTEST_LEAD_IN * grid.metre.beat  # as its tempo map does
        return np.where((ticks == 0) & starts_at_once, 0.0, times)

    def ends(times: Array) -> list[float]:
        pairs = zip(rhythm.onsets.tolist(), (TICKS * grid.written_positions(times)).tolist(), strict=True)
        return seconds(np.array([written_end(*pair, rhythm) for pair in pairs])).tolist()

    onsets, offsets, releases = seconds(rhythm.onsets), ends(played_offsets), ends(played_releases)
    shifts = onsets - played_onsets

    # Two strokes of a key, or two notes of a line, may land on one slot. The later stands for both.
    is_a_line = is_one_line(performance.notes) and not part.instrument.is_drums
    on_slots: dict[tuple[float, int], Note] = {}
    for note, onset, offset, release in zip(performance.notes, onsets.tolist(), offsets, releases, strict=True):
        slot = onset, 0 if is_a_line else note.pitch
        earlier = on_slots[slot].syllables if slot in on_slots else ()
        moved = note.moved(onset, offset)._replace(pedalled=None, syllables=earlier + note.syllables)
        on_slots[slot] = moved._replace(release=release if performance.has_releases else None)

    pedal = performance.pedal
    if pedal:
        times = np.array(pedal) + np.interp(pedal, played_onsets, shifts)
        pedal = joined(Press(*press) for press in np.maximum(times, 0).round(DECIMALS).tolist())
    notes = without_overlaps(on_slots.values())
    return replace(
        part, performance=replace(performance, notes=one_at_a_time(notes) if is_a_line else notes, pedal=pedal)
    )
