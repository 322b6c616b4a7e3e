from pathlib import Path

import click

from amt_cli.commands import options, writing
from amt_cli.commands.groups import GroupedCommand, grouped
from amt_cli.formats.table import ALIGNED
lazy from amt_cli.commands.batch.run import Batch
lazy from amt_cli.commands.batch.takes import plan_alignments
lazy from amt_cli.commands.batch.work import JobOptions
lazy from amt_cli.pipeline.settings_loader import load_settings
lazy from amt_cli.runtime.memory import reuse_freed_memory

_SETTINGS = writing.SETTINGS | {
    "model": "model",
    "pedal": "notes.pedal",
    "tuning": "spectrogram.tuning",
    "start": "audio.start",
    "duration": "audio.duration",
}


@click.command("align", cls=GroupedCommand, short_help="Compare a recording with its score, note by note.")
@click.argument("take", type=options.NAME)
@click.argument("score", type=options.NAME)
@grouped(
    "What is written",
    writing.output,
    writing.format_among(ALIGNED),
    options.plot_of_bars,
    click.option("--parts/--no-parts", default=None, help="Name each note's part in a note list."),
    writing.paper,
)
@grouped(
    "What is playing",
    click.option("--only", metavar="PART,...", help="Report only these parts of the score, or the right or left hand."),
    options.instrument,
    options.method,
    options.model,
    options.pedal,
    options.tuning,
    options.start,
    options.duration,
)
@writing.settings
@writing.batches
def command(
    take: str,
    score: str,
    method: str | None,
    output: tuple[str, ...],
    format: str | None,
    plot: Path | None,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    processes: int,
    scheduler: str | None,
    skip_existing: bool,
    force: bool,
    **flags: object,
) -> int:
    """Align TAKE, a recording or a file of notes, with SCORE: MusicXML, MIDI or a saved piece.

    MIDI and note lists have the score's notes at the take's times. Pages show the score with its mistakes marked.
    A folder of takes goes with one score, or with a folder of scores of the same names.

    \b
    Examples:
      amt align take.wav score.musicxml                    writes take.aligned.mid
      amt align take.wav score.musicxml -o take.pdf        see the wrong notes
      amt align take.wav score.musicxml -o take.html       follow it by ear and eye
      amt align take.mid score.mid -o take.csv --plot tempo.png
      amt align takes/ scores/ -o aligned/ -j 4
    """
    reuse_freed_memory()
    overrides = options.overrides(assignments, {_SETTINGS[flag]: value for flag, value in flags.items()})
    settings = load_settings(method, config, overrides)
    jobs, failures = plan_alignments(take, score, output, format)
    if plot and len(jobs) > 1:
        raise click.UsageError("--plot takes a single take")
    guard = writing.guard_of((name for job in jobs for name in (job.source, job.score)), settings, config, force)
    batch = Batch(JobOptions(settings, guard, plot=plot), skip_existing, processes, scheduler)
    return writing.run_batch(batch, jobs, failures)
