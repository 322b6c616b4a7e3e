"""Changing a piece from Python."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pieces import pieces
from support import line, on_grid

from amt_cli import Note, Piece, SettingsError, editing
from amt_cli.music.chord_names import ChordName

TRIADS = {"C": (48, 60, 64, 67), "F": (41, 60, 65, 69), "G": (43, 59, 62, 67)}


@pytest.fixture(scope="module")
def hymn():
    """A chord to each bar of 2 s."""
    notes = [
        Note(2 * bar + beat / 2, 2 * bar + beat / 2 + 0.5, pitch)
        for bar, name in enumerate("CFGCCFGC")
        for beat in range(4)
        for pitch in TRIADS[name]
    ]
    return on_grid(Piece(notes), time="4/4", near_bpm=120, downbeat=0.0).with_chords()


def labels(piece):
    return " ".join(chord.label for chord in piece.chords)


def with_minor_f(piece, start, end):
    return piece.with_notes(
        n._replace(pitch=68) if n.pitch == 69 and start <= n.onset < end else n for n in piece.notes
    )


def test_a_chord_follows_its_notes_and_the_others_stay(hymn):
    assert labels(with_minor_f(hymn, 2, 4)) == "C:maj F:min G:maj C:maj F:maj G:maj C:maj"


def test_a_stated_chord_or_key_outlasts_any_edit_of_the_notes(hymn):
    stated = editing.with_key(editing.with_chord(hymn, 2, "F"), "C")
    assert labels(with_minor_f(stated, 0, 16)) == "C:maj F:maj G:maj C:maj F:min G:maj C:maj"
    assert stated.with_notes(note._replace(pitch=note.pitch + 2) for note in stated.notes).key == "C"


def test_the_key_and_chords_follow_notes_that_all_move(hymn):
    moved = hymn.with_notes(note._replace(pitch=note.pitch + 2) for note in hymn.notes)
    assert (moved.key, labels(moved), moved.beats) == ("D", labels(hymn.transposed(2)), hymn.beats)
    assert hymn.with_parts(moved.all_parts).chords == hymn.chords


@given(pieces(), st.integers(-11, 11))
def test_transposing_there_and_back_gives_the_same_sounds(piece, semitones):
    def sounds(piece):
        roots = [label == "N" or ChordName.parse(label).root % 12 for *_, label in piece.chords]
        return [part.notes for part in piece.all_parts], roots, piece.grid.key.fifths % 12

    moved = piece.transposed(semitones)
    assert sounds(moved.transposed(-semitones)) == sounds(piece)
    for old, new in zip(piece.all_parts, moved.all_parts, strict=True):
        assert new.notes[0].pitch - old.notes[0].pitch == (0 if old.instrument.is_drums else semitones)


def test_bars_start_where_they_are_told_to(hymn):
    later = editing.with_downbeat(hymn, 9.0)
    assert later.downbeats[:7] == [0, 2, 4, 6, 8, 9, 11]
    assert editing.with_downbeat(later, 0.5).downbeats[:6] == [0.5, 2.5, 4.5, 6.5, 8.5, 9]


def test_a_time_signature_regroups_the_beats_or_divides_the_bars(hymn):
    waltz = editing.with_time_signature(hymn, "3/4", 4.0)
    assert waltz.downbeats[:5] == [0, 2, 4, 5.5, 7]
    jig = editing.with_time_signature(waltz, "6/8", 4.0)
    assert (jig.downbeats[:5], jig.beats[8:11]) == (waltz.downbeats[:5], [4, 4.75, 5.5])
    assert [str(metre) for _, metre in jig.grid.tempo_map().metres] == ["4/4", "6/8"]


def test_the_tempo_doubles_and_halves_and_no_note_moves(hymn):
    quick = editing.at_twice_the_tempo(hymn)
    assert (quick.grid.bpm, quick.downbeats[:3], quick.notes) == (240, [0, 1, 2], hymn.notes)
    assert editing.at_half_the_tempo(quick).downbeats == hymn.downbeats


def test_a_moved_beat_takes_its_chord_along_and_stays_between_its_neighbours(hymn):
    assert editing.with_beat_moved(hymn, 2.0, 2.1).chords[1].start == 2.1
    with pytest.raises(SettingsError, match="neighbours"):
        editing.with_beat_moved(hymn, 2.0, 2.6)


def test_a_syllable_outlasts_its_note():
    sung = editing.with_words(Piece(line([60, 62, 64])), [(0, 2, "morning"), (2, 3, "light")])
    assert [word.text for word in sung.with_notes(sung.notes[::2]).words] == ["morning", "light"]


def test_sections_of_one_kind_share_a_letter(hymn):
    piece = replace(hymn, sections=[])
    for start, name in (0, "Verse 1"), (4, "Chorus"), (8, "Verse 2"), (12, "Tag"), (12, None):
        piece = editing.with_section(piece, start, name)
    assert piece.sections == [(0, 4, "A", "Verse 1"), (4, 8, "B", "Chorus"), (8, 16, "A", "Verse 2")]


def test_downbeats_that_leave_an_odd_bar_hold_with_a_warning(hymn):
    with pytest.warns(UserWarning, match="one bar has another length"):
        piece = on_grid(Piece(hymn.notes), time="4/4", near_bpm=120, downbeat=(0.0, 7.0))
    assert {0, 7, 9} < set(piece.downbeats)
