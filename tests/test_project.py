"""The manual, and the promise that stored files keep opening."""

import json
import re
import shlex
import shutil
import subprocess
from typing import get_args

import pytest
from support import RATE, ROOT, amt, onset_f

from amt_cli import notate, transcribe
from amt_cli.editor.server import Editor
from amt_cli.music.signs import MARKS, SpanKind
from amt_cli.pipeline.settings_loader import load_settings

RELEASED = ROOT / "tests" / "released"


def code_lines(page, language):
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    return [line for block in blocks for line in block.splitlines()]


def test_the_readmes_commands_run(song, tmp_path, monkeypatch):
    monkeypatch.setattr(Editor, "serve", lambda editor: None)  # it would wait for Ctrl-C
    (tmp_path / "album").mkdir()
    shutil.copy(song, tmp_path / "album")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands = code_lines("README.md", "sh")
    assert {command.split()[0] for command in commands} == {"amt", "make", "pip"}
    for command in commands:
        if command.startswith("amt"):
            amt(*shlex.split(command, comments=True)[1:], *["--no-browser"] * command.startswith("amt edit"))
        elif command.startswith("make"):  # these install, and run the tests; .ci/run runs them for real, and pip too
            subprocess.run(command.replace("make", "make --dry-run", 1), shell=True, check=True, cwd=ROOT)
    assert song.with_suffix(".mid").exists()


@pytest.mark.parametrize(("page", "suffix"), [("api.md", ".mid"), ("written.md", ".musicxml")])
def test_the_manuals_python_runs(page, suffix, song):
    exec("\n".join(code_lines(f"docs/{page}", "python")), {})
    assert song.with_suffix(suffix).exists()


def test_the_manual_names_every_mark_and_span():
    named = set(re.findall(r"`([\w-]+)`", (ROOT / "docs/written.md").read_text("utf-8")))
    assert {*MARKS, *get_args(SpanKind)} <= named


def test_every_file_that_the_manual_names_is_there():
    for page in ROOT.glob("docs/*.md"):
        for name in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text("utf-8")):
            assert (ROOT / name).exists() or (ROOT / "amt_cli" / name).exists(), (page, name)


def test_the_manuals_json_prints(tmp_path):
    (tmp_path / "a.json").write_text("\n".join(code_lines("docs/json.md", "json")))
    assert b"[C]Morning" in notate("a.json").to_bytes("chordpro")


def test_every_link_in_the_manual_leads_somewhere():
    for page in *ROOT.glob("*.md"), *ROOT.glob("docs/*.md"):
        for name, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], (page, anchor)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.yaml")), ids=lambda path: path.name)
def test_released_configs_still_load(path):
    assert path.stem.endswith(load_settings(config=path).method)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.npz")), ids=lambda path: path.name)
def test_released_models_still_transcribe(path, sound):
    assert onset_f(transcribe(sound, RATE, model=path).notes) > 0.8


def test_released_json_still_reads():
    piece = notate(RELEASED / "0.4-parts.json")
    assert list(piece.parts) == ["voice", "bass", "drums", "guitar"]
    assert [note.pitch for note in piece.parts["bass"].notes] == [31, 31, 31]


def test_a_released_piece_opens_whole():
    piece = notate(RELEASED / "0.5-song.json")
    saved, again = (json.loads(data) for data in ((RELEASED / "0.5-song.json").read_bytes(), piece.to_bytes("json")))
    assert all(old.items() <= new.items() for old, new in zip(saved["notes"], again["notes"], strict=True))
    for field in "beats", "downbeats", "chords", "sections", "words":
        assert saved[field]
        assert again[field] == saved[field]
