"""What a worker does with one job. It returns the outputs' bytes, so a worker that dies leaves no file behind."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from amt_cli import pipeline
from amt_cli.batch.plan import STREAM, Job, Output
from amt_cli.editing.clips import first_bar_line
from amt_cli.files.guard import Guard
from amt_cli.formats import SCORES
from amt_cli.formats.tables.titles import Layout
from amt_cli.music.part import BASS, VOICE
from amt_cli.notation.hands import with_hands_joined
from amt_cli.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import one_line
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings
from amt_cli.transcription import Transcription
from amt_cli.views import preview
from amt_cli.writers import WRITERS, to_bytes

_FEW_NOTES = 5  # of a line that was followed through drums, and is probably not there
_NOTES_OF_A_BAND = 1.0  # a second; drums alone leave fewer pitched notes
_LONGEST_LABEL = 40  # letters of a part's name in a file's
_PREVIEW_LEVEL = 0.25  # of the recording's loud frames, in a preview


class JobOptions(NamedTuple):
    """What all jobs of a batch share."""

    settings: Settings
    guard: Guard
    from_notes: bool = False  # the inputs are MIDI files or note lists
    columns: Layout | None = None
    given: tuple[str, ...] = ()  # the settings' keys that the user set by name
    plot: Path | None = None
    preview: Path | None = None
    threads: int | None = None


class Done(NamedTuple):
    files: list[tuple[Output, bytes]]
    summary: str
    warnings: list[str]
    errors: list[str]  # of the plot and the preview


class Failed(NamedTuple):
    message: str


Outcome = Done | Failed


def work(job: Job, options: JobOptions) -> Outcome:
    """Do one job. This never raises, since what goes wrong with one file must not stop the others."""
    try:
        with report.collecting() as cautions:
            done = _notate(job, options) if options.from_notes else _transcribe(job, options)
        return done._replace(warnings=[*done.warnings, *cautions])
    except Exception as error:
        return Failed(one_line(error, job.name))


def _notate(job: Job, options: JobOptions) -> Done:
    began = time.perf_counter()
    piece = pipeline.from_notes(job.source, options.settings, options.columns, options.threads, options.given)
    files, findings = _written(piece, job, options)
    grid = (
        ["the file's own bars" if piece.grid.stated else "beats found"] if piece.grid and piece.stated.tempo_map else []
    )
    summary = _summary([f"{_count(piece)} notes", *findings, *grid], began)
    return Done(files, summary, [] if _count(piece) else ["has no notes; the output is empty"], errors=[])


def _transcribe(job: Job, options: JobOptions) -> Done:
    began = time.perf_counter()
    result = pipeline.from_sound(job.source, options.settings, threads=options.threads)
    files, findings = _written(result, job, options)
    errors = list(_write_extras(job, options, result))
    heard = f"{_count(result)} notes in {result.duration:.1f} s, A4 = {result.tuning:g} Hz"
    if result.spectrogram.is_tuning_assumed and result.notes:
        heard += " (assumed; --tuning sets it)"
    return Done(files, _summary([heard, *findings], began) + _advice(result), result.warnings, errors)


def _count(piece: Piece) -> int:
    return sum(len(part.notes) for part in piece.parts.values())


def _advice(result: Transcription) -> str:
    is_a_band = len(result.notes) > _NOTES_OF_A_BAND * result.duration
    if not result.has_drums or (result.instrument in (VOICE, BASS) and len(result.notes) > _FEW_NOTES):
        return ""
    return f"; it sounds like {'a band, or drums' if is_a_band else 'drums'}, so try --parts"


def _written(piece: Piece, job: Job, options: JobOptions) -> tuple[list[tuple[Output, bytes]], list[str]]:
    """The outputs, and what was found on the way to them. Each has the bytes that it would have alone."""
    ready: dict[object, Piece] = {}  # by what the formats need, so that two scores find the beats once
    files = []
    with using_threads(options.threads):
        for output in job.outputs:
            needs = WRITERS[output.format].needs or output.format
            ready[needs] = ready.get(needs) or piece.ready_for(output.format)
            for file, part in _split(output, ready[needs]):
                files.append((file, to_bytes(part, file.format, path=file.path)))
    return files, list(_findings(max(ready.values(), key=lambda own: own.grid is not None)))


def _split(output: Output, piece: Piece) -> list[tuple[Output, Piece]]:
    """With `split`, `song.pdf` becomes `song.voice.pdf` and so on. Each keeps the bars and chords of the whole."""
    if not (piece.notation.split and output.path and piece.parts):
        return [(output, piece)]
    if output.format in SCORES and not piece.only:
        piece = piece.with_parts(with_hands_joined(piece.all_parts))
    files: dict[str, Piece] = {}
    for name in piece.parts:
        plain = re.sub(r"[\W_]+", "-", name.casefold()).strip("-")[:_LONGEST_LABEL] or "part"
        labels = chain([plain], (f"{plain}-{number}" for number in count(2)))
        files[next(label for label in labels if label not in files)] = replace(piece, only=[name])
    stem = output.path.stem
    return [
        (Output(output.path.with_stem(f"{stem}.{label}"), output.format, "derived"), part)
        for label, part in files.items()
    ]


def _summary(parts: list[str], began: float) -> str:
    return f"{', '.join(parts)} ({time.perf_counter() - began:.1f} s)"


def _findings(piece: Piece) -> Iterator[str]:
    if piece.parts and (piece.names_parts or len(piece.parts) > 1):
        yield f"parts: {' + '.join(piece.parts)}"
    if piece.words is not None:
        yield f"{len(piece.words)} words"
    if piece.pedal is not None:
        yield f"pedal presses: {len(piece.pedal)}" if piece.pedal else "no pedal"
    if piece.grid:
        yield f"{piece.time_signature} in {piece.key}"
        yield f"{round(piece.grid.bpm, 2):g} BPM" if piece.notation.is_steady else f"about {piece.grid.bpm:.0f} BPM"
        if piece.grid.swing:
            yield "swung"
        if not piece.notation.lead_in:
            yield f"MIDI starts at {first_bar_line(piece):.3f} s of the input"
        if piece.notation.capo:
            yield f"capo {piece.notation.capo}"
        if piece.sections:
            yield f"sections: {len(piece.sections)}"
    elif piece.notation.bpm:
        yield f"{piece.notation.bpm:g} BPM"


def _write_extras(job: Job, options: JobOptions, result: Transcription) -> Iterator[str]:
    """The plot and the preview. Their errors are yielded, since they must not cost the transcription."""
    for path, write in (options.plot, _write_plot), (options.preview, _write_preview):
        try:
            if path:
                write(path, job, result, options.guard)
        except BrokenPipeError:
            pass
        except Exception as error:
            yield one_line(error, str(path))


def _write_plot(path: Path, job: Job, result: Transcription, guard: Guard) -> None:
    from amt_cli.views.factor_plot import plot_factors
    from amt_cli.views.figures import Picture
    from amt_cli.views.plot import plot_transcription

    parts, title = list(result.parts.values()), f"{Path(job.name).name} ({result.method})"
    with guard.replacing(path) as file:
        picture = Picture(file, path.suffix)
        if result.keeps_factors:
            plot_factors(picture, result.factors, result.duration, title)
        else:
            plot_transcription(picture, parts, result.chords or (), result.spectrogram, title, result.sections or ())


def _write_preview(path: Path, _job: Job, result: Transcription, guard: Guard) -> None:
    assert result.recording
    gain = _PREVIEW_LEVEL / result.spectrogram.level
    blocks = (gain * block for block in result.recording.mono_blocks(preview.RATE))
    with nullcontext(sys.stdout.buffer) if path == Path(STREAM) else guard.replacing(path) as file:
        preview.write_preview(file, blocks, result.duration, list(result.parts.values()), result.tuning)
        file.flush()
