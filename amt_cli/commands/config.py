import codecs
import sys

import click

from amt_cli.commands import options
lazy from amt_cli.pipeline.settings_loader import load_settings, to_yaml


@click.command("config", short_help="Print a method's full settings as YAML.")
@click.argument("method", type=options.MethodName(), required=False)
@options.instrument
@options.config
@options.assignments
@options.model
def command(
    method: str | None, instrument: str | None, config: tuple[str, ...], assignments: tuple[str, ...], model: str | None
) -> None:
    """Print METHOD's full settings, as YAML that -c accepts.

    \b
    Examples:
      amt config nmf-hsc > mine.yaml
      amt config nmf-hsc -c paper
    """
    settings = load_settings(method, config, options.overrides(assignments, {"model": model, "instrument": instrument}))
    is_utf8 = codecs.lookup(getattr(sys.stdout, "encoding", None) or "ascii").name == "utf-8"
    click.echo(to_yaml(settings, ascii_only=not is_utf8), nl=False)  # a file does not say which code page it is in
