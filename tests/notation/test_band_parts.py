"""A drummer's chart, the two hands of a keyboard, and the lines of a song's page."""

import re
from pathlib import Path

import mido
import pytest
from support import amt, line, score_of, sequenced, song_file, texts

from amt_cli import Note, Piece, notate
from amt_cli.music.drums import CLOSED_HAT, CRASH, HIGH_TOM, KICK, SNARE
from amt_cli.music.note import Syllable
from amt_cli.notation.arranging import arrange
from amt_cli.notation.grooves import with_repeat_bars
from amt_cli.notation.percussion import without_covered_hi_hats
from amt_cli.settings import PageOptions

GROOVE = [(n / 2, CLOSED_HAT) for n in range(8)] + [(0, KICK), (2, KICK), (1, SNARE), (3, SNARE)]
FILL = [stroke for stroke in GROOVE if stroke[0] < 3] + [(3 + n / 4, HIGH_TOM) for n in range(4)]


def drums(*bars):
    notes = [Note(4 * n + at, 4 * n + at + 0.25, key) for n, bar in enumerate(bars) for at, key in bar]
    return sequenced("drums.mid", ("Drums", None, sorted(notes)))


def signs(score):
    return "".join("%" if bar.is_a_repeat else "w" for bar in score.bars)


def test_a_groove_is_written_once_and_again_after_a_fill():
    file = drums(*[GROOVE] * 3, FILL, *[GROOVE] * 4)
    repeats = [
        (bar.get("number"), sign.get("type"))
        for bar in score_of(file).iter("measure")
        for sign in bar.iter("measure-repeat")
    ]
    assert repeats == [("2", "start"), ("4", "stop"), ("6", "start")]
    assert len(list(score_of(file).iter("unpitched"))) == 7 * len(GROOVE) + len(FILL)
    page = notate(file).to_bytes("svg").decode()
    assert page.count('class="mRpt"') == 5
    assert re.findall(r">([A-Z][\w -]+)</text>", page) == ["Kick", "Snare", "High tom", "Hi-hat"]
    assert not list(score_of(file, repeat_bars=False).iter("measure-repeat"))


def test_only_small_variations_are_levelled_and_only_if_they_were_played():
    lacks_a_hi_hat, crashes = GROOVE[1:], [*GROOVE, (0, CRASH)]
    piece = notate(drums(GROOVE, GROOVE, lacks_a_hi_hat, GROOVE, crashes, GROOVE, FILL))
    score = arrange(piece, PageOptions(repeat_bars=False))
    assert signs(with_repeat_bars(score, levels=True)) == "w%%%www"
    assert signs(with_repeat_bars(score, levels=False)) == "w%wwwww"


def test_a_hi_hat_that_was_heard_under_a_cymbal_is_not_printed():
    (part,) = notate(drums([*GROOVE, (0, CRASH)], GROOVE)).all_parts
    part = part.with_notes(note.having(stated=frozenset()) for note in part.notes)
    assert [
        (note.bar, note.place, note.pitch) for note in set(part.notes) - set(without_covered_hi_hats(part).notes)
    ] == [(1, 0, CLOSED_HAT)]


@pytest.fixture
def piano():
    return sequenced("piano.mid", ("Piano", 0, sorted(line([72, 74, 76, 77] * 2) + line([48, 43], 4))))


def pitches_by_track(path):
    tracks = {
        track.name: [event.note for event in track if event.type == "note_on" and event.velocity]
        for track in mido.MidiFile(path).tracks
    }
    return {name: pitches for name, pitches in tracks.items() if pitches}


def test_each_hand_gets_a_track(piano):
    amt("notate", piano, "--hands", "-o", "hands.mid", "-o", "hands.json")
    expected = {"Right hand": [72, 74, 76, 77] * 2, "Left hand": [48, 43]}
    assert pitches_by_track("hands.mid") == expected
    assert list(notate("hands.json").parts) == ["right", "left"]
    amt("notate", "hands.mid", "--hands", "-o", "again.mid")
    assert pitches_by_track("again.mid") == expected


def test_one_hand_can_be_chosen_and_a_score_joins_both(piano):
    amt("notate", piano, "--hands", "--only", "left", "-o", "left.mid")
    assert pitches_by_track("left.mid") == {"Left hand": [48, 43]}
    assert texts(score_of(piano, hands=True), ".//note/staff") == texts(score_of(piano), ".//note/staff")
    amt("notate", piano, "--hands", "--split", "-o", "part.musicxml")
    assert sorted(path.name for path in Path().glob("part.*")) == ["part.left.musicxml", "part.right.musicxml"]


def test_hands_without_a_keyboard_are_warned_of():
    assert "has no keyboard" in amt("notate", drums(GROOVE, GROOVE), "--hands", "-o", "a.mid").err


def test_a_songs_lines_are_even_and_begin_with_its_sections():
    settings = {"only": "voice", "notation.sections": True}
    page = notate(song_file("song.mid", "ABAB", has_words=True), settings=settings).to_bytes("svg").decode()
    lines = [system.split('class="measure"')[1:] for system in page.split('class="system"')[1:]]
    assert max(map(len, lines)) - min(map(len, lines)) <= 1
    named = [place for bars in lines for place, bar in enumerate(bars) if 'class="reh"' in bar]
    assert len(named) >= 4 and not any(named)


def test_the_line_of_a_held_syllable_ends_at_the_rest():
    held = Note(0, 1, 67, syllables=(Syllable("Oh", is_extended=True),))
    piece = Piece([held, *line([69], start=1), *line([72] * 40, start=4)], instrument="voice")
    page = piece.to_bytes("svg").decode()
    assert page.count('class="system"') > 1 and 'class="syl id-' not in page


def test_saved_hands_stay_apart_until_they_are_joined(piano):
    amt("notate", piano, "--hands", "-o", "hands.json")
    amt("notate", "hands.json", "--easy", "-o", "easy.mid")
    assert list(pitches_by_track("easy.mid")) == ["Right hand", "Left hand"]
    amt("notate", "hands.json", "--no-hands", "-o", "one.mid")
    assert list(pitches_by_track("one.mid")) == ["Piano"]


def test_the_capo_is_not_the_bassists():
    band = sequenced("band.mid", ("Guitar", 25, line([57, 61, 64] * 4)), ("Bass", 33, line([33] * 12)))
    amt("notate", band, "--split", "--capo", "2", "--diagrams", "--tab", "-o", "a.musicxml")
    assert Path("a.guitar.musicxml").read_text().count("Capo 2") == 1
    assert not re.search("Capo|<frame", Path("a.bass.musicxml").read_text())


@pytest.mark.parametrize(("pitches", "octaves"), [([50, 52, 59, 60, 62] * 4, ["-1"]), ([57, 60, 64, 67] * 4, [])])
def test_a_singer_has_the_treble_clef_that_suits_the_low_notes_too(pitches, octaves):
    assert texts(score_of(sequenced("a.mid", ("Voice", 53, line(pitches)))), ".//clef-octave-change") == octaves
