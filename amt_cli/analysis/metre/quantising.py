"""A performance moved onto its grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amt_cli.analysis.metre.note_ends import written_end
from amt_cli.analysis.metre.rhythm import TICKS, Rhythm, find_rhythm
from amt_cli.music.bars import Ruler
from amt_cli.music.grid import SHORTEST_LEAD_IN
from amt_cli.music.note import DECIMALS, Note, is_one_line, one_at_a_time, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Press, joined
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array


def quantised(part: Part, ruler: Ruler) -> Part:
    """Move a notated part's onsets to their written places, and its releases and offsets onto the beats' slots.

    A value that was stated is played as it is written. The pedal and the bends move with the onsets.
    """
    grid, performance = ruler.grid, part.performance
    if not performance.notes:
        return part
    played = note_table(performance.notes)
    played_onsets, played_offsets = played["onset"], played["offset"]
    played_releases = np.array([key.offset for key in performance.keys])
    rhythm = Rhythm.of(_onset_ticks(performance.notes, played_releases, ruler), grid)
    in_order = rhythm._replace(onsets=np.sort(rhythm.onsets))

    def seconds(ticks: Array) -> Array:
        times = np.maximum(grid.seconds(ticks / TICKS), 0).round(DECIMALS)
        starts_at_once = not grid.stated and grid.beats[0] < SHORTEST_LEAD_IN * grid.metre.beat  # as its tempo map does
        return np.where((ticks == 0) & starts_at_once, 0.0, times)

    def ends(times: Array) -> list[float]:
        pairs = zip(rhythm.onsets.tolist(), (TICKS * grid.written_positions(times)).tolist(), strict=True)
        return seconds(np.array([written_end(*pair, in_order) for pair in pairs])).tolist()

    onsets, offsets, releases = seconds(rhythm.onsets), ends(played_offsets), ends(played_releases)
    shifts = onsets - played_onsets

    # Two strokes of a key, or two notes of a line, may land on one slot. The later stands for both.
    is_a_line = is_one_line(performance.notes) and not part.instrument.is_drums
    on_slots: dict[tuple[float, int], Note] = {}
    for note, onset, offset, release in zip(performance.notes, onsets.tolist(), offsets, releases, strict=True):
        if "value" in note.stated and note.is_main:
            release = max(float(ruler.seconds(ruler.start_of(note) + note.length).round(DECIMALS)), onset)
            offset = max(offset, release) if note.finger_release < note.offset else release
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


def _onset_ticks(notes: Sequence[Note], releases: Array, ruler: Ruler) -> Array:
    """A swung eighth stays late, and the notes of an ornament take the nearest slots."""
    grid, onsets = ruler.grid, np.array([note.onset for note in notes])
    ticks = np.round(TICKS * ruler.beats([ruler.start_of(note) for note in notes])).astype(int)
    is_quick = np.array([not note.is_main or bool(note.auxiliaries) for note in notes])
    if not (grid.swing or is_quick.any()):
        return ticks
    heard = find_rhythm(onsets, releases, grid).onsets
    is_swung = grid.swing & (ticks % TICKS == TICKS // 2) & (heard - ticks == TICKS // 6)
    return np.where(is_quick | is_swung, heard, ticks)
