"""From notes to beats, bars and scores."""

import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import amt, midi_of, piano, refusal

from amt_cli import Note, Piece, notate
from amt_cli.analysis.harmony.spelling import spell
from amt_cli.formats.musicxml.reading.score import read_score
from amt_cli.formats.reading import read_performance
from amt_cli.music.grid import Grid
from amt_cli.music.note import without_overlaps
from amt_cli.music.performance import Performance, Press
from amt_cli.music.pitch import parse_pitch
from amt_cli.music.signatures import Key, Metre, note_at

NOTE_TYPES = ["breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th"]
# The metre, the key, quarters a minute, and each hand's chords with their lengths in quarters. r is a rest.
PIECES = {
    "march": (
        "4/4 G 108",
        "G4:1 B4:1 D5:1.5 B4:.5 C5:1 A4:1 F#4:2 G4:.5 A4:.5 B4:.5 C5:.5 D5:1 E5:1 D5:3 r:1 "
        "E5:1 C5:1 G5:1.5 E5:.5 D5:1 B4:1 G4:2 A4:.75 B4:.25 C5:1 A4:1 F#4:1 G4:4",
        "G2:2 D3:2 D2:2 D3:2 G2:2 B2:2 D2+D3:4 C2:2 C3:2 G2:2 B2:2 D2:2 D3:2 G2+D3:4",
    ),
    "waltz with a lead-in": (
        "3/4 F 132",
        "C5:1 F5:2 A5:1 G5:1.5 F5:.5 E5:1 F5:2 C5:1 D5:2 D5:1 Bb4:2 D5:1 C5:1.5 Bb4:.5 A4:1 G4:2 E5:1 F5:3",
        "r:1 F2:1 F3+A3:1 F3+A3:1 C2:1 E3+Bb3:1 E3+Bb3:1 F2:1 F3+A3:1 F3+A3:1 Bb1:1 F3+Bb3:1 F3+Bb3:1 "
        "G2:1 G3+Bb3:1 G3+Bb3:1 F2:1 F3+A3:1 F3+A3:1 C2:1 E3+Bb3:1 E3+Bb3:1 F2+F3:3",
    ),
    "jig": (
        "6/8 Em 126",
        "E5:1 F#5:.5 G5:.5 F#5:.5 E5:.5 B4:1 D#5:.5 F#5:1.5 G5:.5 F#5:.5 E5:.5 C5:1 E5:.5 D#5:1.5 B4:1.5 "
        "C5:.5 E5:.5 A5:.5 A5:1 F#5:.5 G5:1 E5:.5 B4:1 E5:.5 F#5:.5 G5:.5 F#5:.5 B4:1 D#5:.5 E5:3",
        "E2:1.5 E3:1.5 B1:1.5 B2:1.5 C2:1.5 C3:1.5 B1+B2:3 A1:1.5 A2:1.5 E2:1.5 E3:1.5 B1:1.5 B2:1.5 E2+E3:3",
    ),
    "triplets": (
        "4/4 C 92",
        "C5:1 E5:1/3 F5:1/3 G5:1/3 E5:1 C5:1 D5:.5 E5:.5 F5:.5 D5:.5 B4:2 A4:1 C5:1/3 D5:1/3 E5:1/3 F5:.5 E5:.5 D5:1 "
        "E5:1.5 F5:.5 G5:2 A5:.5 G5:.5 F5:1 E5:1/3 D5:1/3 C5:1/3 D5:1 E5:1.5 D5:.5 D5:1 B4:1 C5:4",
        "C2:2 C3:2 G2:2 G3:2 F2:2 F3:2 C2+C3:4 F2:2 A2:2 G2:2 G3:2 C2+C3:4",
    ),
}


def written(name):
    """Onset and offset in quarters, pitch, staff and letter."""
    notes = []
    for staff, text in enumerate(PIECES[name][1:]):
        now = 0
        for names, length in (chord.split(":") for chord in text.split()):
            start, now = now, now + Fraction(length)
            notes += [(float(start), float(now), parse_pitch(n), staff, n[0]) for n in names.split("+") if n != "r"]
    return sorted(notes, key=lambda note: (note[0], note[2]))


def performed(name, clock=None):
    quarter = 60 / int(PIECES[name][0].split()[2])
    clock = clock or (lambda quarters: 0.37 + quarter * quarters)
    return [Note(clock(on), clock(on + 0.92 * (off - on)), pitch, 70) for on, off, pitch, *_ in written(name)]


def notated(notes, **settings):
    Path("take.mid").write_bytes(midi_of(notes))
    return notate("take.mid", settings=settings)


def assert_every_voice_fills_its_bar(data):
    root = ElementTree.fromstring(data)
    divisions = int(root.findtext(".//divisions"))
    for measure in root.iter("measure"):
        if (time := measure.find("attributes/time")) is not None:
            whole = 4 * divisions * int(time.findtext("beats")) // int(time.findtext("beat-type"))
        lengths = {}
        for note in (note for note in measure.iter("note") if note.find("chord") is note.find("grace") is None):
            voice = note.findtext("staff"), note.findtext("voice")
            lengths[voice] = lengths.get(voice, 0) + int(note.findtext("duration"))
            if note.find("type") is not None:
                plain = 8 / 2 ** NOTE_TYPES.index(note.findtext("type"))
                ratio = 1.5 if note.find("dot") is not None else 1
                if (tuplet := note.find("time-modification")) is not None:
                    ratio *= int(tuplet.findtext("normal-notes")) / int(tuplet.findtext("actual-notes"))
                assert int(note.findtext("duration")) == pytest.approx(divisions * plain * ratio)
        (length,) = set(lengths.values())
        assert length == whole or (measure.get("implicit") and length < whole)
        assert all(sum(staff == number for staff, _ in lengths) <= 2 for number in "12")


@pytest.mark.parametrize("name", PIECES)
def test_steady_simple_music_comes_out_as_written(name):
    piece = notated(performed(name))
    assert [piece.time_signature, piece.key] == PIECES[name][0].split()[:2]
    piece.save("score.mxl")
    score = read_score(Path("score.mxl"))
    assert [(*note[:3], note.staff, note.letter) for note in score.notes] == [
        (round(on, 5), round(off, 5), *rest) for on, off, *rest in written(name)
    ]
    assert (score.bars[0].length == 1) == ("lead-in" in name)
    assert_every_voice_fills_its_bar(piece.to_bytes("musicxml"))


def test_a_last_chord_that_is_held_long_ends_with_its_bar():
    notes = performed("march", lambda quarters: 1 + 0.55 * quarters + 0.25 * np.sin(quarters / 3))
    notes[-3:] = [note._replace(offset=note.onset + 8) for note in notes[-3:]]
    notated(notes, **{"notation.near_bpm": 110}).save("score.mxl")
    assert len(read_score(Path("score.mxl")).bars) == 8


def test_no_rest_stands_on_a_note_that_is_held_in_the_other_voice():
    chords = [(0, 1, 72), (1, 2, 74), (2, 6, 79), (3, 4, 76), (6, 7, 74), (7, 8, 72)]
    notes = [Note(on / 2, off / 2 - 0.01, pitch) for on, off, pitch in chords]
    grid = Grid(np.arange(9) / 2, [0, 4], Metre(4, 4), Key(0))
    root = ElementTree.fromstring(Piece(notes, grid=grid, instrument="violin").to_bytes("musicxml"))
    assert {note.findtext("voice") for note in root.iter("note") if note.find("pitch") is not None} == {"1", "2"}
    assert {note.get("print-object") for note in root.iter("note") if note.find("rest") is not None} == {"no"}


def test_the_tempo_map_follows_rubato_and_moves_no_note(read):
    def clock(quarters):
        return 1 + 0.55 * quarters + 0.25 * np.sin(quarters / 3)

    notes = performed("march", clock)
    piece = notated(notes, **{"notation.near_bpm": 110})
    assert piece.beats == pytest.approx(clock(np.arange(29)), abs=0.07)
    assert piece.downbeats == pytest.approx(clock(np.arange(0, 29, 4)), abs=0.03)
    np.testing.assert_allclose(read(piece.to_bytes()), sorted(notes), atol=0.002)

    file = mido.MidiFile(file=io.BytesIO(piece.to_bytes()))
    events = list(zip(np.cumsum([m.time for m in file.tracks[0]]) / file.ticks_per_beat, file.tracks[0], strict=True))
    assert [(at, m.numerator) for at, m in events if m.type == "time_signature"] == [(0, 2), (2, 4)]
    assert [at - 2 for at, m in events if m.type == "note_on"] == pytest.approx(
        [n[0] for n in written("march")], abs=0.05
    )


def test_a_musician_can_correct_the_guesses():
    piece = notated(performed("march"), **{"notation.near_bpm": 50, "notation.time": "2/2", "notation.key": "e"})
    assert (round(piece.grid.bpm), piece.time_signature, piece.key) == (54, "2/2", "Em")


def test_quantising_puts_notes_on_the_grid_with_their_triplets():
    rng = np.random.default_rng(0)
    uneven = sorted(note._replace(onset=note.onset + rng.uniform(-0.02, 0.02)) for note in performed("triplets"))
    piece = notated(uneven, **{"notation.quantise": True, "notation.tempo": "auto"})
    places = piece.grid.positions(np.array(piece.notes)[:, :2])
    np.testing.assert_allclose(places, [note[:2] for note in written("triplets")], atol=0.001)


_note = st.tuples(st.floats(0, 12), st.floats(0.01, 5), st.integers(12, 127))


@given(
    st.lists(_note, max_size=60),
    st.sampled_from(["4/4", "3/4", "6/8", "2/2", "5/8", "12/16", "1/1"]),
    st.floats(0.2, 2),
)
def test_any_notes_give_a_valid_score_that_has_them_all(rows, time, period):
    notes = without_overlaps(Note(onset, onset + length, pitch) for onset, length, pitch in rows)
    grid = Grid(0.3 + period * np.arange(9), [1, 3, 8], Metre.parse(time), Key(-3))
    data = Piece(all_parts=[piano(Performance(notes, [Press(1, 2), Press(2.1, 30)]))], grid=grid).to_bytes("musicxml")
    assert_every_voice_fills_its_bar(data)
    written, score = read_score(Path("a.musicxml"), data).notes, ElementTree.fromstring(data)
    in_ornaments = score.find(".//grace") is not None or score.find(".//ornaments") is not None
    assert {note.pitch for note in written} <= {note.pitch for note in notes}
    assert in_ornaments or {note.pitch for note in written} == {note.pitch for note in notes}
    assert len(written) <= len(notes)


@pytest.mark.parametrize(
    "notes",
    [[], [Note(5, 6, 60)], [Note(onset, onset + 9, 50 + n) for n, onset in enumerate([0, 0.1, 7.3, 31.9])]],
    ids=["nothing", "one note", "no pulse"],
)
def test_little_music_still_gives_valid_files(notes, read):
    piece = notated(notes, **{"notation.quantise": True})
    assert_every_voice_fills_its_bar(piece.to_bytes("musicxml"))
    assert len(read(piece.to_bytes("midi"))) == len(notes)
    assert piece.to_bytes("pdf").startswith(b"%PDF")


def test_a_rolled_chord_is_one_chord_and_the_pedal_does_not_lengthen_it():
    keys = [Note(2 * bar + 0.04 * n, 2 * bar + 0.47, pitch) for bar in range(4) for n, pitch in enumerate((64, 67, 72))]
    played = Performance.from_keys(keys, [Press(2 * bar + 0.2, 2 * bar + 1.95) for bar in range(4)])
    piece = Piece(all_parts=[piano(played)], grid=Grid(0.03 + np.arange(16) / 2, [0], Metre(4, 4), Key(0)))
    piece.save("score.musicxml")
    assert {note[:2] for note in read_score(Path("score.musicxml")).notes} == {
        (4 * bar, 4 * bar + 1) for bar in range(4)
    }
    marks = [mark.get("type") for mark in ElementTree.parse("score.musicxml").iter("pedal")]
    assert marks == ["start", "stop"] * 4


@pytest.mark.parametrize(
    ("instrument", "clef", "letter"), [("viola", "C", "G"), ("clarinet", "G", "A"), ("cello", "F", "G")]
)
def test_a_melody_gets_one_staff_in_its_instruments_clef(instrument, clef, letter):
    notated([note for note in performed("march") if note.pitch > 60], instrument=instrument).save("a.musicxml")
    assert [sign.text for sign in ElementTree.parse("a.musicxml").iter("sign")] == [clef]
    note = read_score(Path("a.musicxml")).notes[0]
    assert (note.pitch, note.letter) == (67, letter)


@pytest.mark.parametrize(
    ("key", "names"),
    [("C", "C E G F# G Bb A"), ("Dm", "D F A C# D Bb A"), ("Ab", "Ab C Eb Db C E F"), ("B", "B D# F# A# B")],
)
def test_spelling(key, names):
    places = spell(np.array([parse_pitch(f"{name}4") for name in names.split()]), Key.parse(key))
    assert [letter + "#" * sharps + "b" * -sharps for letter, sharps in map(note_at, places.tolist())] == names.split()


@pytest.mark.parametrize(
    ("text", "key"), [("Em", (1, True)), ("bb", (-5, True)), ("F# Major", (6, False)), ("G#", (-4, False))]
)
def test_keys_as_people_write_them(text, key):
    assert Key.parse(text) == key


def test_the_command():
    played = Performance.from_keys(performed("march"), [Press(1, 2)])
    Path("<b>&.mid").write_bytes(take := midi_of(played.notes, pedal=played.pedal))
    assert "4/4 in G, about 108 BPM" in amt("notate", "<b>&.mid").err
    assert ElementTree.parse("<b>&.musicxml").findtext("work/work-title") == "<b>&"
    amt("notate", "<b>&.mid", "-f", "svg")
    assert "<b>&" in ElementTree.parse("<b>&.svg").getroot().itertext()
    amt("notate", ".", "-o", "out", "-f", "mxl")
    assert zipfile.ZipFile("out/<b>&.mxl").read("score.musicxml") == Path("<b>&.musicxml").read_bytes()

    Path("piped.mid").write_bytes(amt("notate", "-", "-f", "midi", input=take).stdout)
    again = read_performance(Path("piped.mid"))
    np.testing.assert_allclose(again.keys, sorted(played.keys), atol=0.002)
    np.testing.assert_allclose(again.pedal, played.pedal, atol=0.002)
    assert "is an input" in refusal("notate", "piped.mid", "-f", "midi", status=2)
    assert "not a time signature" in refusal("notate", "piped.mid", "--time", "3/5", status=2)


def test_from_a_recording(song):
    fields = json.loads(amt("transcribe", song, "--tempo", "follow", "-o", "-", "-f", "json").out)
    assert fields["beats"] == pytest.approx(0.3 + 0.6 * np.arange(6), abs=0.03)
    assert {"downbeats", "time_signature", "key"} < fields.keys()
    amt("transcribe", song, "-o", "song.pdf")
    first = Path("song.pdf").read_bytes()
    amt("transcribe", song, "-f", "pdf")
    assert Path("song.pdf").read_bytes() == first
