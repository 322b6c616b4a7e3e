"""Fixtures that the tests share with the docstrings' examples."""

import gc
import os
from pathlib import Path

import pytest
import soundfile
from support import RATE, TUNE, play

import amt_cli


def pytest_collection_finish():
    """The modules and the tests stay to the end, so searching them for cycles would only take time."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    """Each worker has its own. Numba can crash on code that several processes have cached in one folder."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["NUMBA_CACHE_DIR"] = str(tmp_path_factory.mktemp("numba"))
    os.environ["NUMBA_OPT"] = "0"  # so it compiles librosa in half the time


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sound():
    """The tune, mono, at RATE."""
    return play(TUNE)


@pytest.fixture(autouse=True, scope="session")
def _names_in_examples(doctest_namespace, tmp_path_factory, sound):
    """`recording` is the path of a short tune on a piano."""
    soundfile.write(recording := tmp_path_factory.mktemp("examples") / "tune.wav", sound, RATE)
    doctest_namespace.update(recording=recording, Path=Path, transcribe=amt_cli.transcribe)
