"""Measure a method on a folder of recordings with truth."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amt_cli import pipeline, report
from amt_cli.errors import InputError
from amt_cli.evaluation import protocol
from amt_cli.evaluation.metrics import KINDS, Score, as_dicts, evaluate, match, mean_scores
from amt_cli.formats.folders import labelled_recordings
from amt_cli.formats.reading import read_notes
from amt_cli.notes.note import Note, piano_roll
from amt_cli.progress import progress
from amt_cli.settings import Settings


class Result(NamedTuple):
    method: str
    sweep: Score  # by the papers' protocol
    delta: int  # dB
    pieces: dict[str, dict[str, Score]]
    velocity: float | None  # the correlation over all matched notes; None if the truth has no velocities
    seconds: float
    audio_seconds: float

    @property
    def scores(self) -> dict[str, Score]:
        return mean_scores(list(self.pieces.values()))


def read_truth(folder: Path, fail: Callable[[str], None]) -> dict[Path, list[Note]]:
    truth = {}
    for recording, notes in labelled_recordings(folder):
        try:
            truth[recording] = read_notes(notes)
        except InputError as error:
            fail(str(error))
    return truth


def benchmark(truth: Mapping[Path, Sequence[Note]], settings: Settings, fail: Callable[[str], None]) -> Result | None:
    """None if no recording could be transcribed."""
    pieces, sweeps, velocities = {}, [], []
    seconds = audio_seconds = 0.0
    for path, notes in progress(truth.items(), settings.method, len(truth)):
        began = time.perf_counter()
        try:
            result = pipeline.run(path, settings)
        except InputError as error:
            fail(str(error))
            continue
        seconds, audio_seconds = seconds + time.perf_counter() - began, audio_seconds + result.duration
        for warning in result.warnings:
            report.warning(f"{path}: {warning}")
        reference = _excerpt(notes, settings.audio.start, result.duration)
        pieces[str(path)] = evaluate(result.notes, reference)
        sweeps.append(protocol.sweep(result.salience, piano_roll(reference, result.times)))
        velocities += [(ours.velocity, theirs.velocity) for ours, theirs in match(result.notes, reference)]
    if not pieces:
        return None
    columns = np.array(velocities).reshape(-1, 2).T
    correlation = float(np.corrcoef(columns)[0, 1]) if velocities and columns.std(axis=1).all() else None
    return Result(settings.method, *protocol.best(np.sum(sweeps, axis=0)), pieces, correlation, seconds, audio_seconds)


def _excerpt(notes: Sequence[Note], start: float, duration: float) -> list[Note]:
    """The notes that begin in the audio that was transcribed, on its clock."""
    shifted = (note._replace(onset=note.onset - start, offset=min(note.offset - start, duration)) for note in notes)
    return [note for note in shifted if 0 <= note.onset < duration]


def to_table(results: Sequence[Result]) -> str:
    def row(name: str, *cells: object) -> str:
        return f"{name:<14}" + "".join(f"{cell:>9}" for cell in cells)

    lines = [
        f"{'':<14}{'frames at the best δ':^36}{'F of the notes':^27}",
        row("method", "P", "R", "F", "δ (dB)", "frame", "onset", "+offset", "velocity", "time (s)"),
    ]
    for result in results:
        sweep = (f"{100 * value:.1f}" for value in result.sweep)
        notes = (f"{100 * result.scores[kind].f:.1f}" for kind in KINDS)
        velocity = "-" if result.velocity is None else f"{result.velocity:.2f}"
        lines.append(row(result.method, *sweep, result.delta, *notes, velocity, f"{result.seconds:.1f}"))
    return "\n".join(line.rstrip() for line in lines)


def to_json(results: Sequence[Result]) -> str:
    rows = [
        {
            "method": result.method,
            "sweep": result.sweep._asdict() | {"delta_db": result.delta},
            **as_dicts(result.scores),
            "velocity_correlation": result.velocity,
            "seconds": result.seconds,
            "audio_seconds": result.audio_seconds,
            "pieces": {name: as_dicts(scores) for name, scores in result.pieces.items()},
        }
        for result in results
    ]
    return json.dumps(rows, indent=1)
