from pathlib import Path
from typing import TYPE_CHECKING

import click

from amt_cli.commands import options
from amt_cli.runtime import report

if TYPE_CHECKING:
    from amt_cli.formats.tables.titles import Layout


@click.command("benchmark", short_help="Measure methods on a folder with truth.")
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option("-m", "--method", "methods", multiple=True, type=options.MethodName(), help="May be repeated.")
@click.option("--truth", "truth_folder", type=options.FILE, metavar="DIR", help="Where the truth is, if elsewhere.")
@options.columns
@options.onset_tolerance
@options.offset_ratio
@options.instrument
@options.max_polyphony
@options.pedal
@options.config
@options.assignments
@options.model
@options.as_json
@options.quiet
def command(
    folder: Path,
    methods: tuple[str, ...],
    truth_folder: Path | None,
    columns: "Layout | None",
    onset_tolerance: float | None,
    offset_ratio: float | None,
    instrument: str | None,
    max_polyphony: int | None,
    pedal: bool | None,
    config: str | None,
    assignments: tuple[str, ...],
    model: str | None,
    as_json: bool,
) -> int:
    """Measure methods on the recordings in DIR, each with a note list or MIDI file of its name.

    The table has the papers' frame score at the best threshold δ, then the F-measures of the notes as they would be
    written, averaged over pieces, the velocities' correlation with the truth, and the time taken. With --pedal,
    the key releases and the pedal are scored where the truth has them.

    \b
    Examples:
      amt benchmark data/ -m note-net -m gs-beta-nmf
      amt benchmark data/ -m nmf-hsc -c paper --json
    """
    from amt_cli.evaluation.benchmark import benchmark, read_truth, to_json, to_table
    from amt_cli.settings_loader import load_settings

    flags = {"model": model, "instrument": instrument, "notes.max_polyphony": max_polyphony, "notes.pedal": pedal}
    overrides = options.overrides(assignments, flags)
    chosen = [load_settings(method, config, overrides) for method in methods or [None]]
    errors: set[str] = set()

    def fail(message: str) -> None:
        if message not in errors:
            errors.add(message)
            report.error(message)

    truth = read_truth(folder, truth_folder, columns, any(settings.notes.pedal for settings in chosen), fail)
    tolerance = options.tolerance(onset_tolerance, offset_ratio)
    results = [result for settings in chosen if (result := benchmark(truth, settings, tolerance, fail))]
    if results:
        click.echo(to_json(results) if as_json else to_table(results))
    return 1 if errors or not results else 0
