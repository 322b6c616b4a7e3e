"""`amt align` from end to end, and what the other commands make of its files."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import mido
import pytest
import scores
import soundfile
from scores import BACK, notes
from support import RATE, ROOT, amt, line, play, refusal, texts

from amt_cli import AmtError, Note, Piece, align, notate
from amt_cli.formats.reading import read_notes
from amt_cli.methods import SHIPPED
from amt_cli.training.truth import played_notes, truths

FIRST, SECOND, THIRD = [60, 64, 67, 71], [69, 65, 62, 59], [60, 67, 72, 74]
# The second time through has a wrong key, lacks a note, and has one too many.
PLAYED = [*line([*FIRST, *SECOND, 60, 63, 67, 71], 0.5, 1), Note(7, 7.5, 69), Note(8, 8.5, 62), Note(8.5, 9, 59)]
PLAYED += [*line(THIRD, 0.5, 9), Note(9.75, 9.95, 78)]


@pytest.fixture(autouse=True)
def _files():
    bars = [notes("C4 E4 G4 B4"), notes("A4 F4 D4 B3") + BACK, notes("C4 G4 C5 D5"), notes("E5 C5 A4 F4")]
    scores.score(bars, name="score.musicxml")
    Piece(PLAYED).save("take.mid")


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_installed_command_aligns_the_example():
    shutil.copy(ROOT / "examples/prelude.ogg", ".")
    result = amt("align", "prelude.ogg", ROOT / "examples/prelude.musicxml", process=True)
    assert "prelude.aligned.mid: 64 right, 0 wrong, 0 missed, 0 extra" in result.err
    scored = json.loads(amt("evaluate", "prelude.aligned.mid", ROOT / "examples/prelude.txt", "--json").out)
    assert scored["onset"]["f"] == 1


def test_csv_has_a_row_for_each_note_of_the_score_and_each_extra_one():
    text = amt("align", "take.mid", "score.musicxml", "-o", "-", "-f", "csv").out.splitlines()
    assert text[:2] == ["onset,offset,pitch,name,velocity,status,bar,place", "1.0000,1.5000,60,C4,64,played,1,0.0"]
    assert [row for row in text[1:] if "played" not in row] == [
        "5.5000,6.0000,63,D#4,64,extra,,",
        "5.5000,6.0000,64,E4,64,missed,1,1.0",
        "7.5000,8.0000,65,F4,64,missed,2,1.0",
        "9.7500,9.9500,78,F#5,64,extra,,",
    ]
    assert len(text) == 1 + 20 + 2


@pytest.mark.parametrize("name", ["a.mid", "a.txt", "a.csv", "a.json"])
def test_every_list_of_notes_reads_as_the_score_at_the_takes_times(name):
    amt("align", "take.mid", "score.musicxml", "-o", name)
    found = [(round(note.onset, 2), note.pitch) for note in read_notes(Path(name))]
    assert found == [(note.onset, note.pitch) for note in line([*FIRST, *SECOND] * 2 + THIRD, 0.5, 1)]


@pytest.mark.parametrize("pause", [0, 90])
def test_midis_bars_are_the_scores_even_after_a_long_pause(pause):
    Piece([*line(FIRST + SECOND, 0.7), *line(FIRST + SECOND + THIRD, 0.4, 5.6 + pause)]).save("take.mid")
    amt("align", "take.mid", "score.musicxml")
    midi, tick, quarters = mido.MidiFile("take.aligned.mid"), 0, []
    for message in mido.merge_tracks(midi.tracks):
        tick += message.time
        quarters += [round(tick / midi.ticks_per_beat % 4, 2)] if message.type == "note_on" else []
    assert quarters == [0, 1, 2, 3] * 5


def test_the_page_is_the_users_score_with_each_mistake_shaped_and_named():
    amt("align", "take.mid", "score.musicxml", "-o", "a.musicxml", "-o", "a.pdf", "-o", "a.svg", "--plot", "a.png")
    page = ElementTree.parse("a.musicxml").getroot()
    assert texts(page, ".//words") == [
        "E♭ for E (2nd time)",
        "no F (2nd time)",
        "+F♯5",
        "not played",
    ]
    assert [(head.text, head.get("parentheses")) for head in page.iter("notehead")] == [("x", None), ("normal", "yes")]
    assert [head[:5] for head in scores.heads(Path("a.musicxml").read_bytes())] == [
        head[:5] for head in scores.heads(Path("score.musicxml").read_bytes())
    ]
    assert "no F (2nd time)" in Path("a.svg").read_text()
    assert all(Path(name).stat().st_size for name in ("a.pdf", "a.png"))


def test_a_marked_page_serves_again_as_a_clean_score():
    amt("align", "take.mid", "score.musicxml", "-o", "marked.musicxml")
    clean = Piece(line([*FIRST, *SECOND, *THIRD, 76, 72, 69, 65], 0.6))
    page = ElementTree.fromstring(align(clean, "marked.musicxml").to_bytes("musicxml"))
    assert (texts(page, ".//words"), texts(page, ".//notehead")) == ([], [])


def test_an_excerpt_may_be_taken_of_notes_too():
    amt("align", "take.mid", "score.musicxml", "--start", 1, "--duration", 4, "-o", "a.csv")
    assert [float(row["onset"]) for row in rows("a.csv")] == [n / 2 for n in range(8)]


def test_a_take_in_another_key_is_marked_in_the_scores_key():
    result = align(Piece(PLAYED).transposed(3), "score.musicxml")
    page = ElementTree.fromstring(result.to_bytes("musicxml"))
    assert texts(page, ".//words")[0] == "E♭ for E (2nd time)"
    assert texts(page, ".//credit-words")[1:] == [
        "18 right, 1 wrong, 1 missed, 1 extra",
        "played 3 semitones higher than written, in Eb and not C",
    ]
    assert (result.notes[0].pitch, result.piece.key) == (63, "Eb")


def test_json_keeps_each_status_and_opens_as_the_take_written_out():
    amt("align", "take.mid", "score.musicxml", "-o", "a.json", "-o", "a.csv")
    saved = json.loads(Path("a.json").read_text())["notes"]
    assert [note["status"] for note in saved] == [row["status"] for row in rows("a.csv")]
    amt("notate", "a.json", "-o", "b.json", "-o", "b.csv", "-o", "b.musicxml")
    assert (json.loads(Path("b.json").read_text())["notes"], rows("b.csv")) == (saved, rows("a.csv"))
    page = ElementTree.parse("b.musicxml").getroot()
    assert [bar.get("number") for bar in page.iter("measure")] == ["1", "2", "1", "2", "3"]
    assert {"E♭ for E", "no F", "+F♯5"} <= set(texts(page, ".//words"))


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_an_alignment_serves_again_as_a_take_and_as_a_score(name):
    amt("align", "take.mid", "score.musicxml", "-o", name)
    counts = {"right": 18, "wrong": 1, "missed": 1, "extra": 1}
    assert align(name, "score.musicxml").counts == align("take.mid", name).counts == counts


@pytest.mark.parametrize("options", [[], ["-m", "amp"], ["-m", "gs-beta-nmf", "-c", "paper"], ["--pedal"]], ids=str)
def test_a_recordings_mistakes_are_found_by_any_method(options):
    soundfile.write("take.wav", play([note._replace(velocity=90) for note in PLAYED]), RATE)
    assert "18 right, 1 wrong, 1 missed, 1 extra" in amt("align", "take.wav", "score.musicxml", *options).err


def test_folders_are_paired_by_name_and_one_score_may_serve_them_all():
    for name in "takes/a.mid", "takes/b.mid", "scores/a.musicxml":
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy("take.mid" if name.endswith("mid") else "score.musicxml", name)
    assert "b.mid: scores has no scores of this name" in amt("align", "takes", "scores", "-o", "out", status=1).err
    assert [path.name for path in Path("out").iterdir()] == ["a.aligned.mid"]
    for _ in range(2):  # its own outputs are no takes
        assert "2 written" in amt("align", "takes", "score.musicxml", "-j", 2, process=True).err


def test_refusals_name_their_cause(song):
    Piece(line([61, 66, 70, 58, 73, 63, 68, 56, 61, 75, 58, 66])).save("other.mid")
    assert "does not seem to be the piece in score.musicxml" in refusal("align", "other.mid", "score.musicxml")
    assert "give the take first" in refusal("align", "score.musicxml", song)
    assert "has no part 'cello'" in refusal("align", "take.mid", "score.musicxml", "--only", "cello")
    Path("score.pdf").write_bytes(b"%PDF-1.7")
    assert "cannot read printed music" in refusal("align", "take.mid", "score.pdf")
    assert "nothing.mid" in refusal("align", "take.mid", "nothing.mid")
    before = Path("score.musicxml").read_bytes()
    amt("align", "take.mid", "score.musicxml", "-o", "score.musicxml", "--force", status=2)
    with pytest.raises(AmtError):
        align("take.mid", "score.musicxml").save("score.musicxml")
    assert Path("score.musicxml").read_bytes() == before
    assert not list(Path().glob("*.aligned.*"))


def test_evaluate_points_to_align_only_for_the_same_music_at_other_times():
    notate("score.musicxml").save("score.mid")
    Piece(line([61, 66, 70, 58, 73, 63, 68, 56, 61, 75, 58, 66])).save("other.mid")
    assert "the same music at other times" in amt("evaluate", "take.mid", "score.musicxml").err
    assert not amt("evaluate", "other.mid", "score.mid").err
    assert not amt("evaluate", "take.mid", "take.mid").err


def test_training_prefers_a_correction_to_an_alignment_and_that_to_the_score(song):
    def truth():
        return truths(Path())[0][1].name

    notate("score.musicxml").save("song.mid")
    for name in "song.aligned.mid", "song.aligned.csv":
        amt("align", "take.mid", "score.musicxml", "-o", name)
        assert truth() == name
    assert [note[:3] for note in played_notes(Path(truth()))] == sorted(note[:3] for note in PLAYED)
    Piece(PLAYED, history={"run": 1}).save("song.json")
    assert truth() == "song.json"


def test_a_model_is_used_or_said_to_be_unused(song):
    model, other = SHIPPED / "note-net.npz", ROOT / "tests/released/v1-note-net.npz"
    for command in ["transcribe", "-", "-i", "voice", "-f", "csv"], ["listen", "-"]:
        first, second = (amt(*command, "--model", each, input=song.read_bytes()).out for each in (model, other))
        assert first != second
    assert "--model have no effect" in amt("align", "take.mid", "score.musicxml", "--model", model).err
    assert "--model has no effect" in amt("notate", "take.mid", f"--set=model={model}").err
    assert "--model has no effect on the drums" in amt("transcribe", song, "-i", "drums", "--model", model).err
