"""Reading a MIDI file as parts.

It can be read in two ways. As played, a channel is one player, as it is to a synthesiser: a note ends another of its
key from any track. As written, each track has its own notes, and a change of program makes no new part.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from amt_cli.formats.midi.events import CONTROL, NOTE_ON, PROGRAM, SYSTEM, TRACK_NAME, Event, kind_of, read_events
from amt_cli.formats.midi.modes import Address, address_of, find_modes
from amt_cli.formats.midi.playback import BANK_SELECT, SUSTAIN, Channel, Stroke, is_about_bends, sets
from amt_cli.formats.midi.texts import Texts
from amt_cli.music.instrument_names import is_a_placeholder, named_instruments
from amt_cli.music.instruments import Instrument, find_instrument, playing_program
from amt_cli.music.note import Fret
from amt_cli.music.part import Control, Part
from amt_cli.music.performance import Performance, joined
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.text import printable

_ALL_TRACKS = -1
_UPPER_STRING_CHANNELS = 10  # some MIDI guitars send their strings on channels 11 to 16


class _Player(NamedTuple):
    """What makes one part."""

    track: int
    is_drums: bool
    program: int | None


def read_midi(path: Path, data: bytes | None = None) -> list[Event]:
    """Read a file's events. `data` is the file's content, if that has been read."""
    data = limits.read_within(path, limits.MIDI) if data is None else data
    limits.check_size(path, len(data), limits.MIDI)
    try:
        return read_events(data)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def pitched_channels(events: Sequence[Event]) -> list[Performance]:
    """What each channel plays, drums apart, without its bends."""
    pitched = (channel for channel in _channels(events, None) if channel.strokes and not channel.is_drums)
    return [_performance([(stroke._replace(bend=None), channel) for stroke in channel.strokes]) for channel in pitched]


def tracks(
    events: Sequence[Event], texts: Texts | None = None, strings: Sequence[int] = ()
) -> dict[tuple[int, int], Part]:
    """A part for each instrument of each track, by the track's number and its own. Names may repeat.

    With the file's `texts` it is read as written. Channels that share a track and a program are one part, as when
    each note has a channel for its bend. Given a guitar's open `strings`, each of its channels is one of them.
    """
    names = _track_names(events, texts or Texts([]))
    named = named_instruments(names)
    groups: dict[_Player, list[tuple[Stroke, Channel]]] = {}
    for channel in _channels(events, named if texts else None):
        first = min(channel.strokes, key=lambda stroke: stroke.note, default=None)
        for stroke in channel.strokes:
            program = first.program if texts and first else stroke.program
            groups.setdefault(_Player(stroke.track, channel.is_drums, program), []).append((stroke, channel))

    parts = {}
    for index, (player, strokes) in enumerate(groups.items()):
        has_the_track = sum(other.track == player.track for other in groups) == 1
        name = names.get(player.track, "") if has_the_track else ""
        instrument = _instrument(player, named.get(player.track) if texts and has_the_track else None)
        is_unknown = len(groups) == 1 and not (instrument.program or instrument.is_drums)
        if not is_unknown and (player.program or player.is_drums) and is_a_placeholder(name):
            name = ""
        part_name = name or ("piano" if is_unknown else instrument.track)
        instrument = instrument._replace(track=name if is_unknown else part_name)
        own_strings = tuple(strings) if instrument.family == "guitar" else ()
        performance, controls = _performance(strokes, own_strings), _controls(strokes, instrument)
        parts[player.track, index] = Part(part_name, instrument, performance, strings=own_strings, controls=controls)
    return dict(sorted(parts.items()))


def _track_names(events: Sequence[Event], texts: Texts) -> dict[int, str]:
    return {event.track: printable(texts.of(event)) for event in reversed(events) if event.is_meta(TRACK_NAME)}


def _instrument(player: _Player, named: Instrument | None) -> Instrument:
    """Where a track has no program, its name decides."""
    if player.is_drums:
        return find_instrument("drums")._replace(program=player.program or 0)
    return named if named and player.program is None else playing_program(player.program or 0)


def _channels(events: Sequence[Event], named: dict[int, Instrument] | None) -> list[Channel]:
    """Each played to the end. Given the instruments that the tracks are `named` for, each track has its own."""
    modes, messages = find_modes(events), [event for event in events if event.status < SYSTEM]
    channels: dict[Address, dict[int, Channel]] = {}
    for event in (event for event in messages if kind_of(event.status) == NOTE_ON):
        address, track = address_of(event), _ALL_TRACKS if named is None else event.track
        if track not in channels.setdefault(address, {}):
            channels[address][track] = Channel(address[1], modes.is_drums(address), modes.bend_range(address))
    sent = {(event.track, address_of(event), _topic(event)) for event in messages}

    def hearers(event: Event) -> Iterator[Channel]:
        """A track takes a program from another only if it has none, and the pedal only from the same instrument."""
        address, topic = address_of(event), _topic(event)
        on_the_channel = channels.get(address, {})
        for track, channel in on_the_channel.items():
            if track == event.track or event.track not in on_the_channel:
                yield channel
            elif topic and named is not None and (track, address, topic) not in sent:
                is_the_same_instrument = track not in named or named[track] == named.get(event.track)
                if is_the_same_instrument:
                    yield channel
        if topic:  # an MPE zone's pedal and program are sent on its manager's channel
            for member in (member for member, manager in modes.managers.items() if manager == address):
                yield from channels.get(member, {}).values()

    for event in messages:
        for channel in hearers(event):
            channel.follow(event)
    in_order = [*by_track.values() for _, by_track in sorted(channels.items())]
    for channel in in_order:
        channel.finish(events[-1].seconds)
    return in_order


def _topic(event: Event) -> str | None:
    if kind_of(event.status) == PROGRAM:
        return "program"
    return "pedal" if kind_of(event.status) == CONTROL and event.first == SUSTAIN else None


def _performance(strokes: Sequence[tuple[Stroke, Channel]], strings: Sequence[int] = ()) -> Performance:
    pedals = [channel.pedal for channel in {channel for _, channel in strokes} if channel.pedal is not None]
    pedal = joined(press for presses in pedals for press in presses) if pedals else None
    notes = []
    for stroke, channel in sorted(strokes, key=lambda pair: (pair[0].note, pair[0].release)):
        details: dict[str, object] = {} if stroke.bend is None else {"bend": stroke.bend}
        if pedal is not None:
            details["release"] = stroke.release
        string = channel.number % _UPPER_STRING_CHANNELS + 1
        if string <= len(strings) and stroke.note.pitch >= strings[-string]:
            details["fret"] = Fret(string, stroke.note.pitch - strings[-string])
        notes.append(stroke.note._replace(**details) if details else stroke.note)
    return Performance(notes, pedal=pedal)


def _controls(strokes: Sequence[tuple[Stroke, Channel]], instrument: Instrument) -> list[Control]:
    """Those of its first channel. Its programs are among them if it has several, or if one follows a choice of bank."""
    channels = list(dict.fromkeys(channel for _, channel in strokes))
    controls = [control for control in channels[0].controls if len(channels) == 1 or not is_about_bends(control)]
    if instrument.is_drums:  # they move to channel 10, where no bank makes them drums
        controls = [control for control in controls if not sets(control, BANK_SELECT)]
    programs = {control.data for control in controls if control.is_a_program}
    plays_another = {stroke.program for stroke, _ in strokes} != {instrument.program}
    if (len(programs) > 1 and plays_another) or any(sets(control, BANK_SELECT) for control in controls):
        return controls
    return [control for control in controls if not control.is_a_program]
