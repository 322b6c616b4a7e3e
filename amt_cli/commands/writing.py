"""What `transcribe` and `notate` share: their options for outputs and notation, and running their batch."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from amt_cli.commands import options
from amt_cli.formats import BINARY

if TYPE_CHECKING:
    from amt_cli.batch.plan import Job
    from amt_cli.batch.run import Batch

Decorator = Callable[[Any], Any]

# Flags that are short for a setting.
SETTINGS = {
    "instrument": "instrument",
    "tempo": "notation.tempo",
    "quantise": "notation.quantise",
    "time": "notation.time",
    "key": "notation.key",
    "near_bpm": "notation.near_bpm",
}


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _tempo(text: str) -> float | str:
    if text.lower() in ("auto", "follow"):
        return text.lower()
    if not text.replace(".", "", 1).isdecimal():
        raise click.BadParameter(f"'{text}' is not a number, 'auto' or 'follow'")
    return float(text)


def outputs(formats: Iterable[str]) -> Decorator:
    return _together(
        click.argument("inputs", nargs=-1, required=True, type=options.NAME, metavar="INPUT..."),
        click.option("-o", "--output", type=options.NAME, help="A file, a folder, or - for standard output."),
        click.option(
            "-f", "--format", type=click.Choice(list(formats), case_sensitive=False), help="By default, -o's suffix."
        ),
    )


notation = _together(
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
)

batches = _together(
    click.option(
        "-j", "--jobs", "processes", type=click.IntRange(1, 1024), default=1, metavar="N", help="Work in N processes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
    click.option("--skip-existing", is_flag=True, help="Leave inputs whose output exists."),
    options.force,
    options.quiet,
)


def run_batch(batch: "Batch", jobs: Sequence["Job"], failures: Mapping[str, str], config: str | None) -> int:
    """Refuse a plan that would lose a file; else work through it, and give the exit status."""
    from amt_cli.batch.plan import STREAM, check_conflicts
    from amt_cli.files.provenance import protect_recordings

    extras = [batch.options.plot, batch.options.preview]
    check_conflicts(jobs, [config, batch.options.settings.model], extras)
    protect_recordings([*extras, *(job.output for job in jobs if not job.derived)], batch.force)
    if batch.scheduler and (any(extras) or any(job.source == STREAM for job in jobs)):
        raise click.UsageError("--scheduler takes files, and neither --plot nor --preview")
    if any(not job.output and job.format in BINARY for job in jobs) and sys.stdout.isatty():
        raise click.UsageError("binary output would go to the terminal; redirect it, or use -o or -f")

    for name, message in failures.items():
        batch.fail(name, message)
    batch.run(jobs)
    batch.summarise()
    return batch.exit_status
