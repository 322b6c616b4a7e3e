import click

from amt_cli.commands import options, writing
from amt_cli.commands.groups import GroupedCommand, grouped
from amt_cli.formats.table import FROM_NOTES
lazy from amt_cli.commands.batch.plan import NOTATING, plan
lazy from amt_cli.commands.batch.run import Batch
lazy from amt_cli.commands.batch.work import JobOptions
lazy from amt_cli.formats.tables.titles import Layout
lazy from amt_cli.pipeline.settings_loader import load_settings

_SETTINGS = writing.SETTINGS | {"grid": "notation.grid"}


@click.command("notate", cls=GroupedCommand, short_help="Turn MIDI or note lists into scores, or put them on a grid.")
@writing.inputs
@writing.outputs(FROM_NOTES)
@grouped(
    "What is read",
    click.option(
        "--grid",
        type=click.Choice(["auto", "file", "find"]),
        help="Use the file's own beats and bars, or find them.  [default: the file's, if the notes keep to them]",
    ),
    click.option("--parts/--no-parts", default=None, help="Name each note's part in a note list."),
    click.option("--only", metavar="PART,...", help="Keep only the tracks of these names."),
    options.instrument,
    options.columns,
)
@writing.given_words
@writing.beats
@writing.scores
@writing.settings
@writing.batches
def command(
    inputs: tuple[str, ...],
    output: tuple[str, ...],
    format: str | None,
    columns: Layout | None,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    processes: int,
    scheduler: str | None,
    skip_existing: bool,
    force: bool,
    **flags: object,
) -> int:
    """Write each INPUT as a score: a MIDI file, MusicXML or a note list, a folder of them, or - for standard input.

    Beats, bars and keys are the file's own where its notes keep to them, and are found otherwise.
    MIDI output has the tempo map, and keeps the notes' times, velocities and pedal unless --quantise is given.

    \b
    Examples:
      amt notate take.mid                                  writes take.musicxml
      amt notate take.mid -o take.pdf --time 6/8 --key Em
      amt notate take.mid -o grid.mid --quantise
      amt notate band.mid --only guitar --tab --chords -o guitar.pdf
    """
    overrides = options.overrides(assignments, {_SETTINGS[flag]: value for flag, value in flags.items()})
    settings = load_settings(None, config, overrides)
    jobs, failures = plan(inputs, output, format, NOTATING)
    guard = writing.guard_of((job.source for job in jobs), settings, config, force)
    job_options = JobOptions(settings, guard, from_notes=True, columns=columns, given=tuple(overrides))
    return writing.run_batch(Batch(job_options, skip_existing, processes, scheduler), jobs, failures)
