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

from amt_cli.analysis.writing.hands import with_hands_joined
from amt_cli.commands.batch.plan import STREAM, Job, Output
from amt_cli.editing.clips import first_bar_line
from amt_cli.editing.hands import has_hands_apart
from amt_cli.formats.guard import Guard
from amt_cli.formats.table import FORMATS
from amt_cli.formats.tables.titles import Layout
from amt_cli.formats.views import preview
from amt_cli.formats.writers import ready_for, written
from amt_cli.music.part import BASS, VOICE
from amt_cli.pipeline import transcribing
from amt_cli.pipeline.finishing import as_on_its_page
from amt_cli.pipeline.piece import Piece, Transcription
from amt_cli.runtime import report
from amt_cli.runtime.errors import one_line
from amt_cli.runtime.threads import using_threads
from amt_cli.settings import Settings
from amt_cli.sound.audio import mono_blocks
lazy from amt_cli.formats.views.factor_plot import plot_factors
lazy from amt_cli.formats.views.figures import Picture
lazy from amt_cli.formats.views.plot import plot_transcription
lazy from amt_cli.pipeline.aligning import aligned
lazy from amt_cli.pipeline.notating import from_notes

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
        with report.collecting() as cautions, report.collecting_remarks() as remarks:
            done = (_align if job.score else _notate if options.from_notes else _transcribe)(job, options)
        return done._replace(summary="; ".join([done.summary, *remarks]), warnings=[*done.warnings, *cautions])
    except Exception as error:
        return Failed(one_line(error, job.name))


def _notate(job: Job, options: JobOptions) -> Done:
    began = time.perf_counter()
    piece = from_notes(job.source, options.settings, options.columns, options.threads, options.given)
    piece = as_on_its_page(piece, options.threads)
    files, findings = _written(piece, job, options)
    grid = (
        ["the file's own bars" if piece.grid.stated else "beats found"] if piece.grid and piece.stated.tempo_map else []
    )
    summary = _summary([f"{_count(piece)} notes", *findings, *grid], began)
    return Done(files, summary, [] if _count(piece) else ["has no notes; the output is empty"], errors=[])


def _align(job: Job, options: JobOptions) -> Done:
    assert job.score
    began, errors = time.perf_counter(), []
    result = aligned(job.source, job.score, options.settings, options.threads)
    with using_threads(options.threads):
        files = [(output, result.to_bytes(output.format, output.path)) for output in job.outputs]
    try:
        if options.plot:
            result.plot(options.plot, guard=options.guard)
    except Exception as error:
        errors.append(one_line(error, str(options.plot)))
    warnings = result.take.warnings if isinstance(result.take, Transcription) else []
    return Done(files, _summary([result.summary], began), warnings, errors)


def _transcribe(job: Job, options: JobOptions) -> Done:
    began = time.perf_counter()
    result = transcribing.from_sound(job.source, options.settings, threads=options.threads)
    result = as_on_its_page(result, options.threads)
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
            format = FORMATS[output.format]
            needs = format.needs or format.name
            if needs not in ready:
                ready[needs] = type(piece).of(*ready_for(piece, piece.page, format))
            shares = _split(output, ready[needs]) if options.settings.requests.split else [(output, ready[needs])]
            files += [(file, written(share, share.page, format, file.path)) for file, share in shares]
    fullest = max(ready.values(), key=lambda each: each.grid is not None)
    return files, list(_findings(fullest, options.settings.hints.is_steady))


def _split(output: Output, piece: Piece) -> list[tuple[Output, Piece]]:
    """`song.pdf` becomes `song.voice.pdf` and so on. Each keeps the bars and chords of the whole."""
    if not (output.path and piece.parts):
        return [(output, piece)]
    if "score" in FORMATS[output.format].needs and not (piece.only or has_hands_apart(piece)):
        piece = piece.with_all_parts(with_hands_joined(piece.all_parts))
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


def _findings(piece: Piece, is_steady: bool) -> Iterator[str]:
    if piece.parts and (piece.names_parts or len(piece.parts) > 1):
        yield f"parts: {' + '.join(piece.parts)}"
    if piece.words is not None:
        yield f"{len(piece.words)} words"
    if piece.pedal is not None:
        yield f"pedal presses: {len(piece.pedal)}" if piece.pedal else "no pedal"
    if piece.grid:
        yield f"{piece.time_signature} in {piece.key}"
        yield f"{round(piece.grid.bpm, 2):g} BPM" if is_steady else f"about {piece.grid.bpm:.0f} BPM"
        if piece.grid.swing:
            yield "swung"
        if not piece.page.lead_in:
            yield f"MIDI starts at {first_bar_line(piece):.3f} s of the input"
        if piece.page.capo:
            yield f"capo {piece.page.capo}"
        if piece.sections:
            yield f"sections: {len(piece.sections)}"
    elif piece.stated.tempo:
        yield f"{piece.stated.tempo:g} BPM"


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
    blocks = (gain * block for block in mono_blocks(result.recording, preview.RATE))
    with nullcontext(sys.stdout.buffer) if path == Path(STREAM) else guard.replacing(path) as file:
        preview.write_preview(file, blocks, result.duration, list(result.parts.values()), result.tuning)
        file.flush()
