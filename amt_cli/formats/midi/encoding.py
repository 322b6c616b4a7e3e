"""Messages and tracks as bytes. mido checks and copies every message, which is slow for a long piece."""

import struct
from collections.abc import Iterable, Sequence

from amt_cli.formats.midi.events import END_OF_TRACK, KEY_SIGNATURE, META, SET_TEMPO, TIME_SIGNATURE
from amt_cli.music.signatures import Key, Metre

_CLOCKS, _THIRTY_SECONDS = 24, 8  # in a quarter note


def meta(kind: int, data: bytes) -> bytes:
    return bytes((META, kind)) + _variable_length(len(data)) + data


def text(kind: int, words: str) -> bytes:
    return meta(kind, words.encode(errors="replace"))


def tempo(microseconds_a_quarter: int) -> bytes:
    return meta(SET_TEMPO, microseconds_a_quarter.to_bytes(3))


def time_signature(metre: Metre) -> bytes:
    exponent, clocks_a_beat = metre.denominator.bit_length() - 1, min(round(_CLOCKS * metre.beat), 255)
    return meta(TIME_SIGNATURE, bytes((metre.numerator, exponent, clocks_a_beat, _THIRTY_SECONDS)))


def key_signature(key: Key) -> bytes:
    return meta(KEY_SIGNATURE, struct.pack("bB", key.fifths, key.minor))


def track(messages: Iterable[tuple[int, bytes]]) -> bytes:
    """Each message has its tick, in order. A status that repeats is left out."""
    body, now, running = bytearray(), 0, None
    for tick, message in messages:
        body += _variable_length(tick - now)
        body += message[1:] if message[0] == running else message
        now, running = tick, None if message[0] == META else message[0]
    body += _variable_length(0) + meta(END_OF_TRACK, b"")
    return struct.pack(">4sI", b"MTrk", len(body)) + body


def midi_file(kind: int, ticks_a_quarter: int, tracks: Sequence[bytes]) -> bytes:
    return struct.pack(">4sIHHH", b"MThd", 6, kind, len(tracks), ticks_a_quarter) + b"".join(tracks)


def _variable_length(number: int) -> bytes:
    """Seven bits a byte, with the top bit set on all but the last."""
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.append(number & 0x7F | 0x80)
    return bytes(reversed(groups))
