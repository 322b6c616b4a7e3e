"""Fetching from local repositories, and the recipes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import yaml
from support import RATE, ROOT, play

from amt_cli import Note
from amt_cli.methods import SHIPPED
from amt_cli.runtime.errors import InputError
from amt_cli.training.material.fetching import is_prepared, prepare
from amt_cli.training.material.manifest import read_manifest, read_typed
from amt_cli.training.material.recipes import Places, Recipe, build

NOTES = {"match": r"samples/NOTE_(?P<layer>p|f)\.wav", "to": "pianos/mine", "seconds": 1, "layers": {"p": 40, "f": 100}}
SCORES = {"match": r"scores/(.*)", "having": "^piano$", "to": r"scores/\1"}


def git(*arguments):
    command = ["git", "-C", "host/maker/piano", "-c", "user.name=test", "-c", "user.email=test@localhost", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def source():
    """A repository, whose later commit has lost the files."""
    for folder in "samples", "scores":
        Path("host/maker/piano", folder).mkdir(parents=True)
    for name, pitch in ("C3_p", 60), ("F#3_f", 66), ("C4_f", 72):
        soundfile.write(f"host/maker/piano/samples/{name}.wav", play([Note(0.3, 2, pitch, 90)]), RATE)
    Path("host/maker/piano/scores/a [1].krn").write_text("title\npiano\n", newline="\n")
    Path("host/maker/piano/scores/b.krn").write_text("choir\n")
    Path("host/maker/piano/list.json").write_text(
        '[{"id": "a [1]", "by": "Dvořák"}, {"id": "b", "by": "Anon"}]', "utf-8"
    )
    for command in ("init",), ("add", "."), ("commit", "-m", "Add"), ("rm", "-r", "."), ("commit", "-m", "Remove"):
        git(*command)
    return {"repository": "maker/piano", "commit": git("rev-parse", "HEAD~"), "licence": "CC0 1.0", "credit": "A maker"}


def manifest(*sources):
    Path("sources.yaml").write_text(yaml.safe_dump(list(sources)))
    return Path("sources.yaml")


def test_files_are_taken_at_their_commit_and_prepared(source):
    (entry,) = read_manifest(manifest(source | {"files": [NOTES | {"transpose": 12}, SCORES]}))
    assert prepare(entry, str(Path("host").absolute()), Path("material")) == 4
    assert is_prepared(entry, Path("material"))
    assert [path.name for path in Path("material/scores").iterdir()] == ["a [1].krn"]
    names = sorted(path.name for path in Path("material/pianos/mine").iterdir())
    assert names == ["060_v040.flac", "066_v100.flac", "072_v100.flac"]
    sound, rate = soundfile.read("material/pianos/mine/060_v040.flac")
    assert len(sound) == rate
    assert np.abs(sound[: rate // 100]).max() > 0.5 * np.abs(sound).max()

    model = build(
        read_typed(ROOT / "recipes/beta-nmd.yaml", Recipe, "a recipe"), Places(Path("material"), Path("work"))
    )
    assert np.load(model)["dictionary"].any(axis=0).all()


def test_a_catalogue_chooses_among_the_files(source):
    rule = {"match": "scores/(.*)", "to": r"scores/\1", "listed_in": "list.json", "listed_as": "(?!.*Dvořák)."}
    (entry,) = read_manifest(manifest(source | {"files": [rule]}))
    prepare(entry, str(Path("host").absolute()), Path("material"))
    assert [path.name for path in Path("material/scores").iterdir()] == ["b.krn"]


def test_a_source_that_fails_is_named_and_does_not_stop_the_rest(source):
    good = source | {"files": [SCORES]}
    bad = good | {"repository": "maker/gone"}, good | {"licence": "MIT", "files": [SCORES | {"to": r"../\1"}]}
    command = [sys.executable, "-m", "amt_cli.training.material", manifest(*bad, good), "material", "--host", "host"]
    result = subprocess.run(command, capture_output=True, text=True)
    gone, outside, done = result.stderr.splitlines()
    assert (result.returncode, done) == (1, "maker/piano: 1 files")
    assert "maker/gone" in gone
    assert "outside" in outside


def test_only_free_licences_are_taken(source):
    with pytest.raises(InputError, match="CC BY-SA"):
        read_manifest(manifest(source | {"licence": "CC BY-SA 4.0", "files": []}))


def test_every_shipped_model_has_a_recipe():
    recipes = [path for path in (ROOT / "recipes").glob("*.yaml") if path.stem != "sources"]
    models = {read_typed(path, Recipe, "a recipe").model for path in recipes}
    assert models == {path.stem for path in recipes} == {path.stem for path in SHIPPED.glob("*.npz")}
    assert len(read_manifest(ROOT / "recipes/sources.yaml")) > 1
