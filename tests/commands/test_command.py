"""The installed command, on one input."""

import io
import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import matplotlib.image
import mido
import numpy as np
import pytest
import soundfile
from support import AMT, RATE, TUNE, amt, assert_same_notes, encode, play, posix_only, refusal

from amt_cli import Note, transcribe
from amt_cli.formats.reading import read_notes
from amt_cli.formats.views import figures
from amt_cli.methods import SHIPPED
from amt_cli.methods.table import METHODS
from amt_cli.pipeline.settings_loader import load_settings


def test_the_command_does_what_the_function_does(song):
    result = amt("transcribe", song, process=True)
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
    assert (printed["format_version"], printed["method"], printed["tuning"]) == (3, "note-net", 441)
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
@posix_only
def test_an_input_is_never_overwritten(options, song):
    before = song.read_bytes()
    song.with_name("link.mid").symlink_to(song)
    assert "is an input" in refusal("transcribe", song, "--force", *options, status=2)
    assert song.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("take.wav", ["transcribe", "song.wav", "--preview"]),
        ("take.wav", ["transcribe", "song.wav", "-f", "midi", "-o"]),
        ("take.png", ["transcribe", "song.wav", "--plot"]),
        ("take.png", ["evaluate", "notes.txt", "notes.txt", "--plot"]),
        ("take", ["train", "beta-nmd", "keys", "-o"]),
    ],
)
@pytest.mark.usefixtures("song")
def test_no_output_replaces_a_recording_without_force(name, arguments, sound, monkeypatch):
    Path("notes.txt").write_text("0 1 60")
    Path("keys").mkdir()
    soundfile.write("keys/C4.wav", play(TUNE[:1]), RATE)
    recording = encode(Path(name), sound, "adts", "aac").read_bytes()
    assert f"{name}: is a recording" in refusal(*arguments, name, status=2)
    assert Path(name).read_bytes() == recording
    amt(*arguments, name, "--force")
    assert Path(name).read_bytes() != recording
    monkeypatch.setenv("XDG_CACHE_HOME", "elsewhere")
    amt(*arguments, name)


def test_render_replaces_only_its_own_clips(sound):
    arguments = ["render", ".", "--kind=notes", "--minutes=0.01"]
    amt(*arguments)
    amt(*arguments)
    soundfile.write("notes-0-00000.flac", sound, RATE)
    assert "notes-0-00000.flac: is a recording" in refusal(*arguments, status=2)


def test_a_new_name_without_a_suffix_is_a_folder(song):
    amt("transcribe", song, "-o", "out")
    assert Path("out/song.mid").is_file()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["out.mid"], "use -o out.mid"),
        (["--start", "1:75"], "not a time"),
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


@posix_only
def test_a_full_disk_leaves_no_partial_output(song):
    import resource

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


@posix_only
def test_a_terminal_gets_a_progress_bar(song):
    import pty
    import termios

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
    assert b"finding notes" in shown


def test_tempo_sets_the_grid_and_moves_no_note(tmp_path):
    notes = [Note(0.4 + beat * 60 / 97, 0.8 + beat * 60 / 97, 60 + beat % 5, 80) for beat in range(20)]
    soundfile.write("march.wav", play(notes), RATE)
    for tempo, expected in ("72.5", 72.5), ("auto", 97):
        amt("transcribe", "march.wav", "--tempo", tempo)
        *lead_in, message = (message for message in mido.MidiFile("march.mid") if message.type == "set_tempo")
        assert len(lead_in) == (tempo == "auto")
        assert mido.tempo2bpm(message.tempo) == pytest.approx(expected, abs=0.2)
        assert_same_notes(read_notes(tmp_path / "march.mid"), notes, within=0.02)
    file = mido.MidiFile("march.mid")
    ticks = np.cumsum([message.time for message in file.tracks[0]])[[m.type == "note_on" for m in file.tracks[0]]]
    assert ticks / file.ticks_per_beat == pytest.approx(1 + np.arange(20), abs=0.03)


def test_plot_and_preview(song, sound):
    amt("transcribe", song, "--plot", "roll.png", "--preview", "check.wav")
    picture = matplotlib.image.imread("roll.png")
    assert np.mean(picture[..., 0] - picture[..., 2] > 0.3) > 0.005  # the orange notes
    stereo, rate = soundfile.read("check.wav")
    assert np.corrcoef(stereo[:, 0], sound[::2][: len(stereo)])[0, 1] > 0.99
    assert_same_notes(transcribe(stereo[:, 1], rate).notes, TUNE, within=0.03)


def test_a_preview_goes_down_a_pipe(song):
    stereo, rate = soundfile.read(
        io.BytesIO(amt("transcribe", song, "--preview", "-", "--duration", "0:01", process=True).stdout)
    )
    assert stereo.shape == (rate, 2)


def test_a_plot_ignores_the_users_matplotlib_settings(song):
    Path("matplotlibrc").write_text("text.usetex: True\nsavefig.dpi: 5\n")
    jupyter = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    assert amt("transcribe", song.rename("钢琴.wav"), "--plot", "roll.png", "-q", env=os.environ | jupyter).err == ""
    assert matplotlib.image.imread("roll.png").shape[:2] == (550, 1100)


def test_a_title_that_no_font_has_is_spelled_out(monkeypatch):
    monkeypatch.setattr(figures.font_manager.fontManager, "ttflist", [])
    monkeypatch.setattr(
        figures.font_manager, "findfont", lambda _: Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf")
    )
    assert figures.legible("钢琴.wav")[0] == "GangQin.wav"
    assert figures.legible("Étude №2.wav")[0] == "Étude №2.wav"


def test_a_failed_plot_or_preview_does_not_cost_the_notes(song):
    errors = amt("transcribe", song, "-q", "--plot", "song.wav/a.png", "--preview", "song.wav/a.wav", status=1).err
    assert [line.split(": ")[2] for line in errors.splitlines()] == ["song.wav/a.png", "song.wav/a.wav"]
    assert_same_notes(read_notes(song.with_suffix(".mid")), TUNE, within=0.02)


def test_a_console_that_is_not_utf_8():
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "best threshold d," in " ".join(amt("benchmark", "--help", env=windows).out.split())
    shutil.copy(SHIPPED / "beta-nmd.npz", "é€β.npz")
    Path("mine.yaml").write_bytes(amt("config", "--model", "é€β.npz", env=windows).stdout)
    assert load_settings(config="mine.yaml").model == "é€β.npz"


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
    slow = {"scipy", "matplotlib", "sklearn", "torch", "av", "tqdm", "verovio", "typst", "amt_cli.training"}
    for method in "note-net", "dnmf":
        modules = imported("transcribe", song, "-m", method)
        assert "numpy" in modules
        assert not modules & slow
