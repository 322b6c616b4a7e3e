"""What one MIDI channel plays, as a synthesiser follows its messages: notes, key releases, the pedal and bends."""

from collections.abc import Container, Iterable
from typing import NamedTuple

import numpy as np

from amt_cli.formats.midi.events import CONTROL, NOTE_OFF, NOTE_ON, ONE_DATA_BYTE, PITCH_WHEEL, PROGRAM, Event, kind_of
from amt_cli.music.drums import HIT
from amt_cli.music.note import Note
from amt_cli.music.part import Control
from amt_cli.music.performance import Press
from amt_cli.runtime.arrays import Array

DRUM_CHANNEL = 9  # counted from 0
SUSTAIN = 64  # the controller, and also the least value at which it is down
RPN_HIGH, RPN_LOW, DATA_HIGH, DATA_LOW, NO_RPN = 101, 100, 6, 38, 127  # four controllers, and a value
USUAL_BEND_RANGE, BEND_STEPS = 2, 8192  # semitones, and steps in that range

_ALL_SOUND_OFF, _RESET_CONTROLLERS = 120, 121
_NRPN, BANK_SELECT = (98, 99), (0, 32)
_ALL_NOTES_OFF = range(123, 128)  # the four mode messages imply it
_SHORTEST_UNCLOSED = 0.05  # s, for a note that begins as the file ends


class Stroke(NamedTuple):
    note: Note
    release: float  # s
    track: int
    program: int | None
    bend: Array | None = None  # on a channel whose wheel is ever moved


class Channel:
    def __init__(self, number: int, is_drums: bool, bend_range: float = USUAL_BEND_RANGE) -> None:
        self.number, self.is_drums = number, is_drums  # the notes of drums count even if they have no length
        self.strokes: list[Stroke] = []
        self.controls: list[Control] = []
        self._sounding: dict[int, Stroke] = {}  # by pitch
        self._held: dict[int, list[float]] = {}  # by pitch: the onsets that await their release
        self._released: dict[int, float] = {}  # by pitch: since when only the pedal has held it
        self.pedal: list[Press] | None = None
        self._down_since: float | None = None
        self._program: int | None = None
        self._wheel = [(0.0, 0.0)]  # s, and the cents from then on
        self._bend_range, self._parameter = float(bend_range), {RPN_HIGH: NO_RPN, RPN_LOW: NO_RPN}

    def follow(self, event: Event) -> None:
        kind, time = kind_of(event.status), event.seconds
        if kind == NOTE_ON and event.second:
            self._strike(event)
        elif kind in (NOTE_ON, NOTE_OFF):
            self._note_off(event.first, time)
        elif kind == CONTROL:
            self._control(event)
        elif kind == PROGRAM:
            self._program = event.first
            self._pass_on(event)
        else:
            if kind == PITCH_WHEEL:
                turn = (event.second << 7 | event.first) / BEND_STEPS - 1
                self._wheel.append((time, 100 * self._bend_range * turn))
            self._pass_on(event)

    def finish(self, time: float) -> None:
        """Whatever is still open ends with the file."""
        self._lift_pedal(time)
        for pitch, stroke in list(self._sounding.items()):
            self._stop([pitch], max(time, stroke.note.onset + _SHORTEST_UNCLOSED))
        if any(cents for _, cents in self._wheel):
            wheel = np.array(self._wheel)
            self.strokes = [stroke._replace(bend=_bend(wheel, stroke.note)) for stroke in self.strokes]

    def _control(self, event: Event) -> None:
        controller, value, time = event.first, event.second, event.seconds
        if controller == SUSTAIN:
            self.pedal = self.pedal or []
            if value < SUSTAIN:
                self._lift_pedal(time)
            elif self._down_since is None:
                self._down_since = time
        elif controller == _RESET_CONTROLLERS:
            self._lift_pedal(time)
            self._wheel.append((time, 0.0))
            self._parameter = dict.fromkeys(self._parameter, NO_RPN)
            self._pass_on(event)
        elif controller == _ALL_SOUND_OFF:
            self._held.clear()
            self._stop(list(self._sounding), time)
        elif controller in _ALL_NOTES_OFF:
            self._release(list(self._held), time)
        else:
            if controller in self._parameter:
                self._parameter[controller] = value
            elif controller in _NRPN:  # data entry is then no longer for a registered parameter
                self._parameter = dict.fromkeys(self._parameter, NO_RPN)
            elif controller == DATA_HIGH and not any(self._parameter.values()):
                self._bend_range = value
            self._pass_on(event)

    def _pass_on(self, event: Event) -> None:
        data = bytes([kind_of(event.status), event.first, event.second])
        self.controls.append(Control(event.seconds, data[:2] if kind_of(event.status) in ONE_DATA_BYTE else data))

    def _strike(self, event: Event) -> None:
        pitch, time = event.first, event.seconds
        self._stop([pitch] if pitch in self._sounding else [], time)
        self._sounding[pitch] = Stroke(Note(time, time, pitch, event.second), time, event.track, self._program)
        self._held.setdefault(pitch, []).append(time)

    def _note_off(self, pitch: int, time: float) -> None:
        onsets = self._held.get(pitch, [])
        if len(onsets) > 1 and onsets[-1] == time:  # at the instant of a new stroke, it belongs to the older one
            del onsets[:-1]
        elif onsets:
            self._release([pitch], time)

    def _release(self, pitches: Iterable[int], time: float) -> None:
        for pitch in pitches:
            del self._held[pitch]
            self._released[pitch] = time
        if self._down_since is None:
            self._stop(list(self._released), time)

    def _lift_pedal(self, time: float) -> None:
        if self.pedal is not None and self._down_since is not None and time > self._down_since:
            self.pedal.append(Press(self._down_since, time))
        self._down_since = None
        self._stop(list(self._released), time)

    def _stop(self, pitches: Iterable[int], time: float) -> None:
        for pitch in pitches:
            stroke, release = self._sounding.pop(pitch), self._released.pop(pitch, time)
            end = max(time, stroke.note.onset + HIT) if self.is_drums and time == stroke.note.onset else time
            if end > stroke.note.onset:
                self.strokes.append(stroke._replace(note=stroke.note._replace(offset=end), release=release))


def _bend(wheel: Array, note: Note) -> Array:
    """Rows of time and cents. The wheel stays where it is until it is next moved, so each step has two rows."""
    first, last = np.searchsorted(wheel[:, 0], (note.onset, note.offset), "right")
    times, cents = np.r_[note.onset, wheel[first:last, 0]], wheel[first - 1 : last, 1]
    return np.c_[np.repeat(times, 2)[1:], np.repeat(cents, 2)[:-1]]


def is_about_bends(control: Control) -> bool:
    """Whether it moves the wheel, or may set the wheel's range."""
    return moves_the_wheel(control) or sets(control, (RPN_HIGH, RPN_LOW, DATA_HIGH, DATA_LOW))


def sets(control: Control, controllers: Container[int]) -> bool:
    return kind_of(control.data[0]) == CONTROL and control.data[1] in controllers


def moves_the_wheel(control: Control) -> bool:
    return kind_of(control.data[0]) == PITCH_WHEEL
