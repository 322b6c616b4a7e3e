"""Notes as they are played: the streaming core, and the command on a pipe."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import AMT, RATE, TUNE, amt, assert_same_notes, encode, play, posix_only, refusal, wait_until

from amt_cli import Note, listen, transcribe
from amt_cli.formats.reading import read_notes
from amt_cli.live import intake as intakes
from amt_cli.live.display import status_line
from amt_cli.live.listener import Listener
from amt_cli.live.take import Take
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.sound.audio import Stream


def notes_of(events):
    """On each key, starts and ends must alternate."""
    sounding, notes = {}, []
    for event, moment, pitch, *velocity in events:
        if event == "on":
            assert pitch not in sounding
            sounding[pitch] = moment, *velocity
        else:
            onset, velocity = sounding.pop(pitch)
            assert moment >= onset
            notes.append(Note(onset, moment, pitch, velocity))
    assert not sounding
    return sorted(notes)


def printed_notes(output):
    return notes_of(json.loads(line).values() for line in output.splitlines())


def raw(sound):
    return (sound * 32767).astype("<i2").tobytes()


@pytest.mark.parametrize("rate", [16000, 48000])
def test_a_tune_is_heard_at_any_rate(sound, rate):
    assert_same_notes(notes_of(listen([soxr.resample(sound, RATE, rate)], rate)), TUNE, within=0.04)


@settings(max_examples=4)
@given(st.lists(st.integers(0, RATE), min_size=1, max_size=30))
def test_the_blocks_size_changes_nothing(sound, cuts):
    second = sound[: round(1.2 * RATE)]
    assert list(listen(np.split(second, sorted(cuts)), RATE)) == list(listen([second], RATE))


def test_a_note_is_reported_within_a_quarter_of_a_second_of_sound(sound):
    listener, delays = Listener(load_settings(), RATE), []
    for block in np.array_split(sound, 420):
        delays += [listener.time - event.time for event in listener.hear(block) if event.event == "on"]
    assert len(delays) == len(TUNE)
    assert max(delays) < 0.25


@pytest.mark.parametrize(("gain", "tuning"), [(0.03, 440), (3, 447)])
def test_it_follows_the_level_and_the_tuning(gain, tuning):
    assert_same_notes(notes_of(listen([gain * play(TUNE, tuning=tuning)], RATE)), TUNE, within=0.04)


@pytest.mark.parametrize("gains", [(1, -1), (-0.8, 1), (1, 0), (1, -1, 1, -1)])
def test_channels_of_opposite_polarity_do_not_cancel(sound, gains):
    channels = np.outer(sound, gains) + 0.01  # with a sound card's offset
    events = list(listen(np.array_split(channels, 333), RATE))
    assert_same_notes(notes_of(events), TUNE, within=0.04)
    assert events == list(listen([channels], RATE))


def test_a_polarity_that_changes_is_followed(sound):
    notes = notes_of(listen([np.c_[sound, -sound], np.zeros((3 * RATE, 2)), np.c_[sound, sound]], RATE))
    assert [note.pitch for note in notes if note.pitch not in (57, 72)] == [60, 67, 64, 65, 74] * 2


@pytest.mark.parametrize("velocity", [70, 110])
@pytest.mark.parametrize("start", [0.05, 1.02])
def test_a_note_after_silence_is_as_loud_as_its_repetitions(velocity, start):
    played = [Note(start + at, start + at + 0.4, 60, velocity) for at in (0, 0.7, 1.4, 14)]
    first, *repetitions, after_a_rest = (note.velocity for note in notes_of(listen([play(played)], RATE)))
    assert [first, after_a_rest] == pytest.approx([np.mean(repetitions)] * 2, abs=8)


def test_a_quiet_room_gives_no_notes():
    hum = 2e-4 * np.sin(2 * np.pi * 100 * np.arange(4 * RATE) / RATE)
    assert not list(listen([hum + np.random.default_rng(0).normal(0, 1e-3, len(hum))], RATE))


def test_an_instrument_keeps_to_its_range_and_to_one_line(sound):
    notes = notes_of(listen([sound], RATE, settings={"instrument": "flute"}))
    assert {64, 67, 74} <= {note.pitch for note in notes} <= {note.pitch for note in TUNE} - {57}
    assert all(before.offset <= after.onset for before, after in pairwise(notes))


@pytest.mark.parametrize("method", ["dnmf", "beta-nmd"])
def test_a_fixed_dictionary_hears_the_tune(sound, method):
    assert_same_notes(notes_of(listen([sound], RATE, method=method)), TUNE, within=0.04)


def test_skipping_ends_every_note_and_keeps_the_clock(sound):
    listener, cut, resumed = Listener(load_settings(), RATE), round(0.65 * RATE), round(2.6 * RATE)
    events = listener.hear(sound[:cut]) + listener.skip(resumed - cut)
    assert [note.pitch for note in notes_of(events)] == [60]
    assert_same_notes(notes_of(listener.hear(sound[resumed:]) + listener.finish())[-2:], TUNE[-2:], within=0.04)


@pytest.mark.parametrize(("clock", "is_any_late"), [(2.0, True), (0.0, False)], ids=["fell behind", "on time"])
def test_only_sound_that_has_waited_is_passed_over_and_the_take_keeps_it(monkeypatch, clock, is_any_late):
    blocks, now = [np.full((100, 1), 0.5)] * 20, [0.0]
    monkeypatch.setattr(intakes.time, "monotonic", lambda: now[0])
    kept = Take(Path("take.wav"), 1000)
    intake = intakes.Intake(Stream("test", 1000, iter(blocks)), kept)
    wait_until(lambda: intake._blocks.qsize() > len(blocks))
    now[0] = clock
    lateness = [is_late for _, is_late in intake.blocks(threading.Event())]
    kept.close()
    assert (any(lateness), lateness[-1]) == (is_any_late, False)
    assert soundfile.read("take.wav")[0].tolist() == [0.5] * 2000


def test_live_sound_that_nobody_hears_is_kept_on_disk_and_not_in_memory(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(intakes.time, "monotonic", lambda: now[0])

    def blocks():
        for _ in range(600):
            now[0] += 0.1
            yield np.full((100, 1), 0.5)

    kept = Take(Path("take.wav"), 1000)
    intake = intakes.Intake(Stream("test", 1000, blocks()), kept)
    wait_until(lambda: intake._blocks.qsize() > 600)
    waited = [block for block, _ in intake.blocks(threading.Event())]
    kept.close()
    assert (sum(map(len, waited)), sum(block.size for block in waited), kept.seconds) == (60_000, 30_000, 60)


def test_joined_files_are_heard_and_recorded_and_damage_is_told(song, sound):
    result = amt("listen", "-", "--record", "take.wav", input=song.read_bytes() + song.read_bytes()[:-2000])
    assert len(printed_notes(result.out)) == 2 * len(TUNE)
    assert soundfile.info("take.wav").frames == 2 * len(sound) - 1000
    assert result.err.count("warning: standard input: the file is truncated") == 1


def test_a_compressed_stream_is_heard(sound):
    data = encode(Path("take.ogg"), sound, "ogg", "libopus", 48000).read_bytes()
    assert_same_notes(printed_notes(amt("listen", "-", input=data).out), TUNE, within=0.04)


def test_a_quick_pipe_is_heard_whole_and_its_take_is_transcribed_afresh(sound):
    result = amt("listen", "--raw", RATE, "-o", "take.csv", "--record", "take.wav", input=raw(np.tile(sound, 3)))
    assert len(printed_notes(result.out)) == 3 * len(TUNE)
    assert soundfile.info("take.wav").frames == 3 * len(sound)
    assert Path("take.csv").read_bytes() == transcribe("take.wav").to_bytes("csv")
    assert "warning" not in result.err


def playing(sound, *arguments):
    """The command, once it has heard a tune up to the middle of its last note. The pipe stays open."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen([AMT, "listen", "--raw", str(RATE), *arguments], **pipes)
    process.stdin.write(raw(sound[: round(3.7 * RATE)]))
    process.stdin.flush()
    lines = []
    while not (lines and b'"pitch": 74' in lines[-1]):
        lines.append(process.stdout.readline())
        assert lines[-1], process.stderr.read()
    return process, b"".join(lines)


@posix_only
def test_ctrl_c_is_the_normal_end(sound):
    process, lines = playing(sound, "-o", "take.mid")
    with process:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert_same_notes(printed_notes(lines + process.stdout.read()), TUNE, within=0.04)
    assert_same_notes(read_notes(Path("take.mid")), TUNE, within=0.03)
    assert os.listdir() == ["take.mid"]  # noqa: PTH208


WAITING_FOR_MORE = """
import os, signal
from amt_cli import commands

def read(descriptor, size, read=os.read, left=[{count}]):
    if descriptor == 0 and left[0] <= 0:
        os.kill(os.getpid(), signal.SIGINT)
    data = read(descriptor, size)
    left[0] -= len(data) * (descriptor == 0)
    return data

os.read = read
signal.signal(signal.SIGINT, signal.default_int_handler)
commands.main()
"""


@posix_only
@pytest.mark.parametrize(("container", "count"), [("WAV", 30), ("FLAC", 50), ("OGG", 100), ("MP3", 50)])
def test_ctrl_c_ends_the_wait_for_a_header(sound, container, count):
    soundfile.write("take", sound, RATE, format=container)
    command = [sys.executable, "-c", WAITING_FOR_MORE.format(count=count), "listen", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(Path("take").read_bytes()[:count])
        process.stdin.flush()
        assert process.wait(60) == 130
        assert process.stderr.read().strip() == b"amt: interrupted"


@posix_only
def test_ctrl_c_ends_the_wait_for_a_reader(sound):
    unread, full = os.pipe()
    os.set_blocking(full, False)
    with suppress(BlockingIOError):
        while os.write(full, bytes(4096)):
            pass
    os.set_blocking(full, True)
    command = [AMT, "listen", "--raw", str(RATE), "--record", "take.wav"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=full, stderr=subprocess.PIPE) as process:
        process.stdin.write(raw(sound))
        process.stdin.flush()
        wait_until(lambda: Path("take.wav").exists() and Path("take.wav").stat().st_size > 9 * RATE)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    os.close(unread)
    os.close(full)


@posix_only
@pytest.mark.parametrize("closed", [1, 2])
def test_a_closed_output_costs_no_take(song, closed):
    amt("listen", "-", "-o", "take.mid", input=song.read_bytes(), preexec_fn=lambda: os.close(closed))
    assert_same_notes(read_notes(Path("take.mid")), TUNE, within=0.03)


@posix_only
@pytest.mark.parametrize(("closed", "cause"), [(0, "standard input: is closed"), (1, "standard output: is closed")])
def test_a_closed_stream_that_is_needed_gets_one_line(closed, cause):
    assert cause in refusal("listen", "-", stdin=subprocess.DEVNULL, preexec_fn=lambda: os.close(closed))


def test_a_crash_leaves_the_sound_where_amt_said(sound):
    process, _ = playing(sound, "-o", "take.mid")
    with process:
        process.kill()
        (left,) = Path().glob("*.wav")
        assert left.name in process.stderr.read().decode()
    assert soundfile.info(left).duration > 3.7 - 1


@posix_only
def test_a_terminal_shows_the_keys_and_no_json(sound):
    import pty

    ours, theirs = pty.openpty()
    process = subprocess.Popen([AMT, "listen", "--raw", str(RATE), "-q"], stdin=subprocess.PIPE, stdout=theirs)
    process.communicate(raw(play([Note(0.1, 4.0, pitch, 90) for pitch in (57, 60, 64)])), 60)
    shown = os.read(ours, 1 << 16).decode()
    assert "█" in shown
    assert "event" not in shown


def test_the_terminals_line():
    line = status_line(np.array([0.1]), {57, 60, 64}, 60)
    assert line.startswith("[######  ] ")
    assert (line.count("█"), line.split()[-1], len(line)) == (3, "Am", 59)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-m", "nmf-hsc"], "nmf-hsc needs the whole recording; listen with note-net, beta-nmd, dnmf, amp"),
        (["-i", "drums"], "drums are not heard live"),
        (["--record", "take.mp3"], "the suffix must be .wav"),
        (["-o", "-"], "standard output has the events"),
        (["-", "--device", "2"], "either --device or standard input"),
    ],
)
def test_wrong_usage_is_refused_before_anything_is_played(arguments, cause):
    assert cause in refusal("listen", *arguments, status=2)


def test_an_earlier_recording_is_not_replaced(song):
    assert "song.wav: exists" in refusal("listen", "--record", "song.wav")


def test_what_is_no_sound_gets_one_line():
    assert "bare samples need --raw RATE" in refusal("listen", "-", input=b"not a sound" * 100)


@pytest.mark.parametrize(("module", "arguments"), [("sounddevice", []), ("supriya_midi", ["--midi-out", "amt"])])
def test_without_the_extra_it_says_what_to_install(monkeypatch, module, arguments):
    monkeypatch.setitem(sys.modules, module, None)
    assert ".[live]" in refusal("listen", *arguments)
