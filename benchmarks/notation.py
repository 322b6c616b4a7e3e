"""Beats and scores of performed MIDI against their annotations and printed scores. Usage: notation.py DATA

docs/results.md defines the measures.
"""

import re
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import mir_eval
import numpy as np
from tables import print_table

from amt_cli import notate
from amt_cli.formats.midi.events import read_events, time_signatures
from amt_cli.formats.musicxml.reading.score import PrintedScore, read_score

MEASURES = ("beat F", "downbeat F", "rhythm", "values", "bar lines", "hands", "spelling", "tidiness")
EXCESSES = ("time signatures too many", "key signatures too many")
HINTS = {
    "nothing": (),
    "the metre and a rough tempo": ("time", "near_bpm"),
    "every downbeat too": ("time", "near_bpm", "downbeat"),
}


def written_beats(midi: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The beats and downbeats (s) of a MIDI file's tempo map and time signatures."""
    events = read_events(midi)
    seconds, quarters = np.array([event[:2] for event in events]).T
    signatures = time_signatures(events)
    beats, downbeats = [], []
    for (start, metre), (stop, _) in pairwise([*signatures, (quarters[-1], None)]):
        places = np.arange(start, stop - 1e-6, float(metre.beat))
        beats += places.tolist()
        downbeats += places[:: metre.beats].tolist()
    return np.interp(beats, quarters, seconds), np.interp(downbeats, quarters, seconds)


def true_beats(annotations: Path) -> list[np.ndarray]:
    """The beats and the downbeats (s)."""
    rows = [line.split() for line in annotations.read_text().splitlines()]
    return [np.array([float(row[0]) for row in rows if row[-1].startswith(mark)]) for mark in ("", "db")]


def beat_scores(midi: bytes, annotations: Path) -> list[float]:
    return [mir_eval.beat.f_measure(*pair) for pair in zip(true_beats(annotations), written_beats(midi), strict=True)]


def common_subsequence(first: Sequence[int], second: Sequence[int]) -> list[tuple[int, int]]:
    """The pairs of indices of a longest one."""
    lengths, others = np.zeros((len(first) + 1, len(second) + 1), np.int16), np.array(second)
    for row, value in enumerate(first):
        lengths[row + 1, 1:] = np.maximum.accumulate(
            np.maximum(lengths[row, 1:], lengths[row, :-1] + (others == value))
        )
    pairs, i, j = [], len(first), len(second)
    while i and j:
        if first[i - 1] == second[j - 1]:
            i, j = i - 1, j - 1
            pairs.append((i, j))
        elif lengths[i - 1, j] >= lengths[i, j - 1]:
            i -= 1
        else:
            j -= 1
    return pairs[::-1]


def share_at_one_scale(lengths: np.ndarray) -> float:
    """Of rows of our length and the printed one, the most that agree at any one scale from 1/4 to 4."""
    scales = Counter(round(theirs / our, 2) for our, theirs in lengths if our > 1e-4)
    return max(count for scale, count in scales.items() if 1 / 4 <= scale <= 4) / len(lengths)


def signature_changes(score: PrintedScore) -> np.ndarray:
    """Count the changes of its time signature, and of its key signature."""
    first_part = score.root.find("part")
    times = [(time.findtext("beats"), time.findtext("beat-type")) for time in first_part.iter("time")]
    keys = [key.findtext("fifths") for key in first_part.iter("key")]
    return np.array([sum(a != b for a, b in pairwise(signatures)) for signatures in (times, keys)])


def true_hints(annotations: Path) -> dict[str, object]:
    """What a pianist could say: the first time signature, the tempo to the nearest ten, and the downbeats."""
    beats, downbeats = true_beats(annotations)
    time = re.search(r"\d+/\d+", annotations.read_text())[0]
    return {
        "time": time,
        "near_bpm": max(round(60 / np.median(np.diff(beats)), -1), 20),
        "downbeat": downbeats.tolist(),
    }


def score_scores(ours: PrintedScore, printed: PrintedScore) -> list[float]:
    indices = common_subsequence(*([note.pitch for note in score.notes] for score in (ours, printed)))
    pairs = [(ours.notes[i], printed.notes[j]) for i, j in indices]

    steps = np.diff([(a.onset, b.onset) for a, b in pairs], axis=0)
    steps = steps[steps.max(axis=1) > 1e-4]
    rhythm = share_at_one_scale(steps)
    values = share_at_one_scale(np.array([(a.offset - a.onset, b.offset - b.onset) for a, b in pairs]))

    our_lines, their_lines = ({round(bar.start, 3) for bar in score.bars} for score in (ours, printed))
    on_a_line = np.array([(round(a.onset, 3) in our_lines, round(b.onset, 3) in their_lines) for a, b in pairs])
    bar_lines = 2 * on_a_line.all(axis=1).sum() / on_a_line.sum()
    hands = np.mean([a.staff == min(b.staff + b.part, 1) for a, b in pairs])
    spelling = np.mean([a.letter == b.letter for a, b in pairs])
    tidiness = min(printed.symbols / len(printed.notes) / (ours.symbols / len(ours.notes)), 1)
    return [rhythm, values, bar_lines, hands, spelling, tidiness]


def measure_notation(folder: Path, told: Sequence[str] = ()) -> dict[str, np.ndarray]:
    """Each piece's MEASURES, in percent, and its EXCESSES. amt is `told` some of the true hints."""
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(folder.glob("*.mid")):
            hints = true_hints(path.with_suffix(".beats"))
            piece = notate(path, settings={f"notation.{key}": hints[key] for key in told})
            piece.save(score := Path(scratch, "score.musicxml"))
            ours, printed = read_score(score), read_score(path.with_suffix(".mxl"))
            figures = beat_scores(piece.to_bytes("midi"), path.with_suffix(".beats")) + score_scores(ours, printed)
            excesses = np.maximum(signature_changes(ours) - signature_changes(printed), 0)
            results[path.stem] = np.r_[100 * np.array(figures), excesses]
    return results


if __name__ == "__main__":
    runs = {name: measure_notation(Path(sys.argv[1], "asap"), told) for name, told in HINTS.items()}
    rows = runs["nothing"] | {f"mean, told {name}": np.mean(list(run.values()), axis=0) for name, run in runs.items()}
    lines = ([name, *(f"{figure:.1f}" for figure in figures)] for name, figures in rows.items())
    print_table(["", *MEASURES, *EXCESSES], lines)
