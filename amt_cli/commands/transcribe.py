import sys
from pathlib import Path
from typing import Literal

import click

from amt_cli.commands import options
from amt_cli.formats import SUFFIXES
from amt_cli.methods.table import DEFAULT

_TEMPI = (20, 400)
# Flags that are short for a setting.
_SETTINGS = {
    "model": "model",
    "sensitivity": "notes.sensitivity",
    "min_duration": "notes.min_duration",
    "range": "notes.range",
    "tuning": "spectrogram.tuning",
    "start": "audio.start",
    "duration": "audio.duration",
    "track": "audio.track",
}


def _tempo(text: str) -> float | Literal["auto"]:
    if text.lower() == "auto":
        return "auto"
    if not text.replace(".", "", 1).isdecimal() or not _TEMPI[0] <= float(text) <= _TEMPI[1]:
        raise click.BadParameter(f"'{text}' is neither 'auto' nor a number from {_TEMPI[0]} to {_TEMPI[1]}")
    return float(text)


@click.command("transcribe", short_help="Turn recordings into MIDI or note lists.")
@click.argument("inputs", nargs=-1, required=True, type=options.NAME, metavar="INPUT...")
@click.option("-m", "--method", type=options.MethodName(), help=f"See `amt methods`.  [default: {DEFAULT}]")
@click.option("-o", "--output", type=options.NAME, help="A file, a folder, or - for standard output.")
@click.option(
    "-f", "--format", type=click.Choice(list(SUFFIXES), case_sensitive=False), help="By default, -o's suffix."
)
@click.option("--sensitivity", type=float, metavar="0..1", help="Above 0.5 finds more notes, below it fewer.")
@click.option("--min-duration", metavar="SECONDS", help="Drop shorter notes.")
@click.option("--range", metavar="LOW:HIGH", help="Keep only these keys, such as A0:C8 or 21:108.")
@click.option("--tuning", type=float, metavar="HZ", help="The frequency of A4.  [default: estimated]")
@click.option("--start", metavar="TIME", help="Begin here, in s or m:ss; the output's times count from here.")
@click.option("--duration", metavar="TIME", help="Transcribe only this much.")
@click.option("--track", type=int, metavar="N", help="Which of several sound tracks, from 1.")
@click.option("--tempo", type=_tempo, metavar="BPM|auto", help="The MIDI file's grid. No note moves.")
@options.plot
@click.option(
    "--preview",
    type=options.FILE,
    callback=options.or_standard_output,
    metavar="FILE.wav",
    help="The recording left, the notes right.",
)
@options.config
@options.assignments
@options.model
@click.option(
    "-j",
    "--jobs",
    "processes",
    type=click.IntRange(1, 1024),
    default=1,
    metavar="N",
    help="Work in N processes.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
@click.option("--skip-existing", is_flag=True, help="Leave inputs whose output exists.")
@options.force
@options.quiet
def command(
    inputs: tuple[str, ...],
    method: str | None,
    output: str | None,
    format: str | None,
    tempo: float | Literal["auto"] | None,
    plot: Path | None,
    preview: Path | None,
    config: str | None,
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
      amt transcribe song.m4a --tempo auto --plot roll.png
      amt transcribe song.wav -m nmf-hsc -c paper -o song.csv
      amt transcribe album/ -o midi/ -j 4 --skip-existing
      ffmpeg -i concert.mkv -f wav - | amt transcribe - -f json
    """
    from amt_cli.batch.plan import STREAM, check_conflicts, plan
    from amt_cli.batch.run import Batch
    from amt_cli.batch.work import Order
    from amt_cli.config import load_settings
    from amt_cli.formats.provenance import protect_recordings

    overrides = options.overrides(assignments, {_SETTINGS[flag]: value for flag, value in flags.items()})
    settings = load_settings(method, config, overrides)
    jobs, failures = plan(inputs, output, format)
    check_conflicts(jobs, [config, settings.model], [plot, preview])
    if (plot or preview) and len(jobs) > 1:
        raise click.UsageError("--plot and --preview take a single input")
    if preview and preview.suffix.lower() != ".wav" and not options.is_stream(preview):
        raise click.UsageError(f"--preview {preview}: the suffix must be .wav")
    if preview and any(not job.output for job in jobs) and options.is_standard_output(preview):
        raise click.UsageError(f"--preview {preview}: the notes go to standard output too; give them a file with -o")
    protect_recordings([plot, preview, *(job.output for job in jobs if not job.derived)], force)
    if scheduler and (plot or preview or STREAM in inputs):
        raise click.UsageError("--scheduler takes files, and neither --plot nor --preview")
    if any(not job.output and job.format in ("midi", "npz") for job in jobs) and sys.stdout.isatty():
        raise click.UsageError("binary output would go to the terminal; redirect it, or use -o or -f")

    batch = Batch(Order(settings, tempo, plot, preview), force, skip_existing, processes, scheduler)
    for name, message in failures.items():
        batch.fail(name, message)
    batch.run(jobs)
    batch.summarise()
    return batch.exit_status
