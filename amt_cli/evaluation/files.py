"""Evaluate files, and folders of them."""

from pathlib import Path

from amt_cli.evaluation.metrics import Metrics, Tolerance, evaluate_performance, match
from amt_cli.files.folders import Partners, note_files
from amt_cli.formats.reading import UnclearColumnsError, read_performance
from amt_cli.formats.tables.titles import Layout
from amt_cli.music.performance import Performance
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError


def read_pair(estimate: Path, reference: Path, columns: Layout | None) -> tuple[Performance, Performance]:
    """`columns` describes the reference, unless the estimate is unclear: then it describes whichever file needs it."""
    try:
        ours = read_performance(estimate)
    except UnclearColumnsError:
        ours = read_performance(estimate, columns)
    else:
        return ours, read_performance(reference, columns)
    try:
        return ours, read_performance(reference)
    except UnclearColumnsError:
        return ours, read_performance(reference, columns)


def evaluate_folders(
    estimates: Path, references: Path, columns: Layout | None, tolerance: Tolerance
) -> tuple[dict[str, Metrics], list[str]]:
    """Each estimate's scores, and the errors of those that have none.

    References without an estimate, or without notes, are warned of and left out.
    """
    ours, theirs = note_files(estimates), note_files(references)
    if not ours:
        raise InputError(f"{estimates}: holds no MIDI files or note lists")
    pieces, errors, unused, partners = {}, [], set(theirs.values()), Partners(theirs)
    for key, path in ours.items():
        found = partners.of(key)
        unused -= set(found)
        try:
            if len(found) != 1:
                raise InputError(f"{path}: {references} has {len(found) or 'no'} references of this name")
            estimate, reference = read_pair(path, found[0], columns)
        except InputError as error:
            errors.append(str(error))
            continue
        if reference.notes:
            pieces[key.as_posix()] = evaluate_performance(estimate, reference, tolerance)
        else:
            report.warning(f"{found[0]}: left out, as it has no notes")
    for path in sorted(unused):
        report.warning(f"{path}: left out, as {estimates} has no estimate of this name")
    return pieces, errors


def draw_errors(picture: Path, estimate: Performance, reference: Performance, tolerance: Tolerance, title: str) -> None:
    """Plot hits, misses and false notes, judged by their onsets."""
    from amt_cli.views.plot import plot_comparison

    hits = dict(match(estimate.notes, reference.notes, tolerance=tolerance))
    misses, false = sorted(set(reference.notes) - set(hits.values())), sorted(set(estimate.notes) - set(hits))
    plot_comparison(picture, list(hits), misses, false, title)
