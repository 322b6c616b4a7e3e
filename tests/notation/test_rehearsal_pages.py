"""Another key, a capo, chord sheets, repeat signs, easier versions, parts and clips."""

import re
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import mido
import pytest
from support import VERSE_AND_CHORUS, amt, line, score_of, sequenced, song_file, texts, with_page

from amt_cli import Note, Piece, editing, notate
from amt_cli.formats.chord_sheets import WIDTH
from amt_cli.notation.lyrics import close_parted_words
from amt_cli.notation.score import Lyric


@pytest.fixture(scope="module")
def ballad(tmp_path_factory):
    return song_file(tmp_path_factory.mktemp("ballad") / "ballad.mid", "AB", has_words=True)


def printed(source, format, **settings):
    return (
        notate(source, settings={f"notation.{key}": value for key, value in settings.items()}).to_bytes(format).decode()
    )


@pytest.mark.parametrize(
    ("by", "semitones", "key", "chords"), [(3, 3, "Eb", "Eb:maj C:min"), ("A", -3, "A", "A:maj F#:min")]
)
def test_transposing_moves_notes_chords_and_key(ballad, by, semitones, key, chords):
    piece = notate(ballad, settings={"notation.transpose": by, "notation.chords": True})
    assert [note.pitch - semitones for note in piece.notes] == [note.pitch for note in notate(ballad).notes]
    assert (piece.key, [chord.label for chord in piece.chords[:2]]) == (key, chords.split())


def test_drums_are_not_transposed():
    band = sequenced("band.mid", ("Bass", 33, line([36, 43] * 4)), ("Kit", None, line([36, 38] * 4)))
    parts = notate(band, settings={"notation.transpose": 2}).parts
    assert [part.notes[0].pitch for part in parts.values()] == [38, 36]


def test_a_capo_names_the_shapes_on_a_sheet_and_adds_them_to_a_score(ballad):
    settings = {"transpose": "Eb", "capo": "auto", "chords": True}
    sheet = printed(ballad, "chordpro", **settings)
    assert "{capo: 3}" in sheet
    assert re.findall(r"\[(.*?)]", sheet)[:4] == ["C", "Am", "F", "G"]
    score = score_of(ballad, **settings)
    assert texts(score, ".//root-step")[:2] == ["E", "C"]
    assert {"Capo 3", "(C)", "(Am)"} <= set(texts(score, ".//words"))
    assert printed(ballad, "lab", **settings).split()[2] == "Eb:maj"


def test_each_chord_stands_at_its_syllable(ballad):
    assert "[C]Morning on the [Am]river flowing" in printed(ballad, "chordpro")
    assert "C              Am\nMorning on the river flowing" in printed(ballad, "chart")
    assert max(map(len, printed(ballad, "chart").splitlines())) <= WIDTH


def test_a_song_without_words_is_a_grid_of_bars():
    assert "| C  | Am | F  | G  |" in printed(song_file("plain.mid", "AB"), "chart")


def test_braces_and_brackets_stay_text():
    sequenced("odd.mid", ("Voice", 53, line([60, 64, 67, 64], 2)), lyrics=[(0, "[G] "), (2, "{soc} "), (4, "[00:01]")])
    sheet, timed = (printed("odd.mid", format, title="a}\n{capo: 9") for format in ("chordpro", "lrc"))
    assert set(re.findall(r"{(\w+)", sheet)) <= {"title", "key", "time", "tempo", "comment"}
    assert "[G]" not in sheet
    assert "[00:01]" not in timed


def test_long_rests_are_gathered():
    sequenced("late.mid", ("Flute", 73, line([72] * 4) + line([74] * 4, start=28)))
    assert texts(score_of("late.mid", repeats=True), ".//multiple-rest") == ["6"]


def test_an_easier_version_keeps_the_tune_within_a_pupils_hands():
    tune = [pitch for _, melody in VERSE_AND_CHORUS["A"] for pitch in melody]
    right = [note._replace(pitch=note.pitch - below) for note in line(tune) for below in (0, 3, 5, 8, 12)]
    left = [
        note
        for n, (chord, _) in enumerate(VERSE_AND_CHORUS["A"])
        for note in line([*chord, chord[0] - 12] * 4, 1 / 4, 4 * n)
    ]
    hard = sequenced("hard.mid", ("Piano right", 0, right), ("Piano left", 0, left))
    piece = notate(hard, settings={"notation.easy": True, "notation.chords": True})
    hands = [[own for own in piece.notes if own.staff == staff] for staff in (0, 1)]
    right, left = (
        [[own.pitch for own in group] for _, group in groupby(hand, lambda own: own.onset)] for hand in hands
    )
    assert list(map(max, right)) == tune
    assert all(len(chord) <= 3 and max(chord) - min(chord) <= 12 for chord in right + left)
    score = ElementTree.fromstring(piece.to_bytes("musicxml"))
    assert len(set(texts(score, ".//voice"))) == 2
    assert set(texts(score, ".//type")) <= {"whole", "half", "quarter"}
    assert set(texts(score, ".//kind")) <= {"major", "minor"}


def test_no_note_is_shorter_than_asked():
    quick = sequenced("quick.mid", ("Flute", 73, line([72, 74, 76, 77] * 8, 1 / 4)), bpm=60)
    assert set(texts(score_of(quick, shortest="1/8"), ".//type")) == {"eighth"}
    notes = notate(quick, settings={"notation.shortest": "1/8", "notation.quantise": True}).notes
    assert {note.offset - note.onset for note in notes} == {0.5}


def test_each_part_gets_a_file_with_the_same_bars():
    sequenced("duo.mid", ("Flute", 73, line([72] * 4, start=8)), ("../Cello", 42, line([48] * 16)))
    amt("notate", "duo.mid", "--split", "--clef", "alto", "-o", "out/duo.musicxml")
    parts = {path.name: ElementTree.parse(path) for path in Path("out").iterdir()}
    assert set(parts) == {"duo.flute.musicxml", "duo.cello.musicxml"}
    for score in parts.values():
        assert [bar.get("number") for bar in score.iter("measure")] == ["1", "2", "3", "4"]
        assert texts(score, ".//clef/sign") == ["C"]


@pytest.mark.parametrize(("paper", "ratio"), [("a4", 297 / 210), ("letter", 11 / 8.5)])
def test_the_paper(paper, ratio):
    pdf = with_page(Piece(line([60] * 4)), paper=paper).to_bytes("pdf")
    width, height = map(float, re.search(rb"/MediaBox ?\[0 0 ([\d.]+) ([\d.]+)", pdf).groups())
    assert height / width == pytest.approx(ratio, abs=0.005)


def test_a_clip_starts_on_the_bar_line_before_its_upbeat_at_one_tempo():
    late = [Note(3.3 + 0.6 * n, 3.8 + 0.6 * n, (55, 48, 60, 64)[n % 4]) for n in range(33)]
    Piece(late).save("take.csv")
    flags = "--no-lead-in", "--tempo", "auto", "--near-bpm", 100, "--time", "4/4", "--downbeat", 3.9
    assert "MIDI starts at 1.500 s" in amt("notate", "take.csv", *flags, "-o", "clip.mid").err
    clip = mido.MidiFile("clip.mid")
    assert [round(mido.tempo2bpm(own.tempo)) for own in clip if own.type == "set_tempo"] == [100]
    assert [own.numerator for own in clip if own.type == "time_signature"] == [4]
    assert notate("clip.mid").notes[0].onset == pytest.approx(1.8, abs=0.002)


@pytest.mark.parametrize("flags", [["--repeats"], ["--capo", "2"], ["--chords"], ["--no-lead-in"]], ids=" ".join)
def test_a_flag_without_effect_is_warned_of(ballad, flags):
    assert f"{flags[0]} has no effect on csv output" in amt("notate", ballad, *flags, "-o", "a.csv").err


def test_a_rest_at_the_start_keeps_its_section_chord_and_tempo_and_each_section_names_its_chord():
    tune = notate(sequenced("late.mid", ("Flute", 73, line([72] * 8, start=24))))
    verse = tune.notes[0].onset
    piece = editing.with_section(editing.with_section(editing.with_chord(tune, 0, "Am"), 0, "Intro"), verse, "Tune")
    page = with_page(piece, repeats=True).to_bytes("svg").decode()
    assert re.findall(r'class="(tempo|multiRest|harm)"', page) == ["harm", "multiRest", "harm"]
    assert ">Intro\u00a0<" in page and ">♩ = 100<" in page


def test_hyphens_do_not_run_from_a_parted_word_to_the_next():
    syllables = ("be", "begin"), ("oh", "single"), ("ri", "begin"), ("ver", "end")
    entries = [SimpleNamespace(lyrics=[Lyric(*own)]) for own in syllables]
    close_parted_words(entries)
    assert [entry.lyrics[0][:2] for entry in entries] == [("be-", "single"), *syllables[1:]]
