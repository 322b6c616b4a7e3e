import json
from pathlib import Path

import click

from amt_cli.commands import options
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, one_line
lazy from amt_cli.evaluation.files import Comparison, EmptyReferenceError, draw_errors, evaluate_files, evaluate_folders
lazy from amt_cli.evaluation.metrics import Metrics, as_dicts, as_table, mean_scores
lazy from amt_cli.formats.guard import Guard
lazy from amt_cli.formats.tables.titles import Layout


@click.command("evaluate", short_help="Score a transcription against the truth.")
@click.argument("estimate", type=options.FILE)
@click.argument("reference", type=options.FILE)
@click.option("--part", metavar="NAME", help="Score only this part, such as bass or drums.")
@options.columns
@options.onset_tolerance
@options.offset_ratio
@options.as_json
@options.plot_of_errors
@options.force
def command(
    estimate: Path,
    reference: Path,
    part: str | None,
    columns: Layout | None,
    onset_tolerance: float | None,
    offset_ratio: float | None,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> int:
    """Score ESTIMATE against REFERENCE: two MIDI files or note lists, or two folders paired by stem.

    Where both have parts, each is scored too. REFERENCE may also be one part (song.bass.txt, song.drums.txt), a
    melody's pitch curve (song.f0.txt), or chords (.lab).

    \b
    Examples:
      amt evaluate song.mid truth.txt --plot errors.png
      amt evaluate midi/ truth/ --json
      amt evaluate song.mid song.drums.txt
      amt evaluate song.mid tony.csv --columns onset,hz,duration --onset-tolerance 0.1
    """
    how = Comparison(options.tolerance(onset_tolerance, offset_ratio), columns, part)
    if estimate.is_dir() and reference.is_dir():
        if plot:
            raise click.UsageError("--plot takes two files, not folders")
        pieces, errors = evaluate_folders(estimate, reference, how)
        for message in errors:
            report.error(message)
        if pieces:
            _print(mean_scores(list(pieces.values())), pieces, as_json)
        return 1 if errors or not pieces else 0
    if (estimate.is_dir() and reference.exists()) or (reference.is_dir() and estimate.exists()):
        raise click.UsageError(f"{estimate} and {reference} must be two files or two folders")

    guard = Guard([str(estimate), str(reference)], force)
    guard.check_names([plot])
    try:
        scores = evaluate_files(estimate, reference, how)
    except EmptyReferenceError as error:
        report.warning(f"{error}, so every score is 0")
        scores = error.scores
    _print(scores, None, as_json)
    if plot:
        try:
            draw_errors(plot, estimate, reference, how, guard)
        except Exception as error:
            raise InputError(one_line(error, str(plot))) from error
    return 0


def _print(scores: Metrics, pieces: dict[str, Metrics] | None, as_json: bool) -> None:
    if as_json:
        details = {"pieces": {name: as_dicts(piece) for name, piece in pieces.items()}} if pieces else {}
        click.echo(json.dumps(as_dicts(scores) | details, indent=1))
    else:
        click.echo(as_table(scores))
