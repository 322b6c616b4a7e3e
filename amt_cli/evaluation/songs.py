"""Scores for songs.

drums         strokes of the right class within 50 ms, pooled over kick, snare, hi-hat and cymbals; then each class
bass.onset    and so on: the usual scores of one part's notes
melody        the share of a pitch curve's frames on which the voice is rightly silent, or within 50 cents
chords        the share of the time for which the chord is right, as major or minor; then by root, and with sevenths
"""

from collections.abc import Sequence
from pathlib import Path

import mir_eval
import numpy as np

from amt_cli.evaluation.metrics import USUAL, Accuracy, FMeasure, Metrics, Tolerance, evaluate, match
from amt_cli.music import drums
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.chord_spans import labels_at
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS, Part, merged, song_role
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import CONCERT_KEY, CONCERT_PITCH
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import InputError

_POOLED = ("kick", "snare", "hi-hat", "cymbals")  # toms are too few in most truth to count
_CHORD_MEASURES = {"chords": "majmin", "chords.root": "root", "chords.sevenths": "sevenths"}


def named(parts: Sequence[Part], name: str) -> list[Part]:
    """The parts of that name; or failing those, the ones whose instrument has that role in a song."""
    by_name = [part for part in parts if part.name.casefold() == name.casefold()]
    return by_name or [part for part in parts if song_role(part) == name.casefold()]


def part_scores(estimate: Sequence[Part], reference: Sequence[Part], tolerance: Tolerance = USUAL) -> Metrics:
    """For each of the reference's parts. Parts are paired by name if the names agree, and else by role."""
    our_names, their_names = ({part.name.casefold() for part in side} for side in (estimate, reference))
    by_name = our_names <= their_names or their_names <= our_names

    def label(part: Part) -> str:
        return part.name.casefold() if by_name and not part.instrument.is_drums else song_role(part)

    scores: Metrics = {}
    for name in dict.fromkeys(map(label, reference)):
        ours, theirs = (merged([part for part in side if label(part) == name]) for side in (estimate, reference))
        scores |= one_part_scores(name, ours.notes, theirs.notes, tolerance)
    return scores


def one_part_scores(name: str, estimate: Sequence[Note], reference: Sequence[Note], tolerance: Tolerance) -> Metrics:
    if name == DRUMS:
        return drum_scores(estimate, reference, tolerance)
    return {f"{name}.{kind}": score for kind, score in evaluate(estimate, reference, tolerance).items()}


def on_class_keys(strokes: Sequence[Note]) -> list[Note]:
    """Each stroke on the first key of its class. Those of no class are left out."""
    classes = ((stroke, drums.drum_class(stroke.pitch)) for stroke in strokes)
    return [stroke._replace(pitch=drums.CLASSES[name][0]) for stroke, name in classes if name]


def pooled_strokes(strokes: Sequence[Note]) -> list[Note]:
    """Keep the strokes that count in the score for all drums."""
    return on_class_keys([stroke for stroke in strokes if drums.drum_class(stroke.pitch) in _POOLED])


def drum_scores(estimate: Sequence[Note], reference: Sequence[Note], tolerance: Tolerance = USUAL) -> Metrics:
    sides = on_class_keys(estimate), on_class_keys(reference)
    counts = {}
    for name, (key, *_) in drums.CLASSES.items():
        ours, theirs = ([stroke for stroke in side if stroke.pitch == key] for side in sides)
        counts[name] = len(match(ours, theirs, tolerance=tolerance)), len(ours), len(theirs)
    pooled = np.sum([counts[name] for name in _POOLED], axis=0)
    by_class = {f"drums.{name}": FMeasure.of(*tally) for name, tally in counts.items() if tally[-1]}
    return {"drums": FMeasure.of(*pooled), **by_class}


def melody_scores(line: Performance, times: Array, true_hertz: Array) -> Metrics:
    """mir_eval's overall accuracy; then its raw pitch accuracy, which counts only the frames that are sung."""
    ours, theirs = played_hertz(line, times), true_hertz
    cents = [mir_eval.melody.hz2cents(hertz) for hertz in (theirs, ours)]
    sides = (theirs > 0).astype(float), cents[0], (ours > 0).astype(float), cents[1]
    if not (ours.any() and theirs.any()):  # mir_eval would only warn of it
        return {"melody": Accuracy(float(np.mean(ours == theirs))), "melody.pitch": Accuracy(0.0)}
    overall, raw = mir_eval.melody.overall_accuracy(*sides), mir_eval.melody.raw_pitch_accuracy(*sides)
    return {"melody": Accuracy(float(overall)), "melody.pitch": Accuracy(float(raw))}


def played_hertz(line: Performance, times: Array) -> Array:
    """The line's frequency at each time, with its bends, and 0 in rests. Of overlapping notes, the highest counts."""
    hertz = np.zeros(len(times))
    for index, note in enumerate(line.notes):
        span = slice(*np.searchsorted(times, (note.onset, note.offset)))
        cents = np.interp(times[span], *line.bends[index].T) if line.bends else 0
        hertz[span] = np.maximum(hertz[span], CONCERT_PITCH * 2 ** ((note.pitch - CONCERT_KEY + cents / 100) / 12))
    return hertz


def chord_scores(estimate: Sequence[ChordSpan], reference: Sequence[ChordSpan]) -> Metrics:
    """Score the chords over the reference's time. A gap in either list has no chord."""
    if not reference:
        return {kind: Accuracy(0.0) for kind in _CHORD_MEASURES}
    edges = np.unique([*chord[:2] for chord in (*estimate, *reference)])
    edges = edges[(edges >= reference[0].start) & (edges <= reference[-1].end)]
    ours, theirs = (labels_at((edges[1:] + edges[:-1]) / 2, side) for side in (estimate, reference))
    scores: Metrics = {}
    for kind, measure in _CHORD_MEASURES.items():
        agreement = getattr(mir_eval.chord, measure)(theirs, ours)  # -1 where the truth is outside the vocabulary
        lengths = np.diff(edges) * (agreement >= 0)
        scores[kind] = Accuracy(float(agreement @ lengths / lengths.sum()) if lengths.any() else 0.0)
    return scores


def check_labels(chords: Sequence[ChordSpan], path: Path) -> Sequence[ChordSpan]:
    for label in {chord.label for chord in chords}:
        try:
            mir_eval.chord.encode(label)
        except mir_eval.chord.InvalidChordException:
            raise InputError(f"{path}: '{label}' is not a chord in Harte's syntax, such as A:min7") from None
    return chords
