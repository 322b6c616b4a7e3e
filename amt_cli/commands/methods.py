import click

from amt_cli.methods.table import METHODS


@click.command("methods")
def command() -> None:
    """List the methods, and when to choose each."""
    for method in METHODS.values():
        click.echo(f"{method.name:<14} {method.summary}")
