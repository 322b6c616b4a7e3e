"""Keeping a converted copy of each Whisper model in the user's cache."""

import hashlib
import os
import re
import shutil
from pathlib import Path

from filelock import FileLock

from amt_cli.hearing.words.conversion import convert
from amt_cli.hearing.words.model_files import ModelFiles, from_hub, in_folder, reading_model
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.files.folders import cache_folder

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")


def converted_model(name: str) -> Path:
    """Return the folder that CTranslate2 opens. It appears whole or not at all, and one job makes it as others wait."""
    source = Path(name).expanduser()
    local = in_folder(name, source) if source.is_dir() else None
    if not local and not _HUB_NAME.fullmatch(name):
        raise InputError(f"{name}: is neither a folder nor a name on the hub, such as openai/whisper-small")
    folder = cache_folder() / "speech" / (_key_of(local) if local else name.replace("/", "--"))
    if folder.is_dir():
        return folder
    with naming(folder.parent):
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not folder.is_dir():
                _make(folder, name, local or from_hub(name))
    return folder


def _key_of(files: ModelFiles) -> str:
    """Name the copy of a folder's model, so that the name changes with any of its files."""
    digest = hashlib.sha256()
    for path in files.config, files.generation, files.tokenizer, *files.weights:
        status = path.stat()
        digest.update(os.fsencode(path.resolve()) + f" {status.st_size} {status.st_mtime_ns}".encode())
    return "folder-" + digest.hexdigest()[:16]


def _make(folder: Path, name: str, files: ModelFiles) -> None:
    work = Path(f"{folder}.part")
    shutil.rmtree(work, ignore_errors=True)  # left by a job that was killed
    try:
        work.mkdir()
        with reading_model(name):
            convert(files, work)
        work.rename(folder)
    finally:
        shutil.rmtree(work, ignore_errors=True)
