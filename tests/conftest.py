import shutil

import pytest
import soundfile
from hypothesis import settings
from support import RATE

from amt_cli.formats.reading import read_notes

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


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


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        yield playwright.chromium.launch(executable_path=chromium, args=offline)
