from pathlib import Path

import click

from amt_cli import report
from amt_cli.commands import options


@click.command("evaluate", short_help="Score a transcription against the truth.")
@click.argument("estimate", type=options.FILE)
@click.argument("reference", type=options.FILE)
@options.as_json
@options.plot
def command(estimate: Path, reference: Path, as_json: bool, plot: Path | None) -> int:
    """Score ESTIMATE against REFERENCE: two MIDI files or note lists, or two folders paired by stem.

    \b
    Examples:
      amt evaluate song.mid truth.txt --plot errors.png
      amt evaluate midi/ truth/ --json
    """
    import json

    from amt_cli.evaluation.files import draw_errors, evaluate_files, evaluate_folders
    from amt_cli.evaluation.metrics import as_dicts, mean_scores

    details, errors = {}, list[str]()
    if estimate.is_dir() and reference.is_dir():
        if plot:
            raise click.UsageError("--plot takes two files, not folders")
        pieces, errors = evaluate_folders(estimate, reference)
        for error in errors:
            report.error(error)
        if not pieces:
            return 1
        scores = mean_scores(list(pieces.values()))
        details = {"pieces": {name: as_dicts(piece) for name, piece in pieces.items()}}
    elif (estimate.is_dir() and reference.exists()) or (reference.is_dir() and estimate.exists()):
        raise click.UsageError(f"{estimate} and {reference} must be two files or two folders")
    else:
        scores = evaluate_files(estimate, reference)
        if plot:
            draw_errors(plot, estimate, reference)

    if as_json:
        click.echo(json.dumps(as_dicts(scores) | details, indent=1))
    else:
        click.echo(f"{'':<13}{'precision':>10}{'recall':>10}{'F':>10}")
        for kind, score in scores.items():
            click.echo(f"{kind:<13}" + "".join(f"{100 * value:>10.1f}" for value in score))
    return 1 if errors else 0
