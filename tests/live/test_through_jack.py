"""A real device and a real port, through JACK's dummy driver. These need `jackd` and the `live` extra."""

import os
import re
import signal
import subprocess
import time

import pytest
import soundfile
from support import AMT, RATE, TUNE, amt, refusal, wait_until

from amt_cli.live.ports import binding

pytestmark = pytest.mark.external
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


@pytest.fixture
def jack(monkeypatch):
    """A server of the test's own."""
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "amt-tests")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
    command = ["jackd", "--name", "amt-tests", "--no-realtime", "-d", "dummy", "-r", "48000", "-p", "2048"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            subprocess.run(["jack_wait", "--wait", "--timeout", "30"], check=True, capture_output=True)
            yield server
        finally:
            server.terminate()


def recording():
    process = subprocess.Popen([AMT, "listen", "--device", "system", "--record", "take.wav"], **PIPES)
    assert b"listening to system" in process.stderr.readline()
    wait_until(lambda: os.stat("take.wav").st_size > 300_000)  # noqa: PTH116
    return process


def test_devices_are_listed_and_a_wrong_one_is_refused(jack):
    assert "system" in amt("listen", "--list-devices", process=True).out
    assert "--list-devices" in refusal("listen", "--device", "no such thing", process=True)


def test_a_silent_device_is_recorded_until_ctrl_c(jack):
    with recording() as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert not process.stdout.read()
    assert soundfile.info("take.wav").samplerate == 48000
    assert soundfile.info("take.wav").duration > 1


def test_a_device_that_goes_leaves_the_take(jack):
    with recording() as process:
        jack.terminate()
        assert process.wait(60) == 1
        errors = process.stderr.read().decode()
    assert "was it unplugged?" in errors
    assert "the sound is in take.wav" in errors
    assert soundfile.info("take.wav").duration > 1


@pytest.mark.parametrize("stalled", ["amt", "server"])
def test_a_stall_becomes_silence_and_is_told(jack, stalled):
    with recording() as process:
        victim = process if stalled == "amt" else jack
        victim.send_signal(signal.SIGSTOP)
        time.sleep(3)
        victim.send_signal(signal.SIGCONT)
        assert any(re.search(rb"lost ([3-9]|2\.[5-9])", line) for line in process.stderr)
        wait_until(lambda: soundfile.info("take.wav").duration > 4)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0


def test_a_port_that_the_server_refuses_gets_one_line(jack):
    assert "cannot be opened" in refusal("listen", "--raw", RATE, "--midi-out", "x" * 400, input=b"")


def test_a_port_gets_every_note_and_its_end(jack, sound):
    supriya_midi = binding()
    receiver, messages = supriya_midi.MidiIn(supriya_midi.RtMidiAPI.UNIX_JACK, "daw"), []
    receiver.open_virtual_port("track")
    cut_short = (32767 * sound[: round(3.6 * RATE)]).astype("<i2").tobytes()

    def has_them_all():
        while received := receiver.get_message():
            messages.append(tuple(received[0][:2]))
        return len(messages) >= 2 * len(TUNE)

    try:
        amt("listen", "--raw", RATE, "--midi-out", "daw:track", input=cut_short)
        wait_until(has_them_all, patience=10)
    finally:
        receiver.delete()
    assert sorted(messages) == sorted((status, note.pitch) for note in TUNE for status in (0x90, 0x80))


def test_a_new_name_makes_a_virtual_port(jack):
    with subprocess.Popen([AMT, "listen", "--raw", str(RATE), "--midi-out", "my piano"], **PIPES) as process:
        assert b"listening" in process.stderr.readline()
        assert "amt:my piano" in subprocess.check_output("jack_lsp", text=True)
    assert process.returncode == 0
