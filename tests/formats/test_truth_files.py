"""Other people's note lists are read right, or refused: never misread."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import amt, refusal

from amt_cli import InputError, Note
from amt_cli.formats.reading import read_notes, read_performance
from amt_cli.formats.tables.titles import given_layout
from amt_cli.formats.tables.writer import to_txt
from amt_cli.music.pitch import frequency, pitch_name

BASS = [Note(0.5, 0.9, 40), Note(1.0, 1.45, 43), Note(1.5, 2.4, 45)]
LONG = [Note(0.25 * index, 0.25 * index + 0.2 + index % 3, 40 + index * 7 % 45) for index in range(1200)]


def listed(notes, head, row):
    """`row` is a template over each note's times and pitch in every unit."""

    def values(note):
        times = {"on": note.onset, "off": note.offset, "dur": round(note.offset - note.onset, 6)}
        in_units = {f"{key}_{unit}": round(rate * t) for key, t in times.items() for unit, rate in RATES.items()}
        return (
            times
            | in_units
            | {"midi": note.pitch, "hz": round(frequency(note.pitch), 2), "name": pitch_name(note.pitch)}
        )

    return head + "".join(row.format(**values(note)) + "\n" for note in notes)


RATES = {"ms": 1000, "cd": 44100, "low": 16000}


def assert_are(notes, expected):
    np.testing.assert_allclose([note[:3] for note in notes], [note[:3] for note in expected], atol=1e-4)


@pytest.mark.parametrize("notes", [BASS, LONG], ids=["short", "long"])
@pytest.mark.parametrize(
    ("head", "row"),
    [
        pytest.param("", "{on}\t{off}\t{hz}", id="MIREX"),
        pytest.param("", "{on}\t\t{hz}\t\t{dur}", id="URMP"),
        pytest.param("", "{on},{hz},{dur},0.8,", id="Tony"),
        pytest.param("", "{on}\t{midi}\t{dur}\t80", id="madmom"),
        pytest.param("", "{on} {dur} {midi}", id="durations"),
        pytest.param("", "{midi},{on},{off}", id="pitch first"),
        pytest.param("", "{name} {on} {dur}", id="names first"),
        pytest.param("", "{on}\t{off}\t{name}\n\\\t70.0\t200.0", id="Audacity"),
        pytest.param("TIME,VALUE,DURATION,LEVEL,LABEL\n", "{on},{midi},{dur},0.8,", id="Sonic Visualiser"),
        pytest.param(
            "start_time,end_time,instrument,note,start_beat,end_beat,note_value\n",
            "{on_cd},{off_cd},1,{midi},1,1,Quarter",
            id="MusicNet",
        ),
        pytest.param("onset_ms,offset_ms,pitch\n", "{on_ms},{off_ms},{midi}", id="ms"),
        pytest.param("Start [ms];Length [ms];Frequency\n", "{on_ms};{dur_ms};{hz}", id="ms and Hz"),
        pytest.param("onset,offset,pitch (Hz)\n", "{on},{off},{hz}", id="Hz"),
        pytest.param("onset,offset,pitch\n", "{on},{off},{hz}", id="unstated Hz"),
        pytest.param("onset_samples_16k,offset,f0\n", "{on_low},{off_low},{hz}", id="samples"),
        pytest.param("onset_beat,duration_beat,onset_sec,duration_sec,pitch\n", "9,9,{on},{dur},{midi}", id="beats"),
        pytest.param("# onset,offset,note,velocity\n", "{on}\t{off}\t{midi}.0\t64.0", id="Onsets and Frames"),
        pytest.param("comment,onset,offset,pitch\n", '"slow; ""soft""\nthen|loud",{on},{off},{midi}', id="quoted"),
    ],
)
def test_data_sets_lists(read, notes, head, row):
    assert_are(read(listed(notes, head, row).encode()), notes)


def observations(notes, unit=int):
    return [{"time": on, "duration": off - on, "value": unit(pitch)} for on, off, pitch, _ in notes]


@pytest.mark.parametrize(
    "tree",
    [
        [{"start": on, "end": off, "pitch": pitch} for on, off, pitch, _ in BASS],
        [note[:3] for note in BASS],
        {"annotations": [{"namespace": "note_hz", "data": observations(BASS, frequency)}]},
        {
            "annotations": [
                {"namespace": "pitch_contour", "data": {"time": [0], "duration": [0], "value": [{}]}},
                *({"namespace": "note_midi", "data": observations([note], lambda p: p + 0.3)} for note in BASS),
            ]
        },
    ],
    ids=["objects", "rows", "JAMS in Hz", "GuitarSet"],
)
def test_json(read, tree):
    assert_are(read(json.dumps(tree).encode()), BASS)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (listed(BASS, "", "{on_cd} {off_cd} {midi}"), "onset:samples@44100,offset,pitch"),
        (
            listed(BASS, "onset_samples,offset_samples,note\n", "{on_low},{off_low},{midi}"),
            "onset:samples@16000,end,midi",
        ),
        (listed(BASS, "", "{on} {off} {midi}.3"), "onset,offset,pitch"),
        ("0.5 0.9 83.3\n1 1.45 97.1\n1.5 2.4 111.2", "onset,offset,hz"),
        (listed(BASS, "", "1 7 2 {midi} {on} {dur}"), "-,-,-,pitch,onset,duration"),
    ],
    ids=range(5),
)
def test_an_unclear_list_is_refused_until_its_columns_are_named(text, columns):
    (path := Path("unclear.txt")).write_text(text)
    with pytest.raises(InputError, match=r"unclear\.txt: .*--columns"):
        read_notes(path)
    assert_are(read_performance(path, given_layout(columns)).notes, BASS)


@pytest.mark.parametrize("columns", ["onset,pitch", "onset,offset,pich", "onset:samples,offset,pitch", "on:min,off,hz"])
def test_wrong_columns_are_refused(columns):
    with pytest.raises(ValueError, match=r"missing|not understood|needs its rate"):
        given_layout(columns)


def test_samples_are_at_the_rate_of_the_recording_beside_them():
    soundfile.write("take.wav", np.zeros(99), 16000)
    Path("take.csv").write_text(listed(BASS, "start_sample,end_sample,pitch\n", "{on_low},{off_low},{midi}"))
    assert_are(read_notes(Path("take.csv")), BASS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0.5\t1.25\t61\n",
        "0.5   1.25 61.0",
        "OnsetTime\tOffsetTime\tMidiPitch\r\n0.5\t1.25\t61\r\n\r\n",
        "onset;offset;pitch\r0,5;1,25;61\r;;\r",
        '"Pitch","Start (s)","End (s)"\n"Db4","0.5","1.25"\n',
        "Étude\n\n# onset, duration, note\n0.5, 0.75, C#4\n",
        "sep=,\n0.5,1.25,61,C#4,64\n",
        ",onset,offset,pitch,velocity\n0,0.5,1.25,61,\n",
    ],
)
def test_note_lists_as_people_save_them(read, text, encoding):
    assert read(text.encode(encoding)) == [Note(0.5, 1.25, 61, 64)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 60\n1 two 60", "line 2: 'two'"),
        ("0,1,60\n#VALUE!,2,60", "line 2"),
        ("?,1,60\n1,2,60", "line 1"),
        ("2 1 60", "before the onset"),
        ("onset,offset,midi\n0,1,440", "MIDI numbers"),
        ("0 1", "no pitch"),
        ("0 nan 60", "not a number"),
        ("Dear reader", "not a note list"),
        ('{"notes": 3}', "JSON"),
        ('{"notes": [], "notes": []}', "twice"),
        ("[" * 99 + "]" * 99, "limit of 32 levels"),
        ('{"annotations": [{"namespace": "chord", "data": []}]}', "no note_midi"),
        ("onset_beat,duration_beat,pitch\n1,1,60", "beats"),
    ],
)
def test_bad_note_lists_name_the_cause(read, text, cause):
    with pytest.raises(InputError, match=f"notes: .*{cause}"):
        read(text.encode())


def test_the_command_on_a_data_sets_folder():
    for folder in "ours", "truth":
        Path(folder).mkdir()
    for name in "a", "AuSep_1_vn", "empty":
        Path(f"ours/{name}.txt").write_text(to_txt(BASS))
    Path("truth/a.lab").write_text(listed(BASS, "", "{on} {off} {name}"))
    Path("truth/Notes_1_vn.txt").write_text(listed(BASS, "", "{on}\t\t{hz}\t\t{dur}"))
    Path("truth/empty.csv").write_text("")
    result = amt("evaluate", "ours", "truth", "--json")
    assert json.loads(result.out)["onset_offset"]["f"] == 1
    assert result.err == "amt: warning: truth/empty.csv: left out, as it has no notes\n"


def test_columns_and_tolerances_on_the_command_line():
    Path("ours.txt").write_text(
        listed([Note(on + 0.08, off + 0.15, p) for on, off, p, _ in BASS], "", "{on} {off} {midi}")
    )
    Path("truth.txt").write_text(listed(BASS, "", "{midi} {on_cd} {off_cd}"))
    assert "--columns" in refusal("evaluate", "ours.txt", "truth.txt")
    options = ["--columns=pitch,onset:samples@44100,offset", "--onset-tolerance=0.1", "--offset-ratio=0.35", "--json"]
    scores = json.loads(amt("evaluate", "ours.txt", "truth.txt", *options).out)
    assert (scores["onset"]["f"], scores["onset_offset"]["f"]) == pytest.approx((1, 2 / 3))


@pytest.mark.parametrize("other", ["midi_channel", "note_id", "instrument_name", "off_velocity", "release_velocity"])
def test_a_title_is_matched_as_a_whole(other, read):
    assert read(f"{other},start,end,note\n64,0.5,1.25,61\n".encode()) == [Note(0.5, 1.25, 61)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,offset,pitch,release\n1,2,60,0.5", "release"),
        ("onset,offset,pitch,release\n1,2,60,900", "release"),
        ("onset,offset,note,key\n1,2,60,62", "both 'note' and 'key'"),
        ('{"generator": "amt", "pedal": [[0.1, NaN]], "notes": [{"onset": 0, "offset": 1, "pitch": 60}]}', "pedal"),
    ],
)
def test_what_is_in_doubt_is_named(text, cause):
    Path("notes.txt").write_text(text)
    assert cause in refusal("evaluate", "notes.txt", "notes.txt")


def test_velocities_that_are_all_one_are_full(read):
    assert read(b"onset,offset,pitch,velocity\n0,1,60,1.0\n")[0].velocity == 127


def test_a_parts_name_in_a_list_stays_text():
    Path("a.csv").write_text("onset,offset,pitch,part\n" + "0,1,60,flute\x1b[2J\n" * 9)
    assert amt("notate", "a.csv", "--parts", "-f", "csv", "-o", "-").out.endswith(",flute[2J\n")
