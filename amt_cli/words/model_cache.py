"""Getting a Whisper model: from the Hugging Face hub or a folder, converted once and kept in the user's cache.

Only weights in safetensors and settings in JSON are read, so no code of a model runs.
"""

import hashlib
import os
import re
import shutil
from pathlib import Path

from filelock import FileLock

from amt_cli.files.provenance import cache_folder
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.progress import show_progress

WEIGHTS, TOKENIZER = "model.safetensors", "tokenizer.json"
_FILES = ("config.json", "generation_config.json", TOKENIZER, WEIGHTS)
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_CONVERTED_SHARE = 0.3  # of the download's size


def converted_model(name: str) -> Path:
    """The folder that CTranslate2 opens. It appears whole or not at all, and one job makes it while others wait."""
    source = Path(name).expanduser()
    is_local = source.is_dir()
    if is_local and (missing := [file for file in _FILES if not (source / file).is_file()]):
        raise InputError(f"{name}: is no folder of a Whisper model, as it lacks {', '.join(missing)}")
    if not is_local and not _HUB_NAME.fullmatch(name):
        raise InputError(f"{name}: is neither a folder nor a name on the hub, such as openai/whisper-small")
    folder = cache_folder() / "speech" / (_key_of(source) if is_local else name.replace("/", "--"))
    if folder.is_dir():
        return folder
    with naming(folder.parent):
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not folder.is_dir():
                _make(folder, name, source if is_local else None)
    return folder


def _key_of(source: Path) -> str:
    """It changes with the weights."""
    status = (source / WEIGHTS).stat()
    identity = os.fsencode(source.resolve()) + f" {status.st_size} {status.st_mtime_ns}".encode()
    return "folder-" + hashlib.sha256(identity).hexdigest()[:16]


def _make(folder: Path, name: str, source: Path | None) -> None:
    from amt_cli.words.conversion import convert

    work = Path(f"{folder}.part")
    shutil.rmtree(work, ignore_errors=True)  # left by a job that was killed
    try:
        (work / "converted").mkdir(parents=True)
        source = source or _download(name, work / "original")
        convert(source, work / "converted", name)
        shutil.copyfile(source / TOKENIZER, work / "converted" / TOKENIZER)
        (work / "converted").rename(folder)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _download(name: str, folder: Path) -> Path:
    import huggingface_hub as hub
    from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError, RepositoryNotFoundError
    from huggingface_hub.utils import disable_progress_bars, enable_progress_bars, logging

    logging.set_verbosity_error()
    try:
        size = hub.get_hf_file_metadata(hub.hf_hub_url(name, WEIGHTS)).size or 0
        if shutil.disk_usage(folder.parent).free < (needed := size * (1 + _CONVERTED_SHARE)):
            raise InputError(f"{name}: needs {needed / 1e6:.0f} MB in {folder.parents[1]}, and the disk has less")
        report.say(f"downloading {name} ({size / 1e6:.0f} MB), once, to {folder.parents[1]}")
        for file in _FILES:
            shows_a_bar = file == WEIGHTS and show_progress.get()
            (enable_progress_bars if shows_a_bar else disable_progress_bars)()
            hub.hf_hub_download(name, file, local_dir=folder)
    except InputError:
        raise
    except Exception as error:  # the hub's client passes on those of whichever HTTP library it has
        if isinstance(error, OSError) and error.errno and not isinstance(error, ConnectionError):
            raise
        is_absent = isinstance(error, RepositoryNotFoundError | EntryNotFoundError)
        if is_absent and not isinstance(error, LocalEntryNotFoundError):
            raise InputError(f"{name}: the hub has no Whisper model of this name, with {WEIGHTS}") from error
        raise InputError(
            f"{name}: could not be downloaded; check the name and the network, or give --speech-model a folder"
        ) from error
    return folder
