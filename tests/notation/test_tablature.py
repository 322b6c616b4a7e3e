import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import amt, line, score_of, sequenced, texts

from amt_cli import Note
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
