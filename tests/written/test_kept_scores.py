"""A score comes out as it went in."""

import json
import re
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest
import verovio
from scores import REST, backup, direction, heads, minuet, note, notes, score, signs, tuplet
from support import ROOT, amt, refusal, score_of, texts

from amt_cli import notate
from amt_cli.formats.musicxml.writing.score import to_musicxml
from amt_cli.notation.arranging import arrange
from amt_cli.settings import USUAL_PAGE


def printed(source, **options):
    return ElementTree.tostring(score_of(source, **options))


def test_every_note_and_sign_comes_back_also_through_json():
    source = minuet().read_bytes()
    amt("notate", "in.musicxml", "-o", "direct.musicxml", "-o", "a.json")
    amt("notate", "a.json", "-o", "again.musicxml")
    again = Path("again.musicxml").read_bytes()
    assert again == Path("direct.musicxml").read_bytes()
    assert (heads(again), signs(again)) == (heads(source), signs(source))
    assert notate("again.musicxml").notes == notate("in.musicxml").notes


def test_a_note_says_how_it_is_written():
    by_name = {(each.bar, each.spelling): each for each in notate(minuet()).notes}
    grace, flat, crossed, tied = by_name[1, "A#"], by_name[1, "Cb"], by_name[1, "D"], by_name[3, "G"]
    assert (grace.grace, grace.place, grace.marks) == (1, 0, ("slash",))
    assert (flat.pitch, flat.place, flat.value, flat.marks) == (
        71,
        Fraction(7, 4),
        Fraction(1, 4),
        ("staccato", "tenuto"),
    )
    assert (crossed.staff, crossed.home_staff, crossed.voice) == (0, 1, 1)
    assert (tied.value, [tie[:2] for tie in tied.ties]) == (3, [(2, ("fermata",))])


def test_a_transposed_score_keeps_everything_and_its_spelling_moves_with_the_key():
    source, moved = minuet().read_bytes(), printed("in.musicxml", transpose="Bb")
    assert signs(moved) == signs(source)
    assert [head[3] for head in heads(moved) if head[0] == 1] == ["C#5", "Bb2", "D5", "F3", "D4", "Ebb5", "C5", "F4"]
    assert ElementTree.fromstring(moved).findtext(".//accidental-mark") == "flat"
    Path("moved.musicxml").write_bytes(moved)
    assert heads(printed("moved.musicxml", transpose="G")) == heads(source)


@pytest.mark.parametrize("options", [{"easy": True}, {"shortest": "1/4"}], ids=str)
def test_a_simpler_version_keeps_the_signs(options):
    source, simple = signs(minuet().read_bytes()), score_of("in.musicxml", **options)
    kept = signs(ElementTree.tostring(simple))
    for sign in source:
        if sign[0] in ("repeat", "ending", "wedge", "pedal", "words", "p", "f"):
            assert kept[sign] == source[sign], sign
    assert simple.find(".//accent") is not None
    assert simple.find(".//time-modification") is None


def test_a_slur_shrinks_to_the_notes_of_an_easy_version():
    run = note("C5", "1/4") + note("D5", "1/4", '<slur type="start"/>') + notes("E5 F5 G5 A5 B5", "1/4")
    source = score([run + note("C6", "1/4", '<slur type="stop"/>') + note("G5", 2)])
    slurred = [(name, marks) for *_, name, _, marks in heads(printed(source, easy=True)) if marks]
    assert slurred == [("E5", ("slur start",)), ("B5", ("slur stop",))]


def test_each_players_part_has_the_tempo_words_and_its_own_dynamics():
    first = direction("<words>Adagio</words>") + direction("<words>pizz.</words>") + note("C5", 4)
    amt(
        "notate",
        score([first], [direction("<dynamics><f/></dynamics>") + note("C3", 4)]),
        "--split",
        "-o",
        "a.musicxml",
    )
    upper, lower = (ElementTree.parse(f"a.{name}.musicxml") for name in ("p0", "p1"))
    assert (texts(upper, ".//words"), texts(lower, ".//words")) == (["Adagio", "pizz."], ["Adagio"])
    assert [part.find(".//f") is not None for part in (upper, lower)] == [False, True]


@pytest.mark.parametrize(
    "bar",
    [
        tuplet("C5 D5 E5", 2, (3, 2)),
        tuplet("C5 D5 E5 F5 G5 A5 B5", "1/2", (7, 8)),
        note("C5", "1/2") + tuplet("r D5 E5 F5 G5", "1/2", (5, 4)) + note("C5", "3/2"),
        note("C5", 2, '<tuplet type="start"/>', tuplet=(3, 2))
        + note("D5", 1, '<tuplet type="start" number="2"/>', tuplet=(9, 4))
        + note("E5", 1, tuplet=(9, 4))
        + note("F5", 1, '<tuplet type="stop" number="2"/>', tuplet=(9, 4))
        + note("G5", 2, '<tuplet type="stop"/>', tuplet=(3, 2)),
    ],
    ids=["of half notes", "seven in a bar", "off the beat, from a rest", "one within another"],
)
def test_a_tuplet_of_any_span_comes_back(bar):
    source = score([bar + backup(4) + notes("C4 D4 E4 F4", voice=2), note("C5", 4)])
    for path in ".//note[voice='1']/type", ".//actual-notes", ".//normal-notes":
        assert texts(score_of(source), path) == texts(ElementTree.parse(source), path)
    assert [head[:4] for head in heads(printed(source))] == [head[:4] for head in heads(source.read_bytes())]


def test_odd_bars_keep_their_lengths_and_the_signature():
    source = score([note("C5", "1/2"), notes("C5 D5 E5"), note("F5"), notes("C5 D5 E5 F5 G5 A5"), note(REST, 4)])
    assert [bar.length for bar in notate(source).bars] == [0.5, 3, 1, 6, 4]
    page = score_of(source)
    assert (len(page.findall(".//time")), [bar.get("number") for bar in page.iter("measure")]) == (1, list("12345"))


def test_other_bars_keep_each_notes_value_and_marks():
    source = score(
        [note("F#4", "3/2", "<fermata/>") + note("Gb4", "1/2") + tuplet("A4 B4 C5", 1, (3, 2)), note("D5", 4)]
    )
    before, after = notate(source), notate(source, settings={"notation.time": "2/4"})
    assert [(each.bar, each.place) for each in after.notes[1:3]] == [(1, 1.5), (2, 0)]
    assert [each._replace(bar=0, place=0) for each in after.notes] == [
        each._replace(bar=0, place=0) for each in before.notes
    ]


def test_a_transposing_instrument_keeps_its_written_notes():
    clarinet = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    source = score([notes("E#5 F#5 Bb4 Cb5")], fifths=2, attributes=clarinet)
    assert [each.spelling for each in notate(source).notes] == ["D#", "E", "Ab", "Bbb"]
    assert heads(printed(source)) == heads(source.read_bytes())


def test_a_syllable_with_a_space_stays_one_through_json():
    source = score([note("C5", 4, after="<lyric><text>1. Weg</text></lyric>")])
    notate(source).save("a.json")
    assert texts(score_of("a.json"), ".//lyric/text") == ["1. Weg"]


@pytest.mark.parametrize(
    ("kind", "degree", "label"),
    [
        ("suspended-fourth", "7 0 add", "G:sus4(b7)"),
        ("minor", "7 1 add", "G:min(7)"),
        ("dominant", "5 1 alter", "G:7(#5)"),
        ("dominant", "9 -1 add", "G:7(b9)"),
        ("dominant-ninth", "9 1 alter", "G:9(#9)"),
        ("major", "3 0 subtract", "G:maj(*3)"),
        ("augmented-seventh", "", "G:aug(b7)"),
    ],
)
def test_a_chords_degrees_mean_what_musicxml_says(kind, degree, label):
    fields = "<degree-value>{}</degree-value><degree-alter>{}</degree-alter><degree-type>{}</degree-type>"
    degrees = degree and f"<degree>{fields.format(*degree.split())}</degree>"
    source = score(
        [f"<harmony><root><root-step>G</root-step></root><kind>{kind}</kind>{degrees}</harmony>{note('G4', 4)}"]
    )
    page = score_of(source)
    assert (notate(source).chords[0].label, page.findtext(".//kind"), texts(page, ".//degree/*")) == (
        label,
        kind,
        degree.split(),
    )


def test_a_score_that_version_2_saved_keeps_its_dynamics_staccatos_and_hands():
    saved = json.loads((path := ROOT / "tests/released/0.6-score.json").read_text("utf-8"))
    piece, page = notate(path), score_of(path)
    assert [("staccato" in each.marks, each.staff + 1) for each in piece.notes] == [
        (each.get("staccato", False), each["staff"]) for each in saved["notes"]
    ]
    assert [mark.tag for mark in page.iterfind(".//dynamics/*")] == [text for _, text in saved["parts"][0]["dynamics"]]
    assert len(page.findall(".//staccato")) == 1


def test_a_score_that_version_3_saved_opens_whole():
    source, again = minuet().read_bytes(), printed(ROOT / "tests/released/0.7-score.json")
    assert (heads(again), signs(again)) == (heads(source), signs(source))


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("notes", {"value": "long"}, "note 1: the value 'long' is not a number of quarter notes"),
        ("notes", {"bar": 9}, "note 1: there is no bar 9"),
        ("notes", {"place": 1}, "note 1: bar 0 has no place 1"),
        ("notes", {"spelling": "E"}, "note 1: D5 cannot be spelt E"),
        ("notes", {"marks": ["stacato"]}, "did you mean 'staccato'?"),
        ("bars", {"end": 0.5}, "it does not follow the bar before it"),
        ("bars", {"time_signature": "2/4"}, "its length does not suit this time signature"),
        ("directions", {"bar": 9}, "direction 1: there is no bar 9"),
        ("directions", {"kind": "clef", "text": "trebel"}, "did you mean 'treble'?"),
        ("spans", {"knd": "slur"}, "'knd'"),
    ],
)
def test_a_written_field_that_makes_no_sense_is_named(key, change, cause):
    fields = json.loads(notate(minuet()).to_bytes("json"))
    fields[key][0] |= change
    if key == "spans":
        del fields[key][0]["kind"]
    Path("a.json").write_text(json.dumps(fields))
    assert cause in refusal("notate", "a.json")


def test_a_page_needs_no_music_font():
    page = notate(minuet()).to_bytes("svg").decode()
    assert not re.search("[\ue000-\uf8ff]", page)
    assert ">f</tspan>" in page


def test_the_engraver_lowers_every_voice_under_an_8va_and_nothing_after_it():
    upper = note("C6") + direction('<octave-shift type="down" size="8"/>') + notes("D7 E7")
    upper += direction('<octave-shift type="stop" size="8"/>') + note("F6")
    piece = notate(score([upper + backup(4) + notes("C5 D6 E6 F5", voice=2)]))
    toolkit = verovio.toolkit()
    toolkit.loadData(to_musicxml(arrange(piece, USUAL_PAGE), for_verovio=True).decode())
    drawn = ElementTree.fromstring(toolkit.getMEI()).iterfind(".//{*}note")
    assert "".join(each.get("oct") for each in drawn) == "66665555"


def test_a_bracket_that_takes_in_plain_notes_is_put_right():
    start, stop = '<tuplet type="start"/>', '<tuplet type="stop"/>'
    triplet = notes("D5 E5", "1/2", tuplet=(3, 2)) + note("F5", "1/2", stop, tuplet=(3, 2))
    page = score_of(score([note("C5", 1, start) + triplet + note("G5", 2)]))
    assert texts(page, ".//type") == ["quarter", "eighth", "eighth", "eighth", "half"]
    assert texts(page, ".//actual-notes") == ["3"] * 3


def test_words_at_a_bars_end_stay_there_and_a_jump_without_words_gets_them():
    page = score_of(score([note("C5", 4) + direction("<words>Fine</words>"), note("D5", 4) + '<sound dacapo="yes"/>']))
    assert [texts(bar, ".//words") for bar in page.iter("measure")] == [["Fine"], ["D.C. al Fine"]]


def test_a_metronome_mark_among_words_keeps_its_note():
    mark = "<metronome><beat-unit>quarter</beat-unit><per-minute/></metronome>"
    content = "</direction-type><direction-type>".join(["<words>Lento (</words>", mark, "<words>c. 50)</words>"])
    assert texts(score_of(score([direction(content) + note("C5", 4)])), ".//words") == ["Lento (♩ = c. 50)"]


@pytest.mark.parametrize(
    ("movement", "title"), [("Der Lindenbaum", "Winterreise: Der Lindenbaum"), ("song.mxl", "Winterreise")]
)
def test_a_song_of_a_cycle_has_both_titles(movement, title):
    source = score([note("C5", 4)])
    names = f"<work><work-title>Winterreise</work-title></work><movement-title>{movement}</movement-title>"
    source.write_text(source.read_text().replace("<part-list>", f"{names}<part-list>"))
    assert notate(source).title == title


def test_syllables_keep_their_tied_heads_and_their_own_dashes_through_json():
    first, second = (f"<lyric><text>{text}</text></lyric>" for text in ("so-", "on_"))
    notate(score([note("C5", 4, tie="start", after=first), note("C5", 4, tie="stop", after=second)])).save("a.json")
    assert [texts(bar, ".//lyric/*") for bar in score_of("a.json").iter("measure")] == [
        ["single", "so-"],
        ["single", "on_"],
    ]


def test_another_tempo_changes_only_the_times():
    before, after = notate(minuet()), notate("in.musicxml", settings={"notation.tempo": 45})
    assert [each.onset for each in after.notes] == pytest.approx([2 * each.onset for each in before.notes])
    assert heads(after.to_bytes("musicxml")) == heads(minuet().read_bytes())
    assert texts(ElementTree.fromstring(after.to_bytes("musicxml")), ".//per-minute") == ["45"]


def test_a_score_says_when_it_gives_up_its_bars():
    with pytest.warns(UserWarning, match="its bars and values are found anew"):
        notate(score([notes("C5 D5 E5 F5")] * 8), settings={"notation.grid": "find"})


def test_an_easy_version_ties_no_note_over_a_beat_that_had_a_rest():
    bar = note("C5") + note(REST, "1/2") + note("D5", "1/2") + note("E5", 2)
    assert [head[1:3] for head in heads(printed(score([bar]), easy=True))] == [(0, 1), (1.5, 0.5), (2, 2)]


def test_a_span_that_has_lost_its_note_in_json_is_named():
    fields = json.loads(notate(minuet()).to_bytes("json"))
    fields["spans"][0]["stop"] = 999
    Path("a.json").write_text(json.dumps(fields))
    with pytest.warns(UserWarning, match="span 1: the piece has no note at one of its ends"):
        notate("a.json")


@pytest.mark.parametrize("kind", ["<credit-type>title</credit-type>", ""])
def test_a_title_that_is_only_among_the_credits_is_read(kind):
    credits = '<credit page="1"><credit-words justify="right" font-size="30">Anon.</credit-words></credit>'
    credits += '<credit page="1"><credit-words justify="center" font-size="12">for my pupils</credit-words></credit>'
    credits += (
        f'<credit page="1">{kind}<credit-words justify="center" font-size="22">Little\nWaltz</credit-words></credit>'
    )
    text = re.sub(r"<work>.*</work>", "", Path(score([notes("C4 D4 E4 F4")])).read_text())
    Path("a.musicxml").write_text(text.replace("<part-list>", credits + "<part-list>"))
    assert notate("a.musicxml").title == "Little Waltz"
