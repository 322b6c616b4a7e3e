"""Pitch bends as MIDI can carry them: a bend moves a whole channel, and moves it in steps."""

import numpy as np

from amt_cli.arrays import Array
from amt_cli.formats.midi.playback import DRUM_CHANNEL
from amt_cli.music.performance import Performance

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_STEP = 0.01  # s; the shortest time between two messages
_AUDIBLE = 3.0  # cents; a smaller change sends none


def assign_channels(performance: Performance) -> list[int]:
    """Each note takes the lowest channel on which nothing sounds.

    A key that is struck again under the pedal keeps its channel, so that the new note ends the old. If all are busy,
    the note joins the one whose last note is oldest.
    """
    pedal = performance.pedal
    played = Performance.from_keys(performance.keys, pedal).notes if pedal else performance.notes
    as_played = {(note.onset, note.pitch): note.offset for note in played}
    busy_until, last_onset = dict.fromkeys(_CHANNELS, -np.inf), dict.fromkeys(_CHANNELS, -np.inf)
    latest: dict[int, tuple[float, int]] = {}  # by pitch: its last note's offset and channel
    channels = []
    for note in performance.notes:
        free = [channel for channel in _CHANNELS if busy_until[channel] <= note.onset]
        sounds_until, own = latest.get(note.pitch, (-np.inf, 0))
        if sounds_until >= note.onset and (pedal or own in free):
            channel = own
        else:
            channel = free[0] if free else min(_CHANNELS, key=last_onset.__getitem__)
        offset = max(note.offset, as_played.get((note.onset, note.pitch), 0))
        latest[note.pitch] = offset, channel
        busy_until[channel], last_onset[channel] = max(busy_until[channel], offset), note.onset
        channels.append(channel)
    return channels


def bend_steps(bend: Array, start: float, stop: float) -> tuple[Array, Array]:
    """The times (s) and cents of the messages that play a curve. Each holds the curve's value half a step later."""
    times = np.arange(start, max(stop, start + _STEP / 2), _STEP)
    cents = np.interp(times + _STEP / 2, *bend.T)
    sent, last = [], np.inf
    for index, value in enumerate(cents.tolist()):
        if abs(value - last) >= _AUDIBLE:
            sent.append(index)
            last = value
    return times[sent], cents[sent]
