"""A WAV file for checking by ear: the recording on the left, its transcription on the right."""

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import BinaryIO

import numpy as np

from amt_cli.formats.views.palette import drum_sound
from amt_cli.music.note import Note
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.pitch import frequency
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.files import seal

RATE = 22050
_CHANNELS, _SAMPLE_BYTES = 2, 2
_LONGEST_CHUNK = 0xFFFFFFFF  # bytes; players read a longer file to its end
_ATTACK, _RELEASE, _DECAY = 0.004, 0.05, 1.5  # s
_BEND_STEP = 0.002  # s
_PARTIALS = (1.0, 0.5, 0.3, 0.15)
_DRUM_LENGTH, _DRUM_FALL = 1.5, 0.02  # s; in the second, its pitch falls by an octave


def write_preview(
    file: BinaryIO, recording: Iterable[Array], seconds: float, parts: Sequence[Part], tuning: float
) -> None:
    """Write the recording and the synthesised notes as a WAV file.

    `recording` is `seconds` of mono blocks at `RATE`, peaking near 1 or below. It never seeks, so a pipe will do.
    """
    length, comment = round(seconds * RATE), seal.BLANK.encode() + b"\0"
    ending = struct.pack("<4sI4s4sI", b"LIST", 12 + len(comment), b"INFO", b"ICMT", len(comment))
    header = _header(length * _CHANNELS * _SAMPLE_BYTES, len(ending + comment))
    checksum = 0
    for data in chain([header], _stereo(_exactly(recording, length), parts, tuning), [ending]):
        file.write(data)
        checksum = zlib.crc32(data, checksum)
    file.write(seal.filled(zlib.crc32(comment, checksum)) + b"\0")


def _header(sample_bytes: int, bytes_after: int) -> bytes:
    frame, pcm = _CHANNELS * _SAMPLE_BYTES, 1
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, pcm, _CHANNELS, RATE, RATE * frame, frame, 8 * _SAMPLE_BYTES)
    body = b"WAVE" + form + struct.pack("<4sI", b"data", min(sample_bytes, _LONGEST_CHUNK))
    return struct.pack("<4sI", b"RIFF", min(len(body) + sample_bytes + bytes_after, _LONGEST_CHUNK)) + body


def _exactly(blocks: Iterable[Array], length: int) -> Iterator[Array]:
    """Resampling may give a sample more or fewer than the header states."""
    for block in blocks:
        yield block[:length]
        length = max(length - len(block), 0)
    yield np.zeros(length)


def _stereo(recording: Iterable[Array], parts: Sequence[Part], tuning: float) -> Iterator[bytes]:
    played, strokes = merged(pitched(parts)), merged([part for part in parts if part.instrument.is_drums]).notes
    struck = note_table(strokes)["onset"]
    table = note_table(played.notes)
    onsets, offsets = table["onset"], table["offset"]
    start = 0
    for block in filter(len, recording):
        times = (start + np.arange(len(block))) / RATE
        heard = np.flatnonzero((onsets <= times[-1]) & (offsets + _RELEASE >= times[0])).tolist()
        mix = np.zeros(len(times))
        for index in heard:
            span = slice(*np.searchsorted(times, (onsets[index], offsets[index] + _RELEASE)))
            mix[span] += _tone(played.notes[index], played.bends[index] if played.bends else None, times[span], tuning)
        for stroke in strokes[slice(*np.searchsorted(struck, (times[0] - _DRUM_LENGTH, times[-1])))]:
            sound, places = _drum(stroke.pitch), start + np.arange(len(block)) - round(stroke.onset * RATE)
            mix += (stroke.velocity / 127) ** 1.5 * sound.take(places, mode="clip")
        yield (32767 * np.stack([block.clip(-1, 1), np.tanh(mix)], axis=1)).astype("<i2").tobytes()
        start += len(block)


def _tone(note: Note, bend: Array | None, times: Array, tuning: float) -> Array:
    """At `times`, which lie within the note or its release."""
    t = times - note.onset
    if bend is None:
        cycles = frequency(note.pitch, tuning) * t
    else:
        knots = np.arange(0, note.offset - note.onset + 2 * _RELEASE, _BEND_STEP)
        hertz = frequency(note.pitch) * 2 ** (np.interp(note.onset + knots + _BEND_STEP / 2, *bend.T) / 1200)
        cycles = np.interp(t, knots, _BEND_STEP * (hertz.cumsum() - hertz))
    gate = np.minimum(t / _ATTACK, 1 - (times - note.offset) / _RELEASE).clip(0, 1)
    envelope = 0.2 * (note.velocity / 127) ** 1.5 * gate * (0.2 + 0.8 * np.exp(-t / _DECAY))
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
    partials = _PARTIALS[: int(RATE / 2 / frequency(note.pitch, tuning))]
    return envelope * sum(strength * np.sin(number * phase) for number, strength in enumerate(partials, 1))


@cache
def _drum(key: int) -> Array:
    """A falling tone and a burst of noise. Its first and last samples are zero."""
    sound, t = drum_sound(key), np.arange(round(_DRUM_LENGTH * RATE)) / RATE
    noise = np.fft.rfft(np.random.default_rng(key).uniform(-1, 1, len(t)))
    hiss = np.fft.irfft(noise * (np.fft.rfftfreq(len(t), 1 / RATE) > sound.noise_above), len(t))
    tone = np.sin(2 * np.pi * np.cumsum(sound.hertz * (1 + np.exp(-t / _DRUM_FALL))) / RATE)
    return np.pad((sound.tone * tone + sound.noise * hiss) * np.exp(-t / sound.decay), 1)
