"""Texts as people paste them, and their way to the notes. A scripted speech model stands in for Whisper."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pytest
from support import RATE, amt, line, refusal, score_of, sequenced, texts

from amt_cli import Note, Piece, editing, notate
from amt_cli.hearing.words.hearing import hear_words
from amt_cli.hearing.words.lyric_sheet import parse_lyrics, read_lyrics
from amt_cli.hearing.words.matching import match_words
from amt_cli.hearing.words.passages import find_passages
from amt_cli.hearing.words.syllables import syllables_of
from amt_cli.hearing.words.timing import TimedWord
from amt_cli.hearing.words.typed_words import TypedWord
from amt_cli.hearing.words.underlay import with_timed_words
from amt_cli.music.note import Syllable
from amt_cli.music.origin import Recording
from amt_cli.runtime import report

VERSE, CHORUS, UNSUNG = "Morning on the river", "Carry me home again tonight", "Nobody ever sings these lines at all"


def sung(lyrics):
    return [" ".join(word.text for word in line.words) for line in lyrics.likely_lines]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("One two\n\n\nThree", ["One two", "Three"]),
        ("One (x2)\nTwo 3x", ["One", "One", "Two", "Two", "Two"]),
        ("[Chorus x2]\nOne\nTwo", ["One", "Two", "One", "Two"]),
        ("Chorus:\n\nOne\n\nVerse 2\nTwo\n\n(Repeat chorus)", ["One", "Two", "One"]),
        ("[ti:Song]\n[00:09.50][00:01.00]One\n[00:05.00]Two <00:05.50>more", ["One", "Two more", "One"]),
        ("I will repeat\nOh , yes !", ["I will repeat", "Oh, yes!"]),
        ("Rock & roll", ["Rock & roll"]),
        ("아리랑 고개로\n你好", ["아리랑 고개로", "你 好"]),
    ],
)
def test_a_text_is_written_out_as_it_is_sung(text, expected):
    assert sung(parse_lyrics(text)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_usual_encoding_and_line_ending(encoding, ending):
    Path("a.txt").write_bytes(ending.join(["[Verse 1]", "Été à la plage", "It’s déjà vu"]).encode(encoding))
    with report.collecting():
        lyrics = read_lyrics(Path("a.txt"))
    assert (sung(lyrics), lyrics.lines[0].heading) == (["Été à la plage", "It’s déjà vu"], "Verse 1")


@pytest.mark.parametrize(
    ("word", "language", "expected"),
    [
        ("away", "en", "a-way"),
        ("Morning,", "en", "Mor-ning,"),
        ("loved", "en", "loved"),
        ("Someday", "en", "Some-day"),
        ("lifeline", "en", "life-line"),
        ("timeless", "en", "time-less"),
        ("little", "en", "lit-tle"),
        ("corazón", "es", "co-ra-zón"),
        ("берёза", "ru", "бе-рё-за"),
        ("고개로", "ko", "고-개-로"),
    ],
)
def test_syllables(word, language, expected):
    assert "-".join(own.text for own in syllables_of(word, language)) == expected


def test_a_chorus_that_is_written_once_is_found_twice_and_an_unsung_verse_is_left_out():
    lines = parse_lyrics(f"{CHORUS} my love\n{UNSUNG}\n{VERSE} flowing down to the sea").lines
    written = [word.text for own in lines for word in own.words]
    truth = f"{CHORUS} my love {VERSE} flowing down to the sea {CHORUS} my love".split()
    heard = " ".join(truth).lower().replace("river", "liver").replace(" the sea", " sea").split()
    assert [written[match.word] for match in match_words(lines, heard)] == truth


def test_passages_cover_every_note_once_and_fit_the_model():
    notes = [*line([60] * 100, 0.5, start=20), *line([62] * 10, 0.5, start=100)]
    passages = find_passages(notes, 130.0)
    assert [note for passage in passages for note in passage.notes] == notes
    assert all(0 < passage.seconds <= 30 for passage in passages)
    assert np.diff(np.ravel([passage[:2] for passage in passages])).min() >= 0


def test_a_line_whose_notes_were_missed_still_lies_in_a_passage():
    first, second = find_passages([*line([60] * 40, 0.5), *line([62] * 40, 0.5, start=25)], 46.0)
    assert first.end == second.start


def underlaid(notes, *words):
    timed = [
        TimedWord(start - 0.11, end - 0.11, TypedWord(text)) for start, end, text in words
    ]  # the model is that early
    return with_timed_words(Piece(notes, instrument="voice"), timed, "en")[0]


def test_each_syllable_takes_a_note_and_a_melisma_is_extended():
    piece = underlaid(line([60, 62, 64, 65, 67], 0.4, 1), (1.05, 1.8, "Morning"), (1.75, 3.0, "light"))
    assert [[own.text for own in note.syllables] for note in piece.notes] == [["Mor"], ["ning"], ["light"], [], []]
    assert piece.notes[2].syllables[0].is_extended
    assert piece.words == [(1.0, pytest.approx(1.8), "Morning"), (pytest.approx(1.8), 3.0, "light")]


def test_a_word_is_not_held_through_a_solo():
    piece = underlaid(line([60, 62, 64] * 8, 0.4, 1), (1.0, 1.4, "go"))
    assert [own.is_extended for note in piece.notes for own in note.syllables] == [False]


def test_no_word_is_partly_sung_and_partly_spoken():
    rap = [(2 + number / 3, 2.3 + number / 3, "yo") for number in range(6)]
    piece = underlaid([Note(1.0, 1.2, 60)], (1.0, 1.9, "beautiful"), *rap)
    assert "".join(own.text for note in piece.notes for own in note.syllables) == "beautiful"
    assert len(piece.spoken) == len(rap)


def test_a_note_that_holds_two_syllables_is_split():
    piece = underlaid([Note(1.0, 1.8, 60)], (1.0, 1.4, "so"), (1.4, 1.8, "long"))
    assert [(*note[:3], note.syllables[0].text) for note in piece.notes] == [(1, 1.4, 60, "so"), (1.4, 1.8, 60, "long")]


def test_a_syllable_takes_a_note_that_was_nearly_heard_and_the_other_faint_notes_go():
    piece, faint = Piece([Note(1.0, 2.0, 60)], instrument="voice"), [Note(1.45, 1.8, 62), Note(1.8, 2.0, 64)]
    words = [TimedWord(0.9, 1.4, TypedWord("go")), TimedWord(1.4, 1.9, TypedWord("home"))]
    notes = with_timed_words(piece, words, "en", faint)[0].notes
    assert [(*note[:3], note.syllables[0].text) for note in notes] == [(1.0, 1.45, 60, "go"), (1.45, 2.0, 62, "home")]


def test_rap_has_words_without_notes():
    piece = underlaid([], (1.0, 1.3, "check"), (1.3, 1.9, "baby"))
    assert ([word.text for word in piece.words], piece.notes) == (["check", "baby"], [])


class Text(NamedTuple):
    text: str
    log_probability: float


class Scripted:
    """It recognises the given texts, one for each passage, and spreads words evenly."""

    def __init__(self, *texts):
        self._texts = list(texts)

    def encode(self, samples):
        return np.zeros(1)

    def recognise(self, encoded, seconds, language):
        return Text(*self._texts.pop(0))

    def align(self, encoded, seconds, language, words):
        return np.linspace(0, seconds, len(words) + 1)


def words_from(recognised, notes, text=""):
    silence = Recording(np.zeros(6 * RATE, np.float32), RATE)
    with report.collecting() as cautions:
        heard = hear_words(Scripted(recognised), silence, 6.0, notes, "en", parse_lyrics(text).lines)
    return " ".join(word.typed.text for word in heard.words), list(cautions)


@pytest.mark.parametrize(
    "made_up",
    [("Thanks for watching, see you soon!", -0.2), ("[Music]", -0.1), ("you " * 60, -0.1), (VERSE, -1.5)],
)
def test_nothing_is_made_up(made_up):
    assert words_from(made_up, line([60] * 12, 0.4, 0.5)) == ("", [])


def test_the_users_spelling_is_kept_and_another_songs_text_is_warned_of():
    notes = line([60] * 12, 0.4, 0.5)
    assert words_from((VERSE, -0.2), notes, "MORNIN' on the River!") == ("MORNIN' on the River!", [])
    assert "do not seem to be those of this song" in words_from((VERSE, -0.2), notes, CHORUS)[1][0]


@pytest.mark.parametrize(
    ("text", "heard", "expected"),
    [
        (f"{VERSE}\nSolo\n{CHORUS}", f"{VERSE} {CHORUS}", f"{VERSE} {CHORUS}"),
        (f"{VERSE}\nSolo\n{CHORUS}", f"{VERSE} so low {CHORUS}", f"{VERSE} Solo {CHORUS}"),
        (f"{VERSE}\nYou might also like\n{CHORUS}", f"{VERSE} {CHORUS}", f"{VERSE} {CHORUS}"),
        (f"{VERSE}\nYou might also like", f"{VERSE} you might also like", f"{VERSE} You might also like"),
        (f"The River\n\n{VERSE}\n{CHORUS}", f"{VERSE} {CHORUS}", f"{VERSE} {CHORUS}"),
        (f"C   G7\n{VERSE}\nA B A\n{CHORUS}", f"{VERSE} a b a {CHORUS}", f"{VERSE} A B A {CHORUS}"),
    ],
)
def test_the_sound_settles_what_is_doubtful(text, heard, expected):
    assert words_from((heard, -0.2), line([60] * 12, 0.4, 0.5), text) == (expected, [])


@pytest.fixture
def tune():
    Path("words.txt").write_text(f"[Verse]\n{VERSE}\n\n[Chorus]\n{CHORUS}\n")
    return sequenced("tune.mid", ("Voice", 53, line([60, 62, 64, 65, 67, 65], 2) + line([72, 71] * 4, 2, 16)), bpm=120)


def test_notate_gives_the_syllables_to_the_notes_in_order(tune):
    amt("notate", tune, "--lyrics", "words.txt", *(f"-otune.{suffix}" for suffix in ("json", "lrc", "musicxml")))
    saved = json.loads(Path("tune.json").read_text())
    assert [note["lyric"] for note in saved["notes"][:3]] == ["Mor-", "ning", "on"]
    assert saved["words"][0] == [0, 2, "Morning"]
    assert [(start, name) for start, _, _, name in saved["sections"]] == [(0, "Verse"), (8, "Chorus")]
    assert f"[00:00.00]{VERSE}\n[00:08.00]{CHORUS}\n" in Path("tune.lrc").read_text()
    assert texts(score_of("tune.musicxml"), ".//syllabic")[:3] == ["begin", "end", "single"]


@pytest.mark.parametrize("notes", [1, 3, 4])
def test_words_that_are_left_over_follow_the_tune(notes):
    Path("words.txt").write_text("Morning on the river\nCarry me home")
    short = sequenced("short.mid", ("Voice", 53, line([60] * notes)))
    amt("notate", short, "--lyrics", "words.txt", *(f"-oout.{suffix}" for suffix in ("json", "mid", "cho", "musicxml")))
    for name in "out.json", "out.mid":
        assert " ".join(word.text for word in notate(name).words) == "Morning on the river Carry me home"
    assert all("home" in Path(name).read_text() for name in ("out.cho", "out.musicxml"))


def test_a_score_prints_left_over_words_line_by_line():
    Path("words.txt").write_text("la la\n" + "Carry me home\n" * 14)
    amt("notate", sequenced("short.mid", ("Voice", 53, line([60, 62], 2))), "--lyrics", "words.txt")
    blocks = texts(ElementTree.parse("short.musicxml"), ".//words")
    assert [block.split("\n") for block in blocks] == [["Carry me home"] * 12, ["Carry me home"] * 2]


def test_two_parts_that_take_turns_share_the_words_and_one_that_sings_along_adds_none():
    def singer(name, text, start):
        notes = [Note(start + n, start + n + 1, 60, syllables=(Syllable(word),)) for n, word in enumerate(text.split())]
        return replace(Piece(notes, instrument="voice").all_parts[0], name=name)

    trio = Piece([]).with_parts([singer("a", "who goes there", 0), singer("b", "a friend", 3), singer("c", "ah", 1)])
    assert [word.text for word in trio.words] == ["who", "goes", "there", "a", "friend"]
    changed = editing.with_words(trio, [*trio.words[:-1], (4.0, 5.0, "foe")])
    assert [note.syllables[0].text for note in changed.parts["b"].notes] == ["a", "foe"]


def test_words_without_spaces_go_through_midi(tune):
    Path("words.txt").write_text("さくらさくら\n野山も里も見渡", "utf-8")
    amt("notate", tune, "--lyrics", "words.txt", "-o", "sung.mid")
    assert notate("sung.mid").to_bytes("lrc").decode().count("]さくらさくら\n") == 1


@pytest.mark.parametrize(
    ("content", "cause"), [(b"\n\n", "holds no words"), (b"la " * 6000, "is too long")], ids=["empty", "long"]
)
def test_a_file_that_is_no_lyrics_gets_one_line(tune, content, cause):
    Path("words.txt").write_bytes(content)
    assert f"words.txt: {cause}" in refusal("notate", tune, "--lyrics", "words.txt")


@pytest.mark.parametrize("flags", [["--words"], ["-o", "song.lrc"]])
def test_without_the_extra_it_says_what_to_install(song, monkeypatch, flags):
    monkeypatch.setitem(sys.modules, "ctranslate2", None)
    for name in "conversion", "whisper":
        monkeypatch.delitem(sys.modules, f"amt_cli.hearing.words.{name}", raising=False)
        monkeypatch.delitem(vars(sys.modules["amt_cli.hearing.words"]), name, raising=False)
    assert ".[words]" in refusal("transcribe", song, *flags)
