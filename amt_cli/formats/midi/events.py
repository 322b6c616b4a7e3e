"""The events of a Standard MIDI File, in seconds.

mido and symusic each refuse a whole file over a key signature or other metadata that they find odd, and such files
are common. This reader skips what it does not need.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from amt_cli.music.signatures import MOST_ACCIDENTALS, Key, Metre

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, PITCH_WHEEL = 0x80, 0x90, 0xB0, 0xC0, 0xE0  # statuses, on the first channel
SYSTEM = 0xF0  # statuses from here on belong to no channel
META = 0xFF
TEXT, TRACK_NAME, LYRIC, MARKER = 0x01, 0x03, 0x05, 0x06
SET_TEMPO, TIME_SIGNATURE, KEY_SIGNATURE, PORT, END_OF_TRACK = 0x51, 0x58, 0x59, 0x21, 0x2F
_SYSTEM_EXCLUSIVE = (0xF0, 0xF7)
_CHANNEL_PRESSURE = 0xD0
ONE_DATA_BYTE = (PROGRAM, _CHANNEL_PRESSURE)
_FRAME_RATES = {24: 24, 25: 25, 29: 30000 / 1001, 30: 30}  # SMPTE's codes, and their frames a second
_DEFAULT_QUARTER = 0.5  # s, until a tempo is set
_SEQUENTIAL = 2  # the type of file whose tracks play one after another
_LONGEST_QUANTITY = 5  # bytes; the standard allows 4, which files with a fine division outgrow
HEADER_SEARCHED = 256  # bytes; a RIFF or MacBinary wrapper may come first


def kind_of(status: int) -> int:
    """A channel message's status, less its channel."""
    return status & 0xF0


class Event(NamedTuple):
    seconds: float
    quarters: float  # quarter notes from the start
    port: int  # each has 16 channels of its own
    status: int
    first: int  # of a meta event, its type
    second: int  # of a meta event, its first three bytes as a number
    track: int
    data: bytes  # of a meta event, or a system exclusive one

    def is_meta(self, kind: int) -> bool:
        return (self.status, self.first) == (META, kind)


class _Raw(NamedTuple):
    tick: int
    port: int
    status: int
    first: int
    second: int
    track: int
    data: bytes = b""


def read_events(data: bytes) -> list[Event]:
    """All tracks' events in order. Raises ValueError, with the cause."""
    try:
        start = data.index(b"MThd", 0, HEADER_SEARCHED)
        file_type, _, division = struct.unpack_from(">HHH", data, start + 8)
    except (ValueError, struct.error) as error:
        raise ValueError("not a MIDI file") from error
    if file_type > _SEQUENTIAL:
        raise ValueError(f"a MIDI file of unknown type {file_type}")
    try:
        tracks = [list(_track(chunk, number)) for number, chunk in enumerate(_track_chunks(data, start))]
    except IndexError as error:
        raise ValueError("a damaged MIDI file: a track ends inside an event") from error
    if not any(tracks):
        raise ValueError("a damaged MIDI file: it has no tracks")

    if file_type != _SEQUENTIAL:
        tracks = [sorted((raw for track in tracks for raw in track), key=lambda raw: raw.tick)]
    events: list[Event] = []
    for track in tracks:
        events += _timed(track, division, *(events[-1][:2] if events else (0.0, 0.0)))
    return events


def time_signatures(events: Iterable[Event]) -> list[tuple[float, Metre]]:
    """The time signatures that could be written, each with the quarter note at which it begins."""
    stated = ((event.quarters, event.data) for event in events if event.is_meta(TIME_SIGNATURE))
    return [(start, Metre(data[0], 2 ** data[1])) for start, data in stated if data[1:] and data[0] and data[1] <= 5]


def key_signatures(events: Iterable[Event]) -> list[tuple[float, Key]]:
    """The key signatures that could be written, each with the quarter note at which it begins."""
    stated = (event for event in events if event.is_meta(KEY_SIGNATURE) and len(event.data) == 2)
    keys = ((event.quarters, Key(*struct.unpack("b?", event.data))) for event in stated)
    return [(start, key) for start, key in keys if abs(key.fifths) <= MOST_ACCIDENTALS]


def _track_chunks(data: bytes, position: int) -> Iterator[bytes]:
    while position + 8 <= len(data):
        kind, length = struct.unpack_from(">4sI", data, position)
        position += 8 + length
        if kind == b"MTrk":
            if position > len(data):
                raise ValueError("a damaged MIDI file: a track is cut short")
            yield data[position - length : position]


def _timed(track: Iterable[_Raw], division: int, seconds: float, quarters: float) -> Iterator[Event]:
    """Follow the tempo from a starting time.

    A division with its top bit set is timecode if it names one of SMPTE's rates. Otherwise it can only be a count
    of ticks over the standard's 32767, as some programs write.
    """
    frame_rate = _FRAME_RATES.get(256 - (division >> 8))
    ticks_per_frame = division & 0xFF
    if not (ticks_per_frame if frame_rate else division):
        raise ValueError("a damaged MIDI file: its time division is 0")
    quarter, now = _DEFAULT_QUARTER, 0
    for tick, port, status, first, second, number, data in track:
        elapsed = (tick - now) / (frame_rate * ticks_per_frame) if frame_rate else (tick - now) * quarter / division
        seconds, quarters, now = seconds + elapsed, quarters + elapsed / quarter, tick
        if (status, first) == (META, SET_TEMPO) and second:
            quarter = second / 1e6
        yield Event(seconds, quarters, port, status, first, second, number, data)


def _track(data: bytes, number: int) -> Iterator[_Raw]:
    position = tick = port = running_status = 0
    while position < len(data):
        delta, position = _quantity(data, position)
        tick += delta
        status = running_status
        if data[position] >= 0x80:
            status, position = data[position], position + 1

        if status == META:
            kind, (length, position) = data[position], _quantity(data, position + 1)
            value = int.from_bytes(data[position : position + min(length, 3)])
            port = value if kind == PORT else port
            yield _Raw(tick, port, status, kind, value, number, data[position : position + length])
            position = len(data) if kind == END_OF_TRACK else position + length
        elif status in _SYSTEM_EXCLUSIVE:
            length, position = _quantity(data, position)
            yield _Raw(tick, port, SYSTEM, 0, 0, number, data[position : position + length])
            position += length
        elif NOTE_OFF <= status < SYSTEM:
            running_status, size = status, 1 if kind_of(status) in ONE_DATA_BYTE else 2
            yield _Raw(tick, port, status, data[position] & 0x7F, data[position + size - 1] & 0x7F, number)
            position += size
        else:
            raise ValueError("a damaged MIDI file: a track holds bytes that are no event")


def _quantity(data: bytes, position: int) -> tuple[int, int]:
    """A variable-length quantity, and the position after it."""
    value = 0
    for index in range(position, position + _LONGEST_QUANTITY):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    raise ValueError("a damaged MIDI file: a time or length never ends")


def is_a_text(data: bytes) -> bool:
    """Whether a message that is passed on is a lyric, or a karaoke file's text."""
    return data[:2] in (bytes([META, LYRIC]), bytes([META, TEXT]))


def is_a_message(data: bytes) -> bool:
    """Whether these are a text, or one whole message for a channel that is not about a note's start or end."""
    if is_a_text(data):
        return True
    if not data or not NOTE_ON < kind_of(data[0]) < SYSTEM:
        return False
    return len(data) == (2 if kind_of(data[0]) in ONE_DATA_BYTE else 3) and max(data[1:]) < 0x80
