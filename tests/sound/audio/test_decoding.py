"""The same music gives the same notes from any file."""

import io
import socket
import struct

import numpy as np
import pytest
import soundfile
from support import RATE, TUNE, amt, assert_same_notes, encode, play, refusal

from amt_cli import InputError, transcribe
from amt_cli.formats.reading import read_notes


@pytest.fixture(scope="module")
def expected(sound):
    notes = transcribe(sound, RATE).notes
    assert_same_notes(notes, TUNE, within=0.02)
    return notes


def assert_clean(path, expected):
    result = transcribe(path)
    assert_same_notes(result.notes, expected)
    assert result.warnings == []


def saved(sound, container="WAV", subtype=None, **options):
    file = io.BytesIO()
    soundfile.write(file, sound, RATE, subtype, format=container, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *((container, None) for container in ("RF64", "W64", "FLAC", "AIFF", "CAF", "OGG", "MP3")),
    ],
)
def test_formats_are_judged_by_content(container, subtype, sound, expected, tmp_path):
    (path := tmp_path / "misnamed.raw").write_bytes(saved(3 * sound, container, subtype))
    assert_clean(path, expected)


@pytest.mark.parametrize(
    ("container", "codec", "rate", "video"),
    [
        ("mp3", "libmp3lame", RATE, False),
        ("adts", "aac", RATE, False),
        ("avi", "libmp3lame", RATE, True),
        ("ogg", "libopus", 48000, False),
        ("webm", "libopus", 48000, False),
        ("ipod", "aac", RATE, False),
        ("ipod", "alac", RATE, False),
        ("asf", "wmav2", RATE, False),
        ("asf", "wmav2", 22050, False),
        ("mp4", "aac", RATE, True),
        ("matroska", "aac", RATE, True),
        ("avi", "pcm_s16le", RATE, True),
    ],
)
def test_codecs_do_not_shift_the_notes(container, codec, rate, video, sound, expected, tmp_path):
    assert_clean(encode(tmp_path / "misnamed.wav", sound, container, codec, rate, video), expected)


@pytest.mark.parametrize("lead", ["cover", "zeros", "junk"])
def test_mp3_with_something_before_its_first_frame(lead, sound, expected, tmp_path):
    noise = np.random.default_rng(0).bytes(200_000)
    picture = b"APIC" + struct.pack(">IH", len(noise) + 14, 0) + b"\0image/jpeg\0\3\0" + noise
    size = bytes(len(picture) >> shift & 127 for shift in (21, 14, 7, 0))
    before = {"cover": b"ID3\3\0\0" + size + picture, "zeros": bytes(3000), "junk": noise[:5000]}[lead]
    (path := tmp_path / "song.mp3").write_bytes(
        before + saved(sound, "MP3", bitrate_mode="VARIABLE", compression_level=0.3)
    )
    assert_clean(path, expected)


@pytest.mark.parametrize("stated", [0, 20_000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_samples_count_for_more_than_a_wav_header(stated, sound, expected, tmp_path):
    data = saved(sound)
    (path := tmp_path / "song.wav").write_bytes(data[:40] + struct.pack("<I", stated) + data[44:])
    assert_clean(path, expected)


def test_flac_of_unknown_length(sound, expected, tmp_path):
    data = saved(sound, "FLAC")
    (path := tmp_path / "song.flac").write_bytes(data[:22] + bytes(4) + data[26:])
    assert_clean(path, expected)


def test_wav_with_large_extra_chunks(sound, expected, tmp_path):
    data, chunk = saved(sound), b"bext" + struct.pack("<I", 3_000_000) + b"\x55" * 3_000_000
    body = data[8:36] + chunk + data[36:] + chunk.replace(b"bext", b"junk")
    (path := tmp_path / "song.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert_clean(path, expected)
    assert transcribe(path).duration == pytest.approx(4.15, abs=0.001)


@pytest.mark.parametrize("container", ["WAV", "RF64", "AIFF", "FLAC", "OGG", "MP3"])
def test_a_truncated_file_gives_what_it_holds(container, sound, expected, tmp_path):
    data = saved(np.tile(sound, 3), container)
    (path := tmp_path / "cut").write_bytes(data[: len(data) * 2 // 3])
    result = transcribe(path)
    assert_same_notes([note for note in result.notes if note.onset < 4], expected)
    assert 5 < result.duration < 9
    assert ["truncated" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize("kind", ["unknown length", "m4a"])
def test_standard_input(kind, sound, expected, tmp_path):
    wav = saved(sound)
    piped = wav[:4] + b"\xff" * 4 + wav[8:40] + b"\xff" * 4 + wav[44:]
    data = encode(tmp_path / "a", sound, "ipod", "aac").read_bytes() if kind == "m4a" else piped
    result = amt("transcribe", "-", "--preview", "check.wav", input=data)
    (tmp_path / "out.mid").write_bytes(result.stdout)
    assert_same_notes(read_notes(tmp_path / "out.mid"), expected)
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"Dear reader,\n" * 100, "not audio"),
        (np.random.default_rng(0).bytes(50_000), "not audio"),
        (saved(np.zeros(0)), "no samples"),
        (saved(np.zeros(99))[:30], "not audio"),
        (saved(np.array([0, np.nan, 0]), "WAV", "FLOAT"), "non-finite"),
        (saved(np.array([0, np.inf, 0]), "WAV", "FLOAT"), "non-finite"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused_by_name(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "bad.wav").write_bytes(content)
    line = refusal("transcribe", "bad.wav")
    assert "bad.wav" in line
    assert cause in line
    assert not (tmp_path / "bad.mid").exists()


def test_a_silent_film_is_refused(tmp_path):
    assert "film.mp4: has no sound" in refusal(
        "transcribe", encode(tmp_path / "film.mp4", None, "mp4", None, video=True)
    )


@pytest.mark.parametrize(
    "playlist",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{}\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile '{}'\n",
    ],
)
def test_nothing_is_fetched(playlist, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/song.mp3"
        (tmp_path / "list.m3u8").write_text(playlist.format(url))
        assert "list.m3u8" in refusal("transcribe", "list.m3u8")
        assert "no such file" in refusal("transcribe", url, "-o", "out.mid")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_an_excerpt_counts_from_its_start(song, expected):
    result = transcribe(song, settings={"audio.start": 0.8, "audio.duration": 1.2})
    assert result.duration == pytest.approx(1.2, abs=0.001)
    assert_same_notes(result.notes, [note._replace(onset=note.onset - 0.8) for note in expected[1:3]])
    assert "before the start" in refusal("transcribe", song, "--start", 99)


def test_the_length_limit(tmp_path):
    data = saved(np.zeros(RATE), "FLAC")
    (tmp_path / "long.flac").write_bytes(data[:22] + struct.pack(">I", 13 * 3600 * RATE) + data[26:])
    assert "limit of 12 hours" in refusal("transcribe", "long.flac")
    amt("transcribe", "long.flac", "--set", "audio.max_hours=14")


def test_a_late_note_has_not_drifted(tmp_path):
    with soundfile.SoundFile(tmp_path / "long.flac", "w", 48000, 1) as file:
        for _ in range(20):
            file.write(np.zeros(30 * 48000, np.int16))
        file.write(play(TUNE, 48000))
    assert transcribe(tmp_path / "long.flac").notes[-1].onset == pytest.approx(600 + TUNE[-1].onset, abs=0.015)


def test_samples_in_any_layout(sound, expected):
    for samples in np.c_[sound, sound], np.array([sound, sound]), (sound * 32767).astype(np.int16):
        assert_same_notes(transcribe(samples, RATE).notes, expected)


@pytest.mark.parametrize(
    ("samples", "rate"), [(np.ones(9), None), (np.ones(9), 0), (np.ones((2, 2, 2)), RATE), ([], RATE)]
)
def test_bad_samples_are_refused(samples, rate):
    with pytest.raises(InputError, match="samples"):
        transcribe(samples, rate)
