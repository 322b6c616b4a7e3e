"""Scores of estimated notes against reference notes, by mir_eval.

frame         the keys that sound at each 10 ms
onset         notes of the right pitch that start within 50 ms of the reference
onset_offset  those that also end within 50 ms, or a fifth of the note's length if that is more
release       the same, with each note ending at its key's release and the pedal ignored
pedal         the share of the time for which the pedal is as in the reference

The last two are given only where the reference has them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mir_eval
import numpy as np

from amt_cli.music.note import Note
from amt_cli.music.performance import Performance, is_down
from amt_cli.music.pitch import frequency
from amt_cli.runtime.arrays import Array

FRAME = 0.01  # s
KINDS = ("frame", "onset", "onset_offset")
_SLACK = 0.01  # s beyond the tolerance at which onsets surely do not match, whatever mir_eval rounds


class Tolerance(NamedTuple):
    onset: float = 0.05  # s
    offset_ratio: float = 0.2  # of the reference note's length


USUAL = Tolerance()


class Accuracy(NamedTuple):
    accuracy: float


class FMeasure(NamedTuple):
    precision: float
    recall: float
    f: float

    @classmethod
    def of(cls, hits: float, estimated: float, reference: float) -> FMeasure:
        precision, recall = float(hits / max(estimated, 1)), float(hits / max(reference, 1))
        return cls(precision, recall, float(mir_eval.util.f_measure(precision, recall)))


Metrics = dict[str, FMeasure | Accuracy]


def evaluate(estimate: Sequence[Note], reference: Sequence[Note], tolerance: Tolerance = USUAL) -> dict[str, FMeasure]:
    """The three scores of the notes as they sound, each 0 to 1."""
    sizes = len(estimate), len(reference)
    return {
        "frame": _frame_score(estimate, reference),
        "onset": FMeasure.of(len(match(estimate, reference, tolerance=tolerance)), *sizes),
        "onset_offset": FMeasure.of(len(match(estimate, reference, offsets=True, tolerance=tolerance)), *sizes),
    }


def evaluate_performance(estimate: Performance, reference: Performance, tolerance: Tolerance = USUAL) -> Metrics:
    """Every score that the reference allows."""
    scores: Metrics = {**evaluate(estimate.notes, reference.notes, tolerance)}
    if reference.pedal is not None or reference.keys != reference.notes:
        hits = match(estimate.keys, reference.keys, offsets=True, tolerance=tolerance)
        scores["release"] = FMeasure.of(len(hits), len(estimate.notes), len(reference.notes))
    if reference.pedal is not None:
        scores["pedal"] = _pedal_accuracy(estimate, reference)
    return scores


def mean_scores(pieces: Sequence[Metrics]) -> Metrics:
    """Each figure averaged over the pieces that have it."""
    by_kind: dict[str, list[FMeasure | Accuracy]] = {}
    for piece in pieces:
        for kind, score in piece.items():
            by_kind.setdefault(kind, []).append(score)
    return {kind: type(scores[0])(*np.mean(scores, axis=0).tolist()) for kind, scores in by_kind.items()}


def as_dicts(scores: Metrics) -> dict[str, Any]:
    """The scores as they stand in JSON."""
    return {kind: score._asdict() for kind, score in scores.items()}


def as_table(scores: Metrics) -> str:
    """The scores in percent, a row each."""
    width = max(13, *(len(kind) + 1 for kind in scores))
    has_counts = any(isinstance(score, FMeasure) for score in scores.values())
    lines = [f"{'':<{width}}{'precision':>10}{'recall':>10}{'F':>10}"] if has_counts else []
    for kind, score in scores.items():
        if isinstance(score, FMeasure):
            lines.append(f"{kind:<{width}}" + "".join(f"{100 * value:>10.1f}" for value in score))
        else:
            lines.append(f"{kind:<{width}}right {100 * score.accuracy:.1f}% of the time")
    return "\n".join(lines)


def match(
    estimate: Sequence[Note], reference: Sequence[Note], offsets: bool = False, tolerance: Tolerance = USUAL
) -> list[tuple[Note, Note]]:
    """The (estimate, reference) pairs of mir_eval's best matching.

    mir_eval compares every note with every other, which an hour of music would not leave room for. So it is given
    one cluster of near onsets on one key at a time, with the same result.
    """
    limits = {"onset_tolerance": tolerance.onset, "offset_ratio": tolerance.offset_ratio if offsets else None}
    pairs = []
    for ours, theirs in _clusters(estimate, reference, tolerance.onset + _SLACK):
        if ours and theirs:
            matched = mir_eval.transcription.match_notes(*_arrays(theirs), *_arrays(ours), **limits)
            pairs += [(ours[estimated], theirs[true]) for true, estimated in matched]
    return pairs


def _clusters(estimate: Sequence[Note], reference: Sequence[Note], apart: float) -> list[tuple[list[Note], list[Note]]]:
    """Both sides' notes, parted between keys and wherever a key's onsets are more than `apart` s from each other."""
    tagged = sorted((note.pitch, note, side) for side, notes in enumerate((estimate, reference)) for note in notes)
    clusters: list[tuple[list[Note], list[Note]]] = []
    last = None
    for _, note, side in tagged:
        if last is None or note.pitch != last.pitch or note.onset - last.onset > apart:
            clusters.append(([], []))
        clusters[-1][side].append(note)
        last = note
    return clusters


def _arrays(notes: Sequence[Note]) -> tuple[Array, Array]:
    return np.array([(note.onset, note.offset) for note in notes]), np.array([frequency(note.pitch) for note in notes])


def _pedal_accuracy(estimate: Performance, reference: Performance) -> Accuracy:
    """Over the frames up to the end of the reference's last note."""
    end = max((note.offset for note in reference.notes), default=0)
    sides = [side.pedal or [] for side in (estimate, reference)]
    changes = np.ceil(np.ravel([*sides[0], *sides[1]]) / FRAME)  # frames between two of these are alike
    edges = np.unique(np.r_[0, changes - 1, changes, changes + 1, np.inf].clip(0, int(end / FRAME) + 1))
    ours, theirs = (is_down(pedal, FRAME * edges[:-1]) for pedal in sides)
    return Accuracy(float(np.average(ours == theirs, weights=np.diff(edges))))


def _frame_score(estimate: Sequence[Note], reference: Sequence[Note]) -> FMeasure:
    """Frames between one note's edge and the next are alike, so one of them is scored for all."""

    def frames(notes: Sequence[Note]) -> Array:
        return np.ceil(np.array([(note.onset, note.offset) for note in notes]).reshape(-1, 2) / FRAME - 1e-6).astype(
            int
        )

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
    return FMeasure.of(*(counts @ lengths for counts in (hits, *sizes)))
