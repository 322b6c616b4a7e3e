"""`amt evaluate` and `amt benchmark`, for Python."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from amt_cli.evaluation.benchmark import measure
from amt_cli.evaluation.files import Comparison, evaluate_files, evaluate_folders
from amt_cli.evaluation.metrics import USUAL, Tolerance, as_dicts, mean_scores
from amt_cli.evaluation.reports import as_fields
from amt_cli.evaluation.truth import find_truth
from amt_cli.evaluation.variants import variants_of
from amt_cli.formats.lab import holds_chords
from amt_cli.pipeline.piece import Piece
from amt_cli.pipeline.settings_loader import Configs
from amt_cli.runtime.errors import InputError

FileName = str | os.PathLike[str]


def evaluate(
    estimate: Piece | FileName,
    reference: Piece | FileName,
    *,
    part: str | None = None,
    onset_tolerance: float = USUAL.onset,
    offset_ratio: float = USUAL.offset_ratio,
) -> dict[str, Any]:
    """Score a piece, a file or a folder against the truth. The result is what `amt evaluate --json` prints.

    >>> from amt_cli import Note, Piece
    >>> truth = Piece([Note(0.0, 1.0, 60), Note(1.0, 2.0, 62)])
    >>> evaluate(Piece([Note(0.0, 1.0, 60)]), truth)["onset"]["recall"]
    0.5
    """
    how = Comparison(Tolerance(onset_tolerance, offset_ratio), part=part)
    with tempfile.TemporaryDirectory() as folder:
        theirs = _as_a_file(reference, Path(folder, "reference.json"))
        is_about_chords = theirs.is_file() and holds_chords(theirs)
        ours = _as_a_file(estimate, Path(folder, "estimate.lab" if is_about_chords else "estimate.json"))
        if not (ours.is_dir() and theirs.is_dir()):
            return as_dicts(evaluate_files(ours, theirs, how))
    pieces, errors = evaluate_folders(ours, theirs, how)
    if errors or not pieces:
        _fail(errors[0] if errors else f"{ours}: nothing could be scored")
    each = {name: as_dicts(scores) for name, scores in pieces.items()}
    return as_dicts(mean_scores(list(pieces.values()))) | {"pieces": each}


def benchmark(
    folder: FileName,
    methods: str | Sequence[str] = (),
    *,
    truth: FileName | None = None,
    config: Configs = None,
    settings: Mapping[str, object] | None = None,
    sweep: Mapping[str, Sequence[object]] | None = None,
    onset_tolerance: float = USUAL.onset,
    offset_ratio: float = USUAL.offset_ratio,
) -> list[dict[str, Any]]:
    """Measure methods on a folder of recordings with truth. The result is what `amt benchmark --json` prints.

    It has a row for each method and each combination of the values in `sweep`. A key of `settings` or `sweep` that
    begins with a method's name and a colon is for that method alone.

    >>> import shutil
    >>> transcribe(shutil.copy(recording, "take.wav")).save("take.mid")
    >>> [row["swept"] for row in benchmark(".", sweep={"notes.sensitivity": [0.4, 0.6]})]
    [{'notes.sensitivity': 0.4}, {'notes.sensitivity': 0.6}]
    """
    variants = variants_of([methods] if isinstance(methods, str) else methods, config, settings or {}, sweep or {})
    how, chosen = Comparison(Tolerance(onset_tolerance, offset_ratio)), [variant.settings for variant in variants]
    found = find_truth(Path(folder), Path(truth) if truth else None, chosen, how, _fail)
    return list(map(as_fields, measure(found, variants, how, _fail)))


def _as_a_file(source: Piece | FileName, spare: Path) -> Path:
    """A piece is scored as its saved file would be."""
    if not isinstance(source, Piece):
        return Path(source)
    source.save(spare)
    return spare


def _fail(message: str) -> NoReturn:
    raise InputError(message)
