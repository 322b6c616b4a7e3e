"""A take is whole after each write, outgrows WAV's limit, and outlives a full disk."""

import errno
import os
import subprocess
import tempfile
import wave
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import AMT, RATE, TUNE, amt, assert_same_notes, posix_only, refusal

from amt_cli.formats.reading import read_notes
from amt_cli.live import wav
from amt_cli.live.take import Take
from amt_cli.sound.audio import open_audio

needs_a_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
RAMP = np.arange(-1500, 1500).reshape(-1, 1) / 2048


@pytest.fixture
def song_bytes(song):
    return song.read_bytes()


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def with_room(monkeypatch, room):
    """Let a take in each named folder have only so many bytes."""
    write = wav.GrowingWav._write

    def limited(self, position, data):
        free = max(room.get(self.path.resolve().parent.name, 1 << 40) - position, 0)
        write(self, position, data[:free])
        if len(data) > free:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(wav.GrowingWav, "_write", limited)


@pytest.mark.parametrize("channels", [1, 2])
def test_a_take_is_whole_after_each_write_and_becomes_rf64_in_place(monkeypatch, channels):
    monkeypatch.setattr(wav, "_LARGEST", 5000 * channels)
    samples, take, formats = np.tile(RAMP, channels), Take(Path("take.wav"), 1000), []
    for stop in range(301, len(samples), 301):
        take.append(samples[stop - 301 : stop])
        with open_audio("take.wav") as stream:
            assert np.array_equal(np.concatenate(list(stream.blocks)), samples[:stop])
        assert not stream.warnings
        formats.append(soundfile.info("take.wav").format)
    take.close()
    assert formats == ["WAV"] * 5 + ["RF64"] * 4


def test_a_short_take_is_a_plain_wav_and_does_not_wrap_around():
    take = Take(Path("take.wav"), 8000)
    take.append(np.array([[3.0], [-3.0], [np.nan]], np.float32))
    take.close()
    with wave.open("take.wav") as file:
        assert file.readframes(9) == b"\xff\xff\x7f\0\0\x80\0\0\0"


@pytest.mark.parametrize(
    ("full", "folder", "kept"),
    [
        (["first"], "temporary", 3000),
        (["first", "temporary"], "out", 3000),
        (["first", "temporary", "out"], "first", 1200),
    ],
)
def test_a_take_moves_on_from_a_full_disk(monkeypatch, temporary, capsys, full, folder, kept):
    with_room(monkeypatch, dict.fromkeys(full, 4000))
    Path("out").mkdir()
    take = Take(Path("first/take.wav"), 1000, [Path("out")])
    for block in np.split(RAMP, 10):
        take.append(block)
    take.close()
    assert (take.has_failed, take.path.parent.name) == (True, folder)
    assert np.array_equal(soundfile.read(take.path)[0], RAMP[:kept, 0])
    assert np.array_equal(soundfile.read("first/take.wav")[0], RAMP[:1200, 0])
    assert {path.resolve() for path in Path().glob("*/*.wav")} == {
        take.path.resolve(),
        Path("first/take.wav").resolve(),
    }
    (line,) = capsys.readouterr().err.splitlines()
    assert "no space left" in line


@needs_a_full_device
def test_a_full_disk_under_the_take_costs_neither_events_nor_notes_nor_sound(song_bytes, sound, temporary):
    Path("take.wav").symlink_to("/dev/full")
    result = amt("listen", "-", "--record", "take.wav", "--force", "-o", "take.mid", input=song_bytes, status=1)
    assert "take.wav: no space left on device" in result.err
    assert len(result.out.splitlines()) == 2 * len(TUNE)
    assert_same_notes(read_notes(Path("take.mid")), TUNE, within=0.03)
    (moved,) = temporary.glob("*.wav")
    assert f"the sound is in {moved}" in result.err
    assert soundfile.info(moved).frames == len(sound)


@posix_only
def test_with_no_room_anywhere_the_events_go_on_and_the_takes_start_is_kept(song_bytes, temporary):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3 * 2 * RATE, 3 * 2 * RATE))

    result = amt("listen", "-", "-o", "out/take.mid", input=song_bytes, status=1, preexec_fn=limit)
    assert result.err.count("amt: error") == 1
    assert len(result.out.splitlines()) == 2 * len(TUNE)
    assert_same_notes(read_notes(Path("out/take.mid")), TUNE[:3], within=0.03)
    (kept,) = Path().glob("*/*.wav")
    assert 1.6 < soundfile.info(kept).duration < 2


@needs_a_full_device
@pytest.mark.parametrize("outputs", [[], ["-o", "take.mid"]])
def test_events_that_cannot_be_written_are_an_error_that_costs_nothing_else(song_bytes, outputs):
    with Path("/dev/full").open("wb") as full:
        command = [AMT, "listen", "-", "-q", *outputs]
        result = subprocess.run(command, input=song_bytes, stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1
    error, *rest = result.stderr.decode().splitlines()
    assert error == "amt: error: standard output: no space left on device"
    assert [line.startswith("the sound is in") for line in rest] == [True] * bool(outputs)
    if outputs:
        assert_same_notes(read_notes(Path("take.mid")), TUNE, within=0.03)


def test_an_empty_take_is_not_left_behind():
    assert "no sound came" in refusal("listen", "--raw", RATE, "-q", "-o", "take.mid", input=b"")
    assert not list(Path().iterdir())


@posix_only
def test_a_reader_that_stops_early_is_no_failure(song_bytes):
    unread, broken = os.pipe()
    os.close(unread)
    result = subprocess.run([AMT, "listen", "-", "-q"], input=song_bytes, stdout=broken, stderr=subprocess.PIPE)
    os.close(broken)
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_take_is_never_too_long_to_transcribe(song_bytes):
    amt("listen", "-", "-o", "take.mid", "--set", "audio.max_hours=0.001", input=song_bytes)
    assert_same_notes(read_notes(Path("take.mid")), TUNE, within=0.03)
