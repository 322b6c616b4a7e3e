from typing import TYPE_CHECKING

import click

from amt_cli.commands import options, writing
from amt_cli.formats import FROM_NOTES

if TYPE_CHECKING:
    from amt_cli.formats.tables.titles import Layout


@click.command("notate", short_help="Turn MIDI or note lists into scores, or put them on a grid.")
@writing.outputs(FROM_NOTES)
@options.instrument
@writing.notation
@options.columns
@options.config
@options.assignments
@writing.batches
def command(
    inputs: tuple[str, ...],
    output: str | None,
    format: str | None,
    columns: "Layout | None",
    config: str | None,
    assignments: tuple[str, ...],
    processes: int,
    scheduler: str | None,
    skip_existing: bool,
    force: bool,
    **flags: object,
) -> int:
    """Find the beats, bars and key of each INPUT: a MIDI file or note list, a folder of them, or - for standard input.

    MIDI output has the tempo map, and keeps the notes' times, velocities and pedal unless --quantise is given.

    \b
    Examples:
      amt notate take.mid                                  writes take.musicxml
      amt notate take.mid -o take.pdf --time 6/8 --key Em
      amt notate take.mid -o grid.mid --quantise
    """
    from amt_cli.batch.plan import NOTATING, plan
    from amt_cli.batch.run import Batch
    from amt_cli.batch.work import JobOptions
    from amt_cli.settings_loader import load_settings

    overrides = options.overrides(assignments, {writing.SETTINGS[flag]: value for flag, value in flags.items()})
    job_options = JobOptions(load_settings(None, config, overrides), from_notes=True, columns=columns)
    jobs, failures = plan(inputs, output, format, NOTATING)
    return writing.run_batch(Batch(job_options, force, skip_existing, processes, scheduler), jobs, failures, config)
