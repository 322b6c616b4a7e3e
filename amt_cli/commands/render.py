from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from amt_cli.commands import options
from amt_cli.runtime import report
lazy from amt_cli.formats.guard import Guard
lazy from amt_cli.training.rendering.studio.clips import Material
lazy from amt_cli.training.rendering.studio.sets import render_set, stems, suffixes

_KINDS = {
    "mixed": "pianos, other instruments and noise, in rooms (the default)",
    "piano": "only pianos",
    "concert": "a grand in a hall",
    "virtuoso": "the same, in fast music",
    "home": "a learner, near a small microphone",
    "ensemble": "bowed and blown lines",
    "organ": "long chords on organs, choirs and pads",
    "guitar": "strummed, picked and solo",
    "plucked": "harps, mallets and basses",
    "voice": "a singer",
    "band": "songs, with each part's notes",
    "drums": "a kit alone",
    "noise": "no music",
    "synthetic": "electronic tones",
    "rand": "the DNMF paper's chords",
    "orc": "its orchestra",
    "notes": "each piano's keys, one by one",
}


def _material(flag: str, name: str, metavar: str, description: str) -> Callable[[Any], Any]:
    return click.option(flag, name, multiple=True, type=options.FILE, metavar=metavar, help=description)


@click.command("render", short_help="Compose and render training music with its truth.")
@click.argument("folder", type=options.FILE, metavar="DIR")
@click.option(
    "--minutes",
    type=click.FloatRange(0, 1e6, min_open=True),
    callback=options.finite,
    required=True,
    metavar="N",
    help="How much music.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same music.")
@click.option(
    "--kind",
    type=click.Choice(list(_KINDS), case_sensitive=False),
    default="mixed",
    metavar="KIND",
    help=" ".join(f"{kind}: {meaning}." for kind, meaning in _KINDS.items()),
)
@_material("--pianos", "pianos", "DIR", "Isolated notes, a folder for each piano.")
@_material("--instruments", "instruments", "DIR", "The same for other instruments, each folder named for its own.")
@_material("--soundfont", "fonts", "FILE", "A General MIDI SoundFont.")
@_material("--scores", "scores", "PATH", "A MIDI file, or a folder of them, to play excerpts from.")
@_material("--rooms", "rooms", "DIR", "Impulse responses.")
@_material("--noises", "noises", "DIR", "Speech, room tone and other sounds that are not notes.")
@_material("--piano-noises", "piano_noises", "DIR", "Sounds of a piano's keys, pedal and body.")
@_material("--drums", "drums", "DIR", "Strokes, in folders KIT/DRUM/VARIANT.")
@_material("--grooves", "grooves", "PATH", "MIDI files of drummers.")
@_material("--songs", "songs", "PATH", "MIDI files of songs, or of bands' arrangements.")
@_material("--voices", "voices", "DIR", "Speech and singing, whose syllables a band's singer takes.")
@options.force
@options.quiet
def command(folder: Path, minutes: float, seed: int, kind: str, force: bool, **material: tuple[Path, ...]) -> None:
    """Write music to DIR as FLAC clips, each with its exact note list.

    The options that name material may be repeated. With none, a random composer writes for synthetic instruments.

    \b
    Examples:
      amt render music/ --minutes 60 --pianos pianos/ --soundfont FluidR3_GM.sf2
      amt render music/ --minutes 60 --kind concert --pianos pianos/ --scores performances/
    """
    names = stems(kind, minutes, seed)
    guard = Guard(force=force)
    guard.check_names(folder / f"{stem}{suffix}" for stem in names for suffix in suffixes(kind))
    for stem, files in zip(names, render_set(Material(**material), kind, len(names), seed), strict=True):
        for suffix, data in files.items():
            guard.write(folder / f"{stem}{suffix}", data)
    report.info(f"{folder}: {len(names)} clips")
