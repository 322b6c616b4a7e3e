"""What a file sets its channels up as, beyond General MIDI: further drum channels, and MPE's zones."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from amt_cli.formats.midi.events import CONTROL, SYSTEM, Event, kind_of
from amt_cli.formats.midi.playback import DATA_HIGH, DRUM_CHANNEL, RPN_HIGH, RPN_LOW, USUAL_BEND_RANGE

Address = tuple[int, int]  # a port, and a channel from 0

_GS_RESET = re.compile(rb"\x41.\x42\x12\x40\x00\x7f", re.DOTALL)
_GS_RHYTHM_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15(.)", re.DOTALL)
_GS_PARTS = (DRUM_CHANNEL, *range(DRUM_CHANNEL), *range(DRUM_CHANNEL + 1, 16))  # the channel of each block
_XG_DRUM_BANK, _GM2_DRUM_BANK = 127, 120  # in GS, the first holds pitched sounds
BEND_RANGE, MPE_ZONE = 0, 6  # registered parameters
_MPE_BEND_RANGE = 48  # semitones


class Modes(NamedTuple):
    drums: dict[Address, bool]  # where that differs from General MIDI
    managers: dict[Address, Address]  # of each member of an MPE zone
    member_bend_range: int

    def is_drums(self, address: Address) -> bool:
        return self.drums.get(address, address[1] == DRUM_CHANNEL) and address not in self.managers

    def bend_range(self, address: Address) -> int:
        return self.member_bend_range if address in self.managers else USUAL_BEND_RANGE


def address_of(event: Event) -> Address:
    return event.port, event.status & 0xF


def find_modes(events: Sequence[Event]) -> Modes:
    exclusive = [event for event in events if event.status == SYSTEM]
    drum_banks = (
        {_GM2_DRUM_BANK}
        if any(_GS_RESET.match(message.data) for message in exclusive)
        else {_GM2_DRUM_BANK, _XG_DRUM_BANK}
    )
    drums: dict[Address, bool] = {}
    for event in exclusive:
        if part := _GS_RHYTHM_PART.match(event.data):
            drums[event.port, _GS_PARTS[part[1][0] & 0xF]] = part[2] != b"\0"

    managers: dict[Address, Address] = {}
    bend_range, selected = _MPE_BEND_RANGE, dict[tuple[Address, int], int]()
    for event in (event for event in events if kind_of(event.status) == CONTROL):
        address, controller, value = address_of(event), event.first, event.second
        selected[address, controller] = value
        if controller == 0 and value in drum_banks:
            drums[address] = True
        elif controller == DATA_HIGH and selected.get((address, RPN_HIGH)) == 0:
            port, channel = address
            if selected.get((address, RPN_LOW)) == MPE_ZONE and channel in (0, 15):
                members = range(1, 1 + min(value, 15)) if channel == 0 else range(max(15 - value, 0), 15)
                managers |= {(port, member): address for member in members}
            elif selected.get((address, RPN_LOW)) == BEND_RANGE and address in managers:
                bend_range = value
    return Modes(drums, managers, bend_range)
