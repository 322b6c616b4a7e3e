"""Build a model from its recipe: `python -m amt_cli.training.material.recipes RECIPE MATERIAL WORK`.

A recipe is a list of stages. Each renders its music, and trains on from the model of the stage before it. Whatever is
finished stays in the work folder, so the same command goes on where it stopped.
"""

import json
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import click
import msgspec

from amt_cli.methods.table import METHODS
from amt_cli.runtime import report
from amt_cli.runtime.errors import AmtError
from amt_cli.settings import Section
from amt_cli.training.material.manifest import read_typed

# The renderer's options, each with the folders of the material that it takes where they exist.
_FOLDERS = {name: [name] for name in ("pianos", "instruments", "rooms", "noises", "piano-noises")}
_FOLDERS |= {name: [name] for name in ("drums", "grooves", "songs")} | {"voices": ["singing", "speech"]}


_EVERY_STAGE = {"training.keep": 0, "training.validation": 0}  # the usual values are for a user's few recordings


class Music(Section, frozen=True):
    """One set of `amt render`."""

    kind: str
    minutes: float
    seed: int
    scores: list[str] = msgspec.field(default_factory=list)  # under scores/; one named twice counts double
    material: list[str] | None = None  # the renderer's options that are given, such as soundfont; null is all


class Stage(Section, frozen=True):
    music: list[Music] = msgspec.field(default_factory=list)
    sources: dict[str, int] = msgspec.field(
        default_factory=dict
    )  # in place of music: folders, and how much each counts
    steps: int | None = None
    seed: int = 0
    settings: dict[str, Any] = msgspec.field(default_factory=dict)  # for `amt train --set`


class Recipe(Section, frozen=True):
    model: str
    stages: list[Stage]


class Places(NamedTuple):
    """Where a recipe finds things and puts them."""

    material: Path
    work: Path
    fonts: Sequence[Path] = ()
    scale: float = 1.0  # of all minutes and steps


def build(recipe: Recipe, where: Places) -> Path:
    """The model of the last stage."""
    before = None
    for number, stage in enumerate(recipe.stages, 1):
        folder = where.work / recipe.model / f"stage-{number}"
        model = folder / f"{recipe.model}.npz"
        if not model.exists():
            for music in stage.music:
                _render(music, folder / "music" / f"{music.kind}-{music.seed}", where)
            sources = (
                [folder / "music"]
                if stage.music
                else list(_existing(where.material, Counter(stage.sources).elements()))
            )
            _run(*_training(recipe.model, stage, sources, model, where.scale), *(["--model", before] if before else []))
        before = model
    assert before
    return before


def _render(music: Music, folder: Path, where: Places) -> None:
    if folder.exists():
        return
    options = {name: [where.material / folder for folder in folders] for name, folders in _FOLDERS.items()}
    options = {name: [path for path in paths if path.exists()] for name, paths in options.items()}
    options["soundfont"] = list(where.fonts)
    options = {name: paths for name, paths in options.items() if music.material is None or name in music.material}
    options["scores"] = list(_existing(where.material / "scores", music.scores))
    unfinished = folder.with_name(f".{folder.name}")
    amount = "--kind", music.kind, "--minutes", music.minutes * where.scale, "--seed", music.seed
    _run("amt_cli", "render", unfinished, *amount, *(f"--{name}={path}" for name in options for path in options[name]))
    unfinished.rename(folder)


def _training(name: str, stage: Stage, sources: Sequence[Path], model: Path, scale: float) -> list[object]:
    steps = stage.steps and ceil(stage.steps * scale)
    if name not in METHODS:
        return ["amt_cli.training", name, model, *sources, "--steps", steps, "--seed", stage.seed]
    settings = stage.settings | ({"training.steps": steps, "training.seed": stage.seed} if steps else {})
    if METHODS[name].can_be_fine_tuned:
        settings = _EVERY_STAGE | settings
    assignments = (f"--set={key}={json.dumps(value)}" for key, value in settings.items())
    return ["amt_cli", "train", name, *sources, "-o", model, *assignments]


def _existing(parent: Path, names: Iterable[str]) -> Iterator[Path]:
    for name in names:
        if (parent / name).exists():
            yield parent / name
        else:
            report.warning(f"{parent / name}: is not among the material, so the model learns without it")


def _run(*arguments: object) -> None:
    """In a process of its own, which gives all its memory back."""
    if subprocess.run([sys.executable, "-m", *map(str, arguments)], check=False).returncode:
        raise AmtError(f"{' '.join(map(str, arguments[:3]))}: failed; the same command goes on from here")


@click.command()
@click.argument("recipe", type=Path)
@click.argument("material", type=Path)
@click.argument("work", type=Path)
@click.option("--soundfont", "fonts", type=Path, multiple=True, help="A General MIDI SoundFont.")
@click.option("--scale", type=click.FloatRange(0, min_open=True), default=1.0, help="Of all minutes and steps.")
def main(recipe: Path, material: Path, work: Path, fonts: tuple[Path, ...], scale: float) -> None:
    """Train the model of RECIPE from scratch on MATERIAL, in the folder WORK, and print its path."""
    try:
        click.echo(build(read_typed(recipe, Recipe, "a recipe"), Places(material, work, fonts, scale)))
    except AmtError as error:
        report.error(str(error))
        sys.exit(error.exit_status)


if __name__ == "__main__":
    main()
