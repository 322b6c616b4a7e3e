"""Takes that are made from their scores, so that every note's place and every mistake is known."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import scores
from hypothesis import given
from hypothesis import strategies as st
from scores import BACK, FORWARD, backup, ending, note, notes
from support import RATE, line, play, sequenced

from amt_cli import InputError, Note, Piece, align, notate, transcribe
from amt_cli.analysis.alignment.pairing import _heaviest_chain

SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16])
BARS = 24


def hands(seed=0):
    """Bars of eight eighths over two half notes, timed in quarters. No bar is like another."""
    rng = np.random.default_rng(seed)
    steps = np.cumsum(rng.integers(1, len(SCALE), 8 * BARS)) % len(SCALE)
    return line((64 + SCALE[steps]).tolist(), 0.5), line((40 + rng.choice(SCALE, 2 * BARS)).tolist(), 2)


RIGHT, LEFT = hands()


@pytest.fixture
def score():
    return sequenced("score.mid", ("Right hand", 0, RIGHT), ("Left hand", 0, LEFT))


def take_of(*passages, start=1.0, pause=2.0, pace=0.8, seed=0):
    """Play passages of (first bar, last bar, notes) with rubato. Each note has its true bar and place."""
    rng, played = np.random.default_rng(seed), []
    for first, last, written in passages:
        beats = start + np.r_[0, np.cumsum(pace * rng.uniform(0.85, 1.15, 4 * (last - first + 1)))]
        for each in (each for each in written if 4 * (first - 1) <= each.onset < 4 * last):
            onset, offset = np.interp(np.array(each[:2]) - 4 * (first - 1), np.arange(len(beats)), beats).round(3)
            bar, place = divmod(Fraction(each.onset), 4)
            played.append(Note(float(onset), float(offset) - 0.02, each.pitch, 80, bar=bar + 1, place=place))
        start = beats[-1] + pause
    return sorted(played)


def aligned(played, score, **settings):
    return align(Piece(each[:4] for each in played), score, settings=settings)


def places(result, status="played"):
    names = {bar.number: int(bar.name) for bar in result.piece.bars if bar.name.isdecimal()}
    return [(each.onset, each.pitch, names[each.bar], each.place) for each in result.notes if each.status == status]


def true_places(played):
    return sorted((each.onset, each.pitch, each.bar, each.place) for each in played)


@given(st.lists(st.tuples(st.integers(1, BARS - 3), st.integers(1, 3)), min_size=1, max_size=4), st.integers(-13, 13))
def test_every_note_gets_its_place_whatever_the_jumps_and_the_key(tmp_path_factory, stretches, shift):
    score = sequenced(tmp_path_factory.mktemp("score") / "score.mid", ("Right", 0, RIGHT), ("Left", 0, LEFT))
    moved = [each._replace(pitch=each.pitch + shift) for each in RIGHT + LEFT]
    played = take_of(*((first, first + more, moved) for first, more in stretches))
    result = aligned(played, score)
    assert places(result) == true_places(played)
    assert (result.transposition, result.mistakes) == (shift, [])


def test_the_summary_names_the_mistakes_the_bars_and_the_key(score):
    played = [each._replace(pitch=each.pitch - 2) for each in take_of((3, 8, RIGHT + LEFT), (7, 12, RIGHT + LEFT))]
    wrong, missed = played[13], played[17]
    extra = Note(played[45].onset + 0.1, played[45].onset + 0.3, 30)
    flawed = [each._replace(pitch=each.pitch + 1) if each is wrong else each for each in played if each is not missed]
    result = aligned([*flawed, extra], score)
    assert result.summary == (
        "118 right, 1 wrong, 1 missed, 1 extra; worst bars: 4 (2), 7 (1); "
        "played 2 semitones lower than written, in D and not E; "
        "bars played: 3-8, 7-12; not played: bars 1-2, 13-24"
    )
    assert [(each.kind, each.note.pitch) for each in result.mistakes] == [
        ("wrong", wrong.pitch),
        ("missed", missed.pitch),
        ("extra", 30),
    ]
    assert result.mistakes[1].note.onset == pytest.approx(missed.onset, abs=0.05)


@pytest.mark.parametrize("index", [0, -1])
def test_a_wrong_key_at_either_end_of_a_passage_is_a_mistake(score, index):
    played = take_of((5, 8, RIGHT))[3:-3]
    played[index] = played[index]._replace(pitch=played[index].pitch - 1)
    assert aligned(played, score).counts == {"right": len(played) - 1, "wrong": 1, "missed": 0, "extra": 0}


def test_wrong_keys_just_after_a_jump_belong_to_the_bar_that_was_jumped_to(score):
    played = take_of((5, 10, RIGHT + LEFT), (8, 12, RIGHT + LEFT))
    played[60:62] = [each._replace(pitch=each.pitch - 1) for each in played[60:62]]
    assert "108 right, 2 wrong, 0 missed, 0 extra; worst bars: 8 (2); bars played: 5-10, 8-12" in (
        aligned(played, score).summary
    )


def test_one_line_may_be_in_an_octave_of_its_own(score):
    played = take_of((1, 12, RIGHT + [each._replace(pitch=each.pitch - 12) for each in LEFT]))
    result = aligned(played, score)
    assert (places(result), result.mistakes) == (true_places(played), [])
    assert "; the left hand an octave lower; " in result.summary


def test_the_backing_of_a_single_line_is_no_mistake():
    sequenced("take.mid", ("Voice", 53, RIGHT), ("Piano", 0, LEFT), bpm=77)
    result = align("take.mid", sequenced("score.mid", ("Tune", 0, RIGHT)))
    assert result.counts == {"right": len(RIGHT), "wrong": 0, "missed": 0, "extra": 0}


def test_the_last_note_of_the_piece_is_missed_but_the_rest_of_a_broken_off_bar_is_not(score):
    assert aligned(take_of((20, BARS, RIGHT + LEFT))[:-1], score).counts["missed"] == 1
    assert aligned(take_of((10, 14, RIGHT + LEFT))[:-3], score).mistakes == []


@pytest.mark.parametrize(("written", "name"), [(RIGHT, "right"), (LEFT, "left")])
def test_one_hand_alone_has_no_mistakes(score, written, name):
    played = take_of((1, 12, written))
    result = aligned(played, score)
    assert places(result) == true_places(played)
    assert result.summary.endswith(f"0 wrong, 0 missed, 0 extra; the {name} hand alone; not played: bars 13-24")


def test_hands_may_be_practised_apart_and_then_together(score):
    played = take_of((1, 8, LEFT), (1, 8, RIGHT), (1, 8, RIGHT + LEFT))
    result = aligned(played, score)
    assert (places(result), result.mistakes) == (true_places(played), [])


def test_the_hands_of_a_single_track_are_told_apart():
    score = sequenced("score.mid", ("Piano", 0, RIGHT + LEFT))
    assert aligned(take_of((1, 12, RIGHT)), score).counts == {"right": 96, "wrong": 0, "missed": 0, "extra": 0}


def test_only_reports_one_hand_and_takes_the_other_for_no_mistake(score):
    result = aligned(take_of((1, 12, RIGHT + LEFT)), score, only="left")
    assert result.counts == {"right": 24, "wrong": 0, "missed": 0, "extra": 0}
    with pytest.raises(InputError, match="does not seem to have 'left' of"):
        aligned(take_of((1, 12, RIGHT)), score, only="left")


def test_other_sounds_around_the_playing_and_in_a_long_pause_are_no_mistakes(score):
    played = take_of((1, 6, RIGHT + LEFT), (7, 12, RIGHT + LEFT), start=20, pause=60)
    rng = np.random.default_rng(1)
    times = np.r_[rng.uniform(0, 15, 12), rng.uniform(45, 90, 12), rng.uniform(130, 140, 12)]
    talk = [Note(time, time + 0.2, int(rng.integers(45, 60))) for time in times.tolist()]
    result = aligned(played + talk, score)
    assert (places(result), result.mistakes) == (true_places(played), [])


@pytest.mark.parametrize(("seed", "bars"), list(product(range(1, 5), (2, 6, BARS))))
def test_another_piece_in_the_same_style_is_refused(score, seed, bars):
    right, left = hands(seed)
    with pytest.raises(InputError, match=r"does not seem to be the piece in score\.mid"):
        aligned(take_of((1, bars, right + left)), score)


def test_a_piece_is_found_within_a_recital(score):
    other = [each for hand in hands(1) for each in hand]
    played = take_of((1, BARS, other), (1, BARS, RIGHT + LEFT), (1, BARS, other), pause=10)
    result = aligned(played, score)
    assert (places(result), result.mistakes) == (true_places(played[len(other) : -len(other)]), [])


@pytest.mark.parametrize("order", ["12312456", "12456", "12312456 12456"])
def test_repeats_may_be_taken_or_not(order):
    """Bars 5 and 6 are a copy of bars 1 and 2. A space is a pause."""
    names = ["C4 E4 G4 E4", "F4 A4 D4 B4", "G4 G3 A3 B3", "C5 B4 A4 F#4"]
    first, second, third, fourth = map(notes, names)
    score = scores.score([FORWARD + first, second, ending(1, third), ending(2, fourth, is_last=True), first, second])
    written = notate(score).notes
    bars = [[each.pitch for each in written if str(each.bar) == bar] for bar in order]
    result = aligned([each for n, pitches in enumerate(bars) for each in line(pitches, 0.5, 2 * n)], score)
    assert ["".join(bar.name for bar in result.piece.bars), result.mistakes] == [order.replace(" ", ""), []]


def test_ornaments_grace_notes_and_rolled_chords_are_no_mistakes():
    trill = note("E5", 2, "<ornaments><trill-mark/></ornaments>")
    grace = note("B4", "1/2", before='<grace slash="yes"/>')
    rolled = note("C4", 4) + "".join(note(name, 4, before="<chord/>") for name in ("E4", "G4", "C5"))
    score = scores.score([notes("C5 D5") + trill, grace + notes("C5 G4 A4 F4"), notes("E4 D4 B3 G3"), rolled])
    played = [
        *line([72, 74], 0.6),
        *line([77, 76] * 6, 0.1, 1.2),
        Note(2.35, 2.42, 71),
        *line([72, 67, 69, 65], 0.6, 2.42),
        *line([64, 65], 0.07, 4.82),  # a mordent of the player's own
        Note(4.96, 5.4, 64),
        *line([62, 59, 55], 0.6, 5.42),
        *(Note(7.2 + 0.11 * n, 9, pitch) for n, pitch in enumerate([60, 64, 67, 72])),
    ]
    result = aligned(played, score)
    assert result.counts == {"right": 16, "wrong": 0, "missed": 0, "extra": 0}
    assert [row[2:] for row in places(result, "ornament")] == [(1, 2)] * 11 + [(3, 0)] * 2
    assert (2.35, 71, 2, 0) in places(result)


def test_a_tremolo_between_two_chords_is_no_mistake():
    def chord(names, kind):
        sign = f'<ornaments><tremolo type="{kind}">3</tremolo></ornaments>'
        return note(names[0], 2, sign) + note(names[1], 2, before="<chord/>")

    score = scores.score(
        [notes("C4 D4 E4 F4"), chord(["G4", "B4"], "start") + chord(["D5", "F5"], "stop"), notes("E5 C5 G4 C4")]
    )
    shaken = [*line([67, 74] * 10, 0.1, 2), *line([71, 77] * 10, 0.1, 2)]
    result = aligned([*line([60, 62, 64, 65], 0.5), *shaken, *line([76, 72, 67, 60], 0.5, 4)], score)
    assert result.summary == "12 right, 0 wrong, 0 missed, 0 extra"


def test_a_trill_that_midi_writes_out_may_have_fewer_notes():
    def tune(count):
        return [*line([60, 64, 67, 72]), *line([74, 76] * count, 1 / count, 4), *line([72, 67, 65, 64, 60], start=6)]

    played = [each.moved(0.6 * each.onset, 0.6 * each.offset) for each in tune(6)]
    assert aligned(played, sequenced("score.mid", ("Piano", 0, tune(8)))).mistakes == []


def test_slow_full_chords_that_return_are_each_played_once():
    first, second = (44, 51, 56, 59, 63, 71), (43, 51, 55, 58, 63, 70)
    starts = np.cumsum([0, *[3, 1, 1, 1, 1, 1] * 4])
    written = [
        Note(start, start + 1, pitch) for n, start in enumerate(starts.tolist()) for pitch in (first, second)[n % 2]
    ]
    score = sequenced("score.mid", ("Organ", 19, written), bpm=200)
    result = aligned([each.moved(each.onset**1.2, each.offset**1.2) for each in written], score)
    assert result.summary == f"{len(written)} right, 0 wrong, 0 missed, 0 extra"


def test_a_key_that_two_voices_share_is_one_note():
    bar = notes("C4 D4 E4 F4") + backup(4) + note("C4", 4, voice=2)
    result = aligned(line([60, 62, 64, 65] * 2, 0.5), scores.score([bar + BACK]))
    assert [each.status for each in result.notes] == ["played"] * 8
    assert len(result.piece.notes) == 10


def test_the_score_helps_the_hearing_but_invents_no_note(score):
    played = take_of((1, 6, RIGHT + LEFT), pace=0.6)
    absent = played[33]
    heard = transcribe(play([each for each in played if each is not absent]), RATE, settings={"notes.sensitivity": 0})
    assert len(heard.notes) < 0.7 * len(played)
    result = align(heard, score)
    assert result.counts["right"] > 1.5 * len(heard.notes)
    assert [each.pitch for each in result.notes if each.status == "missed"] == [absent.pitch]


def test_a_singer_between_two_keys_sings_the_written_one():
    tune = line([60, 62, 64, 65, 67, 69, 67, 65, 64, 62, 60], 0.5)
    sung = list(tune)
    for index, cents in (2, -40), (7, 0):
        sung[index] = tune[index]._replace(pitch=tune[index].pitch + 1, bend=np.array([[tune[index].onset, cents]]))
    result = align(Piece(sung), Piece(tune))
    assert [each.note.onset for each in result.mistakes] == [tune[7].onset]
    assert (result.notes[2].pitch, result.notes[2].bend[0, 1]) == (64, 60)


@given(st.dictionaries(st.tuples(st.integers(0, 4), st.integers(0, 4)), st.integers(1, 9), max_size=12))
def test_the_heaviest_chain_is_that_of_the_plain_recurrence(cells):
    best = np.zeros((6, 6))
    for row, column in product(range(5), repeat=2):
        paired = best[row, column] + cells.get((row, column), 0)
        best[row + 1, column + 1] = max(paired, best[row, column + 1], best[row + 1, column])
    rows, columns = np.array(list(cells), int).reshape(-1, 2).T
    chain = _heaviest_chain(rows, columns, np.array(list(cells.values()), float))
    assert sum(map(cells.get, chain)) == best[-1, -1]
    assert (np.diff(np.reshape(chain, (-1, 2)), axis=0) < 0).all()
