"""Measure a method on a folder of recordings with truth."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amt_cli import pipeline
from amt_cli.evaluation import protocol
from amt_cli.evaluation.metrics import (
    KINDS,
    FMeasure,
    Metrics,
    Tolerance,
    as_dicts,
    evaluate_performance,
    match,
    mean_scores,
)
from amt_cli.files.folders import MIDI_SUFFIXES, labelled_recordings, with_truth
from amt_cli.formats.reading import read_performance
from amt_cli.formats.tables.titles import Layout
from amt_cli.music.note import Note, piano_roll
from amt_cli.music.performance import Performance
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.progress import progress
from amt_cli.settings import Settings

_PEDAL_KINDS = ("release", "pedal")


class Truth(NamedTuple):
    sounding: Performance
    played: Performance  # the same, unless a MIDI file beside a note list has the pedal


class Result(NamedTuple):
    method: str
    sweep: FMeasure  # by the papers' protocol
    delta: int  # dB
    pieces: dict[str, Metrics]
    velocity: float | None  # the correlation over all matched notes; None if the truth has no velocities
    velocity_within_pieces: float | None  # the mean of each piece's own
    seconds: float
    audio_seconds: float

    @property
    def scores(self) -> Metrics:
        return mean_scores(list(self.pieces.values()))


def read_truth(
    folder: Path, elsewhere: Path | None, columns: Layout | None, with_pedal: bool, fail: Callable[[str], None]
) -> dict[Path, Truth]:
    """The truth of each recording in `folder`, from beside it or from the folder `elsewhere`."""
    truth = {}
    midi_files = dict(with_truth(folder, elsewhere, MIDI_SUFFIXES)) if with_pedal else {}
    for recording, path in labelled_recordings(folder, elsewhere):
        try:
            sounding = read_performance(path, columns)
            midi_file = midi_files.get(recording) if sounding.pedal is None else None
            played = read_performance(midi_file) if midi_file else sounding
        except InputError as error:
            fail(str(error))
            continue
        if sounding.notes:
            truth[recording] = Truth(sounding, played)
        else:
            report.warning(f"{path}: left out, as it has no notes")
    return truth


def benchmark(
    truth: Mapping[Path, Truth], settings: Settings, tolerance: Tolerance, fail: Callable[[str], None]
) -> Result | None:
    """None if no recording could be scored."""
    pieces, sweeps, pairs = {}, [], []
    seconds = audio_seconds = 0.0
    for path, whole in progress(truth.items(), settings.method, len(truth)):
        began = time.perf_counter()
        try:
            result = pipeline.from_sound(path, settings)
        except InputError as error:
            fail(str(error))
            continue
        seconds, audio_seconds = seconds + time.perf_counter() - began, audio_seconds + result.duration
        for warning in result.warnings:
            report.warning(f"{path}: {warning}")
        sounding, played = (side.excerpt(settings.audio.start, result.duration) for side in whole)
        if not sounding.notes:
            report.warning(f"{path}: left out, as its truth has no notes in the part that was heard")
            continue
        scores = evaluate_performance(result.performance, Performance(sounding.notes), tolerance)
        if settings.notes.pedal:
            scores = evaluate_performance(result.performance, played, tolerance) | scores
        pieces[str(path)] = scores
        sweeps.append(protocol.sweep(result.salience, piano_roll(sounding.notes, result.times)))
        pairs.append(match(result.notes, sounding.notes, tolerance=tolerance))
    if not pieces:
        return None
    overall = _velocity_correlation([pair for piece in pairs for pair in piece])
    own = [correlation for piece in pairs if (correlation := _velocity_correlation(piece)) is not None]
    within = float(np.mean(own)) if own else None
    sweep, delta = protocol.best(np.sum(sweeps, axis=0))
    return Result(settings.method, sweep, delta, pieces, overall, within, seconds, audio_seconds)


def _velocity_correlation(pairs: Sequence[tuple[Note, Note]]) -> float | None:
    velocities = np.array([(ours.velocity, theirs.velocity) for ours, theirs in pairs]).T
    return float(np.corrcoef(velocities)[0, 1]) if pairs and velocities.std(axis=1).all() else None


def to_table(results: Sequence[Result]) -> str:
    def row(name: str, *cells: object) -> str:
        return f"{name:<14}" + "".join(f"{cell:>9}" for cell in cells)

    pedal_kinds = [kind for kind in _PEDAL_KINDS if all(kind in result.scores for result in results)]
    lines = [
        f"{'':<14}{'frames at the best δ':^36}{'F of the notes':^27}",
        row("method", "P", "R", "F", "δ (dB)", "frame", "onset", "+offset", "velocity", "time (s)", *pedal_kinds),
    ]
    for result in results:
        sweep = (f"{100 * value:.1f}" for value in result.sweep)
        notes = _percentages(result.scores, KINDS)
        pedal = _percentages(result.scores, pedal_kinds)
        velocity = "-" if result.velocity is None else f"{result.velocity:.2f}"
        lines.append(row(result.method, *sweep, result.delta, *notes, velocity, f"{result.seconds:.1f}", *pedal))
    return "\n".join(line.rstrip() for line in lines)


def _percentages(scores: Metrics, kinds: Sequence[str]) -> list[str]:
    """Each kind's last figure: its F, or the pedal's accuracy."""
    return [f"{100 * scores[kind][-1]:.1f}" for kind in kinds]


def to_json(results: Sequence[Result]) -> str:
    rows = [
        {
            "method": result.method,
            "sweep": result.sweep._asdict() | {"delta_db": result.delta},
            **as_dicts(result.scores),
            "velocity_correlation": result.velocity,
            "velocity_correlation_within_pieces": result.velocity_within_pieces,
            "seconds": result.seconds,
            "audio_seconds": result.audio_seconds,
            "pieces": {name: as_dicts(scores) for name, scores in result.pieces.items()},
        }
        for result in results
    ]
    return json.dumps(rows, indent=1)
