"""Channels for parts and for bends: a bend moves a whole channel, and moves it in steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.formats.midi.playback import DRUM_CHANNEL, moves_the_wheel
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.runtime.arrays import Array

PITCHED_CHANNELS = tuple(channel for channel in range(16) if channel != DRUM_CHANNEL)
_STEP = 0.01  # s; the shortest time between two messages
_AUDIBLE = 3.0  # cents; a smaller change sends none


class Channels(NamedTuple):
    """Those that one part may use."""

    numbers: Sequence[int]
    port: int = 0


def has_own_bends(part: Part) -> bool:
    """Whether its bends are to be written from their curves. Those of a MIDI file's one channel pass through."""
    return bool(part.performance.bends) and not any(map(moves_the_wheel, part.controls))


def share_channels(parts: Sequence[Part]) -> list[Channels]:
    """Give each part its channels.

    Only drums share a channel. Parts that bend several notes at once share what the others leave.

    More parts than one port has channels for go on to the next port.
    """
    wanted = [len(set(assign_channels(part.performance))) if has_own_bends(part) else 1 for part in parts]
    counts = [int(not part.instrument.is_drums) for part in parts]
    while sum(counts) < len(PITCHED_CHANNELS):
        wanting = [index for index, count in enumerate(counts) if 0 < count < wanted[index]]
        if not wanting:
            break
        counts[min(wanting, key=counts.__getitem__)] += 1
    shares, taken = [], 0
    for count in counts:
        port, first = divmod(taken, len(PITCHED_CHANNELS))
        shares.append(Channels(PITCHED_CHANNELS[first : first + count], port) if count else Channels([DRUM_CHANNEL]))
        taken += count
    return shares


def assign_channels(performance: Performance, choices: Sequence[int] = PITCHED_CHANNELS) -> list[int]:
    """Each note takes the lowest channel on which nothing sounds.

    A key that is struck again under the pedal keeps its channel, so that the new note ends the old. If all are busy,
    the note joins the one whose last note is oldest.
    """
    pedal = performance.pedal
    played = Performance.from_keys(performance.keys, pedal).notes if pedal else performance.notes
    as_played = {(note.onset, note.pitch): note.offset for note in played}
    busy_until, last_onset = dict.fromkeys(choices, -np.inf), dict.fromkeys(choices, -np.inf)
    latest: dict[int, tuple[float, int]] = {}  # by pitch: its last note's offset and channel
    channels = []
    for note in performance.notes:
        free = [channel for channel in choices if busy_until[channel] <= note.onset]
        sounds_until, own = latest.get(note.pitch, (-np.inf, choices[0]))
        if sounds_until >= note.onset and (pedal or own in free):
            channel = own
        else:
            channel = free[0] if free else min(choices, key=last_onset.__getitem__)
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
