"""What a sequencer's file states is believed, where its notes keep to it."""

from pathlib import Path

import mido
import numpy as np
import pytest
from support import amt, line, midi_of, score_of, sequenced, texts

from amt_cli import Note, notate

SCALE = [60, 62, 64, 65, 67, 69]


def test_changes_of_metre():
    times = [(0, (4, 4)), (8, (3, 4)), (14, (6, 8)), (20, (2, 4))]
    score = score_of(sequenced("a.mid", ("", 0, line(4 * SCALE)), times=times))
    assert texts(score, ".//time/beats") == ["4", "3", "6", "2"]
    assert len(score.findall(".//measure")) == 8


def test_changes_of_tempo_are_marked_and_change_no_rhythm():
    tempi = [(0, 72), (6, 138), (12, 96)]
    score = score_of(sequenced("a.mid", ("", 73, line(3 * SCALE)), times=[(0, (3, 4))], tempi=tempi))
    assert texts(score, ".//per-minute") == ["72", "138", "96"]
    assert texts(score, ".//note/type") == ["quarter"] * 18


def test_each_section_is_spelled_in_its_key():
    keys = [(0, "Eb"), (4, "E"), (8, "Gb")]
    score = score_of(sequenced("a.mid", ("", 73, line([63, 68, 70, 63, 63, 68, 71, 64, 66, 70, 71, 66])), keys=keys))
    assert texts(score, ".//fifths") == ["-3", "4", "-6"]
    assert "".join(texts(score, ".//step")) == "EABEDGBEGBCG"


def test_flags_win_over_the_file():
    score = score_of(sequenced("a.mid", ("", 73, line(4 * SCALE)), keys=[(0, "Eb")]), time="3/4", key="G")
    assert (texts(score, ".//time/beats"), texts(score, ".//fifths")) == (["3"], ["1"])


def test_playing_to_the_click_keeps_to_it_and_free_playing_does_not():
    late = np.random.default_rng(0).normal(0, 0.03, 48).clip(-0.06, 0.06)
    played = [Note(4 + n + late[n], 4.9 + n, SCALE[n % 6]) for n in range(48)]
    assert "the file's own bars" in amt("notate", sequenced("click.mid", ("", 0, played), bpm=93)).err
    assert "beats found" in amt("notate", "click.mid", "--grid", "find").err
    Path("free.mid").write_bytes(midi_of([Note(0.645 * on, 0.645 * off, pitch) for on, off, pitch, _ in played]))
    assert notate("free.mid").grid.bpm == pytest.approx(93, abs=2)
    assert notate("free.mid", settings={"notation.grid": "file"}).grid.bpm == pytest.approx(120)


@pytest.mark.parametrize("count", [3, 5, 7])
def test_tuplets(count):
    notes = [*line([60]), *line(range(62, 62 + count), 1 / count, start=1), *line([72, 67], start=2)]
    assert texts(score_of(sequenced("a.mid", ("", 73, notes), bpm=66)), ".//actual-notes") == [str(count)] * count


def test_seven_eight_is_beamed_as_the_bass_groups_it():
    bass = [
        Note(3.5 * bar + on, 3.5 * bar + off, 45) for bar in range(4) for on, off in [(0, 1.5), (1.5, 2.5), (2.5, 3.5)]
    ]
    score = score_of(sequenced("a.mid", ("", 0, line([72, 76] * 14, 0.5) + bass), times=[(0, (7, 8))]))
    assert texts(score.find(".//measure"), ".//beam") == ["begin", "continue", "end", "begin", "end", "begin", "end"]


def test_tracks_become_parts_and_stay_so_in_midi():
    drums = [Note(n / 2, n / 2 + 0.1, (36, 42, 38, 42)[n % 4]) for n in range(16)]
    tracks = ("Tune", 71, line(SCALE)), ("Low", 33, line([36, 43], 4)), ("Kit", None, drums)
    score = score_of(sequenced("band.mid", *tracks, keys=[(0, "F")]))
    assert texts(score, ".//part-name") == ["Tune", "Low", "Kit"]
    assert texts(score, ".//clef/sign") == ["G", "F", "percussion"]
    assert (texts(score, ".//chromatic"), texts(score, ".//fifths")[:2]) == (["-2"], ["1", "-1"])
    assert len(score.findall(".//unpitched")) == 16
    amt("notate", "band.mid", "-o", "some.mid", "--only", "low,Kit")
    written = mido.MidiFile("some.mid")
    assert [track.name for track in written.tracks[1:]] == ["Low", "Kit"]
    assert {message.channel for message in written.tracks[2] if message.type == "note_on"} == {9}
    amt("notate", "band.mid", "-f", "csv")
    listed = notate("band.csv").parts
    assert (set(listed), listed["Kit"].instrument.is_drums, len(listed["Kit"].notes)) == (
        {"Tune", "Low", "Kit"},
        True,
        16,
    )


def test_other_controllers_pass_through():
    file = mido.MidiFile(sequenced("a.mid", ("Strings", 48, line(SCALE))))
    file.tracks[1].insert(3, mido.Message("control_change", control=11, value=77))
    file.save("a.mid")
    amt("notate", "a.mid", "-o", "b.mid")
    assert [message.value for message in mido.MidiFile("b.mid") if message.is_cc(11)] == [77]


def test_a_pianos_two_tracks_keep_their_staves_when_the_hands_cross():
    hands = ("Piano right", 0, line([64] * 8)), ("Piano left", 0, line([43, 36, 79, 76] * 2))
    score = score_of(sequenced("a.mid", *hands))
    lower = [note.findtext("pitch/octave") for note in score.iter("note") if note.findtext("staff") == "2"]
    assert (texts(score, ".//part-name"), lower) == (["Piano"], list("22552255"))
    assert texts(score, ".//clef[@number='2']/sign") == ["F", "G", "F", "G"]


def test_lyrics_stand_under_their_notes():
    words = [(0, "Morn"), (1, "ing "), (2, "has "), (3, "come ")]
    score = score_of(sequenced("a.mid", ("Voice", 53, line(SCALE[:4])), lyrics=words))
    assert texts(score, ".//lyric/text") == ["Morn", "ing", "has", "come"]
    assert texts(score, ".//syllabic") == ["begin", "end", "single", "single"]


@pytest.mark.parametrize("suffix", ["musicxml", "mxl"])
def test_a_score_is_read_at_sounding_pitch(suffix):
    notate(sequenced("a.mid", ("Clarinet", 71, line(SCALE)), times=[(0, (3, 4))], bpm=60)).save(f"a.{suffix}")
    piece = notate(f"a.{suffix}")
    assert (piece.time_signature, list(piece.parts)) == ("3/4", ["Clarinet"])
    assert [note[:3] for note in piece.notes] == [note[:3] for note in line(SCALE)]
