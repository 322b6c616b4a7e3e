"""A pipe gives the sound that a file of the same bytes does, and gives it as it arrives."""

import io
import os
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import RATE, encode

from amt_cli import InputError
from amt_cli.sound.audio import decode, open_audio, open_pipe, pipe


class Trickle:
    """Stands in for the operating system, and hands over a few bytes each time that it is asked."""

    SEEK_SET, SEEK_CUR, SEEK_END = os.SEEK_SET, os.SEEK_CUR, os.SEEK_END

    def __init__(self, data, step):
        self.file, self.step = io.BytesIO(data), step

    def read(self, descriptor, size):
        return self.file.read(min(size, self.step))


@pytest.fixture
def piped(monkeypatch):
    def piped(data, step=997, raw_rate=None):
        monkeypatch.setattr(pipe, "os", trickle := Trickle(data, step))
        return open_pipe(raw_rate), trickle.file

    return piped


@pytest.fixture
def assert_as_a_file(piped):
    def check(data, step=997):
        Path("file").write_bytes(data)
        with open_audio("file") as file:
            expected = np.concatenate(list(file.blocks))
        stream, _ = piped(data, step)
        np.testing.assert_allclose(np.concatenate(list(stream.blocks)), expected, atol=1e-6)
        assert (stream.rate, set(stream.warnings)) == (file.rate, set(file.warnings))
        return expected

    return check


def saved(sound, container="WAV", subtype=None, rate=RATE, **options):
    file = io.BytesIO()
    soundfile.write(file, sound, rate, subtype, format=container, **options)
    return file.getvalue()


def stating(length, wav):
    return wav[:4] + struct.pack("<I", min(length + 36, 2**32 - 1)) + wav[8:40] + struct.pack("<I", length) + wav[44:]


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *(("WAV", subtype, "FILE") for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *(("WAV", subtype, "FILE") for subtype in ("ULAW", "ALAW", "IMA_ADPCM")),
        *((container, "PCM_16", endian) for container in ("WAV", "AIFF") for endian in ("BIG", "LITTLE")),
        *((container, None, "FILE") for container in ("RF64", "W64", "FLAC", "CAF", "AU", "OGG", "MP3", "MAT5")),
    ],
)
def test_a_pipe_has_its_files_samples(container, subtype, endian, sound, assert_as_a_file):
    assert_as_a_file(saved(np.c_[sound, -sound], container, subtype, endian=endian))


@pytest.mark.parametrize(
    ("container", "codec"), [("adts", "aac"), ("ipod", "aac"), ("caf", "alac"), ("webm", "libopus"), ("mp2", "mp2")]
)
def test_a_pipe_has_its_files_codecs(container, codec, sound, assert_as_a_file):
    assert_as_a_file(encode(Path("encoded"), sound, container, codec, 48000).read_bytes())


@pytest.mark.parametrize("container", ["WAV", "RF64", "AIFF", "FLAC", "OGG", "MP3"])
@pytest.mark.parametrize("step", [3, 1 << 20])
def test_joined_files_are_all_heard_wherever_the_reads_fall(container, step, sound, assert_as_a_file):
    first, second = sound[RATE : RATE + 8000], np.c_[sound, sound][RATE : RATE + 8000]
    samples = assert_as_a_file(saved(first, container) + saved(second, container, rate=RATE // 2), step)
    padding = 1024 if container == "OGG" else 0  # FFmpeg leaves it in a file of one page
    assert samples.shape == pytest.approx((8000 + 16000, 1), abs=padding)


@pytest.mark.parametrize("stated", [0, 20_000, 0x7FFFF000, 0x80000000, 0xFFFFFFFF])
def test_wavs_that_misstate_their_length_are_read_to_the_end_and_joined(stated, sound, assert_as_a_file):
    wav = saved(sound)
    samples = assert_as_a_file(stating(stated, wav) * 2)
    assert np.array_equal(samples[:, 0], np.tile(soundfile.read(io.BytesIO(wav))[0], 2))


@pytest.mark.parametrize("container", ["WAV", "AIFF", "FLAC", "OGG", "MP3"])
def test_damage_costs_what_it_does_in_a_file(container, sound, assert_as_a_file):
    data = saved(np.tile(sound, 3), container)
    middle = len(data) // 2
    assert_as_a_file(data[:middle])
    assert_as_a_file(data[:middle] + bytes(1000) + data[middle + 1000 :])


@pytest.mark.parametrize(
    ("container", "codec", "most"),
    [
        ("wav", "pcm_s16le", 0.03),
        ("wav", "pcm_mulaw", 0.03),
        ("aiff", "pcm_s16be", 0.03),
        ("flac", "flac", 0.25),
        ("mp3", "libmp3lame", 0.15),
        ("adts", "aac", 0.15),
        ("ogg", "libopus", 0.15),
    ],
)
def test_sound_is_handed_on_as_its_bytes_arrive(container, codec, most, piped):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 8 * RATE).astype(np.float32)  # at an even bit rate
    options = {"page_duration": "20000"} if container == "ogg" else {}
    data = encode(Path("encoded"), noise, container, codec, 48000, **options).read_bytes()
    stream, source = piped(data, step=200)
    heard, delays = 0, []
    for block in stream.blocks:
        delays.append(8 * source.tell() / len(data) - heard / stream.rate)
        heard += len(block)
    assert delays[0] < 0.6
    assert np.median(delays) < most


def test_a_long_pipe_is_forgotten_as_it_goes(monkeypatch, sound, assert_as_a_file):
    monkeypatch.setattr(decode, "_MEMORY", 70_000)
    for container in "WAV", "OGG", "MP3":
        assert_as_a_file(saved(np.tile(sound, 3), container) * 6, step=1 << 20)
    source = pipe.Pipe(0)
    monkeypatch.setattr(pipe, "os", Trickle(bytes(range(256)) * 100, 100))
    source.memory = 1000
    assert source.readall() == bytes(range(256)) * 100
    assert source._kept.seek(0, os.SEEK_END) <= 2100


def test_bare_samples_may_be_split_between_reads(piped):
    stream, _ = piped(struct.pack("<3h", -32768, 16384, 1) + b"\1", step=3, raw_rate=8000)
    assert np.concatenate(list(stream.blocks)).tolist() == [[-1], [0.5], [2**-15]]


def test_an_endless_pipe_of_no_known_format_is_refused(monkeypatch):
    monkeypatch.setattr(pipe, "os", trickle := Trickle(b"", 0))
    trickle.read = lambda _, size: b"\1" * size
    with pytest.raises(InputError, match="standard input: not audio"):
        open_pipe()


@pytest.mark.parametrize("container", ["WAV", "FLAC", "OGG"])
@pytest.mark.parametrize("share", [0.001, 0.5])
def test_a_pipe_that_breaks_is_no_normal_end(container, share, monkeypatch, sound):
    data = saved(sound, container)
    monkeypatch.setattr(pipe, "os", trickle := Trickle(data[: round(share * len(data))], 0))

    def read(_, size):
        if data := trickle.file.read(size):
            return data
        raise OSError(5, "Input/output error")

    trickle.read = read
    with pytest.raises(InputError, match="standard input: input/output error"):
        list(open_pipe().blocks)
