"""Measure parts, drums, melody and chords, on recordings that have truth such as `song.bass.txt` beside them."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from amt_cli import pipeline
from amt_cli.evaluation import songs
from amt_cli.evaluation.files import LABELS, Comparison
from amt_cli.evaluation.metrics import Metrics, as_dicts, as_table, evaluate, mean_scores
from amt_cli.files.folders import labelled_beside, with_truth
from amt_cli.formats.lab import read_chords
from amt_cli.formats.pitch_curve import read_pitch_curve
from amt_cli.formats.reading import read_parts
from amt_cli.music.note import Note
from amt_cli.music.part import DRUMS, SONG_PARTS, VOICE, Part, merged, pitched
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.progress import progress
from amt_cli.settings import Settings
from amt_cli.transcription import Transcription

WHOLE = ""  # the label of the truth that has all the notes


class SongResult(NamedTuple):
    method: str
    pieces: dict[str, Metrics]
    seconds: float
    audio_seconds: float


def is_about_songs(settings: Settings, folder: Path, elsewhere: Path | None) -> bool:
    """`-i voice` and `-i bass` are measured as any notes are, where the folder has truth of that kind."""
    if settings.names_parts or settings.notation.chords or settings.instrument == DRUMS:
        return True
    return settings.instrument in LABELS and not any(truth for _, truth in with_truth(folder, elsewhere))


def find_truth(folder: Path, elsewhere: Path | None, settings: Settings) -> dict[Path, dict[str, Path]]:
    """For each recording that has any, the files of the truth by their labels."""
    if settings.names_parts:
        parts = [name.lower() for name in settings.chosen_parts] or [WHOLE, *SONG_PARTS]
    else:
        parts = [settings.instrument] if settings.instrument in LABELS else [WHOLE]
    labels = [*parts, *["f0"] * (VOICE in parts), *["chords"] * settings.notation.chords]
    found = {}
    for recording, whole in with_truth(folder, elsewhere):
        paths = {label: labelled_beside(recording, label, elsewhere) if label else whole for label in labels}
        if len(parts) == 1 and not paths[parts[0]]:
            paths[parts[0]] = whole
        found[recording] = {label: path for label, path in paths.items() if path}
    if not any(found.values()):
        raise InputError(f"{folder}: no recording has truth of its name, such as song.{labels[-1] or 'bass'}.txt")
    for recording in (recording for recording, paths in found.items() if not paths):
        report.warning(f"{recording}: left out, as no truth has its name")
    return {recording: paths for recording, paths in found.items() if paths}


def benchmark_songs(
    truth: Mapping[Path, Mapping[str, Path]], settings: Settings, how: Comparison, fail: Callable[[str], None]
) -> SongResult | None:
    """None if no recording could be scored. A melody is measured with its bends."""
    pieces, seconds, audio_seconds = {}, 0.0, 0.0
    for path, labelled in progress(truth.items(), settings.method, len(truth)):
        own = replace(settings, notes=replace(settings.notes, bends=True)) if "f0" in labelled else settings
        began = time.perf_counter()
        try:
            result = pipeline.from_sound(path, own)
            seconds, audio_seconds = seconds + time.perf_counter() - began, audio_seconds + result.duration
            each = [_scores(result, label, file, how, settings.audio.start) for label, file in labelled.items()]
        except InputError as error:
            fail(str(error))
            continue
        pieces[str(path)] = {kind: score for scores in each for kind, score in scores.items()}
    return SongResult(settings.method, pieces, seconds, audio_seconds) if pieces else None


def _scores(result: Transcription, label: str, truth: Path, how: Comparison, start: float) -> Metrics:
    """`start` (s) is where the excerpt that was heard begins."""

    def heard(parts: Sequence[Part]) -> list[Note]:
        return merged(parts).excerpt(start, result.duration).notes

    ours = list(result.parts.values())
    if label == "chords":
        end, true = start + result.duration, songs.check_labels(read_chords(truth), truth)
        inside = [chord for chord in true if chord.end > start and chord.start < end]
        moved = [chord._replace(start=max(chord.start - start, 0), end=min(chord.end, end) - start) for chord in inside]
        return songs.chord_scores(result.chords or [], moved)
    if label == "f0":
        times, hertz = read_pitch_curve(truth)
        is_heard = (times >= start) & (times < start + result.duration)
        return songs.melody_scores(merged(songs.named(ours, VOICE)), times[is_heard] - start, hertz[is_heard])
    theirs = read_parts(truth, how.columns)
    if label != WHOLE:
        true_notes = heard(songs.named(theirs, label) or theirs)
        return songs.one_part_scores(label, merged(songs.named(ours, label)).notes, true_notes, how.tolerance)
    scores: Metrics = {**evaluate(result.notes, heard(pitched(theirs)), how.tolerance)}
    return scores | songs.part_scores(ours, theirs, how.tolerance) if len(theirs) > 1 and not start else scores


def to_table(results: Sequence[SongResult]) -> str:
    tables = (
        f"{result.method}, {len(result.pieces)} recordings in {result.seconds:.1f} s\n"
        + as_table(mean_scores(list(result.pieces.values())))
        for result in results
    )
    return "\n\n".join(tables)


def to_json(results: Sequence[SongResult]) -> str:
    rows = [
        {
            "method": result.method,
            **as_dicts(mean_scores(list(result.pieces.values()))),
            "seconds": result.seconds,
            "audio_seconds": result.audio_seconds,
            "pieces": {name: as_dicts(scores) for name, scores in result.pieces.items()},
        }
        for result in results
    ]
    return json.dumps(rows, indent=1)
