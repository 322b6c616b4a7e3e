"""What a worker does with one job. It returns the output's bytes, so a worker that dies leaves no file behind."""

import time
from pathlib import Path
from typing import Literal, NamedTuple

from amt_cli import pipeline
from amt_cli.audio import mono, open_audio, resampled
from amt_cli.batch.plan import Job
from amt_cli.errors import one_line
from amt_cli.formats import preview
from amt_cli.formats.midi import DEFAULT_TEMPO
from amt_cli.notes.tempo import estimate_tempo
from amt_cli.settings import Settings
from amt_cli.transcription import Transcription


class Order(NamedTuple):
    """What all jobs of a batch share."""

    settings: Settings
    tempo: float | Literal["auto"] | None = None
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


def work(job: Job, order: Order) -> Outcome:
    """Never raises: whatever goes wrong with one file must not stop the others."""
    try:
        return _work(job, order)
    except Exception as error:
        return Failed(one_line(error, job.name))


def _work(job: Job, order: Order) -> Done:
    began = time.perf_counter()
    result = pipeline.run(job.source, order.settings, threads=order.threads)
    tempo = estimate_tempo(result.notes) if order.tempo == "auto" else order.tempo
    data = result.to_bytes(job.format, tempo or DEFAULT_TEMPO)
    errors = []
    for path, write in (order.plot, _write_plot), (order.preview, _write_preview):
        try:
            if path:
                write(path, job, order.settings, result)
        except BrokenPipeError:
            pass
        except Exception as error:  # which must not cost the transcription
            errors.append(one_line(error, str(path)))
    summary = f"{len(result.notes)} notes in {result.duration:.1f} s, A4 = {result.tuning:g} Hz"
    summary += f", {tempo:g} BPM" if tempo else ""
    return Done(data, f"{summary} ({time.perf_counter() - began:.1f} s)", result.warnings, errors)


def _write_plot(path: Path, job: Job, _settings: Settings, result: Transcription) -> None:
    from amt_cli.formats.plot import plot_transcription

    plot_transcription(path, result.notes, result.spectrogram, f"{Path(job.name).name} ({result.method})")


def _write_preview(path: Path, job: Job, settings: Settings, result: Transcription) -> None:
    gain = 0.25 / result.spectrogram.level
    with open_audio(job.source, track=settings.audio.track) as stream:
        blocks = (gain * mono(block) for block in resampled(stream, preview.RATE, settings.audio))
        preview.write_preview(path, blocks, result.duration, result.notes, result.tuning)
