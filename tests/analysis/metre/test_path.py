"""The steps from groups to beats and bars, each with planted answers in place of the network's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amt_cli import Note
from amt_cli.analysis.metre.bars import bars_of, on_known_beats
from amt_cli.analysis.metre.beat_net import (
    CHOICES,
    DIVISION,
    PERIOD,
    PERIODS,
    PHASE,
    PLACE,
    PLACES,
    SLOTS,
    STEP,
    WHOLE_BEATS,
    BeatOutputs,
)
from amt_cli.analysis.metre.beats import beats_through
from amt_cli.analysis.metre.given_downbeats import on_their_onsets, single_bars, with_silent_groups
from amt_cli.analysis.metre.group_features import GROUP_FEATURES, group_features, onset_groups, shared_between
from amt_cli.analysis.metre.path import FREE, STRICT, find_path
from amt_cli.music.signatures import Metre
from amt_cli.music.table import note_table

NOTHING = note_table([])
rows_of_notes = st.lists(st.tuples(st.integers(0, 400), st.integers(1, 99), st.integers(30, 90)), max_size=30)


def planted(times, slots, lengths, period, rng=None):
    """Sure answers, in bars of so many beats. Given `rng`, a fifth of the slots and steps are wrong."""
    chances, numbers, steps = np.zeros((PERIOD.stop, len(times))), np.arange(len(times)), np.diff(slots, prepend=0)
    for choice, answers in (PHASE, slots), (STEP, steps):
        errors = rng.integers(SLOTS, size=len(times)) * (rng.random(len(times)) < 0.2) if rng else 0
        chances[choice][(answers + errors) % SLOTS, numbers] = 1
    places = np.array([PLACES.index((length, place)) for length in lengths for place in range(length)])
    chances[WHOLE_BEATS][np.minimum(steps // SLOTS, 4), numbers] = chances[PLACE][places[slots // SLOTS], numbers] = 1
    chances[DIVISION.start], chances[PERIOD] = 1, shared_between(period + 0 * times, PERIODS)
    for choice in CHOICES:
        chances[choice] = 0.8 * chances[choice] + 0.2 / (choice.stop - choice.start)
    return BeatOutputs(times, chances)


@pytest.mark.parametrize("seed", range(3))
def test_places_are_found_through_rubato_rests_and_wrong_answers(seed):
    slots = np.cumsum(np.tile([6, 6, 12, 8, 8, 8, 18, 6, 72, 24], 8))
    beats = np.cumsum(0.7 * np.exp(0.25 * np.sin(np.arange(60) / 4)))
    times = np.interp(slots / SLOTS, np.arange(60), beats)
    outputs = planted(times, slots, [4] * 15, np.diff(beats)[slots // SLOTS], np.random.default_rng(seed))
    places, lines = find_path(outputs, 0.7, None, FREE)
    assert np.mean(places == slots) > 0.95
    assert lines == list(range(0, 61, 4))
    assert beats_through(times, np.ones(len(times)), places) == pytest.approx(beats[1:57], abs=0.05)


@pytest.mark.parametrize("manner", [FREE, STRICT])
@pytest.mark.parametrize("pause", [0.5, 1.0, 1.7, 4.0])
def test_a_pause_of_any_length_leaves_every_bar_whole(manner, pause):
    slots = SLOTS // 2 * np.arange(96)
    times = 0.3 * np.arange(96) + pause * (np.arange(96) >= 40)
    path = find_path(planted(times, slots, [4] * 12, 0.6), 0.6, None, manner)
    assert (path.places % (4 * SLOTS)).tolist() == (slots % (4 * SLOTS)).tolist()
    assert set(np.diff(path.bar_lines)) == {4}


def test_whole_notes_between_given_downbeats_are_no_pauses():
    slots = 4 * SLOTS * np.arange(9)
    outputs = planted(2.4 * np.arange(9), slots, [4] * 9, 0.6)
    assert find_path(outputs, 0.6, 4, FREE, [0, 2, 4, 8]).places.tolist() == slots.tolist()


def test_the_metre_changes_where_the_music_does():
    lengths, slots = [4] * 8 + [3] * 12 + [4] * 8, SLOTS // 2 * np.arange(200)
    outputs = planted(0.3 * np.arange(200), slots, lengths, 0.6)
    lines = find_path(outputs, 0.6, None, FREE).bar_lines
    assert np.diff(lines).tolist() == lengths
    metres = bars_of(lines, 0.6 * np.arange(100), outputs, None).metres
    assert metres == [(0, Metre(4, 4)), (32, Metre(3, 4)), (68, Metre(4, 4))]


@given(st.sets(st.integers(0, 59), min_size=1, max_size=6), st.sampled_from([2, 3, 5, 7]), st.integers(0, 9))
def test_every_pinned_group_begins_a_bar_whatever_the_network_says(pinned, length, seed):
    rng = np.random.default_rng(seed)
    outputs = planted(np.cumsum(rng.uniform(0.1, 0.6, 60)), SLOTS // 2 * np.arange(60), [4] * 8, 0.6, rng)
    places, lines = find_path(outputs, 0.6, length, FREE, sorted(pinned))
    assert (np.diff(places) >= 0).all()
    assert set(places[sorted(pinned)] / SLOTS) <= set(lines)


def test_a_tap_moves_to_its_onset_unless_nothing_is_struck():
    slots = np.delete(SLOTS // 4 * np.arange(80), np.arange(30, 36))
    outputs = planted(slots / 48, slots, [4] * 5, 0.5)
    taps = on_their_onsets([0.05, 1.93, 4.02, 6.07, 7.96], outputs)
    assert taps.tolist() == [0, 2, 4.02, 6, 8]
    assert set(with_silent_groups(outputs, taps).times) - set(outputs.times) == {4.02}


def test_only_taps_in_a_run_are_single_bars():
    assert single_bars(np.array([0, 2, 4, 8, 10, 12.5]), 2).tolist() == [[0, 2], [2, 4], [8, 10], [10, 12.5]]
    assert not len(single_bars(np.array([0, 16, 32, 48]), 2))


def test_a_beat_lies_among_the_notes_of_a_loose_group():
    beats = beats_through(np.array([0.9, 1, 2.5]), np.array([1, 3, 1]), np.array([24, 24, 72]))
    assert beats == pytest.approx([0.975, 1.7375, 2.5])


def test_known_beats_may_have_an_odd_bar_unless_the_metre_is_given():
    lengths = [3] * 8 + [2] + [3] * 8
    numbers = np.arange(sum(lengths))
    outputs = planted(numbers / 2, SLOTS * numbers, lengths, 0.5)
    assert on_known_beats(numbers / 2, outputs, None, ()) == ([0, *np.cumsum(lengths[:-1])], [(0, Metre(3, 4))])
    assert on_known_beats(numbers / 2, outputs, Metre(3, 4), [0.5]).lines == list(range(1, 50, 3))


@given(rows_of_notes, rows_of_notes, st.integers(-9, 9))
def test_features_are_finite_and_only_those_of_register_depend_on_the_key(rows, drum_rows, shift):
    def table(rows, shift=0):
        return note_table(sorted(Note(on / 50, (on + length) / 50, pitch + shift) for on, length, pitch in rows))

    def features(shift):
        notes, strokes = table(rows, shift), table([*drum_rows, (7, 1, 36)])
        return group_features(onset_groups(notes, strokes), notes, strokes)

    own, moved = features(0), features(shift)
    assert len(own) == GROUP_FEATURES
    assert np.isfinite(own).all()
    registers_and_outer_pitches, repetition = 6 + 2, 2 * 14 + 25  # rows; the second are made from all the others
    assert (np.abs(own - moved)[:-repetition] > 1e-4).any(axis=1).sum() <= registers_and_outer_pitches


def test_given_bars_keep_a_given_length_that_the_network_does_not_know():
    outputs = planted(0.15 * np.arange(96), SLOTS // 2 * np.arange(96), [4] * 12, 0.3)
    assert set(np.diff(find_path(outputs, 0.3, 8, FREE, range(0, 96, 16)).bar_lines)) == {8}
