"""Standard MIDI files."""

import io
import math
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import mido

from amt_cli.errors import InputError, naming
from amt_cli.notes.note import Note, without_overlaps

DEFAULT_TEMPO = 120.0  # BPM
_DRUMS = 9  # the channel, counted from 0
_SUSTAIN, _ALL_SOUND_OFF, _ALL_NOTES_OFF = 64, 120, 123
_SEAL = re.compile(rb"Transcribed by amt \[([0-9a-f]{8})\]")
_BLANK_SEAL = b"Transcribed by amt [00000000]"


def to_midi(notes: Iterable[Note], bpm: float = DEFAULT_TEMPO) -> bytes:
    """One piano track. The tempo sets the grid only: notes keep their seconds, to under 1 ms."""
    tempo, ticks_per_beat = mido.bpm2tempo(bpm), 960 * math.ceil(90 / bpm)
    rate = 1e6 * ticks_per_beat / tempo
    ticked = (Note(round(on * rate), max(round(off * rate), round(on * rate) + 1), *rest) for on, off, *rest in notes)
    events = []
    for onset, offset, pitch, velocity in without_overlaps(ticked):
        events += [(onset, velocity, pitch), (offset, 0, pitch)]
    track = mido.MidiTrack()
    track.append(mido.MetaMessage("text", text=_BLANK_SEAL.decode()))
    track.append(mido.MetaMessage("set_tempo", tempo=tempo))
    track.append(mido.Message("program_change", program=0))
    now = 0.0
    for tick, velocity, pitch in sorted(events):  # at one tick, releases come first
        kind = "note_on" if velocity else "note_off"
        track.append(mido.Message(kind, note=pitch, velocity=velocity, time=int(tick - now)))
        now = tick
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=ticks_per_beat, tracks=[track]).save(file=file)
    data = file.getvalue()
    return data.replace(_BLANK_SEAL, _BLANK_SEAL.replace(b"00000000", b"%08x" % zlib.crc32(data)), 1)


def is_sealed(data: bytes) -> bool:
    """Whether `to_midi` wrote these bytes and nobody has edited them since."""
    seal = _SEAL.search(data)
    return seal is not None and int(seal[1], 16) == zlib.crc32(data.replace(seal[0], _BLANK_SEAL, 1))


def read_midi(path: Path) -> list[Note]:
    """The pitched notes of a MIDI file. The sustain pedal extends them; unclosed ones end with the file."""
    with naming(path):
        data = path.read_bytes()
    try:
        events = list(_events(data))
    except (ValueError, IndexError, ZeroDivisionError) as error:
        raise InputError(f"{path}: not a MIDI file, or a damaged one") from error

    notes: list[Note] = []
    sounding: dict[tuple[int, int], tuple[float, int]] = {}  # (channel, pitch) to (onset, velocity)
    held: dict[tuple[int, int], list[float]] = {}  # the onsets that still await their release
    pedalled: set[int] = set()

    def stop(keys: list[tuple[int, int]], time: float) -> None:
        for key in keys:
            onset, velocity = sounding.pop(key)
            if time > onset:
                notes.append(Note(onset, time, key[1], velocity))

    for time, status, first, second in events:
        kind, channel = status >> 4, status & 15
        key = (channel, first)
        if channel == _DRUMS or kind not in (0x8, 0x9, 0xB):
            continue
        if kind == 0x9 and second:
            stop([key] if key in sounding else [], time)
            sounding[key] = (time, second)
            held.setdefault(key, []).append(time)
        elif kind != 0xB:
            # A release at the instant of a new stroke belongs to the older one.
            onsets = held.pop(key, [])
            if len(onsets) > 1 and onsets[-1] == time:
                held[key] = onsets[-1:]
        elif first == _SUSTAIN:
            (pedalled.add if second >= 64 else pedalled.discard)(channel)
        elif first in (_ALL_SOUND_OFF, _ALL_NOTES_OFF):
            held = {key: onsets for key, onsets in held.items() if key[0] != channel}
        stop([key for key in sounding if key not in held and key[0] not in pedalled], time)
    for key, (onset, _) in list(sounding.items()):
        stop([key], max(events[-1][0], onset + 0.05))
    return sorted(notes)


def _events(data: bytes) -> Iterator[tuple[float, int, int, int]]:
    """(seconds, status, data, data) of all tracks in order.

    mido refuses a whole file over a key signature or other metadata that it finds odd, and such files are
    common. This reader skips all metadata but the tempo.
    """
    position = data.index(b"MThd", 0, 256)
    division = int.from_bytes(data[position + 12 : position + 14])
    events: list[tuple[int, int, int, int]] = []
    while position + 8 <= len(data):
        length = int.from_bytes(data[position + 4 : position + 8])
        if data[position : position + 4] == b"MTrk":
            if position + 8 + length > len(data):
                raise ValueError("truncated track")
            events += _track(data[position + 8 : position + 8 + length])
        position += 8 + length
    if not events:
        raise ValueError("no tracks")
    timecode = division >= 0x8000
    tick_seconds = 1 / ((256 - (division >> 8)) * (division & 255)) if timecode else 0.5 / division
    seconds, now = 0.0, 0
    for tick, status, first, second in sorted(events, key=lambda event: event[0]):
        seconds, now = seconds + (tick - now) * tick_seconds, tick
        if (status, first) == (0xFF, 0x51) and not timecode:
            tick_seconds = second / 1e6 / division
        yield seconds, status, first, second


def _track(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """(tick, status, data, data); for metadata, (tick, 0xFF, type, the first three bytes as a number)."""
    position = tick = running = 0

    def quantity() -> int:
        nonlocal position
        value = 0
        while True:
            byte, position = data[position], position + 1
            value = value << 7 | byte & 127
            if byte < 128:
                return value

    while position < len(data):
        tick += quantity()
        status = running
        if data[position] >= 128:
            status, position = data[position], position + 1
        if status in (0xFF, 0xF0, 0xF7):
            kind, position = (data[position], position + 1) if status == 0xFF else (0, position)
            length = quantity()
            yield tick, status, kind, int.from_bytes(data[position : position + min(length, 3)])
            position = len(data) if kind == 0x2F else position + length
        elif 0x80 <= status < 0xF0:
            running, size = status, 1 if status >> 4 in (0xC, 0xD) else 2
            yield tick, status, data[position] & 127, data[position + size - 1] & 127
            position += size
        else:
            raise ValueError("not an event")
