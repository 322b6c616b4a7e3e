import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from amt_cli.commands import options
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, one_line

if TYPE_CHECKING:
    from amt_cli.evaluation.metrics import Metrics
    from amt_cli.formats.tables.titles import Layout


@click.command("evaluate", short_help="Score a transcription against the truth.")
@click.argument("estimate", type=options.FILE)
@click.argument("reference", type=options.FILE)
@options.columns
@options.onset_tolerance
@options.offset_ratio
@options.as_json
@options.plot
@options.force
def command(
    estimate: Path,
    reference: Path,
    columns: "Layout | None",
    onset_tolerance: float | None,
    offset_ratio: float | None,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> int:
    """Score ESTIMATE against REFERENCE: two MIDI files or note lists, or two folders paired by stem.

    \b
    Examples:
      amt evaluate song.mid truth.txt --plot errors.png
      amt evaluate midi/ truth/ --json
      amt evaluate song.mid tony.csv --columns onset,hz,duration --onset-tolerance 0.1
    """
    from amt_cli.batch.plan import check_conflicts
    from amt_cli.evaluation.files import draw_errors, evaluate_folders, read_pair
    from amt_cli.evaluation.metrics import evaluate_performance, mean_scores
    from amt_cli.files.provenance import protect_recordings

    tolerance = options.tolerance(onset_tolerance, offset_ratio)
    if estimate.is_dir() and reference.is_dir():
        if plot:
            raise click.UsageError("--plot takes two files, not folders")
        pieces, errors = evaluate_folders(estimate, reference, columns, tolerance)
        for message in errors:
            report.error(message)
        if pieces:
            _print(mean_scores(list(pieces.values())), pieces, as_json)
        return 1 if errors or not pieces else 0
    if (estimate.is_dir() and reference.exists()) or (reference.is_dir() and estimate.exists()):
        raise click.UsageError(f"{estimate} and {reference} must be two files or two folders")

    check_conflicts([], [str(estimate), str(reference)], [plot])
    protect_recordings([plot], force)
    ours, theirs = read_pair(estimate, reference, columns)
    if not theirs.notes:
        report.warning(f"{reference}: has no notes, so every score is 0")
    _print(evaluate_performance(ours, theirs, tolerance), None, as_json)
    if plot:
        try:
            draw_errors(plot, ours, theirs, tolerance, f"{estimate.name} against {reference.name}")
        except Exception as error:
            raise InputError(one_line(error, str(plot))) from error
    return 0


def _print(scores: "Metrics", pieces: "dict[str, Metrics] | None", as_json: bool) -> None:
    from amt_cli.evaluation.metrics import FMeasure, as_dicts

    if as_json:
        details = {"pieces": {name: as_dicts(piece) for name, piece in pieces.items()}} if pieces else {}
        click.echo(json.dumps(as_dicts(scores) | details, indent=1))
        return
    click.echo(f"{'':<13}{'precision':>10}{'recall':>10}{'F':>10}")
    for kind, score in scores.items():
        if isinstance(score, FMeasure):
            click.echo(f"{kind:<13}" + "".join(f"{100 * value:>10.1f}" for value in score))
        else:
            click.echo(f"{kind:<13}right {100 * score.accuracy:.1f}% of the time")
