"""MIDI ports: a back end for mido over RtMidi's binding supriya-midi, which has wheels for every current Python."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, NamedTuple

import mido

from amt_cli.live.events import Event
from amt_cli.runtime.errors import InputError, needing_extra


class _Port(NamedTuple):
    client: Any
    number: int
    name: str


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


def _refusals() -> tuple[type[Exception], ...]:
    """Name what the binding raises when a MIDI system refuses something."""
    return RuntimeError, binding().RtMidiError


def _systems() -> Iterator[Any]:
    """A client of each MIDI system that is running, such as ALSA and JACK."""
    supriya_midi = binding()
    for system in supriya_midi.get_compiled_apis():
        with suppress(*_refusals()), _without_standard_error():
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


@contextmanager
def _refused_with(line: str) -> Iterator[None]:
    refusals: tuple[type[Exception], ...] = (*_refusals(), TypeError)  # the last is for a name that is not Unicode
    try:
        yield
    except refusals as error:
        raise InputError(line) from error


def _ports(clients: list[Any]) -> list[_Port]:
    with _refused_with("the MIDI ports cannot be listed"):
        return [_Port(client, *port) for client in clients for port in enumerate(client.get_ports())]


def output_ports() -> list[str]:
    return [port.name for port in _ports(list(_systems()))]


class MidiPort(mido.ports.BaseOutput):
    """The port whose name holds the given one, or else a new virtual port. Closing it ends every note."""

    def _open(self, **_options: object) -> None:
        self._sounding: set[int] = set()
        clients = list(_systems())
        ports = _ports(clients)
        exact = [port for port in ports if port.name == self.name]
        named = exact or [port for port in ports if self.name.casefold() in port.name.casefold()]
        if len(named) > 1:
            raise InputError(f"{self.name}: several MIDI ports have that name; `amt listen --list-devices` shows them")
        if not clients:
            raise InputError(f"{self.name}: no MIDI system is running; start ALSA's sequencer or JACK")
        advice = "make one with a program such as loopMIDI" if sys.platform == "win32" else "try another name"
        with _refused_with(f"{self.name}: the MIDI port cannot be opened; {advice}"), _without_standard_error():
            if named:
                self._client, number, _ = named[0]
                self._client.open_port(number)
            else:
                self._client = clients[0]
                self._client.open_virtual_port(self.name)

    def play(self, event: Event) -> None:
        if event.event == "on":
            self._sounding.add(event.pitch)
            self.send(mido.Message("note_on", note=event.pitch, velocity=event.velocity))
        else:
            self.send(mido.Message("note_off", note=event.pitch))
            self._sounding.discard(event.pitch)

    def _send(self, message: mido.Message) -> None:
        with _refused_with(f"{self.name}: the MIDI port takes no more notes"):
            self._client.send_message(message.bytes())

    def _close(self) -> None:
        with suppress(InputError, *_refusals()):  # a port that is gone has no notes to end
            for pitch in sorted(self._sounding):
                self._send(mido.Message("note_off", note=pitch))
            self._client.close_port()
