"""A benchmark's results as a table for people, as CSV, or as JSON."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

import msgspec

from amt_cli.evaluation.benchmark import Result
from amt_cli.evaluation.metrics import KINDS, Metrics, as_dicts, as_table
from amt_cli.runtime.version import __version__

_PEDAL_KINDS = ("release", "pedal")


def as_fields(result: Result) -> dict[str, Any]:
    settings = result.variant.settings
    fields: dict[str, Any] = {"method": settings.method, "swept": result.variant.swept, "rule": settings.notes.rule}
    if best := result.at_the_best_threshold:
        fields["sweep"] = best[0]._asdict() | {"delta_db": best[1]}
    fields |= as_dicts(result.scores)
    if best:
        fields["velocity_correlation"] = result.velocity
        fields["velocity_correlation_within_pieces"] = result.velocity_within_pieces
    return fields | {
        "seconds": result.seconds,
        "audio_seconds": result.audio_seconds,
        "version": __version__,
        "settings": msgspec.to_builtins(settings),
        "pieces": {name: as_dicts(piece.metrics) for name, piece in result.pieces.items()},
    }


def to_json(results: Sequence[Result]) -> str:
    return json.dumps(list(map(as_fields, results)), indent=1)


def to_csv(results: Sequence[Result]) -> str:
    """Write a row for each result, with a column for each swept key and each score. The last has all the settings."""
    rows, swept = [], dict.fromkeys(key for result in results for key in result.variant.swept)
    for fields in map(as_fields, results):
        row = {"method": fields["method"], **swept, **fields.pop("swept")}
        fields |= {"settings": json.dumps(fields["settings"]), "pieces": len(fields["pieces"])}
        for name, value in fields.items():
            row |= (
                {f"{name}.{key}": figure for key, figure in value.items()} if isinstance(value, dict) else {name: value}
            )
        rows.append(row)
    titles = sorted(dict.fromkeys(title for row in rows for title in row), key=lambda title: title == "settings")
    writer = csv.DictWriter(text := io.StringIO(), titles, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().removesuffix("\n")


def to_table(results: Sequence[Result]) -> str:
    """Write a line for each result. Songs have more scores, so each of their results gets a table."""
    if not results[0].at_the_best_threshold:
        return "\n\n".join(
            f"{result.variant.settings.method}, {len(result.pieces)} recordings in {result.seconds:.1f} s, "
            f"rule {_how_it_was_made(result)}\n{as_table(result.scores)}"
            for result in results
        )

    def row(name: str, *cells: object) -> str:
        return f"{name:<14}" + "".join(f"{cell:>9}" for cell in cells)

    pedal_kinds = [kind for kind in _PEDAL_KINDS if all(kind in result.scores for result in results)]
    titles = "method", "P", "R", "F", "δ (dB)", "frame", "onset", "+offset", "velocity", "time (s)", *pedal_kinds
    lines = [f"{'':<14}{'frames at the best δ':^36}{'F of the notes':^27}", row(*titles) + "  rule"]
    for result in results:
        assert result.at_the_best_threshold
        frames, delta = result.at_the_best_threshold
        velocity = "-" if result.velocity is None else f"{result.velocity:.2f}"
        cells = [*(f"{100 * value:.1f}" for value in frames), delta, *_percentages(result.scores, KINDS), velocity]
        cells += [f"{result.seconds:.1f}", *_percentages(result.scores, pedal_kinds)]
        lines.append(f"{row(result.variant.settings.method, *cells)}  {_how_it_was_made(result)}")
    return "\n".join(line.rstrip() for line in lines)


def _how_it_was_made(result: Result) -> str:
    settings, swept = result.variant
    return " ".join([settings.notes.rule, *(f"{key}={value}" for key, value in swept.items())])


def _percentages(scores: Metrics, kinds: Sequence[str]) -> list[str]:
    """Each kind's last figure: its F, or the pedal's accuracy."""
    return [f"{100 * scores[kind][-1]:.1f}" for kind in kinds]
