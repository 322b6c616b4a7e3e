"""Train one of the small networks that follow a method: `python -m amt_cli.training NAME OUTPUT SOURCE...`.

They ship with amt and have no settings, so `amt train` does not offer them. `make models` has the commands.
"""

from importlib import import_module
from pathlib import Path

import click

from amt_cli.networks.model import Model, read_model, write_model
from amt_cli.runtime import report
from amt_cli.runtime.threads import using_threads
from amt_cli.training import checkpoint_of
from amt_cli.training.network.loop import TrainingStage

_NAMES = ("pedal", "releases", "beats", "bars", "writing", "learned-decoder", "song-net", "drum-net", "live-net")


@click.command()
@click.argument("name", type=click.Choice(_NAMES))
@click.argument("output", type=Path)
@click.argument("sources", type=Path, nargs=-1, required=True)
@click.option("--steps", type=click.IntRange(1), required=True)
@click.option("--model", type=Path, help="Go on from this model's weights.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Give each stage its own.")
def main(name: str, output: Path, sources: tuple[Path, ...], steps: int, model: Path | None, seed: int) -> None:
    """Train NAME on SOURCES: scores for the networks that read notes, and labelled recordings for the others."""
    report.configure(quiet=False)
    trainer = import_module(f"amt_cli.training.{name.replace('-', '_')}")
    stage = TrainingStage(steps, checkpoint_of(output), read_model(model).arrays if model else None, seed)
    with using_threads():
        front_end = trainer.front_end() if hasattr(trainer, "front_end") else {}
        write_model(output, Model(name, front_end, trainer.train(sources, stage)))
    stage.checkpoint.unlink()


if __name__ == "__main__":
    main()
