"""What a player reads: beams, accidentals, articulation, ornaments, marks, and the engraved page."""

import re
import signal
import subprocess
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest
from support import AMT, amt, line, posix_only, refusal, score_of, sequenced, texts, wait_until

from amt_cli import Note, Piece, notate
from amt_cli.analysis.expression.ornaments import without_ornaments
from amt_cli.formats.views import fonts
from amt_cli.music.grid import Grid
from amt_cli.music.signatures import Key, Metre


def on_beats(notes, instrument="flute", time="4/4", **fields):
    """The score of notes that are timed in beats of 0.6 s."""
    played = sorted(Note(0.6 * on, 0.6 * off - 0.02, pitch, velocity) for on, off, pitch, velocity in notes)
    grid = Grid(0.6 * np.arange(200), [0], Metre.parse(time), Key(0), **fields)
    return ElementTree.fromstring(Piece(played, instrument=instrument, grid=grid).to_bytes("musicxml"))


def accidentals(score):
    return [note.findtext("accidental") for note in score.iter("note") if note.find("pitch") is not None]


@pytest.mark.parametrize(
    ("time", "lengths", "beams"),
    [
        ("3/4", [0.75, 0.25, 1, 1], [["begin"], ["end", "backward hook"], [], []]),
        ("2/4", [0.5, 0.25, 0.25, 1], [["begin"], ["continue", "begin"], ["end", "end"], []]),
        ("6/8", [1 / 3] * 6, [["begin"], ["continue"], ["end"]] * 2),
    ],
)
def test_beams(time, lengths, beams):
    ends = np.cumsum(lengths)
    notes = [Note(end - length, end, 60 + 2 * n) for n, (end, length) in enumerate(zip(ends, lengths, strict=True))]
    assert [texts(note, "beam") for note in on_beats(notes, time=time).iter("note")] == beams


def test_an_accidental_holds_for_its_bar():
    shown = accidentals(on_beats(line([66, 66, 67, 66, 66, 67, 65, 64])))
    assert shown == ["sharp", None, None, None, "sharp", None, "natural", None]


def test_a_natural_follows_a_sharp_that_is_tied_over_the_bar_line():
    notes = [*line([72, 69, 67]), Note(3, 5, 66), *line([67, 65, 64], start=5)]
    assert accidentals(on_beats(notes))[3:7] == ["sharp", None, None, "natural"]


def test_high_notes_go_under_an_8va_and_keep_their_accidentals_clear():
    score = on_beats([*line([78, 74, 89, 96]), *line([79, 76, 74, 72], start=4), *line([36, 43] * 4)], "piano")
    assert [shift.get("type") for shift in score.iter("octave-shift")] == ["down", "stop"]
    assert accidentals(score)[:3] == ["sharp", None, "natural"]


def test_short_notes_are_staccato_and_not_followed_by_rests():
    score = on_beats([*(Note(n, n + 0.3, 60 + n) for n in range(4)), *line([67, 65, 64, 62], start=4)])
    assert [note.find(".//staccato") is not None for note in score.iter("note")] == [True] * 4 + [False] * 4


def test_ornaments_are_signs_on_their_main_notes():
    trill, mordent = line([74, 76] * 8, 0.125, start=1), [*line([65, 64], 0.1, start=3), Note(3.2, 4, 65)]
    grace = [Note(4.9, 5, 75), Note(5, 6, 76)]
    score = on_beats([Note(0, 1, 67), *trill, *mordent, Note(4, 5, 60), *grace, Note(6, 8, 67)])
    signs = [[sign.tag for sign in note.iterfind(".//ornaments/*")] for note in score.iter("note")]
    assert signs[:3] == [[], ["trill-mark"], ["mordent"]]
    assert texts(score, ".//note[grace]/pitch/step") == ["D"]
    assert texts(score, ".//type") == ["quarter", "half", "quarter", "quarter", "eighth", "quarter", "half"]


def test_an_alternation_in_thirds_or_at_the_end_of_a_run_is_written_out():
    run = line([69, 76, 75, 76, 78, 76, 75, 76, *[74, 76] * 4, 73], 0.1)
    thirds = sorted(line([74, 76] * 6, 0.1) + line([71, 72] * 6, 0.1))
    assert (without_ornaments(run).notes, without_ornaments(thirds).notes) == (run, thirds)
    assert [each.sign for each in without_ornaments([Note(0, 0.8, 76), *run[8:]]).ornaments.values()] == ["trill"]


def test_a_singers_scoop_is_a_grace_note():
    tune = [Note(0, 0.9, 67), Note(0.92, 1, 67), Note(1, 2, 69), Note(2, 4, 71)]
    score = on_beats(tune, "voice")
    assert texts(score, ".//note[grace]/pitch/step") == ["G"]
    assert texts(score, ".//type") == ["quarter", "eighth", "quarter", "half"]


def test_a_rolled_chord_has_its_sign_and_a_plain_one_none():
    chords = [
        Note(4 * bar + 0.06 * n * (1 - bar), 4 * bar + 4, p) for bar in (0, 1) for n, p in enumerate((64, 67, 72))
    ]
    assert [len(bar.findall(".//arpeggiate")) for bar in on_beats(chords, "piano").iter("measure")] == [3, 0]


def test_dynamics_mark_only_lasting_changes():
    velocities = [45] * 32 + [45, 110, 45, 45] + [45] * 12 + [95] * 32
    score = on_beats([Note(n, n + 1, 60 + n % 5, velocity) for n, velocity in enumerate(velocities)])
    assert [mark[0].tag for mark in score.iter("dynamics")] == ["p", "f"]


@pytest.mark.parametrize(("late", "words"), [(0.66, ["Swing"]), (0.5, [])])
def test_swung_eighths_are_written_straight(late, words):
    halves = [(beat + start, beat + end) for beat in range(32) for start, end in ((0, late), (late, 1))]
    tune = [Note(on, off, (72, 76, 79, 81, 82, 81, 79, 76)[n % 8]) for n, (on, off) in enumerate(halves)]
    notes = sorted(tune + line([36, 40, 43, 45] * 8))
    Piece([Note(0.8 + on / 2.2, 0.78 + off / 2.2, pitch) for on, off, pitch, _ in notes]).save("a.txt")
    score = score_of("a.txt")
    assert texts(score, ".//words") == words
    assert Counter(texts(score, ".//note/type")) == {"eighth": 64, "quarter": 32}
    assert score.find(".//time-modification") is None


def test_the_signature_changes_where_the_music_stays_in_a_new_key():
    phrase = [0, 4, 7, 12, 11, 9, 7, 5, 4, 2, 7, 11, 12, 7, 4, 0]
    score = score_of(
        sequenced("a.mid", ("", 73, line([tonic + step for tonic in [60] * 5 + [63] * 5 for step in phrase])))
    )
    assert texts(score, ".//fifths") == ["0", "-3"]
    assert not any(accidentals(score))


@pytest.mark.parametrize(("time", "lead"), [("6/8", 1), ("5/4", 1), ("3/4", 2), ("12/8", 3)])
def test_a_lead_in_has_the_pieces_signature(time, lead):
    beats = Metre.parse(time).beats
    score = on_beats(line([60, 64, 67] * 4, start=beats - lead), time=time)
    assert texts(score, ".//time/beats") == [time.split("/")[0]]
    assert score.find(".//measure").get("implicit") == "yes"


@pytest.mark.parametrize("seed", range(4))
def test_music21_reads_back_the_same_pitches_and_times(seed):
    import music21

    rng, notes, now = np.random.default_rng(seed), [], 0
    for _ in range(24):
        count, beats = rng.choice([1, 1, 2, 3, 4, 5, 7]), rng.choice([1, 1, 2, 3])
        notes += line(rng.integers(55, 84, count).tolist(), (beats if count == 1 else 1) / count, start=now)
        now += (beats if count == 1 else 1) + (rng.random() < 0.2)
    bass = line(rng.integers(30, 55, int(now) // 2).tolist(), 2)
    time = [(0, (int(rng.choice([2, 3, 4, 5])), 4))]
    tracks = ("Clarinet", 71, notes), ("Cello", 42, bass)
    notate(sequenced("a.mid", *tracks, times=time, keys=[(0, "Ab")], bpm=70)).save("a.musicxml")
    parts = music21.converter.parseData(Path("a.musicxml").read_text("utf-8")).toSoundingPitch().stripTies().parts
    for part, true in zip(parts, (notes, bass), strict=True):
        read = [(float(n.offset), float(n.offset + n.quarterLength), n.pitch.midi) for n in part.flatten().notes]
        np.testing.assert_allclose(read, [note[:3] for note in true], atol=1e-6)


def test_pitches_that_cannot_be_written_are_named():
    Piece(line([0, 60, 127])).save("a.txt")
    assert "octave" in amt("notate", "a.txt", "-i", "horn").err
    assert set(texts(ElementTree.parse("a.musicxml"), ".//octave")) <= set("0123456789")


def test_the_page_has_its_title_composer_and_tempo_without_a_music_font():
    title = "Hard Times, serif: variations on a theme whose name is far too long for one line of a page"
    sequenced("a.mid", ("", 73, line([66, 70, 73, 78] * 200)), times=[(0, (2, 2))])
    amt("notate", "a.mid", "-o", "a.svg", "--title", title, "--composer", "A. Composer", "--chords")
    page = Path("a.svg").read_text("utf-8")
    words = [text for text in ElementTree.fromstring(page).itertext() if "{" not in text]
    assert (" ".join(words[:]).count("A. Composer"), title in words) == (1, False)
    assert title in " ".join(words)
    assert not re.search("[\ue000-\uf8ff]", page)
    assert re.search(r'class="tempo"[^>]*><g transform[^>]*><path', page)
    ids = re.findall(r' id="([^"]+)"', page)
    assert page.count('class="page-margin"') > 1
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(ids)


def test_a_glyph_that_no_font_has_is_warned_of():
    sequenced("a.mid", ("", 73, line([60])))
    assert "no installed font" in amt("notate", "a.mid", "-o", "a.pdf", "--title", "\U0010fffd").err
    assert "warning" not in amt("notate", "a.mid", "-o", "a.pdf", "--title", "Żółć – ночь").err


def test_a_script_that_no_font_has_is_spelt_out(monkeypatch):
    monkeypatch.setattr(fonts, "_can_be_printed", lambda text: "さ" not in text)
    with pytest.warns(UserWarning, match="Latin letters"):
        assert fonts.in_installed_fonts("<a>さくら ночь</a>") == "<a>sakura ночь</a>"


def test_a_band_is_drawn_with_its_tablature_drums_words_and_chords():
    strum = [Note(n, n + 1, pitch) for n in range(4) for pitch in (45, 52, 57, 60, 64)]
    tracks = ("Voice", 53, line([69] * 4)), ("Guitar", 25, strum), ("Drums", None, line([36, 42, 38, 42]))
    amt("notate", sequenced("a.mid", *tracks, lyrics=[(0, "la ")]), "-o", "a.svg", "--tab", "--chords")
    page = Path("a.svg").read_text("utf-8")
    assert page.count('class="tabGrp"') >= 4
    assert all(wanted in page for wanted in (">Am<", ">la<", "#E069", "#E0A9"))  # the drums' clef, and a cross


@pytest.mark.parametrize("end", ["999999", "1e30"])
def test_a_note_that_never_ends_is_refused(end):
    Path("a.csv").write_text(f"onset,offset,pitch\n0,0.5,60\n2,{end},67\n")
    assert "a.csv" in refusal("notate", "a.csv")


@posix_only
def test_a_signal_ends_a_long_engraving_and_leaves_nothing():
    sequenced("a.mid", ("", 73, line([60, 64, 67, 72] * 1500, 0.25)))
    with subprocess.Popen([AMT, "notate", "a.mid", "-o", "a.pdf"]) as process:
        (engraver,) = wait_until(psutil.Process(process.pid).children)
        wait_until(lambda: "a.pdf" not in engraver.cmdline())  # until its exec, stopping it would stop amt too
        engraver.suspend()  # so it can only end by being killed
        wait_until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_SLEEPING)
        process.send_signal(signal.SIGTERM)
    assert process.returncode
    assert not engraver.is_running()
    assert [path.name for path in Path().iterdir()] == ["a.mid"]


def test_every_page_but_the_first_has_its_number():
    svg = notate(sequenced("a.mid", ("Flute", 73, line([72, 74, 76, 77] * 400, 0.5)))).to_bytes("svg").decode()
    pages = len(re.findall(r'<svg y="', svg))
    assert pages > 2
    assert re.findall(r'class="page-number"[^>]*>(\d+)', svg) == [str(number) for number in range(2, pages + 1)]


@pytest.mark.parametrize(("track", "label"), [("Take08-11.MID", "Piano"), ("Stage keys", "Stage keys")])
def test_a_lone_piano_is_not_labelled_with_what_its_recorder_called_it(track, label):
    assert texts(score_of(sequenced("a.mid", (track, 0, line([60, 64, 67, 72])))), ".//part-name") == [label]


@pytest.mark.parametrize("instrument", ["piano", "violin"])
def test_a_note_that_is_held_for_many_bars_keeps_its_length(instrument):
    notes = [Note(0, 24, 55), *line([72, 74, 76, 74] * 12, 0.5)]
    played = [Note(0.6 * on, 0.6 * off - 0.02, pitch) for on, off, pitch, _ in notes]
    grid = Grid(0.6 * np.arange(30), [0], Metre(4, 4), Key(0))
    assert Piece(played, instrument=instrument, grid=grid).on_grid().notes[0].value == 24


def test_each_staff_has_its_own_signature_after_a_change_of_key():
    parts = ("Flute", 73, line([72] * 8)), ("Clarinet", 71, line([60] * 8)), ("Drums", None, line([36] * 8))
    svg = notate(sequenced("song.mid", *parts, keys=[(0, "C"), (4, "G")])).to_bytes("svg").decode()
    assert svg.count('class="keyAccid"') == 2 + 1 + 3  # the clarinet's at first; then the flute's and the clarinet's


def test_a_sequencers_tempo_is_kept_in_compound_time():
    path = sequenced("song.mid", ("Flute", 73, line([72, 74] * 3)), bpm=20, times=[(0, (6, 8))])
    assert b'tempo="20"' in notate(path).to_bytes("musicxml")
