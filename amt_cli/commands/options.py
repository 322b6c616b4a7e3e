"""Options that several commands share."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import click
from click.shell_completion import CompletionItem

from amt_cli.methods.table import DEFAULT, METHODS, find_method
from amt_cli.runtime import report
lazy from amt_cli.evaluation.metrics import USUAL, Tolerance
lazy from amt_cli.formats.tables.titles import Layout, given_layout
lazy from amt_cli.pipeline.settings_loader import parse_assignment

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_STANDARD_OUTPUT = Path("-")
_DESCRIPTORS = (Path("/dev"), Path("/dev/fd"))


class MethodName(click.ParamType):
    name = "method"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return find_method(value).name

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        matches = (method for method in METHODS.values() if method.name.startswith(incomplete.lower()))
        return [CompletionItem(method.name, help=method.summary) for method in matches]


def _with_suffix(*suffixes: str) -> Callable[[click.Context, click.Parameter, Path | None], Path | None]:
    def check(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"{path}: the suffix must be one of {', '.join(suffixes)}")
        return path

    return check


def finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("it must be a number")
    return value


def _columns(_context: click.Context, _option: click.Parameter, text: str | None) -> Layout | None:
    try:
        return None if text is None else given_layout(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error


def _sound(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and (path == _STANDARD_OUTPUT or _is_standard_output(path)):
        return _STANDARD_OUTPUT
    if path and path.suffix.lower() != ".wav" and not _is_stream(path):
        raise click.BadParameter(f"{path}: the suffix must be .wav")
    return path


def _is_standard_output(path: Path) -> bool:
    return _is_stream(path) and os.path.samestat(path.stat(), os.fstat(1))


def _is_stream(path: Path) -> bool:
    """Whether a name stands for a pipe or device, which has no suffix to go by."""
    return path.exists() and (path.parent in _DESCRIPTORS or not (path.is_file() or path.is_dir()))


FILE = click.Path(path_type=Path, readable=False)  # completes as a path; its reader names what is wrong with it
NAME = click.Path(readable=False)

config = click.option(
    "-c", "--config", type=NAME, multiple=True, metavar="FILE", help="YAML settings, or 'paper'. May be repeated."
)
assignments = click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="One setting; see `amt config METHOD`."
)
model = click.option("--model", type=NAME, metavar="FILE", help="A model from `amt train`.")
plot = click.option(
    "--plot", type=FILE, callback=_with_suffix(*_PICTURES), metavar="FILE", help="Draw the notes: PNG, SVG or PDF."
)
plot_of_bars = click.option(
    "--plot", type=FILE, callback=_with_suffix(*_PICTURES), metavar="FILE", help="Draw each bar's tempo and loudness."
)
method = click.option("-m", "--method", type=MethodName(), help=f"See `amt methods`.  [default: {DEFAULT}]")
tuning = click.option("--tuning", type=float, metavar="HZ", help="The frequency of A4.  [default: estimated]")
start = click.option("--start", metavar="TIME", help="Begin here, in s or m:ss; the output's times count from here.")
duration = click.option("--duration", metavar="TIME", help="Take only this much.")
plot_of_errors = click.option(
    "--plot",
    type=FILE,
    callback=_with_suffix(*_PICTURES, ".html"),
    metavar="FILE",
    help="Show hits, misses and extra notes: PNG, SVG, PDF or HTML.",
)
parts = click.option("--parts/--no-parts", default=None, help="Give each part of a song its own track, drums included.")
preview = click.option(
    "--preview", type=FILE, callback=_sound, metavar="FILE.wav", help="The recording left, the notes right."
)
instrument = click.option("-i", "--instrument", metavar="NAME", help="What is playing; see `amt instruments`.")
max_polyphony = click.option(
    "--max-polyphony", type=int, metavar="N", help="The most notes at once; 1 decodes a single line."
)
pedal = click.option(
    "--pedal/--no-pedal", default=None, help="Find the sustain pedal, and end notes at their keys' release."
)
force = click.option("--force", is_flag=True, help="Replace files that amt did not write.")
columns = click.option(
    "--columns",
    callback=_columns,
    metavar="LIST",
    help="What a note list's columns are, such as onset,hz,duration or onset:ms,offset:ms,-,pitch.",
)
onset_tolerance = click.option(
    "--onset-tolerance",
    type=click.FloatRange(0, 10, min_open=True),
    callback=finite,
    metavar="SECONDS",
    help="How far an onset may be from the truth's.  [default: 0.05]",
)
offset_ratio = click.option(
    "--offset-ratio",
    type=click.FloatRange(0, 100),
    callback=finite,
    metavar="R",
    help="The same for an offset, as a share of the note's length; at least 0.05 s.  [default: 0.2]",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, with scores from 0 to 1.")
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda _context, _option, value: report.configure(value),
    help="Print only warnings and errors.",
)


def tolerance(onset: float | None, offset_ratio: float | None) -> Tolerance:
    return Tolerance(onset or USUAL.onset, USUAL.offset_ratio if offset_ratio is None else offset_ratio)


def overrides(assignments: Sequence[str], flags: Mapping[str, object]) -> dict[str, object]:
    """--set, then the flags that were given, by their keys in the settings."""
    return dict(map(parse_assignment, assignments)) | {
        key: value for key, value in flags.items() if value not in (None, ())
    }
