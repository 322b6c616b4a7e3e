"""Beats and bars that are found, on playing that has misled them."""

import numpy as np
import pytest
from support import amt, line

from amt_cli import Note, Piece, notate
from amt_cli.music.grid import Grid
from amt_cli.music.signatures import Key, Metre


def found(notes, bpm, **settings):
    """`notes` are timed in beats, and the first downbeat is at 1.5 s. They are played up to 15 ms early or late."""
    starts = (
        1.5
        + np.array([note.onset for note in notes]) * 60 / bpm
        + np.random.default_rng(1).uniform(-0.015, 0.015, len(notes))
    )
    played = [
        n._replace(onset=start, offset=start + 54 * (n.offset - n.onset) / bpm)
        for n, start in zip(notes, starts.tolist(), strict=True)
    ]
    Piece(sorted(played)).save("take.txt")
    return notate("take.txt", settings={f"notation.{key}": value for key, value in settings.items()})


def assert_bars(piece, time, bar):
    assert piece.time_signature == time
    assert piece.downbeats == pytest.approx(1.5 + bar * np.arange(len(piece.downbeats)), abs=0.04)


def tune(words):
    """From an upbeat, twice. A word is a pitch, and perhaps its beats."""
    rows = [(int(word[:2]), float(word[3:] or 1)) for word in 2 * words.split()]
    ends = np.cumsum([beats for _, beats in rows]) - 1
    return [
        Note(end - beats, end, pitch, 72 if (end - beats) % 3 else 77)
        for (pitch, beats), end in zip(rows, ends, strict=True)
    ]


def test_a_walking_bass_is_in_four():
    walks = [41, 45, 48, 47, 46, 50, 53, 42, 41, 43, 45, 48, 53, 51, 48, 45, 46, 44, 43, 41, 48, 46, 43, 40]
    notes = [note._replace(velocity=78 if note.onset % 4 else 84) for note in line(3 * walks)]
    assert_bars(found(notes, 126), "4/4", 4 * 60 / 126)


def test_chords_on_the_off_beats_stay_there():
    notes = []
    for bar, (root, *chord) in enumerate([(33, 57, 60, 64), (38, 57, 62, 65), (40, 56, 59, 64), (33, 57, 60, 64)] * 2):
        figure = (0, 0.5, 0), (0.5, 0.5, 0), (1.5, 0.5, 7), (2, 1, 12), (3.5, 0.5, 7)
        notes += [Note(4 * bar + on, 4 * bar + on + beats, root + step, 70) for on, beats, step in figure]
        notes += [Note(4 * bar + beat + 0.5, 4 * bar + beat + 0.8, pitch, 84) for beat in range(4) for pitch in chord]
    assert_bars(found(notes, 80), "4/4", 3)


def test_played_triplets_of_quarter_notes_are_no_syncopation():
    figure = [*line([72, 74, 76, 77, 79], 1), *line([77, 76, 74], 1, start=5), *line([76, 77, 79], 2 / 3, start=8)]
    music = [*figure, Note(10, 12, 77), Note(12, 16, 76)]
    music += [Note(beat, beat + 2, (48, 53, 55, 48)[beat // 4] + step) for beat in range(0, 16, 2) for step in (0, 7)]
    piece = found(
        [Note(on + 16 * n, off + 16 * n, key) for n in range(3) for on, off, key, _ in music],
        100,
        time="4/4",
        near_bpm=100,
    )
    assert [3 * note.place for note in piece.notes if note.bar % 4 == 3 and note.pitch > 70] == [0, 2, 4, 6] * 3


def test_the_given_metre_steers_the_beat():
    waltz = tune("67 72 71 69 67:2 64 65 67 69 67:2 67 69 71 72 74 72 71 69 67 71 72:2")
    assert_bars(found(waltz, 200, time="3/4"), "3/4", 0.9)


@pytest.mark.parametrize(("notes_in_bar", "bpm"), [(3, 200), (6, 100)])
def test_accents_tell_quick_quarters_from_eighths_in_a_given_metre(notes_in_bar, bpm):
    """Both are the same pitches at the same moments, played with an uneven touch."""
    pitches = 2 * [72, 71, 72, 76, 74, 72, 71, 69, 71, 74, 72, 71, 69, 67, 69, 72, 71, 69, 67, 65, 64, 65, 67, 69]
    touch, beats = np.random.default_rng(0).integers(-5, 6, len(pitches)).tolist(), 3 / notes_in_bar
    notes = [
        Note(n * beats, (n + 1) * beats, pitch, (72 if n % notes_in_bar else 82) + touch[n])
        for n, pitch in enumerate(pitches)
    ]
    piece = found(notes, bpm, time="3/4")
    assert np.diff(piece.downbeats) == pytest.approx(3 * 60 / bpm, abs=0.04)


def test_a_given_downbeat_settles_the_bar_lines():
    mazurka = tune("64 69:.5 71:.5 72:2 71:.5 69:.5 68:2 69:.5 71:.5 72 74 76:2")
    assert_bars(found(mazurka, 112, time="3/4", downbeat="0:01.5"), "3/4", 3 * 60 / 112)


def pianist(clock, bars=12):
    """A tune over a broken chord in 4/4. `clock` gives a beat's time."""
    figures = [48, 55, 52, 55], [48, 57, 53, 57], [47, 55, 50, 55], [43, 55, 50, 55]
    left = line([pitch for bar in range(bars) for pitch in 2 * figures[bar % 4]], 0.5)
    right = line([72, 76, 77, 76, 74, 77, 71, 67] * (bars // 4), 2)
    music = [*left, *right, *(Note(4 * bars, 4 * bars + 4, pitch) for pitch in (48, 55, 72))]
    errors = np.random.default_rng(0).normal(0, 0.01, len(music)).tolist()
    return sorted(
        Note(clock(n.onset) + error, clock(n.offset) - 0.04, n.pitch) for n, error in zip(music, errors, strict=True)
    )


CLOCKS = {
    "pauses": lambda beat: 1 + 0.6 * beat + 1.3 * (beat > 15.5) + 1.0 * (beat > 31.5),
    "a slowing": lambda beat: 1 + 0.6 * beat + 0.022 * max(beat - 40, 0) ** 2,
}


@pytest.mark.parametrize(("name", "mark"), [("pauses", "<fermata"), ("a slowing", ">rit.<")])
def test_taking_time_is_a_mark_and_leaves_the_rhythm_alone(name, mark):
    piece = Piece(pianist(CLOCKS[name])).on_grid()
    assert len({bar.metre for bar in piece.bars}) == 1
    assert piece.downbeats[:: 4 // piece.grid.metre.beats] == pytest.approx(
        list(map(CLOCKS[name], range(0, 49, 4))), abs=0.04
    )
    assert {note.value for note in piece.notes[:-3] if note.pitch < 60} == {0.5}
    assert mark in piece.to_bytes("musicxml").decode()


def test_tapped_downbeats_move_to_their_onsets_and_mend_a_saved_piece():
    def clock(beat):
        return 1 + 0.6 * beat + 0.3 * np.sin(beat / 3)

    true = [clock(beat) for beat in range(0, 49, 4)]
    taps = (true + np.resize([0.07, -0.05, 0.02], len(true))).tolist()
    wrong = Grid(0.8 + 0.53 * np.arange(60), [0], Metre(4, 4), Key(0))
    Piece(pianist(clock), grid=wrong).on_grid().save("wrong.json")
    Piece(pianist(clock)).save("take.txt")
    for source in "take.txt", "wrong.json":
        piece = notate(source, settings={"notation.downbeat": taps, "notation.time": "4/4"})
        assert piece.downbeats[: len(true)] == pytest.approx(true, abs=0.03)
        assert {note.value for note in piece.notes[:-3] if note.pitch < 60} == {0.5}


def test_a_given_downbeat_on_which_nothing_is_struck_stays():
    notes = [note for note in pianist(lambda beat: 1 + 0.6 * beat) if not 10.5 < note.onset < 11.1]
    Piece(notes).save("take.txt")
    assert 10.63 in notate("take.txt", settings={"notation.downbeat": [1, 10.63], "notation.time": "4/4"}).downbeats


def with_a_long_pause(beat):
    return 1 + 0.6 * beat + 2.4 * (beat > 15.5)


@pytest.mark.parametrize("source", ["take.txt", "saved.json"])
def test_two_downbeats_around_a_pause_as_long_as_a_bar_make_it_a_fermata(source):
    Piece(pianist(with_a_long_pause)).save("take.txt")
    extra_bar = Grid(1 + 0.6 * np.arange(57), list(range(0, 57, 4)), Metre(4, 4), Key(0))
    Piece(pianist(with_a_long_pause), grid=extra_bar).on_grid().save("saved.json")
    true = list(map(with_a_long_pause, range(0, 49, 4)))
    piece = notate(source, settings={"notation.downbeat": true[3:5], "notation.time": "4/4", "notation.near_bpm": 100})
    assert piece.downbeats[: len(true)] == pytest.approx(true, abs=0.04)
    assert {note.bar for note in piece.notes if "fermata" in note.marks} == {4}


@pytest.mark.parametrize(("slip", "warning"), [(10.8, "taken for one"), (500, "is left out")])
def test_a_double_tap_or_one_past_the_end_makes_no_bar(slip, warning):
    Piece(pianist(lambda beat: 1 + 0.6 * beat)).save("take.txt")
    true = (1 + 2.4 * np.arange(13)).tolist()
    taps = [word for time in (*true, slip) for word in ("--downbeat", f"{time:.2f}")]
    assert warning in amt("notate", "take.txt", "--time", "4/4", *taps, "-o", "a.json").err
    assert notate("a.json").downbeats[: len(true)] == pytest.approx(true, abs=0.04)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_saved_piece_keeps_its_beats_at_twice_or_half_the_tempo(factor):
    grid = Grid(np.array(list(map(CLOCKS["a slowing"], range(53)))), list(range(0, 53, 4)), Metre(4, 4), Key(0))
    (saved := Piece(pianist(CLOCKS["a slowing"]), grid=grid).on_grid()).save("a.json")
    piece = notate("a.json", settings={"notation.near_bpm": 95 * factor})
    places = [[4 * (note.bar - 1) + note.place for note in each.notes] for each in (saved, piece)]
    assert places[1] == [factor * place for place in places[0]]


def test_a_saved_piece_in_compound_time_can_be_swung():
    notes = [Note(beat + on, beat + off, 72) for beat in range(16) for on, off in ((0, 2 / 3), (2 / 3, 1))]
    Piece(notes, grid=Grid(np.arange(17.0), [0, 4, 8, 12], Metre(12, 8), Key(0))).on_grid().save("a.json")
    piece = notate("a.json", settings={"notation.swing": True})
    assert (piece.time_signature, piece.grid.swing, {note.value for note in piece.notes}) == ("4/4", True, {0.5})
