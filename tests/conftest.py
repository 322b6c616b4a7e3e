import os

import pytest
import soundfile
from hypothesis import settings
from support import RATE, TUNE, play

from amt_cli.formats.reading import read_notes

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sound():
    """The tune, mono, at RATE."""
    return play(TUNE)


@pytest.fixture
def song(tmp_path, sound):
    soundfile.write(tmp_path / "song.wav", sound, RATE)
    return tmp_path / "song.wav"


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """The notes of a file with these bytes."""

    def read(data, name="notes"):
        (path := tmp_path_factory.getbasetemp() / name).write_bytes(data)
        return read_notes(path)

    return read
