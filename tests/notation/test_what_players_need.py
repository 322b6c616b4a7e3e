"""What a page must say for someone to play from it."""

from xml.etree import ElementTree

import pytest
from support import amt, line, on_grid, score_of, sequenced, texts

from amt_cli import Note, Piece, notate


def test_every_part_of_a_tall_score_is_on_the_page():
    tracks = [(f"Harp {name}", 0, line([48, 72] * 2)) for name in "ABCDEFGHI"]
    svg = ElementTree.fromstring(notate(sequenced("tall.mid", *tracks)).to_bytes("svg"))
    page = svg.find(".//{*}svg[@class='definition-scale']")
    lines = page.findall(".//{*}g[@class='staff']/{*}path")
    assert len(lines) == 5 * 2 * len(tracks)
    assert max(float(own.get("d").split()[1]) for own in lines) < float(page.get("viewBox").split()[3])


def test_tablature_names_its_tuning_and_capo_and_is_not_played_twice():
    riff = sequenced("riff.mid", ("Guitar", 25, line([40, 47, 52, 55])))
    score = score_of(riff, tab=True, capo=2, guitar_tuning="D2 A2 D3 G3 B3 E4")
    words = " ".join(texts(score, ".//words"))
    assert ("Capo 2" in words, "D A D G B E" in words, texts(score, ".//staff-type")) == (True, True, ["alternate"])


@pytest.mark.parametrize(("program", "lowest"), [(29, 38), (33, 23)], ids=["drop D", "five strings"])
def test_low_notes_choose_another_tuning(program, lowest):
    piece = notate(
        sequenced("low.mid", ("Part", program, line([lowest, lowest + 7] * 4))), settings={"notation.tab": True}
    )
    assert piece.notes[0].fret.fret == 0
    assert all(note.fret for note in piece.notes)


def test_power_chords_lie_on_neighbouring_strings():
    notes = [note._replace(pitch=note.pitch + step) for note in line([40, 43, 45, 48] * 2) for step in (0, 7, 12)]
    frets = [note.fret for note in notate(sequenced("riff.mid", ("Guitar", 30, notes))).with_frets().notes]
    assert all(
        high.string == middle.string - 1 == low.string - 2 for low, middle, high in zip(*[iter(frets)] * 3, strict=True)
    )


def test_each_percussion_instrument_has_its_own_sign_and_name():
    keys = [54, 56, 62, 63, 64, 75, 41, 45]
    score = score_of(sequenced("latin.mid", ("Percussion", None, line(keys))))
    paths = ".//display-step", ".//display-octave", "notehead"
    assert len({tuple(own.findtext(path) for path in paths) for own in score.iter("note")}) == len(keys)
    assert {"Cowbell", "Claves", "Tambourine"} <= set(texts(score, ".//instrument-name"))


def test_chords_are_transposed_with_their_staff():
    chords = [Note(0, 4, pitch) for pitch in (48, 52, 55)]
    score = score_of(sequenced("duo.mid", ("Alto Sax", 65, line([60, 64, 67, 64])), ("Piano", 0, chords)), chords=True)
    assert texts(score, ".//root-step") == ["A"]


def test_a_part_keeps_its_opening_rests():
    sequenced("duo.mid", ("Flute", 73, line([72] * 4, start=16)), ("Cello", 42, line([48] * 20)))
    amt("notate", "duo.mid", "--only", "flute")
    assert len(ElementTree.parse("duo.musicxml").find("part")) == 5


@pytest.mark.parametrize(("upper", "marks"), [(66, ["sharp"]), (65, [])])
def test_a_trill_shows_a_note_outside_the_key_even_if_its_pace_varies(upper, marks):
    gaps = [0.08, 0.125, 0.09, 0.11] * 3
    trill = [Note(2.4 + sum(gaps[:n]), 2.4 + sum(gaps[: n + 1]), (64, upper)[n % 2]) for n in range(11)]
    piece = on_grid(Piece([*line([60, 62, 64, 65], 0.6), *trill, *line([62, 60] * 3, 0.6, 3.6)]), key="C", tempo=100)
    score = ElementTree.fromstring(piece.to_bytes("musicxml"))
    assert (len(score.findall(".//trill-mark")), texts(score, ".//accidental-mark")) == (1, marks)


def test_other_programs_get_the_page_size_and_the_swing():
    score = score_of(sequenced("a.mid", ("Flute", 73, line([72] * 8))), swing=True, title="Evening Song")
    assert score.find("defaults/page-layout/page-width") is not None
    assert score.find(".//sound/swing") is not None


def test_a_nameless_track_is_called_after_its_program():
    score = score_of(sequenced("a.mid", ("Track 1", 41, line([60] * 4)), ("Flute", 73, line([72] * 4))))
    assert texts(score, ".//part-name") == ["Viola", "Flute"]


def test_another_key_over_the_same_notes_hints_at_transposing():
    path = sequenced("a.mid", ("Flute", 73, line([70, 72, 74, 75, 77, 79, 81, 82])))
    assert "--transpose G moves notes" in amt("notate", path, "--key", "G").err
