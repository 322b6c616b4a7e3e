from collections.abc import Callable
from pathlib import Path

import click

from amt_cli.commands import options, writing
from amt_cli.commands.groups import GroupedCommand, grouped
from amt_cli.formats.table import FORMATS
lazy from amt_cli.commands.batch.plan import STREAM, TRANSCRIBING, plan
lazy from amt_cli.commands.batch.run import Batch
lazy from amt_cli.commands.batch.work import JobOptions
lazy from amt_cli.hearing.parts.routes import choose_route
lazy from amt_cli.pipeline.settings_loader import load_settings
lazy from amt_cli.runtime.memory import reuse_freed_memory, reuse_the_largest_arrays

# Flags that are short for a setting.
SETTINGS = writing.SETTINGS | {
    "model": "model",
    "factors": "factors",
    "max_polyphony": "notes.max_polyphony",
    "pedal": "notes.pedal",
    "bends": "notes.bends",
    "sensitivity": "notes.sensitivity",
    "min_duration": "notes.min_duration",
    "range": "notes.range",
    "tuning": "spectrogram.tuning",
    "start": "audio.start",
    "duration": "audio.duration",
    "track": "audio.track",
}


_playing = grouped(
    "What is playing",
    options.parts,
    click.option("--only", metavar="PART,...", help="Keep only some of voice, bass, drums, keys, guitar and other."),
    options.instrument,
    options.max_polyphony,
    options.pedal,
    click.option("--bends/--no-bends", default=None, help="Give each note its pitch curve: vibrato, slides, tuning."),
)
_finding = grouped(
    "Finding the notes",
    options.method,
    options.model,
    click.option("--sensitivity", type=float, metavar="0..1", help="Above 0.5 finds more notes, below it fewer."),
    click.option("--min-duration", metavar="SECONDS", help="Drop shorter notes."),
    click.option("--range", metavar="LOW:HIGH", help="Keep only these keys, such as A0:C8 or 21:108."),
    options.tuning,
)
_excerpt = grouped(
    "Part of a recording",
    options.start,
    options.duration,
    click.option("--track", type=int, metavar="N", help="Which of several sound tracks, from 1."),
)


def hearing(command: Callable[..., int]) -> Callable[..., int]:
    """The options for finding a recording's notes, which `edit` has too."""
    return _playing(_finding(_excerpt(command)))


@click.command("transcribe", cls=GroupedCommand, short_help="Turn recordings into MIDI, note lists or scores.")
@writing.inputs
@writing.outputs(
    FORMATS,
    options.plot,
    options.preview,
    click.option("--factors/--no-factors", default=None, help="Save or plot the method's atoms and activations."),
)
@hearing
@writing.words
@writing.beats
@writing.scores
@writing.settings
@writing.batches
def command(
    inputs: tuple[str, ...],
    method: str | None,
    output: tuple[str, ...],
    format: str | None,
    plot: Path | None,
    preview: Path | None,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    processes: int,
    scheduler: str | None,
    skip_existing: bool,
    force: bool,
    **flags: object,
) -> int:
    """Transcribe each INPUT: an audio or video file, a folder of them, or - for standard input.

    \b
    Examples:
      amt transcribe song.wav                              writes song.mid
      amt transcribe take.m4a --pedal --tempo follow       for a DAW
      amt transcribe song.wav --parts                      a track for each part
      amt transcribe song.wav --only voice --chords -o song.pdf    a lead sheet
      amt transcribe song.wav -o song.html                 check it by ear and eye
      amt transcribe song.wav -m nmf-hsc -c paper -o song.csv
      amt transcribe album/ -o midi/ -j 4 --skip-existing
      ffmpeg -i concert.mkv -f wav - | amt transcribe - -f json
    """
    reuse_freed_memory()
    overrides = options.overrides(assignments, {SETTINGS[flag]: value for flag, value in flags.items()})
    jobs, failures = plan(inputs, output, format, TRANSCRIBING)
    if any("words" in FORMATS[file.format].needs for job in jobs for file in job.outputs):
        overrides.setdefault("words.hear", True)
    settings = load_settings(method, config, overrides)
    if settings.words.wanted:
        reuse_the_largest_arrays()
    choose_route(settings)  # a wrong choice of parts is refused once, before any work
    if (plot or preview) and len(jobs) > 1:
        raise click.UsageError("--plot and --preview take a single input")
    if preview == Path(STREAM) and any(not file.path for job in jobs for file in job.outputs):
        raise click.UsageError("--preview: the notes go to standard output too; give them a file with -o")
    guard = writing.guard_of((job.source for job in jobs), settings, config, force)
    batch = Batch(JobOptions(settings, guard, plot=plot, preview=preview), skip_existing, processes, scheduler)
    return writing.run_batch(batch, jobs, failures)
