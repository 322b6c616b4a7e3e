"""Notes from a fixed dictionary or a user's own network, by transcribing the last few seconds again and again.

Their decoder reads the future, so a note is reported between one and two seconds after it began.
"""

import numpy as np

from amt_cli.live.events import Event
from amt_cli.methods.decoding.rules import find_notes
from amt_cli.music.note import Note
from amt_cli.pipeline import transcribing
from amt_cli.runtime.arrays import Array
from amt_cli.settings import AudioSettings, Settings
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import analyse

_STEP, _AHEAD, _BEHIND = 1.0, 1.0, 3.0  # s that are decided at once, and that are heard after and before them
_SAME_ONSET = 0.05  # s by which two windows may differ
_QUIET = 10 ** (-55 / 20)  # a window whose peak is lower has no notes


class WindowDetector:
    delay = _STEP + _AHEAD

    def __init__(self, settings: Settings) -> None:
        self._settings, self.rate = settings, settings.spectrogram.rate
        self._chunks = [np.zeros(round(_BEHIND * self.rate), np.float32)]
        self._count = len(self._chunks[0])  # samples in them
        self._decided = 0.0  # s
        self._began: dict[int, float] = {}  # each key's last onset (s)
        self._is_on: set[int] = set()

    def hear(self, samples: Array) -> list[Event]:
        self._chunks.append(samples)
        self._count += len(samples)
        size, step = round((_BEHIND + _STEP + _AHEAD) * self.rate), round(_STEP * self.rate)
        if self._count < size:
            return []
        sound = np.concatenate(self._chunks)
        self._chunks, self._count = [sound[step:]], self._count - step
        start = self._decided - _BEHIND
        events = self._events(
            [note.moved(start + note.onset, start + note.offset) for note in self._notes(sound[:size])]
        )
        self._decided += _STEP
        return events

    def _notes(self, window: Array) -> list[Note]:
        if np.abs(window).max() < _QUIET:
            return []
        with open_audio(window, self.rate) as stream:
            spectrogram = analyse(stream, self._settings.spectrogram, AudioSettings())
        return find_notes(transcribing.saliences(spectrogram, self._settings)[1], spectrogram, self._settings.notes)

    def _events(self, notes: list[Note]) -> list[Event]:
        """Those within the step that is being decided."""
        start, stop, events = self._decided, self._decided + _STEP, []
        for pitch in sorted(self._is_on):
            ends = (note.offset for note in notes if note.pitch == pitch and note.onset < start < note.offset)
            if (end := next(ends, start)) < stop:
                events.append(Event("off", end, pitch))
                self._is_on.remove(pitch)
        for onset, offset, pitch, velocity in notes:
            if start - _SAME_ONSET <= onset < stop and onset > self._began.get(pitch, -np.inf) + _SAME_ONSET:
                events.append(Event("on", onset, pitch, velocity))
                self._began[pitch] = onset
                if offset < stop:
                    events.append(Event("off", offset, pitch))
                else:
                    self._is_on.add(pitch)
        return sorted(events, key=lambda event: (event.time, event.event == "on"))
