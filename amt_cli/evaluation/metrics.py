"""Scores of estimated notes against reference notes, by mir_eval.

frame         the keys that sound at each 10 ms
onset         notes of the right pitch that start within 50 ms of the reference
onset_offset  those that also end within 50 ms, or a fifth of the note's length if that is more
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mir_eval
import numpy as np

from amt_cli.arrays import Array
from amt_cli.notes.note import Note
from amt_cli.pitch import frequency

FRAME = 0.01  # s
KINDS = ("frame", "onset", "onset_offset")
_APART = 0.06  # s; notes further apart than this cannot match, and need not be compared


class Score(NamedTuple):
    precision: float
    recall: float
    f: float

    @classmethod
    def of(cls, hits: float, estimated: float, reference: float) -> "Score":
        precision, recall = float(hits / max(estimated, 1)), float(hits / max(reference, 1))
        return cls(precision, recall, float(mir_eval.util.f_measure(precision, recall)))


def evaluate(estimate: Sequence[Note], reference: Sequence[Note]) -> dict[str, Score]:
    """The three scores, each 0 to 1."""
    sizes = len(estimate), len(reference)
    return {
        "frame": _frame_score(estimate, reference),
        "onset": Score.of(len(match(estimate, reference)), *sizes),
        "onset_offset": Score.of(len(match(estimate, reference, offsets=True)), *sizes),
    }


def mean_scores(pieces: Sequence[dict[str, Score]]) -> dict[str, Score]:
    """Each figure averaged over pieces."""
    return {kind: Score(*np.mean([piece[kind] for piece in pieces], axis=0).tolist()) for kind in KINDS}


def as_dicts(scores: dict[str, Score]) -> dict[str, Any]:
    """The scores as they stand in JSON."""
    return {kind: score._asdict() for kind, score in scores.items()}


def match(estimate: Sequence[Note], reference: Sequence[Note], offsets: bool = False) -> list[tuple[Note, Note]]:
    """The (estimate, reference) pairs of mir_eval's best matching.

    mir_eval compares every note with every other, which an hour of music would not leave room for. So it is given
    one cluster of near onsets on one key at a time, with the same result.
    """
    tagged = sorted((note.pitch, note, side) for side, notes in enumerate((estimate, reference)) for note in notes)
    clusters: list[tuple[list[Note], list[Note]]] = []
    for index, (pitch, note, side) in enumerate(tagged):
        if not index or pitch != tagged[index - 1][0] or note.onset - tagged[index - 1][1].onset > _APART:
            clusters.append(([], []))
        clusters[-1][side].append(note)
    return [
        (ours[j], theirs[i])
        for ours, theirs in clusters
        if ours and theirs
        for i, j in mir_eval.transcription.match_notes(
            *_arrays(theirs), *_arrays(ours), offset_ratio=0.2 if offsets else None
        )
    ]


def _arrays(notes: Sequence[Note]) -> tuple[Array, Array]:
    return np.array([note[:2] for note in notes]), np.array([frequency(note.pitch) for note in notes])


def _frame_score(estimate: Sequence[Note], reference: Sequence[Note]) -> Score:
    """Frames between one note's edge and the next are alike, so one of them is scored for all."""

    def frames(notes: Sequence[Note]) -> Array:
        return np.ceil(np.array([note[:2] for note in notes]).reshape(-1, 2) / FRAME - 1e-6).astype(int)

    def sounding(notes: Sequence[Note]) -> list[Array]:
        pitches: list[set[int]] = [set() for _ in edges[1:]]
        for note, (first, last) in zip(notes, np.searchsorted(edges, frames(notes)), strict=True):
            for stretch in pitches[first:last]:
                stretch.add(note.pitch)
        return [np.array(list(stretch), float) for stretch in pitches]

    edges = np.unique(frames([*estimate, *reference]))
    ours, theirs, lengths = sounding(estimate), sounding(reference), np.diff(edges)
    hits = mir_eval.multipitch.compute_num_true_positives(theirs, ours)
    sizes = (mir_eval.multipitch.compute_num_freqs(side) for side in (ours, theirs))
    return Score.of(*(counts @ lengths for counts in (hits, *sizes)))
