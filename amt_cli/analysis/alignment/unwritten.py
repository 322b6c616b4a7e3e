"""The take's notes that the score does not have. They are ornaments, extra notes, or too doubtful to be either."""

from collections.abc import Iterator

import numpy as np

from amt_cli.analysis.alignment.paired import SHORTEST, Paired, ornaments_near
from amt_cli.music.mistakes import are_one_slip
from amt_cli.music.note import Note
from amt_cli.runtime.arrays import Array

_EARLY_ORNAMENT = 0.25  # s before its note is due
_NEAR_THE_PLAYING = 0.3  # s before a note, or after its end, beyond which a sound is no mistake
_SURE = 0.7  # the confidence that an extra note needs, unless it stands for a missed one
_SECONDS_A_SEMITONE = 0.01  # in the distance from an extra note to the written one that it is shown at


def unwritten_notes(passage: Paired) -> Iterator[Note]:
    """Yield the notes of ornaments and the extra ones, each with the id of the written note that it goes with."""
    ids, added = passage.written["id"].tolist(), _added_ornaments(passage)
    for onset, pitch, number in passage.left[["onset", "pitch", "number"]].tolist():
        note, rows = passage.take.notes[number], _rows_around(passage, onset)
        if (row := _ornamented(passage, rows, onset, pitch, added.get(number))) is not None:
            yield note.having(id=ids[row], status="ornament")
        elif (row := _extra_at(passage, rows, note, pitch)) is not None:
            yield note.having(id=ids[row], status="extra")


def _rows_around(passage: Paired, time: float) -> Array:
    """Those that sound near a time (s), or should."""
    is_near = (time > passage.times - _NEAR_THE_PLAYING) & (time < passage.ends + _NEAR_THE_PLAYING)
    return np.flatnonzero(is_near & (passage.is_paired | passage.is_lacking))


def _ornamented(passage: Paired, rows: Array, onset: float, pitch: int, otherwise: int | None) -> int | None:
    """Find the row whose written ornament a note may belong to."""
    written = passage.written[rows]
    steps = np.abs(pitch - written["pitch"])
    is_in_time = (onset > passage.times[rows] - _EARLY_ORNAMENT) & (onset < passage.ends[rows] + SHORTEST)
    fits = (steps <= written["reach"]) & is_in_time
    return int(rows[fits][steps[fits].argmin()]) if fits.any() else otherwise


def _extra_at(passage: Paired, rows: Array, note: Note, pitch: int) -> int | None:
    """Find the row that is nearest to a note, if that is to count as extra."""
    waits, steps = note.onset - passage.times[rows], pitch - passage.written["pitch"][rows]
    is_a_slip = (passage.is_lacking[rows] & are_one_slip(waits, steps)).any()
    if not (len(rows) and (is_a_slip or passage.take.confidence(note) > _SURE)):
        return None
    return int(rows[np.argmin(np.abs(waits) + _SECONDS_A_SEMITONE * np.abs(steps))])


def _added_ornaments(passage: Paired) -> dict[int, int]:
    """Find the trills and mordents that a player has added to written notes: a row for each heard note in them."""
    rows = np.flatnonzero(passage.is_sure)
    row_of = dict(zip(passage.heard["number"][rows].tolist(), rows.tolist(), strict=True))
    numbers, added = sorted([*row_of, *passage.left["number"].tolist()]), dict[int, int]()
    for run in ornaments_near([passage.take.notes[number] for number in numbers], passage.left["onset"]):
        if mains := [row_of[numbers[each]] for each in run if numbers[each] in row_of]:
            added |= {numbers[each]: mains[0] for each in run}
    return added
