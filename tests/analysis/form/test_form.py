"""Repeats and sections, and what they do for the chords and the bars."""

import json
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import pytest
from support import amt, line, on_grid, score_of, sequenced, song_file, texts

from amt_cli import Note, Part, Piece, notate
from amt_cli.analysis.form.repeats import describe_beats, find_repeats
from amt_cli.analysis.metre.beats import on_a_click
from amt_cli.music.chord_spans import labels_at
from amt_cli.music.instruments import find_instrument
from amt_cli.music.performance import Performance

BAR = 2.4  # s


def test_repeats_pair_each_beat_with_its_return():
    repeats = find_repeats(describe_beats(notate(song_file("song.mid", "ABA")).all_parts, BAR / 4 * np.arange(97)))
    sure = repeats.within(repeats.weights == 1)
    assert {(beat, beat + 64) for beat in range(32)} <= set(zip(sure.beats, sure.others, strict=True))
    assert not set(sure.beats) & set(range(44, 56))  # the middle of the section that does not return


def test_sections_are_named_and_reach_every_format():
    song_file("song.mid", "ABAABB")
    amt("notate", "song.mid", "--sections", "-o", "a.json", "-o", "a.mid")
    sections = json.loads(Path("a.json").read_text())["sections"]
    names = ["Verse 1", "Chorus", "Verse 2", "Chorus"]
    assert [(round(start / BAR, 3), letter) for start, _, letter, _ in sections] == [
        (0, "A"),
        (8, "B"),
        (16, "A"),
        (32, "B"),
    ]
    assert [name for *_, name in sections] == texts(score_of("a.json"), ".//rehearsal") == names
    assert [own.text for own in mido.MidiFile("a.mid") if own.type == "marker"] == names


def test_music_without_a_singer_has_letters():
    piece = notate(song_file("song.mid", "ABAAB"), settings={"instrument": "piano", "notation.sections": True})
    assert [own.name for own in piece.sections] == ["A", "B", "A", "B"]


def as_heard(piece, change):
    """With each note changed, on a grid that the notes are not known to keep to."""
    parts = [part.with_notes(sorted(map(change, part.notes))) for part in piece.all_parts]
    return replace(piece.with_parts(parts), grid=replace(piece.grid, is_exact=False)).with_chords()


def test_a_wrong_note_in_one_verse_changes_no_chord_but_a_real_variation_does():
    piece, second_bar = notate(song_file("song.mid", "ABABA")), BAR * np.array([1.5, 17.5, 33.5])

    def in_the_last_verse(pitches):
        return lambda note: (
            note._replace(pitch=pitches.get(note.pitch, note.pitch)) if 33 <= round(note.onset / BAR, 2) < 34 else note
        )

    assert labels_at(second_bar, as_heard(piece, in_the_last_verse({52: 53})).chords) == ["A:min"] * 3
    varied = in_the_last_verse({45: 46, 48: 50, 52: 53, 69: 70, 72: 74, 64: 65})
    assert labels_at(second_bar, as_heard(piece, varied).chords) == ["A:min", "A:min", "Bb:maj"]


@pytest.mark.parametrize(
    ("bars", "labels"),
    [
        ([(40, 47, 52), (43, 50, 55), (45, 52, 57)], "E:5 G:5 A:5"),
        ([(36, 60, 64, 67), (35, 60, 64, 67), (29, 60, 65, 69), (31, 60, 65, 69)], "C:maj C:maj/7 F:maj F:maj/2"),
        ([(36, 60, 64, 67, 69), (29, 60, 62, 65, 68), (36, 62, 66, 69)], "C:maj6 F:min6 D:maj/b7"),
    ],
)
def test_fifths_sixths_and_other_bass_notes(bars, labels):
    notes = [
        Note(4 * n + half, 4 * n + half + 1.9, pitch) for n, bar in enumerate(bars) for pitch in bar for half in (0, 2)
    ]
    assert [
        chord.label for chord in notate(sequenced("a.mid", ("Piano", 0, notes))).with_chords().chords
    ] == labels.split()


def band(beat, hats, beats=48):
    """Bass, and a backbeat with a hi-hat on these shares of each beat, played a little unevenly."""
    rng = np.random.default_rng(0)
    drums = [Note(beat * (n + share), beat * (n + share) + 0.05, 42, 60) for n in range(beats) for share in hats]
    drums += [Note(beat * n, beat * n + 0.05, (36, 38)[n % 2], 100) for n in range(beats)]
    bass = line([root for root in (36, 41, 43, 36) * (beats // 16) for _ in range(4)], beat)
    parts = []
    for name, notes in ("bass", bass), ("drums", drums):
        played = (
            note.moved(note.onset + 1 + late, note.offset + 1) for note in notes for late in [rng.normal(0, 0.006)]
        )
        parts.append(Part(name, find_instrument(name), Performance(sorted(played))))
    return Piece(all_parts=parts).on_grid()


@pytest.mark.parametrize(
    ("beat", "hats", "metres", "swing"),
    [
        (0.5, [0, 1 / 2], {"4/4"}, False),
        (0.5, [0, 2 / 3], {"4/4"}, True),
        (1.07, [0, 1 / 3, 2 / 3], {"6/8", "12/8"}, False),
    ],
    ids=["rock", "shuffle", "ballad"],
)
def test_a_band_on_a_click_has_one_tempo_and_one_length_of_bar(beat, hats, metres, swing):
    piece = band(beat, hats)
    assert (piece.time_signature in metres, piece.grid.swing) == (True, swing)
    assert np.diff(piece.beats) == pytest.approx(beat, abs=0.001)
    assert np.ptp(np.diff(piece.downbeats)) < 1e-6


def test_a_band_that_drifts_has_no_click():
    assert on_a_click(np.cumsum(np.linspace(0.5, 0.52, 100))) is None


def test_a_given_time_signature_holds_where_a_beat_is_lost():
    beats = np.cumsum(0.5 + 0.03 * np.sin(2 * np.arange(63)))
    places = [n % 4 for n in range(64) if n != 31]
    notes = [
        Note(time, time + 0.4, (40, 64, 55, 67)[place], 60 if place else 110)
        for time, place in zip(beats, places, strict=True)
    ]
    grid = on_grid(Piece(notes), time="4/4", near_bpm=120).grid
    assert set(np.diff(grid.bars)) == {4}
