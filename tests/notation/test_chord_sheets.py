"""Other names for chords, their diagrams, the sheet as a PDF, and its changes of key and metre."""

import json
import re
from fractions import Fraction
from pathlib import Path

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import amt, line, score_of, sequenced, song_file, texts, with_page

from amt_cli import Note, editing, notate
from amt_cli.editor.state import sheet_of
from amt_cli.formats.views import chart_pdf
from amt_cli.music.chord_names import QUALITIES, ChordName
from amt_cli.music.note import Syllable
from amt_cli.music.signatures import Key
from amt_cli.notation.chord_shapes import shape_of
from amt_cli.notation.chord_symbols import symbol_of

GUITAR, UKULELE = (40, 45, 50, 55, 59, 64), (67, 60, 64, 69)
SHAPES = (
    "C:x32010 G:320003 D:xx0232 A:x02220 E:022100 F:133211 B:x24442 Bb:x13331 Am:x02210 Em:022000 Dm:xx0231 Bm:x24432 "
    "F#m:244222 Gm:355333 G7:320001 B7:x21202 Cmaj7:x32000 Fmaj7:xx3210 Dsus4:xx0233 D/F#:200232 G/B:x20003 A5:x022xx"
)


def with_chords(*symbols, key="G"):
    """A tune with one chord in each bar of 2.4 s."""
    tune = sequenced("tune.mid", ("Voice", 53, line([67] * 4 * len(symbols))))
    piece = notate(tune, settings={"notation.key": key})
    for bar, symbol in enumerate(symbols):
        piece = editing.with_chord(piece, 2.4 * bar, symbol)
    return piece


@pytest.mark.parametrize(
    ("system", "key", "expected"),
    [
        ("letters", "G", "G D7 Em7 Bm F♯dim B♭maj7 E♭ D/F♯"),
        ("nashville", "G", "1 5⁷ 6m7 3m 7dim ♭3maj7 ♭6 5/7"),
        ("nashville", "Em", "♭3 ♭7⁷ 1m7 5m 2dim ♭5maj7 7 ♭7/2"),
        ("roman", "G", "I V7 vi7 iii vii° ♭IIImaj7 ♭VI V/7"),
        ("german", "G", "G D7 Em7 Hm Fisdim Bmaj7 Es D/Fis"),
    ],
)
def test_each_system_names_the_chords(system, key, expected):
    chords = map(ChordName.parse, ["G", "D7", "Em7", "Bm", "F#dim", "Bbmaj7", "Eb", "D/F#"])
    assert " ".join(str(symbol_of(chord, Key.parse(key), system)) for chord in chords) == expected


def test_numbers_stay_the_same_in_any_key_and_under_a_capo():
    piece = with_chords("G", "C", "Em", "D/F#")
    for page in {}, {"transpose": 3}, {"capo": 4}:
        assert (
            "| 1   | 4   | 6m  | 5/7 |" in with_page(piece, chord_names="nashville", **page).to_bytes("chart").decode()
        )


@pytest.mark.parametrize("format", ["svg", "musicxml", "chordpro", "chart"])
def test_the_names_are_on_every_page_and_sheet(format):
    text = with_page(with_chords("G", "Bm"), chord_names="german").to_bytes(format).decode()
    assert "Hm" in text


def test_the_editors_sheet_shows_one_name_and_offers_the_other_for_typing():
    sheet = sheet_of(with_page(with_chords("G", "Bb"), chord_names="german"))
    assert [(cell.chord, cell.letters) for cell in sheet.blocks[0].lines[0].cells] == [("G", "G"), ("B", "Bb")]


def test_a_score_with_numbers_still_states_its_chords():
    piece = with_chords("G", "Bbmaj7", "D7/F#")
    with_page(piece, chord_names="roman").save("roman.musicxml")
    assert [chord.label for chord in notate("roman.musicxml").chords] == ["G:maj", "Bb:maj7", "D:7/3"]


def test_chordpro_gets_the_spellings_that_it_knows():
    text = with_chords("GmM7", "G7(b9)", "Gaug7", "G6/9", "G(b5)").to_bytes("chordpro").decode()
    assert re.findall(r"\[(.*?)\]", text) == ["Gmmaj7", "G7b9", "G7#5", "G69", "G(b5)"]


@pytest.mark.parametrize("shape", SHAPES.split())
def test_common_chords_have_their_usual_diagrams(shape):
    name, frets = shape.split(":")
    assert shape_of(ChordName.parse(name), GUITAR) == tuple(None if fret == "x" else int(fret) for fret in frets)


@given(
    st.integers(-6, 6), st.sampled_from(list(QUALITIES)), st.sampled_from([GUITAR, (38, 45, 50, 55, 57, 62), UKULELE])
)
def test_a_diagram_sounds_only_its_chord_and_fits_its_box(root, quality, strings):
    name = ChordName(root, quality)
    frets = shape_of(name, strings)
    assert frets or (strings != GUITAR and len(name.intervals) > 3)
    if frets:
        sounding = {
            (pitch + fret - 7 * root) % 12 for pitch, fret in zip(strings, frets, strict=True) if fret is not None
        }
        stopped = [fret for fret in frets if fret] or [0]
        assert {0, QUALITIES[quality].intervals[1]} - {4 if quality == "11" else None} <= sounding <= name.intervals
        assert max(stopped) - min(stopped) < 4


def test_diagrams_show_the_shapes_above_the_capo_once_each():
    with_chords("A", "D", "A", key="A").save("tune.json")
    score = score_of("tune.json", diagrams=True, capo=2)
    assert ["".join(texts(frame, ".//fret")) for frame in score.iter("frame")] == ["320003", "32010"]
    amt("notate", "tune.json", "--diagrams", "--capo", "2", "-o", "a.svg", "-o", "a.cho")
    assert re.findall(r">([A-G])</text>", Path("a.svg").read_text()) == ["G", "C"]
    assert "{define: C base-fret 1 frets x 3 2 0 1 0}" in Path("a.cho").read_text()


def test_a_sheet_shows_each_change_of_key_and_metre():
    piece = editing.with_key(with_chords("G", "C", "G", "A", "D", "A"), "A", 7.2)
    piece = editing.with_time_signature(piece, "3/4", 9.6)
    assert re.search(r"\(Key A\) A.*\(3/4\) D", piece.to_bytes("chart").decode(), re.DOTALL)
    assert re.search(r"{key: A}.*\[\*\(3/4\)\] \[D\]", piece.to_bytes("chordpro").decode(), re.DOTALL)
    assert "(Key G) G" in with_page(piece, capo=2).to_bytes("chart").decode()


def test_changes_under_one_long_word_are_all_shown():
    piece = notate(song_file("song.mid", "AB", has_words=True))
    for bar, metre in (1, "2/4"), (2, "3/4"), (3, "4/4"):
        piece = editing.with_time_signature(piece, metre, piece.bars[bar].start)
    assert re.findall(r"\((\d/4)\)", piece.to_bytes("chordpro").decode())[:3] == ["2/4", "3/4", "4/4"]


def test_the_pdf_has_every_word_and_chord_and_takes_no_text_for_code(monkeypatch):
    song_file("song.mid", "AB", has_words=True)
    compile_, given_inputs = chart_pdf.typst.compile, []

    def watching(source, **options):
        given_inputs.append(options["sys_inputs"])
        return compile_(source, **options)

    monkeypatch.setattr(chart_pdf.typst, "compile", watching)
    amt("notate", "song.mid", "-f", "chart-pdf", "--diagrams", "--title", '#panic("x") $ \\')
    assert Path("song.chart.pdf").read_bytes().startswith(b"%PDF")
    sheet = json.loads(given_inputs[-1]["sheet"])
    cells = [*word for block in sheet["blocks"] for row in block["lines"] for word in row["words"]]
    chordpro = amt("notate", "song.mid", "-o", "-", "-f", "chordpro").out
    assert [*cell["chords"] for cell in cells] == re.findall(r"\[(.*?)\]", chordpro)
    assert "".join(cell["text"] for cell in cells).count(" ") >= len(notate("song.mid").words) / 2
    amt("notate", "song.mid", "-o", "named.chart.pdf", "--diagrams", "--title", '#panic("x") $ \\')
    assert Path("named.chart.pdf").read_bytes() == Path("song.chart.pdf").read_bytes()


def test_enhanced_lrc_times_every_word_and_reads_back():
    piece = notate(song_file("song.mid", "AB", has_words=True))
    amt("notate", "song.mid", "-f", "elrc")
    stamps = re.findall(r"<(\d\d):([\d.]+)>([^<\s]+)", Path("song.lrc").read_text())
    assert [text for *_, text in stamps] == [word.text for word in piece.words]
    times = [60 * int(minutes) + float(seconds) for minutes, seconds, _ in stamps]
    assert times == pytest.approx([word.start for word in piece.words], abs=0.006)
    again = notate(song_file("bare.mid", "AB"), settings={"words.lyrics": "song.lrc"})
    assert [(word.text, word.start) for word in again.words] == [(word.text, word.start) for word in piece.words]


def test_a_files_own_change_of_key_is_on_its_sheet():
    file = mido.MidiFile(sequenced("keys.mid", ("Piano", 0, line([67, 71, 74, 79] * 4 + [69, 73, 76, 81] * 4))))
    signatures = ("G", 0), ("A", 16 * file.ticks_per_beat)
    file.tracks.append(
        mido.MidiTrack(mido.MetaMessage("key_signature", key=key, time=time) for key, time in signatures)
    )
    file.save("keys.mid")
    assert "(Key A) 1" in amt("notate", "keys.mid", "--chord-names", "nashville", "-f", "chart", "-o", "-").out


def test_diagrams_name_their_tuning_and_their_degrees():
    piece = with_page(with_chords("G", "C"), diagrams=True, chord_names="roman", guitar_tuning="D2 A2 D3 G3 A3 D4")
    page = piece.to_bytes("svg").decode()
    assert "Tuning: D A D G A D" in page and ">IV (C)<" in page
    assert "{comment: Tuning: D A D G A D}" in piece.to_bytes("chordpro").decode()


def test_a_chord_goes_with_the_word_that_is_written_under_it():
    words = [
        Note(0.6 * n, 0.6 * n + 0.4, 67, syllables=(Syllable(text),)) for n, text in enumerate(["one", "two", "three"])
    ]
    words += [Note(2.33, 2.4, 69, syllables=(Syllable("a"),)), Note(2.5, 4.7, 71, syllables=(Syllable("tall"),))]
    piece = editing.with_chord(with_chords("G", "G"), 2.4, "C").with_notes(words).on_grid()
    places = {"a": {"bar": 1, "place": Fraction(15, 4)}, "tall": {"bar": 2, "place": Fraction(0)}}
    piece = piece.with_notes([note._replace(**places.get(note.syllables[0].text, {})) for note in piece.notes])
    assert "a [C]tall" in piece.to_bytes("chordpro").decode()


def test_a_title_may_be_a_number():
    with_chords("G", "C").save("tune.json")
    assert (
        "{title: 1979}" in amt("notate", "tune.json", "--set", "notation.title=1979", "-f", "chordpro", "-o", "-").out
    )
