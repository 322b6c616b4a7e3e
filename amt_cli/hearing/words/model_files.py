"""Finding the files of a Whisper model, in a folder or on the Hugging Face hub.

Only weights in safetensors and settings in JSON are read, so no code of a model runs.
"""

import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

lazy from huggingface_hub import hf_hub_download
lazy from huggingface_hub.constants import HF_HUB_CACHE
lazy from huggingface_hub.errors import (
    EntryNotFoundError,
    GatedRepoError,
    LocalEntryNotFoundError,
    RepositoryNotFoundError,
)
lazy from huggingface_hub.utils import disable_progress_bars, enable_progress_bars, logging

from amt_cli.runtime import report
from amt_cli.runtime.errors import AmtError, InputError, naming
from amt_cli.runtime.progress import show_progress

CONFIG, GENERATION, TOKENIZER = "config.json", "generation_config.json", "tokenizer.json"
_SETTINGS = (CONFIG, GENERATION, TOKENIZER)
_WEIGHTS, _SHARD_INDEX = "model.safetensors", "model.safetensors.index.json"
_ADVICE = "check the name and the network, or give --speech-model a folder"


class ModelFiles(NamedTuple):
    config: Path
    generation: Path
    tokenizer: Path
    weights: list[Path]  # one file, or its shards


def read_json(path: Path) -> dict[str, Any]:
    """Read a file of settings. A `ValueError` names it if it holds none."""
    with naming(path):
        data = path.read_bytes()
    try:
        return {**json.loads(data)}
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path.name} is not a JSON object") from error


@contextmanager
def reading_model(name: str) -> Iterator[None]:
    """Turn whatever is wrong in a model's files into one line."""
    try:
        yield
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        cause = f"it does not state {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name}: is not a Whisper model that amt can read: {cause}") from error


def in_folder(name: str, folder: Path) -> ModelFiles:
    """Find a model's files in a folder, and name any that it lacks."""
    weights, missing = _survey(name, lambda file: (folder / file).is_file(), folder.joinpath)
    if missing:
        raise InputError(f"{name}: is no folder of a Whisper model, as it lacks {missing}")
    return _paths(weights, folder.joinpath)


def from_hub(name: str) -> ModelFiles:
    """Get a model's files through the hub's client, which retries, keeps them in its cache, and works offline."""
    repository = _Repository(name)
    with naming(HF_HUB_CACHE), _explaining_failures(name):
        weights, missing = _survey(name, repository.has, repository.download)
        if missing and repository.is_unreachable:
            raise InputError(f"{name}: could not be downloaded, and the Hugging Face cache lacks {missing}; {_ADVICE}")
        if missing:
            raise InputError(f"{name}: is on the hub, but lacks {missing}")
        if size := sum(repository.bytes_to_download[file] for file in weights):
            Path(HF_HUB_CACHE).mkdir(parents=True, exist_ok=True)
            if shutil.disk_usage(HF_HUB_CACHE).free < size:
                raise InputError(f"{name}: needs {size / 1e6:.0f} MB in {HF_HUB_CACHE}, and the disk has less")
            report.say(f"downloading {name} ({size / 1e6:.0f} MB), once, to {HF_HUB_CACHE}")
        return _paths(weights, repository.download)


def _survey(name: str, has: Callable[[str], bool], path_of: Callable[[str], Path]) -> tuple[list[str], str]:
    """Name the files that hold the weights, and list in words all the needed files that are missing."""
    weights = [_WEIGHTS]
    if not has(_WEIGHTS) and has(_SHARD_INDEX):
        index = path_of(_SHARD_INDEX)
        with reading_model(name):
            weights = sorted({str(shard) for shard in read_json(index)["weight_map"].values()})
    return weights, ", ".join(file for file in (*_SETTINGS, *weights) if not has(file))


def _paths(weights: Sequence[str], path_of: Callable[[str], Path]) -> ModelFiles:
    return ModelFiles(path_of(CONFIG), path_of(GENERATION), path_of(TOKENIZER), list(map(path_of, weights)))


class _Repository:
    """A model on the hub. Once the client has given up on reaching that, only its cache is asked."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.is_unreachable = False
        self.bytes_to_download: dict[str, int] = {}

    def has(self, file: str) -> bool:
        try:
            found = hf_hub_download(self._name, file, local_files_only=self.is_unreachable, dry_run=True)
        except EntryNotFoundError as error:
            self.is_unreachable = isinstance(error, LocalEntryNotFoundError)
            return False
        self.bytes_to_download[file] = found.file_size if found.will_download else 0
        return True

    def download(self, file: str) -> Path:
        shows_a_bar = file.endswith(".safetensors") and show_progress.get()
        (enable_progress_bars if shows_a_bar else disable_progress_bars)()
        return Path(hf_hub_download(self._name, file, local_files_only=self.is_unreachable))


@contextmanager
def _explaining_failures(name: str) -> Iterator[None]:
    """Put one line in the place of the client's log and errors. Those of the disk pass."""
    logging.set_verbosity_error()
    try:
        yield
    except AmtError:
        raise
    except GatedRepoError as error:
        raise InputError(f"{name}: is gated; ask for access on its page on the hub, and run `hf auth login`") from error
    except RepositoryNotFoundError as error:
        raise InputError(f"{name}: is no folder, and the hub has no public model of this name") from error
    except Exception as error:  # the client passes on those of whichever HTTP library it has
        if isinstance(error, OSError) and error.errno and not isinstance(error, ConnectionError):
            raise
        raise InputError(f"{name}: could not be downloaded; {_ADVICE}") from error
