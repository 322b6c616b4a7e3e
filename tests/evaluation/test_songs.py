import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import amt, line, midi_of, refusal, sequenced

from amt_cli import Note, Piece

VOICE, BASS = line([69, 71, 72, 74]), line([45, 43], 2)
KIT = [Note(n, n + 0.1, key) for n, key in enumerate([36, 38, 46, 51])]


def scores(*arguments):
    printed = json.loads(amt("evaluate", *arguments, "--json").out)
    return {kind: score.get("f", score.get("accuracy")) for kind, score in printed.items()}


@pytest.fixture
def band():
    Path("ours").mkdir()
    return sequenced("ours/a.mid", ("Voice", 53, VOICE), ("Bass", 33, BASS), ("Drums", None, KIT), bpm=60)


def test_parts_are_paired_by_name_or_else_by_role(band):
    sequenced("truth.mid", ("Lead", 52, VOICE[:2]), ("Fretless", 35, BASS + line([74], start=3)), bpm=60)
    found = scores(band, "truth.mid")
    assert (found["voice.onset"], found["bass.onset"]) == pytest.approx((2 / 3, 4 / 5))
    assert scores(band, "truth.mid", "--part", "bass")["onset"] == pytest.approx(4 / 5)
    assert "has no part 'keys'" in refusal("evaluate", band, "truth.mid", "--part", "keys")


def test_drums_are_pooled_by_class_without_the_toms(band):
    true = [Note(0.04, 1, 35), Note(1, 2, 37), Note(2, 3, 42), Note(3.06, 4, 49), Note(3.5, 4, 47)]
    Piece(true).save("a.drums.txt")
    found = scores(band, "a.drums.txt")
    assert (found["drums"], found["drums.hi-hat"], found["drums.cymbals"], found["drums.toms"]) == (0.75, 1, 0, 0)


def test_the_legend_of_notes_and_drums_stays_within_the_picture(band):
    amt("evaluate", band, band, "--plot", "errors.png")
    left_and_right_edges = imread("errors.png")[:, [0, 1, 2, -3, -2, -1]]
    assert (left_and_right_edges == 1).all()


def test_a_melody_counts_with_its_bends():
    times = np.arange(0.005, 2, 0.01)
    np.savetxt("pitch.csv", np.c_[times, np.where(times < 1, 440 * 2 ** (0.7 / 12), 0)], delimiter=",")
    for cents, accuracy in (0, 0.5), (45, 1):
        Path("a.mid").write_bytes(midi_of([Note(0, 1, 69, bend=np.array([[0, cents]]))]))
        assert scores("a.mid", "pitch.csv")["melody"] == accuracy


def test_a_folder_of_labelled_truth(band):
    Path("truth").mkdir()
    Piece(BASS[:1]).save("truth/a.bass.txt")
    Piece(KIT).save("truth/a.drums.txt")
    found = scores("ours", "truth")
    assert (found["bass.onset"], found["drums"]) == pytest.approx((2 / 3, 1))


def test_a_reference_without_chords_is_refused():
    Path("ours.lab").write_text("0 2 C:maj\n")
    Path("empty.lab").touch()
    assert "empty.lab: holds no chords" in refusal("evaluate", "ours.lab", "empty.lab")
