"""Many inputs: folders, processes, a cluster and make."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile
from distributed import Client, LocalCluster
from support import AMT, RATE, ROOT, TUNE, amt, posix_only, refusal, wait_until, with_amt_on_path

from amt_cli import transcribe
from amt_cli.formats.tables.writer import to_txt


@pytest.fixture
def album(song):
    for name in "album/a.wav", "album/disc 2/a.wav", "album/disc 2/untitled":
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(song, name)
    Path("album/cover.txt").write_text("not music")
    Path("album/._a.wav").write_text("a resource fork")


@pytest.fixture
def clips(sound):
    """Enough work to interrupt, and the bytes that each clip should give."""
    Path("clips").mkdir()
    for number in range(10):
        soundfile.write(f"clips/{number}.wav", np.tile(sound, 4), RATE)
    return transcribe("clips/0.wav").to_bytes()


def outputs():
    return {path.relative_to("out").as_posix(): path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


@contextmanager
def midway(*options):
    """A batch that has written its first output."""
    command = [AMT, "transcribe", "clips", "-o", "out", *options]
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=hear_ctrl_c
    ) as process:
        try:
            wait_until(lambda: any(Path("out").glob("*.mid")) or process.poll() is not None)
            yield process
        finally:
            process.kill()


@pytest.mark.usefixtures("album")
@pytest.mark.parametrize("jobs", [1, 2])
def test_the_tree_is_mirrored_and_a_bad_file_stops_nothing(jobs, song):
    Path("album/broken.mp3").write_text("no")
    summary = amt("transcribe", "album", song, "missing.wav", "-o", "out", "-j", jobs, status=1).err.splitlines()[-1]
    assert all(part in summary for part in ("4 written", "2 failed", "broken.mp3", "missing.wav"))
    assert outputs() == dict.fromkeys(
        ["a.mid", "disc 2/a.mid", "disc 2/untitled.mid", "song.mid"], transcribe(song).to_bytes()
    )


@pytest.mark.usefixtures("album")
def test_a_shared_output_is_caught_before_any_work():
    line = refusal("transcribe", "song.wav", "album/a.wav", "album/disc 2/a.wav", "-o", "out", status=2)
    assert "album/a.wav and album/disc 2/a.wav" in line
    assert not Path("out").exists()
    assert "need a folder" in refusal("transcribe", "album", "-o", "one.mid", status=2)


@pytest.mark.usefixtures("album")
def test_skip_existing_resumes():
    Path("album/a.mid").write_text("mine")
    assert "2 written, 1 skipped" in amt("transcribe", "album", "--skip-existing").err
    assert Path("album/a.mid").read_text() == "mine"
    assert Path("album/disc 2/a.mid").exists()


def test_a_folder_without_recordings_fails_alone(song):
    Path("empty").mkdir()
    assert "empty: holds no recordings" in amt("transcribe", "empty", song, status=1).err
    assert song.with_suffix(".mid").exists()


@posix_only
def test_a_dead_worker_costs_nothing(clips):
    with midway("-j", "2") as process:
        psutil.Process(process.pid).children()[-1].kill()
        assert process.wait(120) == 0
    assert list(outputs().values()) == [clips] * 10


@posix_only
def test_a_job_that_kills_every_worker_is_named(song):
    os.mkfifo("fatal.wav")  # its worker waits here until it is killed
    with subprocess.Popen(
        [AMT, "transcribe", "fatal.wav", song, "-j", "2"], stderr=subprocess.PIPE, text=True
    ) as process:
        wait_until(song.with_suffix(".mid").exists)
        parent = psutil.Process(process.pid)

        def killed_to_the_end():
            with suppress(psutil.NoSuchProcess):
                for worker in parent.children():
                    worker.kill()
            return process.poll() is not None

        wait_until(killed_to_the_end)
        assert process.returncode == 1
        assert "1 written, 0 skipped, 1 failed: fatal.wav" in process.stderr.read()


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
@posix_only
def test_a_stopped_batch_leaves_whole_files_and_no_workers(jobs, stop, status, clips):
    stop = signal.Signals[stop]
    with midway("-j", jobs) as process:
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        errors = process.communicate(timeout=60)[1]  # returns only once every worker has closed the pipe
    assert process.returncode == status
    assert "Traceback" not in errors
    written = {name: data for name, data in outputs().items() if stop != signal.SIGKILL or name.endswith(".mid")}
    assert set(written.values()) == {clips}
    assert len(written) < 10


STOPPED_INSIDE_LIBSNDFILE = """
import signal, sys
from amt_cli import commands
from amt_cli.sound.audio import window

def read_at(file, position, count, read=window.read_at):
    if position > 100_000 and sys._getframe(2).f_globals["__name__"] == "soundfile":
        window.read_at = read
        signal.raise_signal({stop})
    return read(file, position, count)

window.read_at = read_at
signal.signal(signal.SIGINT, signal.default_int_handler)
commands.main()
"""


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_stop_during_a_c_librarys_callback_is_obeyed(stop, status, song):
    program = STOPPED_INSIDE_LIBSNDFILE.format(stop=int(stop))
    result = subprocess.run([sys.executable, "-c", program, "transcribe", song], capture_output=True, text=True)
    assert result.returncode == status
    assert "Traceback" not in result.stderr
    assert list(Path().iterdir()) == [Path(song.name)]


@posix_only
def test_a_cluster_survives_a_killed_worker(clips):
    Path("clips/bad.wav").write_text("no")
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client, midway("--scheduler", cluster.scheduler_address) as process:
        os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
        errors = process.communicate(timeout=200)[1]
    assert process.returncode == 1
    assert "10 written, 0 skipped, 1 failed: clips/bad.wav" in errors
    assert list(outputs().values()) == [clips] * 10


@posix_only
def test_the_example_makefile(song):
    song.with_suffix(".txt").write_text(to_txt(TUNE))
    make = ["make", "-f", ROOT / "examples/Makefile", "AUDIO=.", "OUT=out"]
    subprocess.run(make, env=with_amt_on_path(), check=True)
    assert json.loads(Path("out/scores.json").read_text())["onset"]["f"] == 1
    assert subprocess.run([*make, "--question"]).returncode == 0
    assert "-m dnmf" in subprocess.check_output([*make, "METHOD=dnmf", "--dry-run"], text=True)
