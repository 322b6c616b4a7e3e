"""A MIDI system that refuses, through a stand-in for its binding."""

import sys
from types import SimpleNamespace

import pytest

from amt_cli import InputError
from amt_cli.live.events import Event
from amt_cli.live.ports import MidiPort


class RtMidiError(Exception):
    pass


@pytest.mark.parametrize(
    ("refused", "name", "cause"),
    [
        ("__init__", "daw", "no MIDI system is running"),
        ("get_ports", "daw", "cannot be listed"),
        ("open_port", "daw", "cannot be opened"),
        ("open_virtual_port", "new", "cannot be opened"),
        ("send_message", "daw", "takes no more notes"),
    ],
)
def test_a_refusal_is_one_line(monkeypatch, refused, name, cause):
    def refuse(*_):
        raise RtMidiError("refused")

    methods = dict.fromkeys(
        ("__init__", "open_port", "open_virtual_port", "send_message", "close_port"), lambda *_: None
    )
    client = type("MidiOut", (), methods | {"get_ports": lambda _: ["daw"], refused: refuse})
    systems = SimpleNamespace(UNIX_JACK="JACK")
    binding = SimpleNamespace(
        MidiOut=client, RtMidiError=RtMidiError, RtMidiAPI=systems, get_compiled_apis=lambda: ["ALSA"]
    )
    monkeypatch.setitem(sys.modules, "supriya_midi", binding)
    with pytest.raises(InputError, match=cause), MidiPort(name) as port:
        port.play(Event("on", 0.0, 60, 80))
