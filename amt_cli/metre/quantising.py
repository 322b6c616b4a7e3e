"""A performance moved onto its grid."""

from dataclasses import replace

import numpy as np

from amt_cli.arrays import Array
from amt_cli.metre.grid import Grid
from amt_cli.metre.note_ends import written_end
from amt_cli.metre.rhythm import TICKS, find_rhythm
from amt_cli.music.note import DECIMALS, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.music.table import note_table


def quantised(part: Part, grid: Grid) -> Part:
    """Onsets, releases and offsets lie on the beats' slots. The pedal, bends and lyrics move along with the onsets."""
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

    # Two strokes of one key may land on one slot. The later stands for both.
    on_slots = zip(performance.notes, onsets.tolist(), offsets, strict=True)
    moved = [note._replace(onset=onset, offset=offset) for note, onset, offset in on_slots]
    number_of = {(note.onset, note.pitch): number for number, note in enumerate(moved)}
    notes = without_overlaps(moved[number] for number in number_of.values())
    numbers = [number_of[note.onset, note.pitch] for note in notes]

    kept_releases, pedal, bends = performance.releases, performance.pedal, performance.bends
    if kept_releases:
        kept_releases = [min(releases[number], note.offset) for number, note in zip(numbers, notes, strict=True)]
    if pedal:
        times = np.array(pedal) + np.interp(pedal, played_onsets, shifts)
        pedal = joined(Press(*press) for press in np.maximum(times, 0).round(DECIMALS).tolist())
    if bends:
        bends = [bends[number] + (shifts[number], 0) for number in numbers]
    staves = part.staves and [part.staves[number] for number in numbers]
    lyrics = [
        word._replace(time=max(word.time + np.interp(word.time, played_onsets, shifts), 0)) for word in part.lyrics
    ]
    return replace(part, performance=Performance(notes, kept_releases, pedal, bends), staves=staves, lyrics=lyrics)
