import io
import struct
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TUNE, line, midi_of, sequenced

from amt_cli import InputError, Note, Piece, notate
from amt_cli.formats.reading import read_parts
from amt_cli.formats.tables.writer import to_csv, to_txt
from amt_cli.music.grid import Grid
from amt_cli.music.note import without_overlaps
from amt_cli.music.part import song_part
from amt_cli.music.performance import Performance
from amt_cli.music.signatures import Key, Metre
from amt_cli.runtime.files.atomic import replacing
from amt_cli.runtime.files.seal import is_sealed

_note = st.tuples(st.integers(0, 360_000), st.integers(1, 500), st.integers(60, 63), st.integers(1, 127))
note_lists = st.lists(_note).map(
    lambda rows: without_overlaps(Note(a / 100, (a + n) / 100, p, v) for a, n, p, v in rows)
)


def table(notes):
    return np.array(sorted(notes, key=lambda note: (round(note[0], 2), note[2]))).reshape(-1, 4)


@given(note_lists, st.floats(20, 400))
def test_midi_keeps_the_seconds_at_any_tempo(read, notes, bpm):
    np.testing.assert_allclose(table(read(midi_of(notes, bpm))), table(notes), atol=0.0005)


@given(note_lists)
def test_note_lists_round_trip(read, notes):
    for text in to_txt(notes), to_csv(notes), Piece(notes).to_bytes("json").decode():
        assert read(text.encode()) == sorted(notes)


def test_mido_reads_every_note_closed_and_none_overlapping():
    file = mido.MidiFile(file=io.BytesIO(midi_of([Note(0, 2, 60, 9), Note(1, 3, 60, 7), Note(3, 3, 60, 5)])))
    events = [(message.type, message.velocity) for message in file if message.type.startswith("note")]
    assert events == [event for velocity in (9, 7, 5) for event in (("note_on", velocity), ("note_off", 0))]


def test_an_edit_breaks_the_seal():
    data = midi_of(TUNE)
    assert is_sealed(io.BytesIO(data))
    assert not is_sealed(io.BytesIO(data.replace(bytes([0x90, 60, 80]), bytes([0x90, 60, 81]))))


def smf(*tracks, ticks=100, kind=1):
    chunks = (b"MTrk" + struct.pack(">I", len(data)) + data for data in map(bytes.fromhex, tracks))
    return b"MThd" + struct.pack(">IHHH", 6, kind, len(tracks), ticks) + b"".join(chunks)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        pytest.param(smf("00 903c40 81ff7f 3c00", ticks=32767), [(0, 0.5, 60)], id="32767 ticks, running status"),
        pytest.param(smf("64 ff5103 0f4240", "00 903c40 8148 803c00"), [(0, 1.5, 60)], id="tempo change"),
        pytest.param(smf("00 b0407f 00 903c40 32 803c00 32 b04000"), [(0, 0.5, 60)], id="pedal"),
        pytest.param(smf("00 b1407f 00 903c40 32 803c00 32 b14000"), [(0, 0.25, 60)], id="another's pedal"),
        pytest.param(
            smf("00 b0407f 00 903c40 0a 3c00 28 3c40 0a 3c00 28 b04000"),
            [(0, 0.25, 60), (0.25, 0.5, 60)],
            id="restruck",
        ),
        pytest.param(smf("00 903c40 32 3c40 00 3c00 32 3c00"), [(0, 0.25, 60), (0.25, 0.5, 60)], id="on before off"),
        pytest.param(smf("00 992440 00 903c40 64 3c00 00 992400"), [(0, 0.5, 60)], id="drums"),
        pytest.param(
            smf("00 ff5902 2a09 00 ff5401 ff 00 f002 fff7 00 903c40 64 3c00"),
            [(0, 0.5, 60)],
            id="odd metadata",
        ),
        pytest.param(smf("00 903c40 64 ff2f00"), [(0, 0.5, 60)], id="unclosed"),
        pytest.param(smf("00 903c40 64 3c00", ticks=0xE728), [(0, 0.1, 60)], id="timecode"),
        pytest.param(smf("00 903c40 ea30 3c00", ticks=0xE364), [(0, 13616 * 1001 / 3e6, 60)], id="29.97 frames"),
        pytest.param(smf("00 903c40 83b110 3c00", ticks=55440), [(0, 0.5, 60)], id="55440 ticks"),
        pytest.param(
            smf("00 ff5103 0f4240 00 903c40 64 3c00", "00 904040 64 4000", kind=2),
            [(0, 1, 60), (1, 1.5, 64)],
            id="type 2",
        ),
        pytest.param(smf("00 b0407f 00 903c40 0a 3c00 28 b07900 64 4000"), [(0, 0.25, 60)], id="reset lifts the pedal"),
        pytest.param(smf("00 b0407f 00 903c40 32 b07800 64 4000"), [(0, 0.25, 60)], id="all sound off"),
        pytest.param(smf("00 b0407f 00 903c40 0a b07b00 28 4000"), [(0, 0.25, 60)], id="all notes off, pedalled"),
        *(
            pytest.param(smf(f"00 903c40 32 b0{mode:02x}00 64 803c00"), [(0, 0.25, 60)], id=f"controller {mode}")
            for mode in range(123, 128)
        ),
        pytest.param(
            smf("00 ff210100 00 b0407f 00 903c40 0a 3c00 5a b04000", "00 ff210101 0a 903c40 28 3c00"),
            [(0, 0.5, 60), (0.05, 0.25, 60)],
            id="ports",
        ),
    ],
)
def test_reference_midi(read, data, expected):
    np.testing.assert_allclose([note[:3] for note in read(data)], expected)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (smf("00 903c40", kind=3), "unknown type 3"),
        (smf("00 903c40", ticks=0), "division is 0"),
        (smf("ff" * 99), "never ends"),
        (smf("00 903c40") + bytes(17 << 20), "limit of 16 MB"),
    ],
    ids=range(4),
)
def test_midi_that_cannot_be_timed_is_refused_by_name(read, data, cause):
    with pytest.raises(InputError, match=f"notes: .*{cause}"):
        read(data)


@given(st.integers(0, 120), st.binary(max_size=4))
def test_damaged_midi_is_read_or_refused_but_never_crashes(read, position, junk):
    data = midi_of(TUNE)
    try:
        notes = read(data[:position] + junk + data[position + 2 :], "damaged.mid")
    except InputError as error:
        assert "damaged.mid" in str(error)
    else:
        assert all(note.onset < note.offset for note in notes)


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "song.mid").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("song.mid", "old")]


def test_a_long_piece_with_a_slow_beat_stays_under_ten_million_ticks(read):
    beats = np.r_[0.48 * np.arange(2100), 1012, 1016]
    notes = [Note(beat, beat + 0.3, 60) for beat in beats[::50].tolist()]
    data = Piece(notes, grid=Grid(beats, [0], Metre(4, 4), Key(0))).to_bytes()
    assert max(sum(message.time for message in track) for track in mido.MidiFile(file=io.BytesIO(data)).tracks) < 10**7
    np.testing.assert_allclose(read(data), notes, atol=1e-3)


def test_parts_with_bends_never_share_a_channel():
    chord = Performance([Note(0, 1, pitch, bend=np.array([[0, 20.0]])) for pitch in range(50, 62)])
    parts = [replace(song_part(name, []), performance=chord) for name in ("keys", "guitar")]
    tracks = mido.MidiFile(file=io.BytesIO(Piece([]).with_parts(parts).to_bytes())).tracks[1:]
    keys, guitar = ({message.channel for message in track if not message.is_meta} for track in tracks)
    assert len(keys) > 1 < len(guitar)
    assert not keys & guitar
    assert 9 not in keys | guitar


@pytest.mark.parametrize("suffix", ["csv", "txt", "json", "mid"])
def test_a_parts_name_may_hold_anything(suffix):
    parts = [replace(song_part("keys", TUNE), name=name) for name in ('Horn 1, 2; "soli"', "Żółć #3")]
    parts = [replace(part, instrument=part.instrument._replace(track=part.name)) for part in parts]
    Piece([], names_parts=True).with_parts(parts).save(f"a.{suffix}")
    assert [part.name for part in read_parts(Path(f"a.{suffix}"))] == [part.name for part in parts]


@pytest.mark.parametrize("count", [1, 2])
def test_a_title_passes_through_midi_unless_it_is_only_the_files_name(count):
    path = sequenced("song.mid", *[("Flute", 73, line([72, 74]))] * count)
    notate(path, settings={"notation.title": "Air in G", "notation.composer": "Anon"}).save("named.mid")
    again = notate("named.mid")
    assert (again.title, again.composer, again.words) == ("Air in G", "Anon", None)
    assert b"song" not in notate(path).to_bytes("midi")


def test_a_key_that_two_notes_share_is_held_until_the_longer_ends(read):
    assert [note[:2] for note in read(Piece([Note(0, 2, 60), Note(0.5, 1, 60)]).to_bytes("midi"))] == [
        (0, 0.5),
        (0.5, 2),
    ]
