"""Which lines of a pasted text are sung, and how its words are divided."""

from pathlib import Path

import mido
import pytest
from support import amt, line, refusal, sequenced

from amt_cli import notate
from amt_cli.hearing.words.lyric_sheet import parse_lyrics
from amt_cli.music.lyrics import as_typed

ONE, TWO = "Snow on the road", "Bring me the lamp"
TEXTS = {
    "chords over words": f"Capo 2\n\n[Verse]\nC        F/A\n{ONE}\nDm7 G7(b9) N.C. x2\n{TWO}",
    "chords with remarks": f"G   D/F#  Cadd9 (let ring)\n{ONE}\nG D Riff 1\n{TWO}",
    "a lone chord": f"C  G\n{ONE}\nAm\n{TWO}\nA",
    "German and Latin chords": f"Hm   Fis7\n{ONE}\nLam  Sol7  Do/Mi\n{TWO}",
    "bars and a tablature": f"Intro: | C . . . | G / / / |\ne|--0--2h3--|\nG 320003\n\n{ONE}\n{TWO}",
    "a title over the capo": f"Snow\nThe Sleighs\nKey: G\nCapo: 3rd fret\n\n{ONE}\n{TWO}",
    "ChordPro": "{title: Snow}\n# by ear\n{sot}\nriff\n{eot}\n{c: softly}\n[C]Snow on the r[G/B]oad\n[*N.C.]" + TWO,
    "SRT": f"1\n00:00:00,000 --> 00:00:04,700\n<i>{ONE}</i>\n\n2\n00:00:04,800 --> 00:00:09,500\n{{\\an8}}♪ {TWO} ♪",
    "WebVTT": f"WEBVTT\nKind: captions\n\n00:01.000 --> 00:04.000 line:0\n<v Ann>{ONE}\n[Music]\n{TWO}",
    "SubStation": f"[Events]\nFormat: Text\nDialogue: 0,0:00:01.00,0:00:04.00,Default,,0,0,0,,{{\\k20}}{ONE}\\N{TWO}",
    "a video's transcript": f"0:01\n{ONE}\n0:05\n{TWO}",
    "a translation by its stamp": f"[00:00]作词 : 甲\n[00:00]{ONE}\n[00:04]{TWO}\n[00:00]Neige\n[00:04]Lampe",
    "a translation by its script": f"[00:01]{ONE}\n路上的雪\n[00:05]{TWO}\nПринеси лампу",
    "one time for a stanza": f"[Verse]\n[2:15]\n{ONE}\n{TWO}",
    "a site": f"3 Contributors\nSnow Lyrics\n[Verse 1]\n{ONE}\nSee Us Live\nYou might also like\n{TWO}\n2Embed",
    "the same without breaks": f"3 ContributorsSnow Lyrics[Verse 1]\n{ONE}\nYou might also like[Chorus]\n{TWO}12Embed",
    "credits": f"{ONE}\n{TWO}\n\nSource: a site\nSongwriters: Trad.\nSnow lyrics © Nobody\nhttps://example.org",
    "labels": f"1. {ONE}\n\n(Guitar solo)\n\nVerse II\n[Ann] {TWO}",
    "labels before words": f"[Chorus] {ONE}\n\n2nd verse: {TWO}",
}


def sung(text):
    return [" ".join(word.text for word in line.words) for line in parse_lyrics(text).likely_lines]


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_only_the_words_are_sung(text):
    assert sung(text) == [ONE, TWO]


@pytest.mark.parametrize(
    "words",
    ["Solo", "Bridge", "Am", "A", "La La La", "Do Re Mi", "A B A", "1, 2, 3, 4", "99", "Capo de tutti", "Time to go"],
)
def test_a_line_that_only_looks_like_something_else_is_sung(words):
    assert sung(f"{ONE}\n{words}\n{TWO}") == [ONE, words, TWO]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "a\n\nChorus:\nx\n\nb\n\nChorus\n\nc\n\nChorus",
            "Verse 1: a, Chorus: x, Verse 2: b, Chorus: x, Verse 3: c, Chorus: x",
        ),
        ("[Chorus]\nx\n\n[Verse]\na (repeat 2x)\n\n[Repeat Chorus]", "Chorus: x, Verse: a, a, Chorus: x"),
        ("[Chorus]\n\nx\n\ny\n\n[Verse]\n\na\n\n[Chorus]", "Chorus: x, y, Verse: a, Chorus: x, y"),
        ("{soc}\nx\n{eoc}\n{sov: Verse 2}\na\n{eov}\n{chorus}", "Chorus: x, Verse 2: a, Chorus: x"),
        ("[Intro]\nC  G\n\na\nb\n\nBridge\nc\n(2 times)", "a, b, Bridge: c, c"),
        ("[00:00]a\n[00:00]b\n[00:00]c\n[00:00]d", "a, b, c, d"),
        ("[0:12] a\nb\n\n[0:45] c\nd", "a, b, c, d"),
    ],
)
def test_headings_and_repeats(text, expected):
    lines = parse_lyrics(text).likely_lines
    assert ", ".join(f"{line.heading}: " * bool(line.heading) + line.row.text for line in lines) == expected


def on_notes(text, count):
    Path("words.txt").write_text(text, "utf-8")
    tune = sequenced("tune.mid", ("Voice", 53, line([60] * count)))
    return notate(tune, settings={"words.lyrics": "words.txt"})


@pytest.mark.parametrize(
    ("text", "notes", "words"),
    [
        ("A-maz-ing\nA - maz -- ing", "A-|maz-|ing|A-|maz-|ing", "Amazing Amazing"),
        ("fall- ing home _ _ un -til", "fall-|ing|home_|||un-|til", "falling home until"),
        ("Glo - _ ri-a__", "Glo_-||ri-|a_||", "Gloria"),
        ("well-known la-la sto-ry", "well-\\-|known|la-\\-|la|sto-|ry", "well-known la-la story"),
        ("Morning rock-and-roll - again _", "Mor-|ning|rock-\\-|and-\\-|roll|a-|gain_|", "Morning rock-and-roll again"),
    ],
)
def test_syllables_that_are_divided_or_held_by_hand(text, notes, words):
    piece = on_notes(text, notes.count("|") + 1)
    assert "|".join(as_typed(note.syllables) for note in piece.notes) == notes
    assert " ".join(word.text for word in piece.words) == words


def test_the_summary_says_what_was_left_out():
    on_notes(TEXTS["chords over words"], 8)
    assert "left out of the lyrics: the chords, 'Capo 2'" in amt("notate", "tune.mid", "--lyrics", "words.txt").err


@pytest.mark.parametrize("format", ["chordpro", "chart", "lrc"])
def test_amts_own_sheets_are_read_again(format):
    assert sung(on_notes(f"{ONE}\n{TWO}", 8).to_bytes(format).decode()) == [ONE, TWO]


def test_repeats_are_counted_before_they_are_written_out():
    on_notes("la", 1)
    Path("words.txt").write_text("[Chorus] x9\n" + "la (x9)\n" * 400 + "[Chorus] x9\n" * 9000)
    assert "too long" in refusal("notate", "tune.mid", "--lyrics", "words.txt")


@pytest.mark.parametrize("suffix", ["json", "mid"])
@pytest.mark.parametrize("text", ["Café déjà\nvu\n\nla", "さく\nら\n\nの", "Ой да\nты\n\nрусь", "a\\n {b}\nc\n\nd"])
def test_words_lines_and_stanzas_are_kept_in_a_file(text, suffix):
    piece = on_notes(text, sum(len(line.syllables(None)) for line in parse_lyrics(text).lines))
    piece.save(f"kept.{suffix}")
    assert [timed.syllable for timed in notate(f"kept.{suffix}").syllables] == [
        timed.syllable for timed in piece.syllables
    ]


def test_midi_has_western_words_in_the_western_code_page():
    on_notes("Café", 2).save("out.mid")
    assert "".join(event.text for event in mido.MidiFile("out.mid") if event.type == "lyrics").startswith(
        "{@LATIN}Café"
    )


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (["{@LATIN}lit", "tle ", r"star\r", "I ", r"\r", "what ", r"\nup"], "little star|I|what|up"),
        (["sky[skai] ", r"a\[b\] "], "sky a［b］"),
        (["/sun ", "\\rain ", "/snow"], "sun|rain|snow"),
    ],
)
def test_the_commands_in_midis_lyrics_are_not_sung(events, expected):
    tune = sequenced("in.mid", ("Voice", 53, line([60] * len(events))), lyrics=list(enumerate(events)))
    rows = [row.partition("]")[2] for row in notate(tune).to_bytes("lrc").decode().splitlines()]
    assert "|".join(filter(None, rows)) == expected
