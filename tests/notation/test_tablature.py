import json
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import amt, line, score_of, sequenced, texts, with_page

from amt_cli import Note, Piece
from amt_cli.analysis.writing.gestures import gestures_of
from amt_cli.analysis.writing.tablature import find_frets

GUITAR = (40, 45, 50, 55, 59, 64)
SHAPES = {"C": "x32010", "G": "320003", "D": "xx0232", "Am": "x02210", "E": "022100", "F": "133211", "Bm": "x24432"}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_common_chords_get_their_usual_shapes(shape):
    chord = [Note(0, 1, string + int(fret)) for string, fret in zip(GUITAR, shape, strict=True) if fret != "x"]
    assert "".join(str(fret.fret) for fret in find_frets(chord, GUITAR)) == shape.lstrip("x")


def test_the_hand_stays_where_the_phrase_lies():
    frets = [fret.fret for fret in find_frets(line([76, 74, 72, 69, 67, 69, 72, 76], 0.2), GUITAR)]
    assert max(frets) - min(frets) <= 5


@given(st.lists(st.sets(st.integers(35, 90), min_size=1, max_size=6), min_size=1, max_size=5))
def test_each_chord_sounds_its_pitches_and_fits_one_hand(chords):
    notes = [Note(n, n + 1, pitch) for n, chord in enumerate(chords) for pitch in sorted(chord)]
    placed = [(note, fret) for note, fret in zip(notes, find_frets(notes, GUITAR), strict=True) if fret]
    assert all(GUITAR[-fret.string] + fret.fret == note.pitch for note, fret in placed)
    assert len({(note.onset, fret.string) for note, fret in placed}) == len(placed)
    for onset in range(len(chords)):
        stopped = [fret.fret for note, fret in placed if note.onset == onset and fret.fret] or [0]
        assert max(stopped) - min(stopped) <= 4


def test_a_tuning_and_a_capo():
    score = score_of(sequenced("a.mid", ("", 25, line([40, 47]))), tab=True, guitar_tuning="D2 A2 D3 G3 B3 E4", capo=2)
    assert (texts(score, ".//fret"), texts(score, ".//string")) == (["0", "0"], ["6", "5"])
    assert (texts(score, ".//capo"), texts(score, ".//tuning-step")[0]) == (["2"], "D")


def test_a_note_that_cannot_be_played_is_reported_and_kept():
    result = amt("notate", sequenced("a.mid", ("", 25, line([36, 45]))), "--tab", "-o", "-", "-f", "json")
    assert "cannot be played" in result.err
    assert [(note["pitch"], note["fret"]) for note in json.loads(result.out)["notes"]] == [(36, None), (45, 0)]


def test_a_phrase_up_the_neck_takes_no_open_strings():
    frets = [fret.fret for fret in find_frets(line([72, 69, 67, 64, 62, 59, 57, 55, 57, 64, 69, 72], 0.2), GUITAR)]
    assert min(frets) >= 4 and max(frets) - min(frets) <= 5


def curved(onset, pitch, *cents):
    """A note of 0.5 s, whose pitch passes evenly through some points."""
    return Note(onset, onset + 0.5, pitch, bend=np.c_[np.linspace(onset, onset + 0.5, len(cents)), cents])


FLAT = [0] * 10


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ([curved(0, 62, 0, 200, 200, 200)], [("bend", 2)]),
        ([curved(0, 62, 0, 100, 100, 0, 0)], [("release", 1)]),
        ([curved(0, 62, -200, *FLAT)], [("slide in", 2)]),
        ([curved(0, 62, *FLAT, -300)], [("slide out", -3)]),
        ([curved(0, 62, *FLAT, *FLAT, 150), curved(0.5, 65, -150, *FLAT, *FLAT)], [("slide", 3)]),
        ([curved(0, 62, 0, 0, 0, 100), curved(0.5, 64, -100, 0, 0, 0)], [("bend to", 2)]),
        (
            [curved(0, 62, 0, 0, 100), curved(0.5, 64, -100, 0, 0, -100), curved(1, 62, 100, 0, 0)],
            [("bend to", 2), ("release to", -2)],
        ),
        ([curved(0, 31, -150, *FLAT)], []),
        ([curved(0, 62, *[0, 40, 0, -40] * 3), curved(0.5, 64, 10, 0, -60)], []),
    ],
)
def test_bends_and_slides_are_told_from_vibrato(notes, expected):
    assert [*gestures for gestures in gestures_of(notes)] == expected


def test_a_bend_is_fretted_and_a_slide_keeps_its_string():
    notes = [curved(0, 64, 0, 200, 200, 200), curved(1, 57, *FLAT, *FLAT, 150), curved(1.5, 60, -150, *FLAT, *FLAT)]
    piece = with_page(Piece(notes, instrument="guitar"), tab=True)
    score = ElementTree.fromstring(piece.to_bytes("musicxml"))
    assert texts(score, ".//bend-alter") == ["2"] and "0" not in texts(score, ".//fret")
    assert [slide.get("type") for slide in score.iter("slide")] == ["start", "stop"]
    assert len(set(texts(score, ".//string")[1:])) == 1
    page = piece.to_bytes("svg").decode()
    assert page.count('class="gesture"') == 2 and ">full<" in page
