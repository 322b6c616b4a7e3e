"""amt's own JSON: it holds a whole piece, and what a person changes in it is printed."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from pieces import pieces
from support import RATE, ROOT, amt, bars_of, line, on_grid, play, refusal

from amt_cli import Note, Piece, SettingsError, notate, transcribe
from amt_cli.analysis import steps
from amt_cli.formats.piece_json.reader import from_fields
from amt_cli.networks import SHIPPED

RAG = ROOT / "examples/prelude.ogg"
TUNE = line([60, 62, 64, 65, 67, 65, 64, 62] * 6, 0.5)


@given(pieces())
def test_a_piece_comes_back_whole(piece):
    saved = piece.to_bytes("json")
    again = Piece.of(*from_fields(json.loads(saved))[:2])
    assert again.to_bytes("json") == saved
    for format in "midi", "musicxml":
        assert again.to_bytes(format) == piece.to_bytes(format)


@pytest.mark.parametrize("flags", [[], ["--tempo", "follow"], ["--pedal", "--chords"], ["--tempo", "auto"]])
def test_a_saved_transcription_prints_the_same_score(flags, monkeypatch):
    amt("transcribe", RAG, *flags, "-o", "a.json", "-o", "direct.musicxml")
    if flags:
        monkeypatch.setattr("amt_cli.networks.sequence.thread_map", None)  # so that no network can run
    amt("notate", "a.json", "-o", "again.musicxml")
    assert Path("again.musicxml").read_bytes() == Path("direct.musicxml").read_bytes()


@pytest.fixture
def saved():
    piece = on_grid(Piece(TUNE, instrument="flute"), time="4/4", key="C", near_bpm=120, downbeat=0.0)
    return json.loads(piece.with_chords().to_bytes("json"))


def printed(fields):
    Path("a.json").write_text(json.dumps(fields))
    return bars_of(notate("a.json").to_bytes("musicxml"))


@pytest.mark.parametrize(
    ("place", "value", "changed_bars", "shown"),
    [
        (["notes", 21, "pitch"], 71, {6}, "<step>B</step>"),
        (["beats", 21], 10.75, {6}, "<dot"),
        (["downbeats", 5], 10.5, {5, 6, 7}, "<beats>5</beats>"),
        (["chords"], [[10.0, 12.0, "F#+"]], None, "augmented"),
        (["key"], "Bb", None, "<fifths>-2</fifths>"),
        (["time_signature"], "3/4", None, "<beats>3</beats>"),
        (["notes", 21, "lyric"], "la", {6}, "<text>la</text>"),
        (["words"], [[10.0, 11.0, "morning"]], {6}, "<text>ning</text>"),
    ],
)
@pytest.mark.filterwarnings("ignore:note 22")
def test_an_edit_is_printed_and_changes_nothing_far_from_it(saved, place, value, changed_bars, shown):
    before, holder = printed(saved), saved
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = value
    after = printed(saved)
    assert shown in "".join(after)
    assert shown not in "".join(before)
    if changed_bars:
        assert {
            number for number, (old, new) in enumerate(zip(before, after, strict=True), 1) if old != new
        } == changed_bars


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("notes", [{"onset": 0, "offset": 1, "pitch": 60}, {"onset": 1, "offset": 2, "pitch": 200}], "note 2: pitch"),
        ("notes", [{"onset": 2, "offset": 1, "pitch": 60}], "note 1: the offset 1 is before"),
        ("notes", [{"onset": 0, "offset": 1, "pitch": 60, "part": "flut"}], "note 1: there is no part 'flut'"),
        ("beats", [0, 1, 0.5], "beat 3: 0.5 does not come after 1"),
        ("downbeats", [0, 500], "downbeat 2: there is no beat near"),
        ("key", "H", "key: 'H' is not a key"),
        ("time_changes", [[4, "4/5"]], "time change 1: '4/5'"),
        ("chords", [[0, 1, "C"], [1, 2, "Q7"]], "chord 2: 'Q7' is not a chord"),
        ("sections", [[3, 1, "A", "Verse"]], "section 1: it ends at 1 s"),
        ("page", {"kapo": 2}, "page: unknown option 'kapo'; did you mean 'capo'?"),
        ("parts", [{"name": "flute", "controls": [[0, "ff"]]}], "part 1: control 1"),
        ("format_version", 99, "needs a newer amt"),
    ],
)
def test_a_field_that_makes_no_sense_is_named(saved, field, value, cause):
    Path("a.json").write_text(json.dumps(saved | {field: value}))
    assert f"a.json: {cause}" in refusal("notate", "a.json").replace("has JSON format 99, which ", "")


def test_flags_change_a_saved_piece_and_silence_keeps_it(saved):
    Path("a.json").write_text(json.dumps(saved | {"title": "Mine", "page": {"transpose": 2}}))
    assert (notate("a.json").title, notate("a.json").key) == ("Mine", "D")
    changed = notate("a.json", settings={"notation.time": "3/4", "notation.chords": False, "notation.transpose": None})
    assert (changed.time_signature, changed.chords, changed.key) == ("3/4", None, "C")


def test_a_name_that_differs_from_its_pitch_gets_a_warning():
    Path("a.csv").write_text("onset,offset,pitch,name,velocity\n0,1,60,C4,64\n1,2,62,E4,64\n2,3,63,Eb4,64\n")
    assert amt("notate", "a.csv", "-q").err.splitlines() == [
        "amt: warning: a.csv: line 3: its name is E4, but its pitch is 62 (D4); the pitch is used"
    ]


def test_replacing_the_notes_gives_those_notes_or_a_clear_error():
    solo = Piece(TUNE).on_grid()
    assert replace(solo, notes=solo.notes[:3]).to_bytes("csv").count(b"\n") == 1 + 3
    duet = solo.with_parts([*solo.all_parts, *Piece([Note(0, 1, 40)], instrument="cello").all_parts])
    with pytest.raises(SettingsError, match="with_notes"):
        replace(duet, notes=duet.notes[:3])


def test_a_note_keeps_its_own_bend():
    soundfile.write("a.wav", play(TUNE[:3]), RATE)
    result = transcribe("a.wav", settings={"notes.bends": True})
    (part,) = result.all_parts
    shorter = result.with_parts([replace(part, performance=replace(part.performance, notes=part.notes[1:]))])
    assert [note["bend"] for note in json.loads(shorter.to_bytes("json"))["notes"]] == [
        b.tolist() for b in result.bends[1:]
    ]
    assert shorter.to_bytes("midi")


def test_plain_json_needs_no_beats(song, monkeypatch):
    monkeypatch.setattr(steps, "find_grid", None)
    fields = json.loads(amt("transcribe", song, "-f", "json", "-o", "-").out)
    assert (fields["title"], fields["recording"]) == ("song", {"path": "song.wav"})


def test_every_output_and_every_config_counts(song):
    Path("one.yaml").write_text("notes: {range: C4:C5}\ninstrument: cello")
    Path("two.yaml").write_text("notes: {range: C4:E4}")
    amt("transcribe", song, "-c", "one.yaml", "-c", "two.yaml", "-o", "a.mid", "-o", "a.musicxml", "-o", "a.npz")
    alone = transcribe(song, settings={"instrument": "cello", "notes.range": "C4:E4"})
    assert [Path(f"a.{suffix}").read_bytes() for suffix in ("mid", "musicxml")] == [
        alone.to_bytes(),
        alone.to_bytes("musicxml"),
    ]
    assert Path("a.npz").exists()


TYPED = {
    "title": "Mine",
    "chords": [[0, 2, "F#m"]],
    "beats": [0, 0.5, 1, 1.5, 2],
    "notes": [{"onset": 0, "offset": 1, "pitch": 60, "lyric": "sun"}, {"onset": 1, "offset": 2, "pitch": 64}],
}


def typed(**changes):
    fields = {"generator": "amt"} | TYPED | changes
    Path("a.json").write_text(json.dumps({key: value for key, value in fields.items() if value is not None}))
    return "a.json"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"chords": None, "chord": []}, "unknown field 'chord'; did you mean 'chords'?"),
        ({"Composer": "I"}, "did you mean 'composer'?"),
        ({"notes": [{"onset": 0, "offset": 1, "pitch": 60, "lyrics": "a"}]}, "note 1: unknown field 'lyrics'"),
        ({"parts": [{"name": "a", "programme": 3}]}, "part 1: unknown field 'programme'"),
        ({"spoken": [[900_000, 900_001, "hey", True]]}, "limit of 12 hours"),
        ({"chords": [[0, 900_000, "C"]]}, "limit of 12 hours"),
        ({"sections": [[0, 900_000, "A", "Verse"]]}, "limit of 12 hours"),
        ({"words": [[900_000, 900_001, "hey"]]}, "limit of 12 hours"),
        ({"beats": [900_000, 900_001]}, "limit of 12 hours"),
        ({"beats": [0, 0.002], "chords": [[0, 600, "C"]]}, "limit of 1000 a minute"),
        ({"beats": [40_000, 40_000.002]}, "limit of 1000 a minute"),
    ],
)
def test_a_misspelt_field_and_a_time_past_the_limit_are_refused(changes, cause):
    assert cause in refusal("notate", typed(**changes))


def test_the_fields_of_other_programs_are_named_and_refuse_nothing():
    assert "'checked_by' is not read" in amt("notate", typed(checked_by="me")).err
    theirs = typed(generator=None, notes=[{"start": 0, "end": 1, "pitch": 60}])
    assert "'title', 'chords', 'beats' are not read" in amt("notate", theirs).err


def test_a_piece_needs_no_generator():
    assert notate(typed(generator=None)).to_bytes("chordpro") == notate(typed()).to_bytes("chordpro")


@pytest.mark.parametrize("format", ["chart", "chordpro", "lrc", "csv", "musicxml", "midi"])
def test_control_characters_reach_no_output(format):
    def written(text):
        notes = [{"onset": 0, "offset": 1, "pitch": 60, "lyric": text, "verses": {"2": text}}]
        labels = {"sections": [[0, 2, text, text]], "spoken": [[1, 2, text, True]], "title": text, "composer": text}
        name = typed(notes=notes, parts=[{"name": text, "track": text}], names_parts=True, **labels)
        return amt("notate", name, "-f", format, "-o", "-").stdout

    assert written("a\x1b\x07\x9bb") == written("ab")


def test_a_saved_piece_shows_no_folder_above_it_and_still_finds_its_recording(song):
    folder = Path.cwd()
    shutil.copy(SHIPPED / "note-net.npz", "mine.npz")
    amt("transcribe", song, "--model", folder / "mine.npz", "-o", folder / "out/a.json", "-o", "out/a.npz")
    fields = json.loads(Path("out/a.json").read_text())
    assert (fields["recording"]["path"], fields["settings"]["model"]) == ("../song.wav", "mine.npz")
    amt("notate", "out/a.json", "-o", "out/deeper/b.json")
    assert notate("out/deeper/b.json").origin.recording.source.samefile(song)
    others = [Path(name).read_bytes() for name in ("out/a.json", "out/a.npz", "out/deeper/b.json")]
    for data in *others, transcribe(song).to_bytes("json"):
        assert folder.name.encode() not in data.replace(b"\0", b"")


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_notes_come_back_from_an_array(dtype):
    table = np.array(TUNE[::-1], dtype)
    for notes in table, [Note(*row) for row in table]:
        assert Piece(notes).to_bytes("csv") == Piece(TUNE).to_bytes("csv")
    for wrong in [0, 1, 60.5], [1, 0, 60], [np.nan, 1, 60], [0, 1]:
        with pytest.raises(SettingsError):
            Piece([wrong])


def test_slips_that_have_two_readings_are_warned_of():
    assert "note 1: it names no part" in amt("notate", typed(parts=[{"name": "voice"}, {"name": "bass"}])).err
    fields = json.loads(notate(typed()).to_bytes("json"))
    fields["words"][0][2] = "moon"
    assert "warning" not in amt("notate", typed(**fields)).err
    fields["notes"][0]["lyric"] = "star"
    assert "the words are used" in amt("notate", typed(**fields)).err
