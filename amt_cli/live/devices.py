"""Microphones and other inputs, through PortAudio."""

import atexit
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from amt_cli.live.gaps import Arrival, with_gaps_filled
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import AmtError, InputError, needing_extra
from amt_cli.sound.audio import Stream

_SILENT_FOR = 5  # s without a block, after which a device is taken to be gone
_CLOSING = 2.0  # s for which it is waited for at the end
_MOST_CHANNELS = 2


def _sounddevice() -> ModuleType:
    with needing_extra("live", "listening to a device"):
        try:
            import sounddevice
        except OSError as error:
            raise AmtError(
                "PortAudio is missing; install it (Debian: libportaudio2), or pipe the sound to `amt listen -`"
            ) from error
    return sounddevice


def input_devices() -> list[tuple[int, str]]:
    """Each input's number and name."""
    devices = _sounddevice().query_devices()
    return [(device["index"], device["name"]) for device in devices if device["max_input_channels"]]


@contextmanager
def open_device(name: str | None) -> Iterator[Stream]:
    """Open an input by its number, or by part of its name. None opens the system's choice."""
    sounddevice, label = _sounddevice(), name or "the default input"
    if not input_devices():
        raise InputError("no input device was found; plug one in, or pipe the sound to `amt listen -`")
    try:
        device = sounddevice.query_devices(int(name) if name and name.isdecimal() else name, "input")
    except (ValueError, OverflowError, sounddevice.PortAudioError) as error:
        raise InputError(f"{label}: is not the name of one input; `amt listen --list-devices` shows them") from error
    arrived: queue.SimpleQueue[Arrival] = queue.SimpleQueue()

    def receive(samples: Array, _frames: int, _times: object, status: Any) -> None:
        arrived.put(Arrival(samples.copy(), time.monotonic(), status.input_overflow))

    try:
        recording = sounddevice.InputStream(
            device=device["index"],
            samplerate=device["default_samplerate"],
            channels=min(device["max_input_channels"], _MOST_CHANNELS),
            latency="low",
            callback=receive,
        )
        recording.start()
    except sounddevice.PortAudioError as error:
        raise InputError(
            f"{device['name']}: cannot be opened; close the program that uses it, or choose another with --device"
        ) from error

    def blocks() -> Iterator[Array]:
        yield from with_gaps_filled(_until_silent(arrived), recording.samplerate, stream.warnings.append)
        raise InputError(f"{device['name']}: gives no more sound; was it unplugged?")

    stream = Stream(device["name"], round(recording.samplerate), blocks())
    try:
        yield stream
    finally:
        _close(recording, sounddevice)


def _until_silent(arrived: queue.SimpleQueue[Arrival]) -> Iterator[Arrival]:
    """Yield what arrives until the device is gone. Waits are counted, as amt itself may be held up through one."""
    waits = 0
    while waits < _SILENT_FOR:
        try:
            yield arrived.get(timeout=1)
            waits = 0
        except queue.Empty:
            waits += 1


def _close(recording: Any, sounddevice: ModuleType) -> None:
    """PortAudio may wait for ever for a device that is gone, both here and again as Python exits."""
    closing = threading.Thread(target=recording.close, daemon=True)
    closing.start()
    closing.join(_CLOSING)
    if closing.is_alive():
        atexit.unregister(sounddevice._exit_handler)
