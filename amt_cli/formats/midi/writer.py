"""Writing Standard MIDI Files."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from amt_cli.arrays import Array
from amt_cli.files import seal
from amt_cli.formats.midi import encoding
from amt_cli.formats.midi.channels import (
    PITCHED_CHANNELS,
    Channels,
    assign_channels,
    bend_steps,
    has_own_bends,
    share_channels,
)
from amt_cli.formats.midi.events import (
    CONTROL,
    LYRIC,
    MARKER,
    NOTE_OFF,
    NOTE_ON,
    PITCH_WHEEL,
    PORT,
    PROGRAM,
    TEXT,
    TRACK_NAME,
)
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
from amt_cli.harmony.chords import ChordSpan
from amt_cli.metre.grid import TempoMap, along
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance

_TICKS_PER_QUARTER, _MOST_TICKS = 960, 960 * 32  # the division is a multiple of the first
_COARSEST = 48  # ticks in a quarter note; a very long piece has a multiple of this
_LONGEST_TICK = 1 / 1440  # s
_LONGEST_QUARTER = 0xFFFFFF  # µs
_LAST_TICK = 10**7 - 1  # pretty_midi takes a file with a later one for corrupt
_HIGHEST_VALUE = 127
_MPE_MANAGER = 0  # the channel that declares a zone
_BEND_RANGE, _MPE_ZONE = 0, 6  # registered parameters
_TAIL = 0.5  # s after a note's end at which its bend is reset, unless its channel is needed sooner


class _Rank(IntEnum):
    """The order of events at one tick."""

    SETUP, NOTE_OFF, PEDAL_UP, BEND_RESET, BEND, NOTE_ON, PEDAL_DOWN = range(7)


class _Event(NamedTuple):
    tick: int
    rank: _Rank
    message: bytes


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
    parts: Sequence[Part], tempo_map: TempoMap, chords: Sequence[ChordSpan] = (), in_tracks: bool = False
) -> bytes:
    """One part on one track; or `in_tracks`, the tempo map's and then one for each part. Chords are markers.

    The tempo map sets the grid only: notes keep their seconds. With a pedal, notes end at their keys' release.
    """
    end = max((note.offset for part in parts for note in part.notes), default=0)
    clock = _Clock(tempo_map, end + _TAIL)
    stamp, conductor = (
        _meta(0, encoding.text(TEXT, seal.BLANK)),
        [*_metadata(tempo_map, clock), *_markers(chords, clock)],
    )
    if in_tracks:
        shares = zip(parts, share_channels(parts), strict=True)
        tracks = [[stamp, *conductor], *([*_name(part), *_part(part, own, clock)] for part, own in shares)]
    else:
        (part,) = parts
        tracks = [[stamp, *_name(part), *conductor, *_lone_part(part, clock)]]
    return seal.sealed(encoding.midi_file(int(in_tracks), clock.division, list(map(_track, tracks))))


def _track(events: Iterable[_Event]) -> bytes:
    in_order = sorted(events, key=lambda event: (event.tick, event.rank))
    return encoding.track((event.tick, event.message) for event in in_order)


def _event(tick: float, rank: _Rank, status: int, channel: int, *data: int) -> _Event:
    return _Event(int(tick), rank, bytes((status | channel, *map(int, data))))


def _meta(tick: float, message: bytes) -> _Event:
    return _Event(round(tick), _Rank.SETUP, message)


def _wheel(tick: int, rank: _Rank, channel: int, value: int) -> _Event:
    high, low = divmod(value + BEND_STEPS, 128)
    return _event(tick, rank, PITCH_WHEEL, channel, low, high)


def _name(part: Part) -> list[_Event]:
    return [_meta(0, encoding.text(TRACK_NAME, part.instrument.track))] if part.instrument.track else []


def _metadata(tempo_map: TempoMap, clock: _Clock) -> Iterator[_Event]:
    for quarter, key in tempo_map.keys:
        yield _meta(quarter * clock.division, encoding.key_signature(key))
    for quarter, metre in tempo_map.metres:
        yield _meta(quarter * clock.division, encoding.time_signature(metre))
    for index in np.flatnonzero(np.diff(clock.tempi, prepend=0)).tolist():
        yield _meta(clock.points[index], encoding.tempo(int(clock.tempi[index])))


def _markers(chords: Sequence[ChordSpan], clock: _Clock) -> Iterator[_Event]:
    for chord, tick in zip(chords, clock.ticks([chord.start for chord in chords]).tolist(), strict=True):
        yield _meta(tick, encoding.text(MARKER, chord.label))


def _lone_part(part: Part, clock: _Clock) -> Iterator[_Event]:
    """Notes that bend apart lie on the member channels of an MPE zone, so that a DAW opens them as one part."""
    (channels,) = share_channels([part])
    if len(channels.numbers) > 1:
        channels = Channels(PITCHED_CHANNELS[1 : 1 + len(channels.numbers)])
        yield from _parameter(_MPE_MANAGER, _MPE_ZONE, channels.numbers[-1])
        yield _event(0, _Rank.SETUP, PROGRAM, _MPE_MANAGER, part.instrument.program)
        yield from _pedal(part.performance, [_MPE_MANAGER], clock)
    yield from _part(part, channels, clock)


def _part(part: Part, own: Channels, clock: _Clock) -> Iterator[_Event]:
    played, is_bent = part.performance, has_own_bends(part)
    channels = assign_channels(played, own.numbers) if is_bent else [own.numbers[0]] * len(played.notes)
    used = sorted(set(channels)) or [own.numbers[0]]
    if own.port:
        yield _meta(0, encoding.meta(PORT, bytes([min(own.port, 255)])))
    for channel in used:
        for control, tick in zip(part.controls, clock.ticks([c.time for c in part.controls]).tolist(), strict=True):
            yield _event(tick, _Rank.SETUP, control.data[0], channel, *control.data[1:])
        yield _event(0, _Rank.SETUP, PROGRAM, channel, part.instrument.program)
    for syllable, tick in zip(part.lyrics, clock.ticks([s.time for s in part.lyrics]).tolist(), strict=True):
        yield _meta(tick, encoding.text(LYRIC, syllable.text + " " * syllable.ends_word))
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
        for on, off, pitch, velocity in without_overlaps(notes):
            if not (0 <= pitch <= _HIGHEST_VALUE and 0 <= velocity <= _HIGHEST_VALUE):
                raise ValueError(f"a note of pitch {pitch} and velocity {velocity} is outside MIDI's 0 to 127")
            yield _event(on, _Rank.NOTE_ON, NOTE_ON, channel, pitch, velocity)
            yield _event(off, _Rank.NOTE_OFF, NOTE_OFF, channel, pitch, 0)


def _pedal(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    for down, up in clock.ticks(performance.pedal or []).tolist():
        if up > down:
            for channel in channels:
                yield _event(down, _Rank.PEDAL_DOWN, CONTROL, channel, SUSTAIN, 127)
                yield _event(up, _Rank.PEDAL_UP, CONTROL, channel, SUSTAIN, 0)


def _bends(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    """A note has its channel's bend until the next one on it begins."""
    assert performance.bends
    widest = max(np.abs(bend[:, 1]).max() for bend in performance.bends)
    semitones = max(math.ceil(widest / 100), USUAL_BEND_RANGE)
    for channel in sorted(set(channels)):
        yield from _parameter(channel, _BEND_RANGE, semitones)

    next_onset: dict[int, float] = {}
    for note, bend, channel in reversed(list(zip(performance.notes, performance.bends, channels, strict=True))):
        reset = min(note.offset + _TAIL, next_onset.get(channel, np.inf))
        next_onset[channel] = note.onset
        times, cents = bend_steps(bend, note.onset, min(note.offset, reset))
        values = np.round(cents / (100 * semitones) * BEND_STEPS).clip(-BEND_STEPS, BEND_STEPS - 1).astype(int)
        *ticks, last = clock.ticks(np.r_[times, reset]).tolist()
        for tick, value in zip(ticks, values.tolist(), strict=True):
            if tick < last:
                yield _wheel(tick, _Rank.BEND, channel, value)
        yield _wheel(last, _Rank.BEND_RESET, channel, 0)


def _parameter(channel: int, number: int, setting: int) -> Iterator[_Event]:
    """Select a registered parameter, set it, and select none again."""
    select, deselect = [(RPN_HIGH, 0), (RPN_LOW, number)], [(RPN_HIGH, NO_RPN), (RPN_LOW, NO_RPN)]
    for control, value in *select, (DATA_HIGH, setting), (DATA_LOW, 0), *deselect:
        yield _event(0, _Rank.SETUP, CONTROL, channel, control, value)
