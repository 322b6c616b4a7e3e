"""Options that several commands share."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click
from click.shell_completion import CompletionItem

from amt_cli import report
from amt_cli.methods.table import METHODS, find_method

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


class MethodName(click.ParamType):
    name = "method"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return find_method(value).name

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        matches = (method for method in METHODS.values() if method.name.startswith(incomplete.lower()))
        return [CompletionItem(method.name, help=method.summary) for method in matches]


def _picture(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in _PICTURES:
        raise click.BadParameter(f"{path}: the suffix must be one of {', '.join(_PICTURES)}")
    return path


FILE = click.Path(path_type=Path, readable=False)  # completes as a path; its reader names what is wrong with it
NAME = click.Path(readable=False)

config = click.option(
    "-c", "--config", type=NAME, metavar="FILE", help="YAML settings, or 'paper' for the paper's own."
)
assignments = click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="One setting; see `amt config METHOD`."
)
model = click.option("--model", type=NAME, metavar="FILE", help="A model from `amt train`.")
plot = click.option("--plot", type=FILE, callback=_picture, metavar="FILE", help="Draw the notes: PNG, SVG or PDF.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, with scores from 0 to 1.")
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda _context, _option, value: report.configure(value),
    help="Print only warnings and errors.",
)


def overrides(assignments: Sequence[str], flags: Mapping[str, object]) -> dict[str, object]:
    """--set, then the flags that were given, by their keys in the settings."""
    from amt_cli.config import parse_assignment

    return dict(map(parse_assignment, assignments)) | {key: value for key, value in flags.items() if value is not None}
