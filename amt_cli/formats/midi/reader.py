"""Reading a MIDI file as parts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from amt_cli.files import limits
from amt_cli.files.text import decode_text
from amt_cli.formats.midi.events import SYSTEM, TRACK_NAME, Event, read_events
from amt_cli.formats.midi.playback import DRUM_CHANNEL, Channel, Stroke, is_about_bends
from amt_cli.music.instruments import find_instrument, playing_program
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance, joined
from amt_cli.runtime.errors import InputError


def read_midi(path: Path, data: bytes | None = None) -> list[Event]:
    """`data` is the file's content, if that has been read."""
    data = limits.read_within(path, limits.MIDI) if data is None else data
    limits.check_size(path, len(data), limits.MIDI)
    try:
        return read_events(data)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def pitched_channels(events: Sequence[Event]) -> list[Performance]:
    """What each channel plays, drums apart, without its bends."""
    pitched = (channel for (_, number), channel in _channels(events).items() if number != DRUM_CHANNEL)
    return [_performance(_by_note(channel.strokes), [channel], False) for channel in pitched if channel.strokes]


def tracks(events: Sequence[Event]) -> dict[tuple[int, int], Part]:
    """A part for each instrument of each track, by the track's number and its own. Names may repeat.

    Channels that share a track and a program are one part, as when each note has a channel for its bend.
    """
    groups: dict[tuple[int, bool, int | None], tuple[list[Stroke], list[Channel]]] = {}
    for (_, number), channel in _channels(events).items():
        for stroke in channel.strokes:
            is_drums = number == DRUM_CHANNEL
            strokes, channels = groups.setdefault((stroke.track, is_drums, stroke.program), ([], []))
            strokes.append(stroke)
            channels += [] if channel in channels else [channel]
    names = {event.track: event.data for event in reversed(events) if event.is_meta(TRACK_NAME)}
    parts = {}
    for index, ((track, is_drums, program), (strokes, channels)) in enumerate(groups.items()):
        instrument = (
            find_instrument("drums")._replace(program=program or 0) if is_drums else playing_program(program or 0)
        )
        has_the_track = sum(other == track for other, *_ in groups) == 1
        name = " ".join(decode_text(names.get(track, b"").strip(b"\0")).split()) if has_the_track else ""
        is_unknown = len(groups) == 1 and not (program or is_drums)
        part_name = name or ("piano" if is_unknown else instrument.track)
        instrument = instrument._replace(track=name if is_unknown else part_name)
        performance = _performance(_by_note(strokes), channels, with_bends=True)
        controls = [control for control in channels[0].controls if len(channels) == 1 or not is_about_bends(control)]
        parts[track, index] = Part(part_name, instrument, performance, controls=controls)
    return dict(sorted(parts.items()))


def _channels(events: Sequence[Event]) -> dict[tuple[int, int], Channel]:
    """By port and number, each played to the end."""
    channels: dict[tuple[int, int], Channel] = {}
    for event in events:
        if event.status < SYSTEM:
            key = event.port, event.status & 0xF
            if key not in channels:
                channels[key] = Channel(is_drums=key[1] == DRUM_CHANNEL)
            channels[key].follow(event)
    for channel in channels.values():
        channel.finish(events[-1].seconds)
    return dict(sorted(channels.items()))


def _by_note(strokes: Sequence[Stroke]) -> list[Stroke]:
    return sorted(strokes, key=lambda stroke: (stroke.note, stroke.release))


def _performance(strokes: Sequence[Stroke], channels: Sequence[Channel], with_bends: bool) -> Performance:
    pedals = [channel.pedal for channel in channels if channel.pedal is not None]
    pedal = joined(press for presses in pedals for press in presses) if pedals else None
    bends = None
    if with_bends and any(stroke.bend is not None for stroke in strokes):
        bends = [np.array([[note.onset, 0.0]]) if bend is None else bend for note, *_, bend in strokes]
    releases = None if pedal is None else [stroke.release for stroke in strokes]
    return Performance([stroke.note for stroke in strokes], releases, pedal, bends)
