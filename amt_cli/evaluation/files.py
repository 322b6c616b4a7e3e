"""Evaluate files, and folders of them."""

from pathlib import Path

from amt_cli import report
from amt_cli.errors import InputError
from amt_cli.evaluation.metrics import Score, evaluate, match
from amt_cli.formats.folders import note_files
from amt_cli.formats.reading import read_notes


def evaluate_files(estimate: Path, reference: Path) -> dict[str, Score]:
    return evaluate(read_notes(estimate), read_notes(reference))


def evaluate_folders(estimates: Path, references: Path) -> tuple[dict[str, dict[str, Score]], list[str]]:
    """Each estimate's scores, and the errors of those that have none. References without an estimate are warned of.

    Files pair by their path inside the folder, or else by their stem if only one reference has it.
    """
    ours, theirs = note_files(estimates), note_files(references)
    if not ours:
        raise InputError(f"{estimates}: holds no MIDI files or note lists")
    pieces, errors, unused = {}, [], set(theirs)
    for key, path in ours.items():
        partners = [key] if key in theirs else [other for other in theirs if other.name == key.name]
        unused -= set(partners)
        try:
            if len(partners) != 1:
                raise InputError(f"{path}: {references} has {len(partners) or 'no'} references of this name")
            pieces[key.as_posix()] = evaluate_files(path, theirs[partners[0]])
        except InputError as error:
            errors.append(str(error))
    for key in sorted(unused):
        report.warning(f"{theirs[key]}: left out, as {estimates} has no estimate of this name")
    return pieces, errors


def draw_errors(picture: Path, estimate: Path, reference: Path) -> None:
    """Plot hits, misses and false notes, judged by their onsets."""
    from amt_cli.formats.plot import plot_comparison

    ours, theirs = read_notes(estimate), read_notes(reference)
    hits = dict(match(ours, theirs))
    misses, false = sorted(set(theirs) - set(hits.values())), sorted(set(ours) - set(hits))
    plot_comparison(picture, list(hits), misses, false, f"{estimate.name} against {reference.name}")
