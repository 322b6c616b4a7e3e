from pathlib import Path

import click

from amt_cli.commands import options
from amt_cli.runtime import report
lazy from amt_cli.evaluation import reports
lazy from amt_cli.evaluation.benchmark import measure
lazy from amt_cli.evaluation.files import Comparison
lazy from amt_cli.evaluation.truth import find_truth
lazy from amt_cli.evaluation.variants import parse_sweeps, variants_of
lazy from amt_cli.formats.tables.titles import Layout


@click.command("benchmark", short_help="Measure methods on a folder with truth.")
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option("-m", "--method", "methods", multiple=True, type=options.MethodName(), help="May be repeated.")
@click.option("--truth", "truth_folder", type=options.FILE, metavar="DIR", help="Where the truth is, if elsewhere.")
@options.columns
@options.onset_tolerance
@options.offset_ratio
@options.parts
@click.option("--only", metavar="PART,...", help="Score only these parts.")
@click.option("--chords/--no-chords", default=None, help="Score the chords against song.chords.lab.")
@options.instrument
@options.max_polyphony
@options.pedal
@options.config
@options.assignments
@click.option("--sweep", "sweeps", multiple=True, metavar="KEY=A,B,...", help="Try every combination of such values.")
@options.model
@click.option("-f", "--format", type=click.Choice(["table", "csv", "json"]), default="table", help="[default: table]")
@options.as_json
@options.quiet
def command(
    folder: Path,
    methods: tuple[str, ...],
    truth_folder: Path | None,
    columns: Layout | None,
    onset_tolerance: float | None,
    offset_ratio: float | None,
    parts: bool | None,
    only: str | None,
    chords: bool | None,
    instrument: str | None,
    max_polyphony: int | None,
    pedal: bool | None,
    config: tuple[str, ...],
    assignments: tuple[str, ...],
    sweeps: tuple[str, ...],
    model: str | None,
    format: str,
    as_json: bool,
) -> int:
    """Measure methods on the recordings in DIR, each with a note list or MIDI file of its name.

    The table has the papers' frame score at the best threshold δ, then the F-measures of the notes as they would be
    written, averaged over pieces, the velocities' correlation with the truth, and the time taken. With --pedal,
    the key releases and the pedal are scored where the truth has them. With --parts, each part is scored against
    truth such as song.bass.txt, song.drums.txt, or the voice's pitch curve song.f0.txt.

    With --set or --sweep, a key that begins with a method and a colon is for that method alone.

    \b
    Examples:
      amt benchmark data/ -m note-net -m gs-beta-nmf
      amt benchmark data/ -m nmf-hsc -c paper --json
      amt benchmark data/ -m dnmf -m amp --sweep amp:solver.sparsity=4,8,12 -f csv
      amt benchmark songs/ --parts --chords
    """
    flags = {"model": model, "instrument": instrument, "notes.max_polyphony": max_polyphony, "notes.pedal": pedal}
    flags |= {"parts": parts, "only": only, "notation.chords": chords}
    overrides = options.overrides(assignments, flags)
    variants = variants_of(methods, config, overrides, parse_sweeps(sweeps))
    errors: set[str] = set()

    def fail(message: str) -> None:
        if message not in errors:
            errors.add(message)
            report.error(message)

    how = Comparison(options.tolerance(onset_tolerance, offset_ratio), columns)
    truth = find_truth(folder, truth_folder, [variant.settings for variant in variants], how, fail)
    if results := measure(truth, variants, how, fail):
        writers = {"table": reports.to_table, "csv": reports.to_csv, "json": reports.to_json}
        click.echo(writers["json" if as_json else format](results))
    return 1 if errors or not results else 0
