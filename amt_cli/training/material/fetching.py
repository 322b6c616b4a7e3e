"""Taking a source's files from its repository. Only data is read, and nothing in a repository is run."""

import io
import json
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath

import numpy as np
import soundfile

from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.files.atomic import write_bytes
from amt_cli.sound.audio import read_mono
from amt_cli.training.material.manifest import Rule, Source

RATE = 32000  # Hz of prepared sounds
_ATTACK = 0.05  # of its peak, at which a sound begins
_BEFORE_ATTACK, _LATEST_ATTACK = 0.002, 2.0  # s
_FADE = 0.12  # s, at the end of a sound that was cut
_GLOB_CHARACTER = re.compile(r"[][*?\\!# ]")


def is_prepared(source: Source, folder: Path) -> bool:
    receipt = _receipt(source, folder)
    return receipt.exists() and receipt.read_text() == repr(source)


def prepare(source: Source, host: str, folder: Path) -> int:
    """Write the source's files under `folder`, and count them. `host` is a URL or folder that has owner/name."""
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".clone-", dir=folder) as clone:

        def git(*arguments: str, text: str = "") -> str:
            return _git(source, Path(clone), arguments, text)

        def catalogue(path: str) -> dict[str, str]:
            records = json.loads(git("show", f"{source.commit}:{path}"))
            return {record["id"]: json.dumps(record, ensure_ascii=False) for record in records}

        # Of a remote repository this takes the list of files, and then only the wanted ones.
        git("clone", "--no-checkout", "--filter=blob:none", "--", f"{host}/{source.repository}", ".")
        wanted = _wanted(source, git("ls-tree", "-r", "-z", "--name-only", source.commit).split("\0"), catalogue)
        patterns = ("/" + _GLOB_CHARACTER.sub(r"\\\g<0>", path) for path, _ in wanted.values())
        git("sparse-checkout", "set", "--no-cone", "--stdin", text="\n".join(patterns))
        git("checkout", "--detach", source.commit)
        written = 0
        for place, (path, rule) in wanted.items():
            original = Path(clone, path)
            with naming(f"{source.repository}: {path}"):
                data = _as_flac(original, rule.seconds) if place.suffix == ".flac" else original.read_bytes()
            if re.search(rule.having.encode(), data, re.MULTILINE):
                write_bytes(folder / place, data)
                written += 1
    write_bytes(_receipt(source, folder), repr(source).encode())
    return written


def _receipt(source: Source, folder: Path) -> Path:
    """It is written last, so a source that was interrupted, or has changed in the manifest, is fetched again."""
    return folder / ".prepared" / source.repository / source.licence


def _wanted(
    source: Source, paths: list[str], catalogue: Callable[[str], dict[str, str]]
) -> dict[PurePosixPath, tuple[str, Rule]]:
    """For each destination, the first path that goes there, and the rule that says so."""
    wanted: dict[PurePosixPath, tuple[str, Rule]] = {}
    for rule in source.files:
        matches = [(place, path) for path in paths if (place := rule.destination(path))]
        if rule.listed_in:
            records = catalogue(rule.listed_in)
            matches = [each for each in matches if re.match(rule.listed_as, records.get(Path(each[1]).stem, ""))]
        if not matches:
            raise InputError(f"{source.repository}: no file at {source.commit} matches {rule.match}")
        for place, path in matches:
            if place.is_absolute() or ".." in place.parts:
                raise InputError(f"{source.repository}: {place} lies outside the material's folder")
            wanted.setdefault(place, (path, rule))
    return wanted


def _as_flac(path: Path, seconds: float | None) -> bytes:
    """Mono, at its own level, since that tells a soft stroke from a hard one. `seconds` count from the attack."""
    sound = read_mono(path, RATE, seconds and seconds + _LATEST_ATTACK)
    if seconds and len(sound):
        attack = int(np.argmax(np.abs(sound) > _ATTACK * np.abs(sound).max()))
        sound = sound[max(attack - round(_BEFORE_ATTACK * RATE), 0) :][: round(seconds * RATE)]
        if len(sound) == round(seconds * RATE):
            sound = sound * np.minimum(np.arange(len(sound))[::-1] / (_FADE * RATE), 1)
    file = io.BytesIO()
    soundfile.write(file, sound.clip(-1, 1), RATE, "PCM_24", format="FLAC", compression_level=0)
    return file.getvalue()


def _git(source: Source, clone: Path, arguments: tuple[str, ...], text: str) -> str:
    with naming("git"):
        command = ["git", "-c", "core.symlinks=false", "-c", "core.autocrlf=false", *arguments]
        result = subprocess.run(command, cwd=clone, input=text, capture_output=True, encoding="utf-8")
    if result.returncode:
        cause = next((line for line in result.stderr.splitlines() if line.startswith(("fatal", "error"))), "failed")
        raise InputError(f"{source.repository}: git {arguments[0]}: {cause.removeprefix('fatal: ')}")
    return result.stdout
