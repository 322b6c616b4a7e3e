"""Train one of the small networks that read notes: `python -m amt_cli.training NAME OUTPUT SOURCE...`.

They ship with amt and have no settings, so `amt train` does not offer them. `make models` has the commands.
"""

from importlib import import_module
from pathlib import Path

import click

from amt_cli import report
from amt_cli.formats.model import Model, write_model
from amt_cli.threads import using_threads
from amt_cli.training import checkpoint_of


@click.command()
@click.argument("name", type=click.Choice(["pedal", "releases", "beats", "hands"]))
@click.argument("output", type=Path)
@click.argument("sources", type=Path, nargs=-1, required=True)
@click.option("--steps", type=click.IntRange(1), required=True)
def main(name: str, output: Path, sources: tuple[Path, ...], steps: int) -> None:
    """Train NAME on the scores or performances in SOURCES. Each is drawn from equally often."""
    report.configure(quiet=False)
    trainer = import_module(f"amt_cli.training.{name}")
    with using_threads():
        write_model(output, Model(name, {}, trainer.train(sources, steps, checkpoint_of(output))))
    checkpoint_of(output).unlink()


if __name__ == "__main__":
    main()
