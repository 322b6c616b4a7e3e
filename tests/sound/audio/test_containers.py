"""Times are a player's, tags are no damage, and files that were joined are read to the end."""

import io
import struct
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
import soxr
from support import RATE, assert_same_notes, encode

from amt_cli import InputError, transcribe
from amt_cli.sound.audio import mono, open_audio
from amt_cli.sound.audio.stream import DAMAGED, Stream
from amt_cli.sound.audio.timeline import Packet, on_time

BEEPS = [0.2, 0.7, 1.3, 1.8]  # s, in a sound of 2 s


def beeps(rate=RATE):
    t = np.arange(2 * rate) / rate
    return (0.5 * np.sin(2 * np.pi * 880 * t) * sum((t >= at) & (t < at + 0.05) for at in BEEPS)).astype(np.float32)


def heard(path, track=None):
    """When each beep begins, and the warnings."""
    with open_audio(path, track=track) as stream:
        loud = np.flatnonzero(np.abs(np.concatenate([mono(block) for block in stream.blocks])) > 0.1) / stream.rate
    return pytest.approx(loud[np.diff(loud, prepend=-1) > 0.1], abs=0.005), set(stream.warnings)


def later(seconds):
    return [at + seconds for at in BEEPS]


def film(path, container, codec, tracks=(None,), delay=lambda time: 0, default=None, layout="mono"):
    """Pictures from 0 s, and sound tracks whose packets are moved by `delay`, or dropped where it gives None."""
    with av.open(str(path), "w", container) as output:
        picture = output.add_stream("libvpx" if container == "webm" else "mpeg4", 5, width=32, height=32)
        streams = [output.add_stream(codec, 48000, layout=layout) for _ in tracks]
        for index, stream in enumerate(streams):
            stream.disposition = av.stream.Disposition.default.value if index == default else 0
        for frame in [*(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8)) for _ in range(5)), None]:
            output.mux(picture.encode(frame))
        for stream, sound in zip(streams, tracks, strict=True):
            samples = np.repeat(beeps(48000) if sound is None else sound, stream.codec_context.layout.nb_channels)
            frame = av.AudioFrame.from_ndarray(samples[None], "flt", layout)
            frame.rate, frame.pts, frame.time_base = 48000, 0, Fraction(1, 48000)
            for packet in [*stream.encode(frame), *stream.encode(None)]:
                if (shift := delay(packet.pts * packet.time_base)) is not None:
                    packet.pts = packet.dts = packet.pts + round(shift / packet.time_base)
                    output.mux(packet)
    return path


@pytest.mark.parametrize(
    ("container", "codec"),
    [("mp4", "aac"), ("mov", "pcm_s16le"), ("matroska", "aac"), ("matroska", "flac"), ("webm", "libopus")],
)
def test_a_late_start_and_a_gap_are_silence(container, codec):
    assert (later(1.5), set()) == heard(film("late", container, codec, delay=lambda time: 1.5))
    if codec != "pcm_s16le":  # QuickTime has no timestamps for PCM
        assert (BEEPS, set()) == heard(
            film("gap", container, codec, delay=lambda time: None if 0.85 < time < 1.15 else 0)
        )


@pytest.mark.parametrize("hours", [1, 200])
def test_a_wild_timestamp_adds_no_silence(hours):
    times, (warning,) = heard(film("wild", "matroska", "aac", delay=lambda time: 3600 * hours * (time > 1)))
    assert times == BEEPS
    assert "timestamps jump" in warning


@pytest.mark.parametrize(
    ("errors", "added"),
    [
        pytest.param(np.random.default_rng(0).uniform(-0.04, 0.04, 100), 0, id="jitter"),
        pytest.param(5.0 * (np.arange(100) == 50), 0, id="one late stamp"),
        pytest.param(-5.0 * (np.arange(100) == 50), 0, id="one early stamp"),
        pytest.param(-1.0 * (np.arange(100) >= 50), 0, id="a restart"),
        pytest.param(0.02 * (np.arange(100) // 25).clip(0, 2), 40, id="two lost packets"),
    ],
)
def test_only_a_lasting_jump_is_a_gap(errors, added):
    pieces = [Packet(0.02 * index + error, np.ones((20, 1))) for index, error in enumerate(errors)]
    placed = np.concatenate(list(on_time(pieces, Stream("s", 1000, iter(())), 10)))
    assert (placed.sum(), len(placed)) == (2000, 2000 + added)


def test_the_players_track_is_taken_unless_another_is_named():
    path = film("two", "matroska", "aac", tracks=[np.roll(beeps(48000), 4800), None], default=1)
    times, (warning,) = heard(path)
    assert times == BEEPS
    assert "2 sound tracks; using track 2, and --track" in warning
    assert (later(0.1), set()) == heard(path, track=1)
    with pytest.raises(InputError, match="two: has no sound track 3, only 2"):
        heard(path, track=3)


def test_a_damaged_packet_of_eight_channels_costs_nothing_else(tmp_path):
    data = bytearray(film(tmp_path / "wide", "matroska", "flac", layout="7.1").read_bytes())
    with av.open(str(tmp_path / "wide")) as container:
        packet = next(bytes(p) for p in container.demux(audio=0) if p.pts * p.time_base > 0.9)
    data[data.index(packet)] = 0
    (tmp_path / "wide").write_bytes(data)
    assert (BEEPS, {DAMAGED}) == heard("wide")


def saved(container, rate=RATE, channels=1, **options):
    file = io.BytesIO()
    soundfile.write(file, np.tile(beeps(rate)[:, None], channels), rate, format=container, **options)
    return file.getvalue()


@pytest.fixture
def played(tmp_path):
    def played(*parts):
        (tmp_path / "file").write_bytes(b"".join(parts))
        return heard(tmp_path / "file")

    return played


@pytest.mark.parametrize("container", ["MP3", "OGG", "FLAC", "WAV", "AIFF"])
@pytest.mark.parametrize(("rate", "channels"), [(RATE, 1), (32000, 2)])
def test_joined_files_play_one_after_another(played, container, rate, channels):
    assert (BEEPS + later(2), set()) == played(saved(container), saved(container, rate, channels))


def test_an_mp3_without_a_xing_frame_is_no_junk(played, tmp_path):
    plain = encode(tmp_path / "plain", beeps(), "mp3", "libmp3lame", write_xing="0").read_bytes()
    padded = 1152 * -(-(2 * RATE + 1105) // 1152) - 1105  # nothing says how much of its last frame is sound
    assert (BEEPS + later(padded / RATE), set()) == played(plain, saved("MP3"))
    assert (BEEPS + later(2), set()) == played(saved("MP3"), plain)


def ape(with_header):
    item = struct.pack("<II", 50_000, 2) + b"Cover Art (Front)\0" + np.random.default_rng(0).bytes(50_000)
    header, footer = (b"APETAGEX" + struct.pack("<IIII8x", 2000, len(item) + 32, 1, flags << 29) for flags in (5, 4))
    return header * with_header + item + footer


ID3V1 = b"TAG" + bytes(125)
ID3V2 = b"ID3\3\0\0\0\0\1\0" + bytes(128)
LYRICS = b"LYRICSBEGININD0000211LYR01000" + b"la" * 500 + b"001029LYRICS200" + ID3V1


@pytest.mark.parametrize("tag", [ID3V1, ID3V2, LYRICS, ape(True), ape(False) + ID3V1], ids=range(5))
def test_tags_after_an_mp3_are_no_damage(played, tag):
    assert (BEEPS, set()) == played(saved("MP3"), tag)
    assert (BEEPS + later(2), set()) == played(saved("MP3"), tag, saved("MP3"), tag)


def test_lost_frames_of_an_mp3_keep_their_time(played):
    data = saved("MP3", bitrate_mode="CONSTANT", compression_level=0.5)
    middle = len(data) // 2
    assert (BEEPS, {DAMAGED}) == played(data[:middle], bytes(2000), data[middle + 2000 :])


@pytest.mark.parametrize("container", ["WAV", "AIFF", "FLAC", "OGG"])
def test_an_id3_tag_before_any_format(played, container):
    assert (BEEPS, set()) == played(ID3V2, saved(container))


@pytest.mark.parametrize(("container", "endian"), [("AU", "LITTLE"), ("AU", "BIG"), ("PAF", "FILE"), ("MAT5", "FILE")])
def test_whatever_libsndfile_reads_is_audio(played, container, endian):
    assert (BEEPS, set()) == played(saved(container, endian=endian))


def test_a_chain_of_vorbis_and_opus(played, tmp_path):
    opus = encode(tmp_path / "opus", soxr.resample(beeps(48000), 48000, RATE), "ogg", "libopus", 48000).read_bytes()
    assert (BEEPS + later(2), set()) == played(saved("OGG"), opus)


@pytest.mark.parametrize(
    ("container", "codec"),
    [("mp3", "libmp3lame"), ("ipod", "aac"), ("matroska", "aac"), ("webm", "libopus"), ("avi", "pcm_s16le")],
)
def test_a_tag_in_an_old_code_page_costs_nothing_and_gives_no_warning(played, container, codec, recwarn):
    file = io.BytesIO()
    with av.open(file, "w", container) as output:
        output.metadata["title"] = "Caf?"
        track = output.add_stream(codec, 48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(beeps(48000)[None], "flt", "mono")
        frame.rate, frame.pts = 48000, 0
        output.mux([*track.encode(frame), *track.encode(None)])
    assert b"Caf?" in file.getvalue()
    assert (BEEPS, set()) == played(file.getvalue().replace(b"Caf?", "Café".encode("latin-1")))
    assert not recwarn.list


@pytest.mark.parametrize("stamps", ["disabled", "make_zero"])
def test_aacs_priming_is_dropped_in_matroska(stamps, sound):
    path = encode(Path("a.mka"), sound, "matroska", "aac", 16000, avoid_negative_ts=stamps)
    assert_same_notes(transcribe(path).notes, transcribe(encode(Path("a.m4a"), sound, "ipod", "aac", 16000)).notes)
