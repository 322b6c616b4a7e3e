"""What a MIDI file plays: its notes, key releases and pedal, as a synthesiser follows them."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from amt_cli.files import limits
from amt_cli.formats.midi.events import Event, read_events
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance, Press
from amt_cli.runtime.errors import InputError

DRUMS = 9  # the channel, counted from 0
SUSTAIN = 64  # the controller, and also the least value at which it is down
_NOTE_OFF, _NOTE_ON, _CONTROL = 0x8, 0x9, 0xB
_ALL_SOUND_OFF, _RESET_CONTROLLERS = 120, 121
_ALL_NOTES_OFF = range(123, 128)  # the four mode messages imply it
_SHORTEST_UNCLOSED = 0.05  # s, for a note that begins as the file ends


def read_parts(path: Path, data: bytes | None = None) -> list[Performance]:
    """A part for each channel that has notes, drums apart. `data` is the file's content, if that has been read."""
    data = limits.read_within(path, limits.MIDI) if data is None else data
    limits.check_size(path, len(data), limits.MIDI)
    try:
        events = read_events(data)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    channels: dict[tuple[int, int], _Channel] = defaultdict(_Channel)
    for event in events:
        kind, channel = divmod(event.status, 16)
        if kind in (_NOTE_OFF, _NOTE_ON, _CONTROL) and channel != DRUMS:
            channels[event.port, channel].follow(event)
    parts = (channel.finish(events[-1].seconds) for _, channel in sorted(channels.items()))
    return [part for part in parts if part.notes]


class _Channel:
    def __init__(self) -> None:
        self._played: list[tuple[Note, float]] = []  # with each key's release
        self._sounding: dict[int, tuple[float, int]] = {}  # by pitch: onset and velocity
        self._held: dict[int, list[float]] = {}  # by pitch: the onsets that await their release
        self._released: dict[int, float] = {}  # by pitch: since when only the pedal has held it
        self._presses: list[Press] | None = None
        self._down_since: float | None = None

    def follow(self, event: Event) -> None:
        kind, time = event.status >> 4, event.seconds
        if kind == _NOTE_ON and event.second:
            self._strike(event.first, event.second, time)
        elif kind != _CONTROL:
            self._note_off(event.first, time)
        elif event.first == SUSTAIN:
            self._presses = self._presses or []
            if event.second < SUSTAIN:
                self._lift_pedal(time)
            elif self._down_since is None:
                self._down_since = time
        elif event.first == _RESET_CONTROLLERS:
            self._lift_pedal(time)
        elif event.first == _ALL_SOUND_OFF:
            self._held.clear()
            self._stop(list(self._sounding), time)
        elif event.first in _ALL_NOTES_OFF:
            self._release(list(self._held), time)

    def finish(self, time: float) -> Performance:
        """Whatever is still open ends with the file."""
        self._lift_pedal(time)
        for pitch, (onset, _) in list(self._sounding.items()):
            self._stop([pitch], max(time, onset + _SHORTEST_UNCLOSED))
        played = sorted(self._played)
        return Performance([note for note, _ in played], [release for _, release in played], self._presses)

    def _strike(self, pitch: int, velocity: int, time: float) -> None:
        self._stop([pitch] if pitch in self._sounding else [], time)
        self._sounding[pitch] = (time, velocity)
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
        if self._presses is not None and self._down_since is not None and time > self._down_since:
            self._presses.append(Press(self._down_since, time))
        self._down_since = None
        self._stop(list(self._released), time)

    def _stop(self, pitches: Iterable[int], time: float) -> None:
        for pitch in pitches:
            (onset, velocity), release = self._sounding.pop(pitch), self._released.pop(pitch, time)
            if time > onset:
                self._played.append((Note(onset, time, pitch, velocity), release))
