import math
from pathlib import Path

import click

from amt_cli import report
from amt_cli.commands import options


@click.command("render", short_help="Compose and render training music with its truth.")
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option(
    "--minutes",
    type=click.FloatRange(0, 1e6, min_open=True),
    required=True,
    metavar="N",
    help="How much music.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same music.")
@click.option(
    "--kind",
    type=click.Choice(["mixed", "piano", "home", "synthetic", "rand", "orc", "notes"], case_sensitive=False),
    default="mixed",
    help="mixed (the default): pianos, ensembles and noise, in rooms. piano: only pianos. "
    "home: a learner, near a small microphone. synthetic: electronic tones. "
    "rand, orc: the DNMF paper's sets. notes: each piano's keys, one by one.",
)
@click.option(
    "--pianos",
    multiple=True,
    type=options.FILE,
    metavar="DIR",
    help="Isolated notes, a folder for each piano.",
)
@click.option(
    "--soundfont", "fonts", multiple=True, type=options.FILE, metavar="FILE", help="A General MIDI SoundFont."
)
@options.quiet
def command(
    folder: Path, minutes: float, seed: int, kind: str, pianos: tuple[Path, ...], fonts: tuple[Path, ...]
) -> None:
    """Write random music to DIR as FLAC clips, each with its exact note list.

    With neither --pianos nor --soundfont, a built-in synthetic piano plays.

    \b
    Examples:
      amt render music/ --minutes 60 --pianos pianos/ --soundfont FluidR3_GM.sf2
      amt render orc/ --minutes 20 --kind orc --soundfont FluidR3_GM.sf2
    """
    from amt_cli.training.music.render import Studio, render_set

    if math.isnan(minutes):
        raise click.UsageError("--minutes must be a number")
    count = render_set(folder, Studio(pianos, fonts), kind, minutes, seed)
    report.info(f"{folder}: {count} clips")
