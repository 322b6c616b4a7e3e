from pathlib import Path

import click

from amt_cli import report
from amt_cli.commands import options


@click.command("benchmark", short_help="Measure methods on a folder with truth.")
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option("-m", "--method", "methods", multiple=True, type=options.MethodName(), help="May be repeated.")
@options.config
@options.assignments
@options.model
@options.as_json
@options.quiet
def command(
    folder: Path,
    methods: tuple[str, ...],
    config: str | None,
    assignments: tuple[str, ...],
    model: str | None,
    as_json: bool,
) -> int:
    """Measure methods on the recordings in DIR, each with a note list or MIDI file of its name.

    The table has the papers' frame score at the best threshold δ, then the F-measures of the notes as they would be
    written, averaged over pieces, the velocities' correlation with the truth, and the time taken.

    \b
    Examples:
      amt benchmark data/ -m note-net -m gs-beta-nmf
      amt benchmark data/ -m nmf-hsc -c paper --json
    """
    from amt_cli.config import load_settings
    from amt_cli.evaluation.benchmark import benchmark, read_truth, to_json, to_table

    overrides = options.overrides(assignments, {"model": model})
    chosen = [load_settings(method, config, overrides) for method in methods or [None]]
    errors: set[str] = set()

    def fail(message: str) -> None:
        if message not in errors:
            errors.add(message)
            report.error(message)

    truth = read_truth(folder, fail)
    results = [result for settings in chosen if (result := benchmark(truth, settings, fail))]
    if results:
        click.echo(to_json(results) if as_json else to_table(results))
    return 1 if errors else 0
