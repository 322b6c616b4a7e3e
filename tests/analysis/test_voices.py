"""Hands, voices, values and grace notes, from planted answers in place of the writing network's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from amt_cli.analysis.metre.rhythm import TICKS, Rhythm
from amt_cli.analysis.returns import pooled_over_returns
from amt_cli.analysis.writing import writing_net as net
from amt_cli.analysis.writing.graces import find_graces
from amt_cli.analysis.writing.note_features import FEATURES, PLACED_NOTE, note_features
from amt_cli.analysis.writing.staves import left_hand
from amt_cli.analysis.writing.values import likely_ends
from amt_cli.analysis.writing.voices import find_voices
from amt_cli.music.grid import Grid
from amt_cli.music.signatures import Key, Metre

GRID = Grid(np.arange(40) / 2, [0], Metre(4, 4), Key(0))
some_notes = st.sets(st.tuples(st.integers(0, 40), st.integers(1, 12), st.integers(50, 80)), min_size=1, max_size=25)


def placed(rows):
    """Rows are a start and a length in sixteenths, and a pitch."""
    notes = [
        (start / 8, (start + length) / 8, pitch, 64, start * TICKS // 4, (start + length) * TICKS / 4)
        for start, length, pitch in sorted(rows, key=lambda row: (row[0], row[2]))
    ]
    return np.array([(*note, note[4] % (4 * TICKS), 4 * TICKS, False, 0.5) for note in notes], PLACED_NOTE)


def written(notes, answers):
    ends = likely_ends(notes, answers, Rhythm.of(notes["start"], GRID), np.unique(notes["start"]), True)
    return find_voices(notes, ends, answers)


def test_a_tune_keeps_its_voice_and_its_values_over_an_accompaniment():
    notes = placed([(0, 8, 76), (8, 8, 74), *((start, 2, 60 + start % 4) for start in range(0, 16, 2))])
    answers, rows, is_tune = np.zeros((net.REACH.stop, len(notes))), np.arange(len(notes)), notes["pitch"] > 70
    answers[net.VOICE][np.where(is_tune, net.UPPER, net.LOWER), rows] = 5
    answers[net.VALUE][net.value_class(notes["release"] - notes["start"]), rows] = 8
    stems = [(stem.voice, 4 * (stem.stop - stem.start) // TICKS) for stem in written(notes, answers)]
    assert sorted(stems) == [(1, 8)] * 2 + [(2, 2)] * 8


def test_a_bass_that_has_the_rhythm_of_the_notes_above_it_needs_no_voice():
    notes = placed([(0, 2, 38), *((start, 2, 57 + start) for start in range(0, 8, 2))])
    answers, rows = np.zeros((net.REACH.stop, len(notes))), np.arange(len(notes))
    answers[net.VOICE][np.where(notes["pitch"] > 40, net.UPPER, net.LOWER), rows] = 9
    answers[net.VALUE][net.value_class(notes["release"] - notes["start"]), rows] = 8
    assert [(stem.voice, stem.numbers) for stem in written(notes, answers)] == [
        (1, [0, 1]),
        (1, [2]),
        (1, [3]),
        (1, [4]),
    ]


@given(some_notes, st.integers(0, 99))
def test_whatever_the_answers_each_note_is_written_once_and_no_voice_overlaps_itself(rows, seed):
    notes = placed(rows)
    stems = written(notes, np.random.default_rng(seed).normal(0, 4, (net.REACH.stop, len(notes))))
    assert sorted(row for stem in stems for row in stem.numbers) == list(range(len(notes)))
    assert all((notes["start"][stem.numbers] == stem.start).all() and stem.start < stem.stop for stem in stems)
    for voice in 1, 2:
        edges = [edge for stem in stems if stem.voice == voice for edge in stem[:2]]
        assert edges == sorted(edges)


@given(some_notes)
def test_a_notes_features_are_finite(rows):
    features = note_features(placed(rows), has_two_staves=True)
    assert features.shape == (FEATURES, len(rows))
    assert np.isfinite(features).all()


def test_one_doubtful_note_does_not_break_an_arpeggio():
    notes = placed([(start, 1, pitch) for start, pitch in enumerate((48, 55, 60, 64, 60, 55))])
    assert left_hand(notes, np.array([3, 3, 2, -1, 2, 3])).all()
    assert left_hand(notes, np.array([3, 3, 2, -6, 2, 3])).tolist() == [True] * 3 + [False] + [True] * 2


def test_a_run_of_grace_notes_leads_to_one_main_note_on_its_staff():
    notes = placed([(0, 1, 74), (1, 1, 72), (2, 4, 50), (2, 4, 71), (12, 1, 69)])
    graces = find_graces(notes, np.array([True, True, False, False, True]), np.array([0, 0, 1, 0, 0]))
    assert graces == {3: [0, 1]}  # the last has no note to lead to


def test_a_figure_that_returns_has_the_same_answers():
    tokens = np.array([1, 2, 3, 4, 5, 9, 8, 1, 2, 3, 4, 5])
    values = np.random.default_rng(0).normal(size=(3, len(tokens)))
    pooled = pooled_over_returns(values, tokens, 4)
    np.testing.assert_allclose(pooled[:, :5], (values[:, :5] + values[:, 7:]) / 2)
    np.testing.assert_allclose(pooled[:, 7:], pooled[:, :5])
    np.testing.assert_array_equal(pooled[:, 5:7], values[:, 5:7])
