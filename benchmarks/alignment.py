"""How well `amt align` does, beside Sync Toolbox and parangonar. Usage: alignment.py DATA [PYTHON_OF_THE_PEERS]

docs/results.md defines the measures.
"""

import csv
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tables import print_table

from amt_cli import Note, Piece, align, notate, transcribe
from amt_cli.evaluation.metrics import FMeasure, Tolerance, match
from amt_cli.formats.reading import read_notes
from amt_cli.runtime.files.folders import labelled_recordings

SETS = ("maps-close", "maps-room", "whole", "bach10")
PEERS = Path(__file__).with_name("alignment_peers.py")
SEEDS = range(5)
MOVED, DROPPED, ADDED = 0.02, 0.01, 0.01  # shares of a score's notes
Figures = Iterator[tuple[str, float]]


class Row(NamedTuple):
    """One of the score's notes, as an aligner has it."""

    note: Note
    is_played: bool
    bar: str
    place: float


Aligner = Callable[[Path, Path, Path], list[Row]]  # of a take, its score and its truth


def rows_of(text: str) -> list[Row]:
    rows = (row for row in csv.DictReader(text.splitlines()) if row["status"] in ("played", "missed"))
    return [
        Row(
            Note(float(row["onset"]), float(row["onset"]) + 0.1, int(row["pitch"])),
            row["status"] == "played",
            row["bar"],
            float(row["place"] or 0),
        )
        for row in rows
    ]


def with_amt(take: Path, score: Path, _truth: Path) -> list[Row]:
    return rows_of(align(take, score).to_bytes("csv").decode())


def with_peer(python: str, name: str) -> Aligner:
    """The peers align whole with whole, so a clip's score is cut to fit. parangonar is given amt's notes."""

    def aligner(take: Path, score: Path, truth: Path) -> list[Row]:
        with tempfile.TemporaryDirectory() as scratch:
            if take.suffix != ".mid":
                Piece(read_notes(score)[: len(read_notes(truth))]).save(score := Path(scratch, "score.mid"))
                if name == "parangonar":
                    transcribe(take).save(take := Path(scratch, "take.mid"))
            done = subprocess.run([python, PEERS, name, take, score], capture_output=True, text=True, check=False)
        if done.returncode:
            print(f"{name} failed on {truth.stem}, which is left out", file=sys.stderr)
        return [] if done.returncode else rows_of(done.stdout)

    return aligner


def f_measure(ours: Sequence[Note], theirs: Sequence[Note], within: float) -> float:
    return 100 * FMeasure.of(len(match(ours, theirs, tolerance=Tolerance(within))), len(ours), len(theirs)).f


def recordings(data: Path, name: str) -> Iterator[tuple[Path, Path, Path]]:
    for take in sorted((data / name).glob("*.flac")):
        if (score := data / "scores" / f"{take.stem}.mid").exists():
            yield take, score, take.with_suffix(".txt")


def places(data: Path, aligner: Aligner = with_amt) -> Figures:
    for truth in sorted((data / "asap").glob("*.places.tsv")):
        name = truth.with_name(truth.name.removesuffix(".places.tsv"))
        rows = [row for row in aligner(name.with_suffix(".mid"), name.with_suffix(".mxl"), truth) if row.is_played]
        ours, theirs = defaultdict(list), defaultdict(list)
        for row in rows:
            ours[row.bar, round(row.place, 2)].append(row.note)
        for onset, pitch, bar, place in csv.reader(truth.read_text().splitlines()[1:], delimiter="\t"):
            if bar:
                theirs[bar, round(float(place), 2)].append(Note(float(onset), float(onset) + 0.1, int(pitch)))
        hits = sum(len(match(ours[key], theirs[key], tolerance=Tolerance(0.003))) for key in ours.keys() & theirs)
        if rows:
            yield "asap, places", 100 * FMeasure.of(hits, len(rows), sum(map(len, theirs.values()))).f


def times(data: Path, aligner: Aligner = with_amt) -> Figures:
    for name in SETS:
        for take, score, truth in recordings(data, name):
            if notes := [row.note for row in aligner(take, score, truth)]:
                for within in 50, 100:
                    yield f"{name}, within {within} ms", f_measure(notes, read_notes(truth), within / 1000)


def with_mistakes(score: Piece, played: Sequence[Note], seed: int) -> tuple[Piece, list[Note], list[Note]]:
    """Change a score that has just the notes that were played. Also return those that are now missed, and extra."""
    rng, kept, missed, extra = np.random.default_rng(seed), [], [], []
    for written, note in zip(sorted(score.notes, key=by_key), sorted(played, key=by_key), strict=True):
        chance = rng.random()
        is_moved, is_added = chance < MOVED, MOVED + DROPPED <= chance < MOVED + DROPPED + ADDED
        step = int(rng.choice([1, 2] if is_moved else [3, 4, 5]) * rng.choice([-1, 1]))
        (extra if chance < MOVED + DROPPED else kept).append(note if chance < MOVED + DROPPED else written[:4])
        if is_moved or is_added:
            kept.append((written.onset, written.offset, written.pitch + step))
            missed.append(note._replace(pitch=note.pitch + step))
    return score.with_notes(kept), missed, extra


def by_key(note: Note) -> tuple[int, float]:
    return note.pitch, note.onset


def mistakes(data: Path) -> Figures:
    for name in SETS:
        for take, score, truth in recordings(data, name):
            heard, written = transcribe(take), notate(score)
            result = align(heard, written)
            yield f"{name}, false alarms in 100 notes", 100 * len(result.mistakes) / len(result.notes)
            for seed in SEEDS if name == "whole" else ():
                changed, missed, extra = with_mistakes(written, read_notes(truth), seed)
                notes = align(heard, changed).notes
                for status, true in ("missed", missed), ("extra", extra):
                    named = [note for note in notes if note.status == status]
                    yield f"{name}, F of {status} notes", f_measure(named, true, 0.15)


def other_false_alarms(data: Path) -> Figures:
    """These sets have no scores, so their truth serves as one."""
    for name in "maestro", "singing":
        for take, truth in labelled_recordings(data / name):
            result = align(take, truth)
            yield f"{name}, false alarms in 100 notes", 100 * len(result.mistakes) / len(result.notes)


def means(*figures: Figures) -> dict[str, float]:
    by_name = defaultdict(list)
    for name, value in (figure for each in figures for figure in each):
        by_name[name].append(value)
    return {name: float(np.mean(values)) for name, values in by_name.items()}


def measure_alignment(data: Path) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore"):  # of what the printed scores have that amt leaves out
        return means(places(data), times(data), mistakes(data), other_false_alarms(data))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    columns = {"amt": measure_alignment(folder)}
    for peers_python in sys.argv[2:]:
        columns["Sync Toolbox"] = means(times(folder, with_peer(peers_python, "synctoolbox")))
        parangonar = with_peer(peers_python, "parangonar")
        columns["parangonar"] = means(places(folder, parangonar), times(folder, parangonar))
    print_table(["", *columns], ([name, *(each.get(name, "") for each in columns.values())] for name in columns["amt"]))
