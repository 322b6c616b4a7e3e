"""A score's MIDI plays its repeats and ornaments."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scores import BACK, FORWARD, backup, direction, ending, minuet, note, notes, score

from amt_cli import editing, evaluate, notate
from amt_cli.formats.reading import read_notes

C, D, E, F, G, A = (note(f"{letter}4", 4) for letter in "CDEFGA")
SEGNO, CODA = direction("<segno/>"), direction("<coda/>")


def words(text):
    return direction(f"<words>{text}</words>")


def played(source):
    (source if hasattr(source, "save") else notate(source)).save("a.mid")
    return read_notes(Path("a.mid"))


@pytest.mark.parametrize(
    ("bars", "order"),
    [
        ([C, D + BACK, E], "CDCDE"),
        ([C + BACK, D, E + BACK], "CCDEDE"),
        ([C, FORWARD + D + BACK.replace("/>", ' times="3"/>'), E], "CDDDE"),
        ([C, ending(1, D), ending(2, E, is_last=True), F + BACK], "CDCEFF"),
        ([C, ending("1, 2", D), ending(3, E, is_last=True)], "CDCDCE"),
        ([C, ending(1, D), ending(2, E), ending(3, F, is_last=True)], "CDCECF"),
        ([C, ending(1, D), E], "CDCE"),
        ([C, ending(1, D).partition("</barline>")[2], ending(2, E, is_last=True)], "CDCE"),
        ([C + BACK, D + words("Fine"), E + words("D.C. al Fine")], "CCDECD"),
        ([C, ending(1, D), ending(2, E + '<sound fine="yes"/>', is_last=True), F + '<sound dacapo="yes"/>'], "CDCEFCE"),
        ([C, SEGNO + D, E + words("To Coda"), F + words("D.S. al Coda"), CODA + G + BACK], "CDEFDEGG"),
        ([C + CODA, D + words("D.C. al Coda"), CODA + E], "CDCE"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_bars_are_played_in_their_order(bars, order):
    heard = played(score(bars))
    assert "".join(each.name[0] for each in heard) == order
    np.testing.assert_allclose([each[:2] for each in heard], 2 * np.arange(len(order))[:, None] + (0, 2), atol=1e-3)


def test_a_repeat_has_its_tempi_bars_chords_and_verse_again():
    chord = "<harmony><root><root-step>{}</root-step></root><kind>major</kind></harmony>"
    verses = '<lyric number="1"><text>one</text></lyric><lyric number="2"><text>two</text></lyric>'
    first = '<sound tempo="120"/>' + chord.format("C") + note("C4", 4, after=verses)
    played(score([note("G4"), FORWARD + first, '<sound tempo="60"/>' + chord.format("F") + notes("F4 F4 F4") + BACK]))
    again = notate("a.mid")
    assert again.downbeats[:4] == pytest.approx([0.5, 2.5, 5.5, 7.5])
    assert [(round(start, 2), label) for start, _, label in again.chords] == [
        *[(0.5, "C:maj"), (2.5, "F:maj")],
        *[(5.5, "C:maj"), (7.5, "F:maj")],
    ]
    assert [word.text for word in again.words] == ["one", "two"]


def test_a_note_that_is_tied_into_both_endings_is_struck_once_for_each():
    tied = note("C4", 4, tie="stop")
    heard = played(score([note("C4", 4, tie="start"), ending(1, tied), ending(2, tied, is_last=True)]))
    np.testing.assert_allclose([each[:2] for each in heard], [(0, 4), (4, 8)], atol=1e-3)


@pytest.mark.parametrize(
    ("sign", "names"),
    [
        ("<trill-mark/>", "E4 F#4 E4 F#4 E4 F#4 E4"),
        ("<trill-mark/><accidental-mark>natural</accidental-mark>", "E4 F4 E4 F4 E4 F4 E4"),
        ("<mordent/>", "E4 D4 E4"),
        ("<inverted-mordent/>", "E4 F#4 E4"),
        ('<turn/><accidental-mark placement="below">sharp</accidental-mark>', "F#4 E4 D#4 E4"),
        ("<delayed-turn/>", "E4 F#4 E4 D4 E4"),
        ("<tremolo>2</tremolo>", "E4 E4 E4 E4"),
    ],
)
def test_an_ornament_takes_its_notes_from_the_key_and_fills_its_value(sign, names):
    *ornament, following = played(score([note("E4", 1, f"<ornaments>{sign}</ornaments>") + note("B4", 3)], fifths=1))
    assert " ".join(each.name for each in ornament) == names
    edges = [edge for each in (*ornament, following) for edge in each[:2]]
    np.testing.assert_allclose([edges[0], *edges[1:-1:2], edges[-2]], [0, *edges[2::2], 0.5], atol=1e-3)


def test_two_notes_of_a_tremolo_take_turns():
    ends = (f'<ornaments><tremolo type="{kind}">1</tremolo></ornaments>' for kind in ("start", "stop"))
    bar = "".join(note(name, 2, end, tuplet=(2, 1)) for name, end in zip(("C4", "G4"), ends, strict=True))
    assert [each.name for each in played(score([bar], time="2/4"))] == ["C4", "G4"] * 2


@pytest.mark.parametrize(
    ("lead", "grace", "onsets"),
    [
        (note("C4", 2), '<grace slash="yes"/>', [0.94, 1]),
        (note("C4", 2), "<grace/>", [1, 1.25]),
        ("", '<grace slash="yes"/>', [0, 0.06]),
    ],
    ids=["acciaccatura", "appoggiatura", "at the very start"],
)
def test_a_grace_note_is_played(lead, grace, onsets):
    heard = played(score([lead + note("E4", "1/2", before=grace) + note("D4", 2)]))
    assert [each.onset for each in heard[-2:]] == pytest.approx(onsets, abs=1e-3)


def test_a_cue_is_silent():
    assert [each.name for each in played(score([C + backup(4) + note("G5", 4, voice=2, before="<cue/>")]))] == ["C4"]


def test_every_format_that_is_played_has_the_same_notes():
    piece = notate(minuet())
    for name in "a.mid", "a.csv", "a.json":
        piece.save(name)
        assert evaluate(name, "in.musicxml")["onset"]["f"] == 1
    assert len(read_notes(Path("a.csv"))) > 1.5 * len(piece.notes)


def test_a_score_sounds_as_it_has_been_rewritten():
    piece = notate(score([notes("C4 D4 E4 F4")]))
    piece = editing.with_value(editing.with_place(piece, piece.notes[1], 1.5), piece.notes[1], 0.5)
    assert played(piece)[1][:2] == pytest.approx((0.75, 1), abs=1e-3)


def test_a_fine_after_a_fermata_ends_the_piece_within_its_bar():
    middle = note("D4", 2, "<fermata/>") + words("Fine") + note("E4", 2)
    assert "".join(each.name[0] for each in played(score([C, middle, F + words("D.C.")]))) == "CDEFCD"


def test_a_trill_ends_before_the_grace_notes_that_close_it():
    closing = notes("D4 E4", "1/4", before="<grace/>")
    heard = played(score([note("E4", 2, "<ornaments><trill-mark/></ornaments>") + closing + note("F4", 2)]))
    assert [each.name for each in heard[-3:]] == ["D4", "E4", "F4"]
    assert all(a.offset <= b.onset + 1e-3 for a, b in pairwise(heard))


def test_a_dynamic_that_is_added_to_a_score_lasts_until_the_next():
    piece = notate(score([notes("C4 D4 E4") + direction("<dynamics><f/></dynamics>") + note("F4")]))
    assert [each.velocity for each in played(editing.with_direction(piece, 2, "pp"))] == [80, 30, 30, 92]


@pytest.mark.filterwarnings("error")
def test_a_minuet_is_in_the_key_where_it_is_finished_and_not_in_its_trios():
    close, trio = notes("C4 E4 G4 C4") + words("Fine"), [notes("A3 C4 E4 G#3"), notes("A3 E4 C4 A3")] * 3
    source = score([notes("C4 E4 G4 B3")] * 3 + [close, *trio, note("A3", 4) + words("D.C. al Fine")])
    assert editing.transposed(notate(source), "D").notes[0].name == "D4"
