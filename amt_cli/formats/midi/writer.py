"""Writing Standard MIDI Files."""

import io
import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import mido
import numpy as np

from amt_cli.arrays import Array
from amt_cli.files import seal
from amt_cli.formats.midi.channels import assign_channels, bend_steps
from amt_cli.formats.midi.playback import SUSTAIN
from amt_cli.metre.grid import TempoMap, along
from amt_cli.music.instruments import Instrument
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.performance import Performance

_TICKS_PER_QUARTER, _MOST_TICKS = 960, 960 * 32  # the division is a multiple of the first
_LONGEST_TICK = 1 / 1440  # s
_LONGEST_QUARTER = 0xFFFFFF  # µs
_USUAL_BEND_RANGE, _BEND_STEPS = 2, 8192  # semitones, and steps in that range
_RPN_HIGH, _RPN_LOW, _DATA_HIGH, _DATA_LOW, _NO_RPN = 101, 100, 6, 38, 127
_TAIL = 0.5  # s after a note's end at which its bend is reset, unless its channel is needed sooner


class _Rank(IntEnum):
    """The order of events at one tick."""

    SETUP, NOTE_OFF, PEDAL_UP, BEND_RESET, BEND, NOTE_ON, PEDAL_DOWN = range(7)


class _Event(NamedTuple):
    tick: int
    rank: _Rank
    message: mido.Message | mido.MetaMessage


class _Clock:
    """Seconds to ticks, by the tempi as the file rounds them, so that no error adds up."""

    def __init__(self, tempo_map: TempoMap) -> None:
        quarters = np.diff(tempo_map.quarters)
        self.tempi = np.round(1e6 * np.diff(tempo_map.seconds) / quarters).clip(1, _LONGEST_QUARTER).astype(int)
        slowest = self.tempi.max() / 1e6
        self.division = min(_TICKS_PER_QUARTER * math.ceil(slowest / _LONGEST_TICK / _TICKS_PER_QUARTER), _MOST_TICKS)
        self.points = tempo_map.quarters * self.division
        self._seconds = np.r_[0, np.cumsum(quarters * self.tempi / 1e6)]

    def ticks(self, seconds: object) -> Array:
        return np.round(along(np.asarray(seconds, float), self._seconds, self.points)).clip(0).astype(int)


def to_midi(performance: Performance, tempo_map: TempoMap, instrument: Instrument | None = None) -> bytes:
    """One track. The tempo map sets the grid only: notes keep their seconds, to under 1 ms.

    With a pedal, notes end at their keys' release. With bends, notes that overlap have channels of their own.
    """
    clock = _Clock(tempo_map)
    channels = assign_channels(performance) if performance.bends else [0] * len(performance.notes)
    used = sorted(set(channels)) or [0]
    program = instrument.program if instrument else 0
    events = [
        *_metadata(tempo_map, clock, instrument),
        *(_event(0, _Rank.SETUP, "program_change", channel, program=program) for channel in used),
        *_notes(performance, channels, clock),
        *_pedal(performance, used, clock),
        *_bends(performance, channels, clock),
    ]
    track, now = mido.MidiTrack(), 0
    for tick, _, message in sorted(events, key=lambda event: event[:2]):
        message.time, now = tick - now, tick
        track.append(message)
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=clock.division, tracks=[track]).save(file=file)
    return seal.sealed(file.getvalue())


def _event(tick: float, rank: _Rank, kind: str, channel: int, **fields: int) -> _Event:
    return _Event(int(tick), rank, mido.Message(kind, channel=channel, **fields))


def _metadata(tempo_map: TempoMap, clock: _Clock, instrument: Instrument | None) -> Iterator[_Event]:
    def meta(tick: float, kind: str, **fields: object) -> _Event:
        return _Event(round(tick), _Rank.SETUP, mido.MetaMessage(kind, **fields))

    yield meta(0, "text", text=seal.BLANK)
    if instrument:
        yield meta(0, "track_name", name=instrument.track)
    if tempo_map.key:
        yield meta(0, "key_signature", key=str(tempo_map.key))
    for quarter, metre in tempo_map.metres:
        clocks_per_beat = min(round(24 * metre.beat), 255)
        yield meta(quarter * clock.division, "time_signature", **metre._asdict(), clocks_per_click=clocks_per_beat)
    for index in np.flatnonzero(np.diff(clock.tempi, prepend=0)).tolist():
        yield meta(clock.points[index], "set_tempo", tempo=int(clock.tempi[index]))


def _notes(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    keys = performance.keys if performance.pedal is not None else performance.notes
    by_channel: dict[int, list[Note]] = {}
    for key, (on, off), channel in zip(
        keys, clock.ticks([(key.onset, key.offset) for key in keys]).tolist(), channels, strict=True
    ):
        by_channel.setdefault(channel, []).append(key._replace(onset=on, offset=max(off, on + 1)))
    for channel, notes in by_channel.items():
        for on, off, pitch, velocity in without_overlaps(notes):
            yield _event(on, _Rank.NOTE_ON, "note_on", channel, note=pitch, velocity=velocity)
            yield _event(off, _Rank.NOTE_OFF, "note_off", channel, note=pitch, velocity=0)


def _pedal(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    for down, up in clock.ticks(performance.pedal or []).tolist():
        if up > down:
            for channel in channels:
                yield _event(down, _Rank.PEDAL_DOWN, "control_change", channel, control=SUSTAIN, value=127)
                yield _event(up, _Rank.PEDAL_UP, "control_change", channel, control=SUSTAIN, value=0)


def _bends(performance: Performance, channels: list[int], clock: _Clock) -> Iterator[_Event]:
    """A note has its channel's bend until the next one on it begins."""
    if not performance.bends:
        return
    widest = max(np.abs(bend[:, 1]).max() for bend in performance.bends)
    semitones = max(math.ceil(widest / 100), _USUAL_BEND_RANGE)
    for channel in sorted(set(channels)):
        yield from _bend_range(channel, semitones)

    next_onset: dict[int, float] = {}
    for note, bend, channel in reversed(list(zip(performance.notes, performance.bends, channels, strict=True))):
        reset = min(note.offset + _TAIL, next_onset.get(channel, np.inf))
        next_onset[channel] = note.onset
        times, cents = bend_steps(bend, note.onset, min(note.offset, reset))
        values = np.round(cents / (100 * semitones) * _BEND_STEPS).clip(-_BEND_STEPS, _BEND_STEPS - 1).astype(int)
        *ticks, last = clock.ticks(np.r_[times, reset]).tolist()
        for tick, value in zip(ticks, values.tolist(), strict=True):
            if tick < last:
                yield _event(tick, _Rank.BEND, "pitchwheel", channel, pitch=value)
        yield _event(last, _Rank.BEND_RESET, "pitchwheel", channel, pitch=0)


def _bend_range(channel: int, semitones: int) -> Iterator[_Event]:
    """Select registered parameter 0, set it, and select none again."""
    select, deselect = [(_RPN_HIGH, 0), (_RPN_LOW, 0)], [(_RPN_HIGH, _NO_RPN), (_RPN_LOW, _NO_RPN)]
    for control, value in *select, (_DATA_HIGH, semitones), (_DATA_LOW, 0), *deselect:
        yield _event(0, _Rank.SETUP, "control_change", channel, control=control, value=value)
