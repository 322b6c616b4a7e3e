"""Repeat signs lose nothing: a folded page, written out, is the piece."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import music21
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import amt, line, score_of, song_file, texts, with_page

from amt_cli import Note, Part, Piece, editing, notate
from amt_cli.editing.playing.unfolding import played_out
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.chord_spans import labels_at
from amt_cli.music.grid import Grid
from amt_cli.music.instruments import find_instrument
from amt_cli.music.lyrics import TimedSyllable
from amt_cli.music.note import Syllable
from amt_cli.music.performance import Performance
from amt_cli.music.section import from_marks
from amt_cli.music.signatures import Key, Metre

BEAT = 0.5
CHORDS = ("C:maj", "A:min", "F:maj", "G:maj", "E:min", "D:min")


def part(name, notes):
    return Part(name, find_instrument(name), Performance(sorted(notes, key=lambda note: (note.onset, note.pitch))))


def song(form, names=("voice", "bass", "drums"), is_exact=False, seed=0):
    """Each letter is eight bars. A verse, which is A, has new words each time, and at times a syllable more or less.

    A small letter has another chord in its last bar.
    """
    chance, notes, chords = np.random.default_rng(seed), {name: [] for name in names}, []
    for number, letter in enumerate(form):
        music = np.random.default_rng(ord(letter.upper()))
        for bar in range(8):
            start, chord, tune = 4 * (8 * number + bar), int(music.integers(6)), music.choice([60, 62, 64, 67, 69], 4)
            chord = (chord + (letter.islower() and bar == 7)) % 6
            chords.append(ChordSpan(BEAT * start, BEAT * (start + 4), CHORDS[chord]))
            places = (
                [0, 1, 2, 3] if is_exact or chance.random() < 0.7 else [0, 1, float(chance.choice([1.5, 2.5])), 2, 3]
            )
            is_hummed = letter in "Aa" and chance.random() < 0.05
            for place, end in zip(sorted(places), [*sorted(places)[1:], 4], strict=True):
                text = f"{letter.upper()}{number * (letter in 'Aa')}b{bar}p{int(2 * place)}"
                sound = BEAT * (start + place), BEAT * (start + end), int(tune[int(place)])
                notes.get("voice", []).append(Note(*sound, syllables=() if is_hummed else (Syllable(text),)))
                notes.get("piano", []).extend([] if place % 1 else [Note(*sound)])
            notes.get("bass", []).extend(line([40 + chord] * 2, 2 * BEAT, BEAT * start))
            notes.get("drums", []).extend(line([36, 38] * 2, BEAT, BEAT * start))
    beats = BEAT * np.arange(32 * len(form) + 1)
    return Piece(
        all_parts=[part(name, own) for name, own in notes.items()],
        grid=Grid.from_times(beats, beats[::4], [(0.0, Metre(4, 4))], [(0.0, Key(0, False))], is_exact=is_exact),
        chords=chords,
        sections=from_marks([(32 * BEAT * number, letter.upper()) for number, letter in enumerate(form)], beats[-1]),
    )


def page_of(piece):
    return ElementTree.fromstring(with_page(piece, repeats=True).to_bytes("musicxml"))


def written_out(piece):
    with_page(piece, repeats=True).save("short.musicxml")
    return played_out(notate("short.musicxml"))


@settings(max_examples=12)
@given(st.text("AAaBBbCD", min_size=2, max_size=7), st.booleans(), st.integers(0, 99))
@example("ABABCABD", False, 1)
@example("CABAbDAB", True, 2)
@example("AAAAB", False, 3)
def test_a_folded_page_written_out_has_every_bar_chord_and_word_in_order(form, is_exact, seed):
    piece = song(form, is_exact=is_exact, seed=seed)
    again, beats = written_out(piece), BEAT * np.arange(0.5, 32 * len(form))
    assert again.end == pytest.approx(piece.end, abs=BEAT)
    assert list(labels_at(beats, again.chords)) == list(labels_at(beats, piece.chords))
    assert [word.text for word in again.words] == [word.text for word in piece.words]
    if is_exact:
        assert [note[:3] for note in again.notes] == [pytest.approx(note[:3]) for note in piece.notes]


@pytest.mark.parametrize(
    ("form", "bars", "words"),
    [
        ("AABB", 16, []),
        ("AaB", 17, []),
        ("BBBBBBBB", 8, ["Play 8 times"]),
        ("ABABCB", 32, []),
        ("ABCDEFAB", 48, ["Fine", "D.C. al Fine"]),
        ("GABABCDEABF", 56, ["To Coda", "D.S. al Coda"]),
    ],
)
def test_the_form_of_a_page(form, bars, words):
    score = page_of(song(form, ("piano",), is_exact=True))
    assert (len(score.find("part")), texts(score, ".//words")) == (bars, words)


@pytest.mark.parametrize("form", ["ABAB", "AaB", "ABABABA"])
def test_another_program_unfolds_it_to_the_same_notes(form):
    def pitches(score):
        return [[note.pitches for note in part.flatten().getElementsByClass(("Note", "Chord"))] for part in score.parts]

    piece = notate(song_file("song.mid", form))
    short, whole = (with_page(piece, repeats=own).to_bytes("musicxml").decode() for own in (True, False))
    assert len(short) < len(whole)
    assert pitches(music21.converter.parse(short).expandRepeats()) == pitches(music21.converter.parse(whole))


@pytest.mark.parametrize(
    ("names", "only", "bars"),
    [
        (("piano",), (), 16),
        (("voice", "piano"), (), 16),
        (("voice", "piano"), ("voice",), 8),
        (("piano", "bass"), (), 8),
    ],
)
def test_a_pianos_notes_are_levelled_only_in_a_band(names, only, bars):
    piece = song("BB", names).on_grid()
    notes = piece.parts["piano"].notes
    changed = [note._replace(pitch=71) if number in (38, 49, 57) else note for number, note in enumerate(notes)]
    varied = replace(piece.with_notes(changed, "piano"), only=only, chords=piece.chords)
    assert len(page_of(varied).find("part")) == bars


def test_verses_whose_chords_differ_are_written_out():
    piece = editing.with_chord(editing.with_chord(song("AA"), 20, "Bb"), 26, "Eb")
    assert page_of(piece).find(".//repeat") is None


def test_every_part_has_the_same_form():
    song("ABABCB").save("band.json")
    assert "repeats save 16 of 48 bars" in amt("notate", "band.json", "--split", "--repeats", "-o", "a.musicxml").err
    forms = {
        tuple(bar.get("number") for bar in ElementTree.parse(path).iterfind(".//repeat/../.."))
        for path in Path().glob("a.*.musicxml")
    }
    assert forms == {("1", "16")}


def test_a_player_who_rests_the_first_time_has_the_notes_of_the_second():
    piece = song("ABAB")
    late = piece.with_notes([note for note in piece.parts["bass"].notes if note.onset >= 32 * BEAT], "bass")
    score = page_of(replace(late, only=["bass"]))
    assert texts(score, ".//words") == ["tacet 1st time", "play each time"]
    assert len(score.findall(".//pitch")) == 2 * 16


def test_verses_stand_one_under_another_and_a_chorus_has_its_words_once():
    score = score_of(song_file("song.mid", "ABAB", has_words=True), repeats=True)
    verse, chorus = (score.find(f"part/measure[{bar}]/note") for bar in (1, 9))
    assert (texts(verse, "lyric/text"), texts(chorus, "lyric/text")) == (["Mor", "Eve"], ["Car"])
    assert texts(score, ".//rehearsal") == ["Verse 1, 2", "Chorus"]


def test_a_chorus_has_a_second_line_only_where_it_changes():
    piece = notate(song_file("song.mid", "ABAB", has_words=True))
    notes = list(piece.singer.notes)
    notes[-8] = notes[-8]._replace(syllables=(Syllable("Lift"),))
    score = page_of(piece.with_notes(notes, piece.singer.name))
    second = [texts(score.find(f"part/measure[{bar}]"), ".//lyric[@number='2']/text")[:1] for bar in (9, 14, 15)]
    assert second == [[], [], ["Lift"]]


def test_a_later_pass_keeps_its_words_that_have_no_notes():
    piece = notate(song_file("song.mid", "ABAB", has_words=True))
    time = piece.singer.notes[-8].onset
    score = page_of(replace(piece, spoken=[TimedSyllable(time, time + 0.2, Syllable("hey"))]))
    assert (texts(score, ".//words"), len(score.findall("part[1]//repeat"))) == (["hey"], 2)


def test_a_sign_that_only_the_second_pass_has_is_kept():
    piece = song("BB", ("piano",), is_exact=True).on_grid()
    marked = editing.with_direction(piece, piece.notes[-5], "dolce")
    assert "dolce" in texts(page_of(marked), ".//words")
