"""What a worker does with one job. It returns the output's bytes, so a worker that dies leaves no file behind."""

import time
from pathlib import Path
from typing import Literal, NamedTuple

from amt_cli import pipeline
from amt_cli.audio import mono, open_audio, resampled
from amt_cli.batch.plan import Job
from amt_cli.errors import AmtError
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


class Failed(NamedTuple):
    message: str


Outcome = Done | Failed


def work(job: Job, order: Order) -> Outcome:
    """Never raises: whatever goes wrong with one file must not stop the others."""
    try:
        return _work(job, order)
    except AmtError as error:
        return Failed(str(error))
    except MemoryError:
        return Failed(f"{job.name}: out of memory")
    except Exception as error:
        return Failed(f"{job.name}: unexpected {type(error).__name__}: {' '.join(str(error).split())}")


def _work(job: Job, order: Order) -> Done:
    began = time.perf_counter()
    result = pipeline.run(job.source, order.settings, threads=order.threads)
    tempo = estimate_tempo(result.notes) if order.tempo == "auto" else order.tempo
    data = result.to_bytes(job.format, tempo or DEFAULT_TEMPO)
    if order.plot:
        from amt_cli.formats.plot import plot_transcription

        plot_transcription(order.plot, result.notes, result.spectrogram, f"{Path(job.name).name} ({result.method})")
    if order.preview:
        _write_preview(order.preview, job.source, order.settings, result)
    summary = f"{len(result.notes)} notes in {result.duration:.1f} s, A4 = {result.tuning:g} Hz"
    summary += f", {tempo:g} BPM" if tempo else ""
    return Done(data, f"{summary} ({time.perf_counter() - began:.1f} s)", result.warnings)


def _write_preview(path: Path, source: str, settings: Settings, result: Transcription) -> None:
    gain = 0.25 / result.spectrogram.level
    with open_audio(source) as stream:
        blocks = (gain * mono(block) for block in resampled(stream, preview.RATE, settings.audio))
        preview.write_preview(path, blocks, result.notes, result.tuning)
