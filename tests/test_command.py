"""The installed command, on one input."""

import json
import os
import pty
import resource
import subprocess
import sys
import termios
from contextlib import suppress

import matplotlib.image
import mido
import numpy as np
import pytest
import soundfile
from support import AMT, RATE, TUNE, amt, assert_same_notes, play, refusal

from amt_cli import Note, transcribe
from amt_cli.formats.reading import read_notes
from amt_cli.methods.table import METHODS


def test_the_command_does_what_the_function_does(song):
    result = amt("transcribe", song)
    assert song.with_suffix(".mid").read_bytes() == transcribe(song).to_bytes()
    assert (result.out, len(result.err.splitlines())) == ("", 1)
    assert amt("transcribe", song, "-q").err == ""


def test_every_format_holds_the_same_notes(song, tmp_path):
    expected = transcribe(song)
    for name in "a.MID", "a.csv", "a.json", "a.txt":
        amt("transcribe", song, "-o", name)
        assert_same_notes(read_notes(tmp_path / name), expected.notes, within=0.0005)
    assert (tmp_path / "a.csv").read_text().startswith("onset,offset,pitch,name,velocity\n")
    printed = json.loads(amt("transcribe", song, "-o", "-", "-f", "json", "--tuning", 441).out)
    assert (printed["format_version"], printed["method"], printed["tuning"]) == (1, "note-net", 441)
    assert printed["notes"][0]["name"] == "C4"
    amt("transcribe", song, "-f", "npz")
    with np.load("song.npz") as roll:
        assert np.array_equal(roll["salience"], expected.salience)
        assert roll["times"][:2] == pytest.approx([256 / 22050, 768 / 22050])


@pytest.mark.parametrize("name", ["my song.v2.final.WAV", "夜想曲 №2.wav", "no suffix", "a:b.wav"])
def test_names(name, song):
    amt("transcribe", song.rename(song.with_name(name)).name)
    assert song.with_name(name).with_suffix(".mid").exists()


def test_silence_gives_a_valid_empty_file_and_a_warning():
    soundfile.write("quiet.wav", np.zeros(RATE), RATE)
    assert "warning: quiet.wav: no notes" in amt("transcribe", "quiet.wav", "-q").err
    assert not [message for message in mido.MidiFile("quiet.mid") if message.type == "note_on"]


@pytest.mark.parametrize("format", ["midi", "txt"])
def test_a_users_own_file_is_never_lost(format, song):
    output = song.with_suffix({"midi": ".mid", "txt": ".txt"}[format])
    amt("transcribe", song, "-f", format)
    amt("transcribe", song, "-f", format, "--range", "C4:C5")
    output.write_bytes(edited := output.read_bytes() + b"\n")
    assert "--force" in refusal("transcribe", song, "-f", format)
    assert output.read_bytes() == edited
    for permission in ["--force"], ["-o", output]:
        output.write_bytes(edited)
        amt("transcribe", song, "-f", format, *permission)
        assert output.read_bytes() != edited


@pytest.mark.parametrize("options", [["-o", "song.wav", "-f", "midi"], ["-o", "link.mid"], ["--preview", "song.wav"]])
def test_an_input_is_never_overwritten(options, song):
    before = song.read_bytes()
    song.with_name("link.mid").symlink_to(song)
    assert "is an input" in refusal("transcribe", song, "--force", *options, status=2)
    assert song.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-m", "nmf"], "unknown method"),
        (["-o", "song.mp3"], "names no format"),
        (["--sensitivity", "3"], "sensitivity"),
        (["--tempo", "fast"], "--tempo"),
        (["--plot", "roll.doc"], "roll.doc"),
        (["-c", "missing.yaml"], "missing.yaml"),
        (["--sensitivty", "1"], "--sensitivity"),
    ],
)
def test_wrong_usage_is_one_line_and_status_2(options, cause, song):
    assert cause in refusal("transcribe", song, *options, status=2)


def test_a_full_disk_leaves_no_partial_output(song):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    assert "song.mid" in refusal("transcribe", song, preexec_fn=no_room, env=environment)
    assert list(song.parent.iterdir()) == [song]


@pytest.mark.parametrize("arguments", [["transcribe", "song.wav", "-o", "-"], ["config", "amp"], ["methods"]])
@pytest.mark.usefixtures("song")
def test_a_closed_pipe_is_quiet(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([AMT, *arguments], stdout=writer, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_terminal_gets_a_progress_bar(song):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    process = subprocess.Popen([AMT, "transcribe", song], stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    assert process.wait() == 0
    assert b"reading" in shown
    assert b"transcribing" in shown


def test_tempo_sets_the_grid_and_moves_no_note(tmp_path):
    notes = [Note(0.4 + beat * 60 / 97, 0.8 + beat * 60 / 97, 60 + beat % 5, 80) for beat in range(20)]
    soundfile.write("march.wav", play(notes), RATE)
    for tempo, expected in ("72.5", 72.5), ("auto", 97):
        amt("transcribe", "march.wav", "--tempo", tempo)
        (message,) = (message for message in mido.MidiFile("march.mid") if message.type == "set_tempo")
        assert mido.tempo2bpm(message.tempo) == pytest.approx(expected, abs=0.2)
        assert_same_notes(read_notes(tmp_path / "march.mid"), notes, within=0.02)


def test_plot_and_preview(song, sound):
    amt("transcribe", song, "--plot", "roll.png", "--preview", "check.wav")
    picture = matplotlib.image.imread("roll.png")
    assert np.mean(picture[..., 0] - picture[..., 2] > 0.3) > 0.005  # the orange notes
    stereo, rate = soundfile.read("check.wav")
    assert np.corrcoef(stereo[:, 0], sound[::2][: len(stereo)])[0, 1] > 0.99
    assert_same_notes(transcribe(stereo[:, 1], rate).notes, TUNE, within=0.03)


def test_methods_and_completion():
    assert [line.split()[0] for line in amt("methods").out.splitlines()] == list(METHODS)
    words = {"_AMT_COMPLETE": "bash_complete", "COMP_WORDS": "amt transcribe -m gs", "COMP_CWORD": "3"}
    assert amt(env=os.environ | words).out.split() == ["plain,gs-beta-nmf", "plain,gs-beta-nmd"]


def imported(*arguments):
    log = subprocess.run([sys.executable, "-X", "importtime", AMT, *arguments], capture_output=True, check=True)
    return {line.rpartition("|")[2].strip() for line in log.stderr.decode().splitlines()}


def test_slow_imports_stay_off_paths_that_do_not_need_them(song):
    assert "Examples:" in amt("--help").out
    assert not imported("--help") & {"numpy", "yaml", "msgspec"}
    for method in "note-net", "dnmf":
        modules = imported("transcribe", song, "-m", method)
        assert "numpy" in modules
        assert not modules & {
            "scipy",
            "librosa",
            "matplotlib",
            "sklearn",
            "torch",
            "av",
            "tqdm",
            "amt_cli.training",
        }
