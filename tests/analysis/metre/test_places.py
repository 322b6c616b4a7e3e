"""The steps from groups to beats and bars, each with planted answers in place of the network's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amt_cli import Note
from amt_cli.analysis.metre.bars import BarCues, find_bars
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
    BeatOutputs,
)
from amt_cli.analysis.metre.beats import beats_through, distance_from_a_click
from amt_cli.analysis.metre.group_features import GROUP_FEATURES, group_features, onset_groups, shared_between
from amt_cli.analysis.metre.places import FREE, find_places
from amt_cli.music.signatures import Metre
from amt_cli.music.table import note_table

NOTHING = note_table([])
rows_of_notes = st.lists(st.tuples(st.integers(0, 400), st.integers(1, 99), st.integers(30, 90)), max_size=30)


def planted(times, slots, places, period, rng=None):
    """Sure answers. `period` may differ from group to group. Given `rng`, a fifth of the slots and steps are wrong."""
    groups = onset_groups(note_table([Note(time, time + 0.1, 60) for time in times]), NOTHING)
    chances, numbers = np.zeros((PERIOD.stop, len(times))), np.arange(len(times))
    for choice, answers in (PHASE, slots), (STEP, np.diff(slots, prepend=0)):
        errors = rng.integers(SLOTS, size=len(times)) * (rng.random(len(times)) < 0.2) if rng else 0
        chances[choice][(answers + errors) % SLOTS, numbers] = 1
    chances[PLACE][[PLACES.index(place) for place in places], numbers] = 1
    chances[DIVISION.start], chances[PERIOD] = 1, shared_between(period + 0 * times, PERIODS)
    for choice in CHOICES:
        chances[choice] = 0.8 * chances[choice] + 0.2 / (choice.stop - choice.start)
    return BeatOutputs(groups, chances)


@pytest.mark.parametrize("seed", range(3))
def test_places_are_found_through_rubato_rests_and_wrong_answers(seed):
    slots = np.cumsum(np.tile([6, 6, 12, 8, 8, 8, 18, 6, 72, 24], 8))
    beats = np.cumsum(0.7 * np.exp(0.25 * np.sin(np.arange(60) / 4)))
    times = np.interp(slots / SLOTS, np.arange(60), beats)
    outputs = planted(times, slots, [(4, 0)] * len(slots), np.diff(beats)[slots // SLOTS], np.random.default_rng(seed))
    places = find_places(outputs, 0.7, FREE)
    assert np.mean(places == slots) > 0.95
    assert beats_through(outputs.groups, places) == pytest.approx(beats[1:57], abs=0.05)


def test_a_beat_lies_among_the_notes_of_a_loose_group():
    notes = note_table([Note(onset, 3, 60 + n) for n, onset in enumerate([0.9, 1, 1, 1, 2.5])])
    assert beats_through(onset_groups(notes, NOTHING), np.array([24, 24, 72])) == pytest.approx([0.975, 1.7375, 2.5])


def test_the_distance_from_a_click_is_the_jitter_at_any_tempo_and_grows_with_rubato():
    places = SLOTS * np.arange(96)
    for period in 0.25, 0.5:
        click = 3 + period * np.arange(96)
        assert distance_from_a_click(click, places) == pytest.approx(0, abs=1e-9)
        assert distance_from_a_click(click + np.resize([-0.01, 0.01], 96), places) == pytest.approx(0.01, abs=0.001)
        assert distance_from_a_click(click + 0.2 * np.sin(click), places) > 0.05


def test_bars_recover_from_a_lost_beat_unless_a_downbeat_is_given():
    places = [(3, place) for place in [2, *[0, 1, 2] * 6, 0, 1, *[0, 1, 2] * 6]]
    beats = 0.5 * np.arange(len(places))
    outputs = planted(beats, SLOTS * np.arange(len(places)), places, 0.5)
    assert find_bars(outputs, beats) == (Metre(3, 4), [*range(1, 20, 3), *range(21, 39, 3)])
    assert find_bars(outputs, beats, Metre(3, 4), BarCues([1.0]))[1] == list(range(2, 39, 3))


def test_a_short_bar_needs_more_evidence_in_steady_time_than_in_rubato():
    places = [(4, place) for place in [*[0, 1, 2, 3] * 8, 0, 1, 0, 1, 2, 3, 0]]
    numbers = np.arange(len(places))

    def bar_lengths(beats):
        return set(np.diff(find_bars(planted(beats, SLOTS * numbers, places, 0.5), beats)[1]).tolist())

    assert bar_lengths(0.5 * numbers) == {4}
    assert bar_lengths(0.5 * numbers + 0.1 * np.sin(numbers)) == {2, 4}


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
