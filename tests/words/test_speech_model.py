"""The real speech model, at its smallest. These download it, and need the `words` extra and espeak-ng."""

import errno
import json
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import AMT, amt, refusal

from amt_cli.files.provenance import cache_folder

pytestmark = pytest.mark.external
MODEL = ["--speech-model", "openai/whisper-tiny"]
LINES = ["The morning sun is shining on the river.", "And all the little boats are sailing home to me."]


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    """Two lines, with the second from about 5 s."""
    path = tmp_path_factory.mktemp("speech") / "speech.wav"
    text = f'<speak>{LINES[0]}<break time="2s"/>{LINES[1]}</speak>'
    subprocess.run(["espeak-ng", "-m", "-v", "en-us", "-s", "140", "-w", path, text], check=True)
    return path


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return cache_folder() / "speech"


def words_in(path):
    return json.loads(Path(path).read_text())["words"]


def test_two_jobs_download_it_once_and_then_it_works_offline(speech, empty_cache):
    command = [AMT, "transcribe", speech, "--words", *MODEL, "-o"]
    jobs = [subprocess.Popen([*command, name], stderr=subprocess.PIPE, text=True) for name in ("a.json", "b.json")]
    errors = "".join(job.communicate(timeout=600)[1] for job in jobs)
    assert [job.returncode for job in jobs] == [0, 0], errors
    assert errors.count("downloading openai/whisper-tiny (151 MB)") == 1
    amt(*command[1:], "c.json", env=os.environ | {"HF_HUB_OFFLINE": "1"})
    assert words_in("a.json") == words_in("b.json") == words_in("c.json")
    assert {"morning", "little", "home"} <= {text.strip(".,").lower() for *_, text in words_in("a.json")}


def test_given_words_are_placed(speech):
    Path("words.txt").write_text("\n".join(LINES))
    amt("transcribe", speech, "--lyrics", "words.txt", *MODEL, "-o", "a.json")
    starts = {text: start for start, _, text in words_in("a.json")}
    assert " ".join(text for *_, text in words_in("a.json")) == " ".join(LINES)
    assert starts["river."] < 3.5 < 4.5 < starts["all"] < 6.5


def test_an_instrumental_gets_no_words(song):
    assert "no words were heard" in amt("transcribe", song, "--words", *MODEL, "-o", "a.json").err
    assert words_in("a.json") == []


def test_an_unknown_language_is_refused(speech):
    assert "unknown language 'english'" in refusal("transcribe", speech, "--words", *MODEL, "--language", "english")


@pytest.mark.parametrize(
    ("failure", "message", "status"),
    [
        (ConnectionError(), "could not be downloaded", 1),
        (OSError(errno.ENOSPC, "No space left on device"), "no space left", 1),
        (KeyboardInterrupt(), "interrupted", 130),
    ],
)
def test_a_failed_download_leaves_no_broken_cache(song, empty_cache, monkeypatch, failure, message, status):
    def fail(name, file, local_dir):
        Path(local_dir).mkdir()
        Path(local_dir, file).write_text("half")
        raise failure

    monkeypatch.setattr("huggingface_hub.get_hf_file_metadata", lambda url: SimpleNamespace(size=1000))
    monkeypatch.setattr("huggingface_hub.hf_hub_download", fail)
    assert message in amt("transcribe", song, "--words", *MODEL, status=status).err.splitlines()[-1]
    assert not [path for path in empty_cache.iterdir() if path.is_dir()]


def test_a_disk_that_is_too_full_is_found_before_the_download(song, empty_cache, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**6))
    assert "the disk has less" in refusal("transcribe", song, "--words", *MODEL)


def test_a_folder_without_safetensors_is_refused(song):
    Path("model").mkdir()
    Path("model/pytorch_model.bin").touch()
    assert "model.safetensors" in refusal("transcribe", song, "--words", "--speech-model", "model")
