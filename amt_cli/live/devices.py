"""Microphones and other inputs, through PortAudio."""

import atexit
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

from amt_cli.arrays import Array
from amt_cli.audio import Stream
from amt_cli.runtime.errors import AmtError, InputError, needing_extra

_SILENT_FOR = 2.0  # s without a block, after which a device is taken to be gone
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
    return [(own["index"], own["name"]) for own in _sounddevice().query_devices() if own["max_input_channels"]]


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
    arrived: queue.SimpleQueue[Array] = queue.SimpleQueue()
    try:
        recording = sounddevice.InputStream(
            device=device["index"],
            samplerate=device["default_samplerate"],
            channels=min(device["max_input_channels"], _MOST_CHANNELS),
            latency="low",
            callback=lambda samples, *_: arrived.put(samples.copy()),
        )
        recording.start()
    except sounddevice.PortAudioError as error:
        raise InputError(
            f"{device['name']}: cannot be opened; close the program that uses it, or choose another with --device"
        ) from error

    def blocks() -> Iterator[Array]:
        with suppress(queue.Empty):
            while True:
                yield arrived.get(timeout=_SILENT_FOR)
        raise InputError(f"{device['name']}: gives no more sound; was it unplugged?")

    try:
        yield Stream(device["name"], round(recording.samplerate), blocks())
    finally:
        _close(recording, sounddevice)


def _close(recording: Any, sounddevice: ModuleType) -> None:
    """PortAudio may wait for ever for a device that is gone, both here and again as Python exits."""
    closing = threading.Thread(target=recording.close, daemon=True)
    closing.start()
    closing.join(_SILENT_FOR)
    if closing.is_alive():
        atexit.unregister(sounddevice._exit_handler)
