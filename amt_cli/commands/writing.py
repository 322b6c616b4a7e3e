"""What `transcribe` and `notate` share: their options for outputs and notation, and running their batch."""

import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from amt_cli.commands import options
from amt_cli.commands.groups import Decorator, grouped
from amt_cli.formats import BINARY

if TYPE_CHECKING:
    from amt_cli.batch.plan import Job
    from amt_cli.batch.run import Batch


# Flags that are short for a setting.
SETTINGS = {
    "instrument": "instrument",
    "tempo": "notation.tempo",
    "quantise": "notation.quantise",
    "time": "notation.time",
    "key": "notation.key",
    "near_bpm": "notation.near_bpm",
    "downbeat": "notation.downbeat",
    "swing": "notation.swing",
    "chords": "notation.chords",
    "tab": "notation.tab",
    "capo": "notation.capo",
    "title": "notation.title",
    "composer": "notation.composer",
    "parts": "parts",
    "only": "only",
}


def _tempo(text: str) -> float | str:
    if text.lower() in ("auto", "follow"):
        return text.lower()
    if not text.replace(".", "", 1).isdecimal():
        raise click.BadParameter(f"'{text}' is not a number, 'auto' or 'follow'")
    return float(text)


inputs = click.argument("inputs", nargs=-1, required=True, type=options.NAME, metavar="INPUT...")


def outputs(formats: Collection[str], *more: Decorator) -> Decorator:
    return grouped(
        "What is written",
        click.option(
            "-o",
            "--output",
            type=options.NAME,
            multiple=True,
            help="A file, a folder, or - for standard output. May be repeated.",
        ),
        click.option(
            "-f",
            "--format",
            type=click.Choice(list(formats), case_sensitive=False),
            metavar="FORMAT",
            help=f"One of {', '.join(formats)}.  [default: -o's suffix]",
        ),
        *more,
    )


beats = grouped(
    "Beats, bars and key",
    click.option(
        "--tempo",
        type=_tempo,
        metavar="BPM|auto|follow",
        help="The grid: given, one steady tempo, or the beats as played. No note moves.",
    ),
    click.option(
        "--quantise/--no-quantise", "--quantize/--no-quantize", default=None, help="Move the notes onto the grid."
    ),
    click.option("--time", metavar="3/4", help="The time signature.  [default: estimated]"),
    click.option("--key", metavar="Em", help="The key.  [default: estimated]"),
    click.option("--near-bpm", type=float, metavar="N", help="Roughly the tempo, if it was doubled or halved."),
    click.option("--downbeat", multiple=True, metavar="TIME", help="A bar begins here, in s or m:ss. May be repeated."),
    click.option("--swing/--no-swing", default=None, help="Write swung eighths straight.  [default: if heard]"),
)

scores = grouped(
    "On the page",
    click.option("--chords/--no-chords", default=None, help="Name the chords."),
    click.option("--tab/--no-tab", default=None, help="Add tablature to guitars and basses."),
    click.option("--capo", type=int, metavar="FRET", help="The guitar's, for the tablature."),
    click.option("--title", metavar="TEXT", help="[default: the input's own, or its name]"),
    click.option("--composer", metavar="TEXT", help="Stands under the title."),
)

settings = grouped("Any setting", options.config, options.assignments)

batches = grouped(
    "Many files",
    click.option(
        "-j", "--jobs", "processes", type=click.IntRange(1, 1024), default=1, metavar="N", help="Work in N processes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
    click.option("--skip-existing", is_flag=True, help="Leave inputs whose output exists."),
    options.force,
    options.quiet,
)


def run_batch(batch: "Batch", jobs: Sequence["Job"], failures: Mapping[str, str], config: tuple[str, ...]) -> int:
    """Refuse a plan that would lose a file; else work through it, and give the exit status."""
    from amt_cli.batch.plan import STREAM, check_conflicts
    from amt_cli.files.provenance import protect_recordings

    outputs = [output for job in jobs for output in job.outputs]
    extras = [batch.options.plot, batch.options.preview]
    files = [path for path in extras if path != Path(STREAM)]
    check_conflicts(jobs, [*config, batch.options.settings.model], files)
    protect_recordings([*files, *(output.path for output in outputs if not output.derived)], batch.force)
    if batch.scheduler and (any(extras) or any(job.source == STREAM for job in jobs)):
        raise click.UsageError("--scheduler takes files, and neither --plot nor --preview")
    if any(not output.path and output.format in BINARY for output in outputs) and sys.stdout.isatty():
        raise click.UsageError("binary output would go to the terminal; redirect it, or use -o or -f")

    for name, message in failures.items():
        batch.fail(name, message)
    batch.run(jobs)
    batch.summarise()
    return batch.exit_status
