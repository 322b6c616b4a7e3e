import json
from pathlib import Path

import mido
import mir_eval
import pytest
from support import amt, line, refusal, score_of, sequenced, texts

from amt_cli import Note, notate
from amt_cli.formats.lab import read_chords
from amt_cli.music.chord_names import symbol

CHORDS = {
    "C:maj": (48, 60, 64, 67),
    "A:min7": (45, 60, 64, 67),
    "G:maj/3": (47, 62, 67, 71),
    "D:sus4": (50, 62, 67, 69),
    "G:7": (43, 62, 65, 71),
    "F:maj7": (41, 60, 64, 69),
    "B:dim": (47, 62, 65, 71),
    "C:aug": (48, 60, 64, 68),
    "Bb:maj": (46, 62, 65, 70),
    "D:min": (50, 62, 65, 69),
}


@pytest.fixture
def progression():
    held = [Note(4 * bar, 4 * bar + 4, pitch) for bar, chord in enumerate(CHORDS.values()) for pitch in chord]
    return sequenced("a.mid", ("", 0, held), bpm=60, keys=[(0, "C")])


def test_each_kind_is_named_and_changes_on_its_beat(progression):
    amt("notate", progression, "-f", "lab")
    spans, labels = mir_eval.io.load_labeled_intervals("a.lab")
    assert labels == list(CHORDS)
    assert spans[:, 0].tolist() == list(range(0, 40, 4))


def test_chords_reach_every_output(progression):
    fields = json.loads(amt("notate", progression, "--chords", "-o", "-", "-f", "json").out)
    assert fields["chords"][1] == [4, 8, "A:min7"]
    amt("notate", progression, "--chords", "-o", "b.mid")
    assert [message.text for message in mido.MidiFile("b.mid") if message.type == "marker"] == list(CHORDS)
    score = score_of(progression, chords=True)
    assert texts(score, ".//harmony/kind")[:3] == ["major", "minor-seventh", "major"]
    assert texts(score, ".//bass-step") == ["B"]


def test_passing_notes_leave_the_simple_name():
    notes = [Note(0, 8, pitch) for pitch in (48, 55, 64)] + line([72, 74, 76, 77, 79, 81, 83, 84] * 2, 0.5)
    piece = notate(sequenced("a.mid", ("", 0, notes)), settings={"notation.chords": True})
    assert [chord.label for chord in piece.chords] == ["C:maj"]


def test_a_chord_holds_through_a_short_rest_but_not_through_a_long_one():
    spans = (0, 3, "C:maj"), (4, 8, "D:min"), (12, 16, "C:maj")
    notes = [Note(on, off, pitch) for on, off, label in spans for pitch in CHORDS[label]]
    piece = notate(sequenced("a.mid", ("", 0, notes), bpm=60), settings={"notation.chords": True})
    assert piece.chords == [(0, 4, "C:maj"), (4, 8, "D:min"), (8, 12, "N"), (12, 16, "C:maj")]


def test_a_lead_sheet_takes_its_chords_from_all_parts():
    tracks = ("Voice", 53, line([76] * 8)), ("Keys", 0, [Note(0, 8, pitch) for pitch in (45, 57, 60)])
    piece = notate(sequenced("a.mid", *tracks), settings={"notation.chords": True, "only": "voice"})
    assert (list(piece.parts), piece.chords[0].label) == (["Voice"], "A:min")


def test_symbols():
    assert list(map(symbol, ["N", "Bb:maj/5", "F#:hdim7", "Eb:min/b3"])) == ["N.C.", "B♭/F", "F♯m7♭5", "E♭m/G♭"]


def test_two_chord_lists_are_scored():
    Path("truth.lab").write_text("0 2 C:maj\n2 4 A:min\n4 8 G:7\n")
    Path("ours.lab").write_text("0 3 C:maj\n3 4 A:min7\n4 7 G:maj\n")
    scores = json.loads(amt("evaluate", "ours.lab", "truth.lab", "--json").out)
    assert (scores["chords"], scores["chords.sevenths"]) == ({"accuracy": 6 / 8}, {"accuracy": 2 / 8})
    Path("ours.lab").write_text("0 3 C:maj\n3 4 H:moll\n")
    assert "ours.lab: 'H:moll' is not a chord" in refusal("evaluate", "ours.lab", "truth.lab")


@pytest.mark.parametrize("text", ['start,end,chord\r\n"0","1.5E0","A:min"\r\n', "# take 1\n0;1,5;A:min\n"])
def test_chord_lists_as_spreadsheets_save_them(text):
    Path("a.lab").write_text(text, "utf-16")
    assert read_chords(Path("a.lab")) == [(0, 1.5, "A:min")]
