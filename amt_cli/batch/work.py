"""What a worker does with one job. It returns the output's bytes, so a worker that dies leaves no file behind."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from amt_cli import pipeline
from amt_cli.audio import mono, open_audio, resampled
from amt_cli.batch.plan import Job
from amt_cli.formats import SCORES
from amt_cli.formats.tables.titles import Layout
from amt_cli.piece import Piece
from amt_cli.runtime.errors import one_line
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings
from amt_cli.transcription import Transcription
from amt_cli.views import preview

_PREVIEW_LEVEL = 0.25  # of the recording's loud frames, in a preview


class JobOptions(NamedTuple):
    """What all jobs of a batch share."""

    settings: Settings
    from_notes: bool = False  # the inputs are MIDI files or note lists
    columns: Layout | None = None
    plot: Path | None = None
    preview: Path | None = None
    threads: int | None = None


class Done(NamedTuple):
    data: bytes
    summary: str
    warnings: list[str]
    errors: list[str]  # of the plot and the preview


class Failed(NamedTuple):
    message: str


Outcome = Done | Failed


def work(job: Job, options: JobOptions) -> Outcome:
    """Never raises: whatever goes wrong with one file must not stop the others."""
    try:
        return _notate(job, options) if options.from_notes else _transcribe(job, options)
    except Exception as error:
        return Failed(one_line(error, job.name))


def _notate(job: Job, options: JobOptions) -> Done:
    began = time.perf_counter()
    piece = pipeline.read_piece(job.source, options.settings, options.columns, options.threads)
    data, findings = _written(piece, job, options)
    summary = _summary([f"{len(piece.notes)} notes", *findings], began)
    return Done(data, summary, [] if piece.notes else ["has no notes; the output is empty"], errors=[])


def _transcribe(job: Job, options: JobOptions) -> Done:
    began = time.perf_counter()
    result = pipeline.run(job.source, options.settings, threads=options.threads)
    data, findings = _written(result, job, options)
    errors = list(_write_extras(job, options, result))
    heard = f"{len(result.notes)} notes in {result.duration:.1f} s, A4 = {result.tuning:g} Hz"
    return Done(data, _summary([heard, *findings], began), result.warnings, errors)


def _written(piece: Piece, job: Job, options: JobOptions) -> tuple[bytes, list[str]]:
    """The output, and what was found on the way to it."""
    with using_threads(options.threads):
        piece = piece.on_grid() if job.format in SCORES else piece
        return piece.to_bytes(job.format), list(_findings(piece))


def _summary(parts: list[str], began: float) -> str:
    return f"{', '.join(parts)} ({time.perf_counter() - began:.1f} s)"


def _findings(piece: Piece) -> Iterator[str]:
    if piece.pedal is not None:
        yield f"pedal presses: {len(piece.pedal)}" if piece.pedal else "no pedal"
    if piece.grid:
        yield f"{piece.time_signature} in {piece.key}"
        yield f"{round(piece.grid.bpm, 2):g} BPM" if piece.notation.is_steady else f"about {piece.grid.bpm:.0f} BPM"
    elif piece.notation.bpm:
        yield f"{piece.notation.bpm:g} BPM"


def _write_extras(job: Job, options: JobOptions, result: Transcription) -> Iterator[str]:
    """The plot and the preview. Their errors are yielded, since they must not cost the transcription."""
    for path, write in (options.plot, _write_plot), (options.preview, _write_preview):
        try:
            if path:
                write(path, job, options.settings, result)
        except BrokenPipeError:
            pass
        except Exception as error:
            yield one_line(error, str(path))


def _write_plot(path: Path, job: Job, _settings: Settings, result: Transcription) -> None:
    from amt_cli.views.plot import plot_transcription

    plot_transcription(path, result.performance, result.spectrogram, f"{Path(job.name).name} ({result.method})")


def _write_preview(path: Path, job: Job, settings: Settings, result: Transcription) -> None:
    gain = _PREVIEW_LEVEL / result.spectrogram.level
    with open_audio(job.source, track=settings.audio.track) as stream:
        blocks = (gain * mono(block) for block in resampled(stream, preview.RATE, settings.audio))
        preview.write_preview(path, blocks, result.duration, result.performance, result.tuning)
