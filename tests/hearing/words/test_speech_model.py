"""The real speech model, at its smallest. These download it, and need the `words` extra and espeak-ng."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import soundfile
import soxr
from support import AMT, amt, refusal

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
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "hub"))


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


def test_words_that_are_aligned_in_turns_keep_their_times(speech, monkeypatch):
    from amt_cli.hearing.words.whisper import Whisper

    whisper, words = Whisper(MODEL[1], 1), " ".join(LINES).split()
    samples = soxr.resample(*soundfile.read(speech), 16000)
    passage = whisper.encode(samples), len(samples) / 16000, "en", words
    at_once = whisper.align(*passage)
    monkeypatch.setattr("amt_cli.hearing.words.whisper._MOST_TOKENS", 14)
    assert whisper.align(*passage)[:-1] == pytest.approx(at_once[:-1], abs=0.2)


def test_an_instrumental_gets_no_words(song):
    assert "no words were heard" in amt("transcribe", song, "--words", *MODEL, "-o", "a.json").err
    assert words_in("a.json") == []


def test_an_unknown_language_is_refused(speech):
    assert "unknown language 'english'" in refusal("transcribe", speech, "--words", *MODEL, "--language", "english")


def test_a_folder_without_safetensors_is_refused(song):
    Path("model").mkdir()
    Path("model/pytorch_model.bin").touch()
    assert "model.safetensors" in refusal("transcribe", song, "--words", "--speech-model", "model")
