"""Telling that two lists of notes are the same music at other times, as a performance and its score are."""

from collections.abc import Sequence

import numpy as np

from amt_cli.evaluation.metrics import USUAL, Tolerance, match
from amt_cli.music.note import Note
from amt_cli.music.table import note_table
lazy from amt_cli.analysis.alignment.expected import expected_from
lazy from amt_cli.analysis.alignment.routes import PLAIN, find_route

_ENOUGH = 300  # notes by which to know a piece
_HARDLY_ANY = 0.5  # of them; with more in time, the two share their times


def is_at_other_times(estimate: Sequence[Note], reference: Sequence[Note], tolerance: Tolerance = USUAL) -> bool:
    """Whether an estimate begins with music of the reference, but mostly further from it than the tolerance."""
    start = estimate[:_ENOUGH]
    if len(match(start, reference, tolerance=tolerance)) >= _HARDLY_ANY * len(start):
        return False
    take, score = note_table(start), expected_from(note_table(reference))
    stretches = find_route(take, score).stretches
    if sum(stretch.gain for stretch in stretches) < PLAIN * len(take):
        return False
    onsets = score.notes["onset"][score.firsts]
    distances = np.concatenate([take["onset"][notes] - onsets[chords] for notes, chords, _ in stretches])
    return bool(np.median(np.abs(distances)) > tolerance.onset)
