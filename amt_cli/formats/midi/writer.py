"""Writing Standard MIDI Files."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import mido
import numpy as np

from amt_cli.formats.midi.channels import (
    PITCHED_CHANNELS,
    Channels,
    assign_channels,
    bend_steps,
    has_own_bends,
    share_channels,
)
from amt_cli.formats.midi.events import MARKER, TEXT, TRACK_NAME, is_a_text
from amt_cli.formats.midi.modes import BEND_RANGE, MPE_ZONE
from amt_cli.formats.midi.playback import (
    BEND_STEPS,
    DATA_HIGH,
    DATA_LOW,
    NO_RPN,
    RPN_HIGH,
    RPN_LOW,
    SUSTAIN,
    USUAL_BEND_RANGE,
)
from amt_cli.music.grid import TempoMap, along
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.music.signatures import Metre
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files import seal

_TICKS_PER_QUARTER, _MOST_TICKS = 960, 960 * 32  # the division is a multiple of the first
_COARSEST = 48  # ticks in a quarter note; a very long piece has a multiple of this
_LONGEST_TICK = 1 / 1440  # s
_LONGEST_QUARTER = 0xFFFFFF  # µs
_LAST_TICK = 10**7 - 1  # pretty_midi takes a file with a later one for corrupt
_MIDI_CLOCKS = 24  # in a quarter note
_HIGHEST_VALUE = 127
_MPE_MANAGER = 0  # the channel that declares a zone
_TAIL = 0.5  # s after a note's end at which its bend is reset, unless its channel is needed sooner


Heading = tuple[str, str]  # the title and the composer


class _Rank(IntEnum):
    """The order of events at one tick."""

    SETUP, NOTE_OFF, PEDAL_UP, BEND_RESET, BEND, NOTE_ON, PEDAL_DOWN = range(7)


class _Event(NamedTuple):
    tick: int
    rank: _Rank
    message: mido.Message | mido.MetaMessage


class _Clock:
    """Seconds to ticks, by the tempi as the file rounds them, so that no error adds up."""

    def __init__(self, tempo_map: TempoMap, end: float) -> None:
        """`end` (s) is the time of the last event."""
        quarters = np.diff(tempo_map.quarters)
        self.tempi = np.round(1e6 * np.diff(tempo_map.seconds) / quarters).clip(1, _LONGEST_QUARTER).astype(int)
        slowest = self.tempi.max() / 1e6
        self.division = min(_TICKS_PER_QUARTER * math.ceil(slowest / _LONGEST_TICK / _TICKS_PER_QUARTER), _MOST_TICKS)
        length = max(float(tempo_map.quarters_at(np.array(end))), tempo_map.quarters[-1]) + 1
        if self.division * length > _LAST_TICK:
            self.division = max(int(_LAST_TICK / length) // _COARSEST * _COARSEST, _COARSEST)
        self.points = tempo_map.quarters * self.division
        self._seconds = np.r_[0, np.cumsum(quarters * self.tempi / 1e6)]

    def ticks(self, seconds: object) -> Array:
        return np.round(along(np.asarray(seconds, float), self._seconds, self.points)).clip(0).astype(int)


def to_midi(
    parts: Sequence[Part],
    tempo_map: TempoMap,
    markers: Sequence[tuple[float, str]] = (),
    in_tracks: bool = False,
    heading: Heading = ("", ""),
) -> bytes:
    """One part on one track; or `in_tracks`, the tempo map's and then one for each part. A marker has its time (s).

    The tempo map sets the grid only: notes keep their seconds. With a pedal, notes end at their keys' release.
    """
    end = max((note.offset for part in parts for note in part.notes), default=0)
    clock = _Clock(tempo_map, end + _TAIL)
    stamp = _text(0, TEXT, seal.BLANK)
    conductor = [*_heading(*heading, in_tracks), *_metadata(tempo_map, clock), *_markers(markers, clock)]
    if in_tracks:
        shares = zip(parts, share_channels(parts), strict=True)
        tracks = [[stamp, *conductor], *([*_name(part), *_part(part, channels, clock)] for part, channels in shares)]
    else:
        (part,) = parts
        tracks = [[stamp, *_name(part), *conductor, *_lone_part(part, clock)]]
    midi = mido.MidiFile(type=int(in_tracks), ticks_per_beat=clock.division, tracks=list(map(_track, tracks)))
    midi.save(file=(file := io.BytesIO()))
    return seal.sealed(file.getvalue())


def _track(events: Iterable[_Event]) -> mido.MidiTrack:
    track, now = mido.MidiTrack(), 0
    for tick, _, message in sorted(events, key=lambda event: (event.tick, event.rank)):
        message.time, now = tick - now, tick
        track.append(message)
    return track


def _event(tick: float, rank: _Rank, kind: str, channel: int, **values: int) -> _Event:
    return _Event(int(tick), rank, mido.Message(kind, channel=channel, **values))


def _meta(tick: float, kind: str, **values: object) -> _Event:
    return _Event(round(tick), _Rank.SETUP, mido.MetaMessage(kind, **values))


def _text(tick: float, kind: int, text: str) -> _Event:
    """Text as UTF-8. It goes as raw bytes, since mido's character set is a global, which threads would share."""
    return _Event(round(tick), _Rank.SETUP, mido.UnknownMetaMessage(kind, text.encode(errors="replace")))


def _control(tick: float, rank: _Rank, channel: int, control: int, value: int) -> _Event:
    return _event(tick, rank, "control_change", channel, control=control, value=value)


def _program(channel: int, part: Part) -> _Event:
    return _event(0, _Rank.SETUP, "program_change", channel, program=part.instrument.program)


def _name(part: Part) -> list[_Event]:
    return [_text(0, TRACK_NAME, part.instrument.track)] if part.instrument.track else []


def _heading(title: str, composer: str, has_its_own_track: bool) -> Iterator[_Event]:
    """A title names a first track that has no notes. Otherwise it is a tag of the MIDI Association's RP-026."""
    if title and has_its_own_track:
        yield _text(0, TRACK_NAME, title)
    for tag, text in ("Title", "" if has_its_own_track else title), ("Composer", composer):
        if text:
            yield _text(0, TEXT, f"{{#{tag}={text.replace('}', ')').replace('{', '(')}}}")


def _metadata(tempo_map: TempoMap, clock: _Clock) -> Iterator[_Event]:
    for quarter, key in tempo_map.keys:
        yield _meta(quarter * clock.division, "key_signature", key=str(key))
    for quarter, metre in tempo_map.metres:
        yield _time_signature(quarter * clock.division, metre)
    for index in np.flatnonzero(np.diff(clock.tempi, prepend=0)).tolist():
        yield _meta(clock.points[index], "set_tempo", tempo=int(clock.tempi[index]))


def _time_signature(tick: float, metre: Metre) -> _Event:
    clocks_a_beat = min(round(_MIDI_CLOCKS * metre.beat), 255)
    return _meta(tick, "time_signature", **metre._asdict(), clocks_per_click=clocks_a_beat)


def _markers(markers: Sequence[tuple[float, str]], clock: _Clock) -> Iterator[_Event]:
    for (_, text), tick in zip(markers, clock.ticks([time for time, _ in markers]).tolist(), strict=True):
        yield _text(tick, MARKER, text)


def _lone_part(part: Part, clock: _Clock) -> Iterator[_Event]:
    """Notes that bend apart lie on the member channels of an MPE zone, so that a DAW opens them as one part."""
    (channels,) = share_channels([part])
    if len(channels.numbers) > 1:
        channels = Channels(PITCHED_CHANNELS[1 : 1 + len(channels.numbers)])
        yield from _parameter(_MPE_MANAGER, MPE_ZONE, channels.numbers[-1])
        yield _program(_MPE_MANAGER, part)
        yield from _pedal(part.performance, [_MPE_MANAGER], clock)
    yield from _part(part, channels, clock)


def _part(part: Part, own: Channels, clock: _Clock) -> Iterator[_Event]:
    played, is_bent = part.performance, has_own_bends(part)
    channels = assign_channels(played, own.numbers) if is_bent else [own.numbers[0]] * len(played.notes)
    used = sorted(set(channels)) or [own.numbers[0]]
    if own.port:
        yield _meta(0, "midi_port", port=min(own.port, 255))
    controls = list(zip(clock.ticks([control.time for control in part.controls]).tolist(), part.controls, strict=True))
    first_onset = min((note.onset for note in played.notes), default=0)
    has_its_program = any(control.is_a_program and control.time <= first_onset for control in part.controls)
    for channel in used:
        for tick, control in controls:
            if not is_a_text(control.data):
                yield _Event(tick, _Rank.SETUP, mido.Message.from_bytes(control.data).copy(channel=channel))
        if not has_its_program:
            yield _program(channel, part)
    for tick, (_, data) in controls:
        if is_a_text(data):
            yield _Event(tick, _Rank.SETUP, mido.UnknownMetaMessage(data[1], data[2:]))
    yield from _notes(played, channels, clock)
    yield from _pedal(played, used, clock)
    if is_bent:
        yield from _bends(played, channels, clock)


def _notes(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    keys = performance.keys if performance.pedal is not None else performance.notes
    by_channel: dict[int, list[Note]] = {}
    for key, (on, off), channel in zip(
        keys, clock.ticks([(key.onset, key.offset) for key in keys]).tolist(), channels, strict=True
    ):
        by_channel.setdefault(channel, []).append(key._replace(onset=on, offset=max(off, on + 1)))
    for channel, notes in by_channel.items():
        for on, off, pitch, velocity in without_overlaps(_held_through(notes)):
            if not (0 <= pitch <= _HIGHEST_VALUE and 0 <= velocity <= _HIGHEST_VALUE):
                raise ValueError(f"a note of pitch {pitch} and velocity {velocity} is outside MIDI's 0 to 127")
            yield _event(on, _Rank.NOTE_ON, "note_on", channel, note=int(pitch), velocity=int(velocity))
            yield _event(off, _Rank.NOTE_OFF, "note_off", channel, note=int(pitch), velocity=0)


def _held_through(notes: Sequence[Note]) -> Iterator[Note]:
    """A key that two voices share stays down until both have let it go."""
    ends: dict[int, float] = {}
    for note in sorted(notes):
        ends[note.pitch] = max(note.offset, ends.get(note.pitch, 0))
        yield note if note.offset == ends[note.pitch] else note._replace(offset=ends[note.pitch])


def _pedal(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    for down, up in clock.ticks(performance.pedal or []).tolist():
        if up > down:
            for channel in channels:
                yield _control(down, _Rank.PEDAL_DOWN, channel, SUSTAIN, 127)
                yield _control(up, _Rank.PEDAL_UP, channel, SUSTAIN, 0)


def _bends(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    """A note has its channel's bend until the next one on it begins."""
    assert performance.bends
    widest = max(np.abs(bend[:, 1]).max() for bend in performance.bends)
    semitones = max(math.ceil(widest / 100), USUAL_BEND_RANGE)
    for channel in sorted(set(channels)):
        yield from _parameter(channel, BEND_RANGE, semitones)

    next_onset: dict[int, float] = {}
    for note, bend, channel in reversed(list(zip(performance.notes, performance.bends, channels, strict=True))):
        reset = min(note.offset + _TAIL, next_onset.get(channel, np.inf))
        next_onset[channel] = note.onset
        times, cents = bend_steps(bend, note.onset, min(note.offset, reset))
        values = np.round(cents / (100 * semitones) * BEND_STEPS).clip(-BEND_STEPS, BEND_STEPS - 1).astype(int)
        *ticks, last = clock.ticks(np.r_[times, reset]).tolist()
        for tick, value in zip(ticks, values.tolist(), strict=True):
            if tick < last:
                yield _event(tick, _Rank.BEND, "pitchwheel", channel, pitch=value)
        yield _event(last, _Rank.BEND_RESET, "pitchwheel", channel, pitch=0)


def _parameter(channel: int, number: int, setting: int) -> Iterator[_Event]:
    """Select a registered parameter, set it, and select none again."""
    select, deselect = [(RPN_HIGH, 0), (RPN_LOW, number)], [(RPN_HIGH, NO_RPN), (RPN_LOW, NO_RPN)]
    for control, value in *select, (DATA_HIGH, setting), (DATA_LOW, 0), *deselect:
        yield _control(0, _Rank.SETUP, channel, control, value)
