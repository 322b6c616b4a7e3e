"""MIDI ports: a back end for mido over RtMidi's binding supriya-midi, which has wheels for every current Python."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

import mido

from amt_cli.live.events import Event
from amt_cli.runtime.errors import InputError, needing_extra


def binding() -> ModuleType:
    """Import the library that opens ports.

    Its Linux wheel brings a JACK library that cannot talk to every server, so the system's own is loaded first.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    with needing_extra("live", "a MIDI port"):
        import supriya_midi
    return supriya_midi


def _systems() -> Iterator[Any]:
    """A client of each MIDI system that is running, such as ALSA and JACK."""
    supriya_midi = binding()
    for system in supriya_midi.get_compiled_apis():
        with suppress(RuntimeError), _without_standard_error():
            client = supriya_midi.MidiOut(system, "amt")
            if system == supriya_midi.RtMidiAPI.UNIX_JACK and not _reaches_jack(client):
                continue
            yield client


def _reaches_jack(client: Any) -> bool:
    """Without a server, RtMidi only warns."""
    warnings = []
    client.set_error_callback(lambda *warning: warnings.append(warning))
    client.get_ports()
    client.cancel_error_callback()
    return not warnings


@contextmanager
def _without_standard_error() -> Iterator[None]:
    """ALSA and JACK print many lines of their own when they are not running."""
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)


def output_ports() -> list[str]:
    return [name for client in list(_systems()) for name in client.get_ports()]


class MidiPort(mido.ports.BaseOutput):
    """The port whose name holds the given one, or else a new virtual port. Closing it ends every note."""

    def _open(self, **_: object) -> None:
        self._sounding: set[int] = set()
        clients = list(_systems())
        ports = [(client, number, name) for client in clients for number, name in enumerate(client.get_ports())]
        named = [own for own in ports if own[2] == self.name] or [
            own for own in ports if self.name.casefold() in own[2].casefold()
        ]
        if len(named) > 1:
            raise InputError(f"{self.name}: several MIDI ports have that name; `amt listen --list-devices` shows them")
        if not clients:
            raise InputError(f"{self.name}: no MIDI system is running; start ALSA's sequencer or JACK")
        try:
            if named:
                self._client, number, _ = named[0]
                self._client.open_port(number)
            else:
                self._client = clients[0]
                self._client.open_virtual_port(self.name)
        except (RuntimeError, NotImplementedError) as error:
            raise InputError(
                f"{self.name}: the MIDI port cannot be opened; on Windows, make one with a program such as loopMIDI"
            ) from error

    def play(self, event: Event) -> None:
        if event.event == "on":
            self._sounding.add(event.pitch)
            self.send(mido.Message("note_on", note=event.pitch, velocity=event.velocity))
        else:
            self.send(mido.Message("note_off", note=event.pitch))
            self._sounding.discard(event.pitch)

    def _send(self, message: mido.Message) -> None:
        self._client.send_message(message.bytes())

    def _close(self) -> None:
        for pitch in sorted(self._sounding):
            self._send(mido.Message("note_off", note=pitch))
        self._client.close_port()
