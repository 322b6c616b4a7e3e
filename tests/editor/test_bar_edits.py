"""Moving bar lines, tapping them, and changing the tempo or the metre between them."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support import line, sequenced, song_file

from amt_cli import Note, Piece, SettingsError, editing, notate
from amt_cli.editor.edits import parse_edit
from amt_cli.music.grid import Grid
from amt_cli.music.signatures import Key, Metre


def song():
    """Twelve bars or so, with beats of 0.5 s."""
    return notate(sequenced("song.mid", ("Flute", 73, line([72, 74, 76, 77] * 12)), bpm=120))


def with_a_short_fifth_bar():
    piece = editing.with_downbeat(song(), 9)
    return editing.with_section(replace(piece, stated=piece.stated._replace(downbeats=())), 15, "Chorus")


def lengths(piece):
    return "".join(str(length) for length in np.diff(piece.grid.bars))


@pytest.mark.parametrize(
    ("scope", "expected", "chorus"),
    [("bar", "444424534444", 15), ("onward", "44442454444", 15.5), ("all", "444424444444", 15.5)],
)
def test_a_bar_line_moves_alone_or_with_others_and_odd_bars_and_sections_follow(scope, expected, chorus):
    piece = editing.with_downbeat(with_a_short_fifth_bar(), 13.5, scope)
    assert (lengths(piece)[:9], piece.sections[0].start) == (expected[:9], chorus)


def test_the_usual_metre_typed_in_a_short_bar_makes_it_whole_and_elsewhere_leaves_it():
    piece = with_a_short_fifth_bar()
    assert lengths(editing.with_time_signature(piece, "4/4", 4)) == lengths(piece)
    assert set(lengths(editing.with_time_signature(piece, "4/4", 8.2))) == {"4"}


def test_halving_counts_whole_bars_from_a_stated_line():
    piece = editing.at_half_the_tempo(editing.with_downbeat(song(), 6.5))
    assert 6.5 in piece.downbeats and lengths(piece)[-3:] == "444"


def test_doubling_makes_a_short_bar_a_whole_one():
    assert set(lengths(editing.at_twice_the_tempo(with_a_short_fifth_bar()))) == {"4"}


@pytest.mark.parametrize(("metre", "marks"), [("2/2", [120, 60]), ("6/8", [120, 120])])
def test_each_kind_of_beat_has_its_own_tempo_mark(metre, marks):
    played = Piece([Note(0.5 * n, 0.5 * n + 0.45, 60 + n % 4 * 2) for n in range(96)])
    piece = editing.with_time_signature(editing.with_time_signature(played, "4/4"), metre, 16.2)
    assert list(map(int, re.findall(rb"<per-minute>(\d+)", piece.to_bytes("musicxml")))) == marks
    assert b"4/4, 120 BPM" in piece.to_bytes("chart")


@pytest.fixture(scope="module")
def free_waltz():
    """Each bar at a pace of its own; and the times of its bar lines."""
    lines = np.cumsum([0.5, *np.random.default_rng(1).uniform(1.3, 2.4, 12)]).round(3)
    beats = np.interp(np.arange(37) / 3, np.arange(13), lines)
    chords = ([48, 72], [64, 67], [64, 67])
    notes = [
        Note(beats[n], beats[n + 1] - 0.05, pitch + 2 * (n // 3 % 2)) for n in range(36) for pitch in chords[n % 3]
    ]
    return Piece(notes).on_grid(), lines[:-1]


def test_tapped_bars_get_their_rhythm_and_keep_their_lines_in_another_metre(free_waltz):
    piece, lines = free_waltz
    taps = lines + np.random.default_rng(0).normal(0, 0.04, len(lines))
    piece = editing.with_tapped_bars(editing.with_time_signature(piece, "4/4"), taps.tolist())
    assert [bar.start for bar in piece.bars][:12] == pytest.approx(lines, abs=0.03)
    piece = editing.with_time_signature(piece, "3/4")
    assert [bar.start for bar in piece.bars] == pytest.approx(lines, abs=0.03)
    assert [(note.bar, note.place) for note in piece.notes[::2]] == [(1 + n // 3, n % 3) for n in range(36)]


def test_taps_find_their_metre_and_leave_the_far_bars_alone():
    piece = notate(song_file("song.mid", "ABAB"))
    tapped = editing.with_tapped_bars(piece, [24.02, 26.37, 28.85, 31.2, 33.58])
    assert tapped.downbeats == pytest.approx(piece.downbeats, abs=0.02)
    assert [(note.bar, note.place, note.value) for note in tapped.notes] == [
        (note.bar, note.place, note.value) for note in piece.notes
    ]


def test_a_pause_between_two_taps_is_one_bar_and_a_missed_tap_leaves_two():
    notes = [Note(start + 0.5 * n, start + 0.5 * n + 0.45, 60 + 2 * (n % 4)) for start in (0, 16) for n in range(20)]
    piece = editing.with_time_signature(Piece(notes), "4/4")
    piece = editing.with_tapped_bars(piece, [0, 2, 4, 6, 8, 16, 18, 22, 24])
    assert piece.grid.downbeats[:10].tolist() == pytest.approx([0, 2, 4, 6, 8, 16, 18, 20, 22, 24], abs=0.02)


def played_unevenly():
    times = np.cumsum([0, *[0.46, 0.54] * 16]).tolist()
    piece = Piece([Note(start, end - 0.02, 72 + 2 * (n % 4)) for n, (start, end) in enumerate(pairwise(times))])
    grid = Grid.from_times(np.array(times), times[::2], [(0, Metre(2, 4))], [(0, Key.parse("C"))])
    return replace(piece, grid=grid).on_grid()


def test_halving_halves_stated_values_between_uneven_beats():
    piece = played_unevenly()
    piece = editing.at_half_the_tempo(editing.with_value(piece, piece.notes[:8], 1))
    assert {(note.value, note.voice) for note in piece.notes[:8]} == {(0.5, 1)}


def test_joining_bars_keeps_what_amt_has_written():
    piece = played_unevenly()
    odd = [note.having(value=note.value / 4) if number == 3 else note for number, note in enumerate(piece.notes)]
    joined = editing.with_time_signature(piece.with_all_parts([piece.all_parts[0].with_notes(odd)]), "4/4")
    assert [(note.place, note.value) for note in joined.notes[:5]] == [(0, 1), (1, 1), (2, 1), (3, 0.25), (0, 1)]


@pytest.mark.parametrize("scope", ["onward", "all"])
def test_a_note_between_two_beats_can_begin_a_bar(scope):
    piece = notate(sequenced("song.mid", ("Flute", 73, line([72, 74, 76, 77] * 16, 0.5)), bpm=120))
    piece = parse_edit({"name": "downbeat", "time": 6.75, "scope": scope, "note": 28}).applied(piece)
    assert [(note.place, note.value) for note in piece.notes[27:35]] == [(n / 2, 0.5) for n in range(8)]


def test_a_bar_line_that_moves_alone_goes_only_to_a_beat():
    piece = notate(sequenced("song.mid", ("Flute", 73, line([72, 74, 76, 77] * 16, 0.5)), bpm=120))
    with pytest.raises(SettingsError, match="between two beats"):
        parse_edit({"name": "downbeat", "time": 6.75, "scope": "bar", "note": 28}).applied(piece)


def test_a_stated_triplet_stays_when_a_bar_of_its_length_is_counted_otherwise():
    piece = editing.with_time_signature(played_unevenly(), "3/4")
    piece = editing.with_place(editing.with_value(piece, piece.notes[3:5], "1/3"), piece.notes[4], "1/3")
    rhythms = (
        [(note.bar, note.place, note.value) for note in each.notes[3:5]]
        for each in (piece, editing.with_time_signature(piece, "6/8"))
    )
    assert next(rhythms) == next(rhythms)
