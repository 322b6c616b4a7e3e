"""Asking the network, and decoding its answers, with whatever the user has said of the tempo and the bars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.metre.bars import Bars, bars_of, in_two_or_four, on_known_beats, repeats_on, with_both_networks
from amt_cli.analysis.metre.beat_net import SLOTS, BeatNetwork, BeatOutputs, Known
from amt_cli.analysis.metre.beats import FEWEST_BEATS, beats_through, is_steady, on_a_click, smoothed
from amt_cli.analysis.metre.given_downbeats import on_their_onsets, single_bars, with_silent_groups
from amt_cli.analysis.metre.levels import fit_of, likeliest_length, likeliest_period, likely_levels
from amt_cli.analysis.metre.path import FREE, STRICT, Path, Timekeeping, find_path
from amt_cli.analysis.metre.pulse import band_beats, coherence, sharpened
from amt_cli.music.grid import counted_in
from amt_cli.music.part import VOICE, Part, song_role
from amt_cli.music.signatures import Metre
from amt_cli.runtime.arrays import Array

_FEWEST_OF_A_BAND = 12  # beats
_COHERENT, _COHERENT_WITHOUT_DRUMS = 0.25, 0.55  # how well a band's onsets lie on its pulse's subdivisions
_HELD = 0.15, 0.25  # s; the shortest notes that each further answer about a band's bars takes in
_LONG_CLICK = 128  # beats at one tempo, which show a pulse as surely as drums do
_ON_THE_PULSE = 0.2  # beats by which a given downbeat may miss it
_STRICT, _STEADY = 0.014, 0.022  # s; the mean distances from smooth beats, in strict time and in nearly strict
_AT_ITS_LEVEL = 0.2  # the share by which a tracked period may miss the level that was asked for
_LEVELS = 3  # that are tracked, at most
_PINNED = 1000  # the weight of a given downbeat, against a note on the same place


class Reading(NamedTuple):
    beats: Array  # s, from about the first group to about the last
    bars: Bars
    outputs: BeatOutputs  # of both networks
    is_strict: bool
    places: Array | None = None  # rows of each group's time (s) and its place in beats; a band's pulse has none


class _Question(NamedTuple):
    """The notes, and what is settled before their beats are tracked."""

    network: BeatNetwork
    parts: Sequence[Part]
    metre: Metre | None
    downbeats: Array  # s
    period: float  # s; roughly
    bars: Array  # the starts and ends (s) of those that are given
    guesses: BeatOutputs | None  # the network's, if the period's level is still open

    def answers(self, period: float) -> BeatOutputs:
        metre = self.metre
        return self.network(Known(period, metre and metre.beats, metre and metre.is_compound, self.bars))


def find_reading(
    network: BeatNetwork, parts: Sequence[Part], near_bpm: float | None, metre: Metre | None, downbeats: Sequence[float]
) -> Reading | None:
    """Find the beats and the bars. Return None if there are too few beats to show a pulse."""
    guesses = network(Known(near_bpm and 60 / near_bpm, metre and metre.beats, metre and metre.is_compound))
    period = 60 / near_bpm if near_bpm else likeliest_period(guesses)
    settled = on_their_onsets(downbeats, guesses) if downbeats else np.zeros(0)
    bars = single_bars(settled, period * (metre.beats if metre else likeliest_length(guesses)))
    if len(bars):
        length = metre.beats if metre else likeliest_length(network(Known(bars=bars)))
        period = float(np.median(np.diff(bars))) / length
    question = _Question(network, parts, metre, settled, period, bars, None if near_bpm or len(bars) else guesses)
    return _of_a_band(question) or _decoded(question)


def _of_a_band(question: _Question) -> Reading | None:
    """Read a song, or music with drums, if it keeps a pulse.

    Whether a bar begins on the first or the third beat is often a near thing, which a few false notes can decide. Most
    of those are short, so the networks are also asked about the longer notes alone.
    """
    network, parts, metre, downbeats, period, _, guesses = question
    times = network.groups.times
    has_a_drummer = network.has_a_drummer
    is_a_song = len(parts) > 1 and any(song_role(part) == VOICE for part in parts)
    if not (has_a_drummer or is_a_song) or np.ptp(times) < _FEWEST_OF_A_BAND * period:
        return None
    period = sharpened(times, period)
    if guesses:
        (_, period), *_ = likely_levels(guesses, network, period, is_strict=True)
    outputs = question.answers(period)
    beats = band_beats(outputs, network.groups.sizes, period)
    if len(beats) < FEWEST_BEATS:
        return None
    is_sure = has_a_drummer or (len(beats) > _LONG_CLICK and on_a_click(beats) is not None)
    if coherence(times, beats) < (_COHERENT if is_sure else _COHERENT_WITHOUT_DRUMS):
        return None
    given = counted_in(beats, downbeats)
    if (np.abs(given - given.round()) > _ON_THE_PULSE).any():
        return None
    repeats = repeats_on(beats, parts)
    answers = [with_both_networks(network, outputs, beats, metre, repeats, is_strict=True)]
    for held in network.of_held_notes(_HELD):
        outputs = question._replace(network=held).answers(period)
        answers.append(with_both_networks(held, outputs, beats, metre, repeats, is_strict=True))
    outputs = BeatOutputs(*(np.hstack(each) for each in zip(*answers, strict=True)))
    outputs = BeatOutputs(np.sort(outputs.times), outputs.chances[:, outputs.times.argsort()])
    return Reading(beats, on_known_beats(beats, outputs, metre, downbeats.tolist()), outputs, is_strict=True)


class _Tracker:
    """Paths at about one period (s). A first tells whether the time is strict, and gives the bar network its beats."""

    def __init__(self, question: _Question, period: float) -> None:
        self._question, groups = question, question.network.groups
        self._outputs = with_silent_groups(question.answers(period), question.downbeats)
        times = self._outputs.times
        self._pinned, self._usual = times.searchsorted(question.downbeats).tolist(), np.full(len(times), period)
        for start, end in question.bars:
            in_the_bar = slice(*times.searchsorted([start, end], "right"))
            self._usual[in_the_bar] *= (end - start) / np.median(np.diff(question.bars))
        self._weights = np.ones(len(times))
        self._weights[times.searchsorted(groups.times)] = groups.sizes
        self._weights[self._pinned] *= _PINNED

        length = question.metre.beats if question.metre else likeliest_length(self._outputs)
        _, self.beats = self._path(self._outputs, length, STRICT)
        unevenness = np.abs(self.beats - smoothed(self.beats)).mean() if len(self.beats) else np.inf
        self.is_strict = bool(unevenness < _STRICT)
        if not self.is_strict:
            _, self.beats = self._path(self._outputs, length, FREE)
        self.is_steady = unevenness < _STEADY or is_steady(self.beats)
        self.period = float(np.median(np.diff(self.beats))) if len(self.beats) >= FEWEST_BEATS else 0.0

    def reading(self) -> Reading | None:
        """Take the last path, which hears both networks."""
        network, parts, metre, *_ = self._question
        repeats = repeats_on(self.beats, parts)
        outputs = with_both_networks(network, self._outputs, self.beats, metre, repeats, self.is_strict)
        settled = outputs if metre else in_two_or_four(outputs, self.is_strict)
        path, beats = self._path(settled, metre and metre.beats, STRICT if self.is_strict else FREE)
        if len(beats) < FEWEST_BEATS:
            return None
        first = -(-path.places[0] // SLOTS)
        bars = bars_of([line - first for line in path.bar_lines], beats, outputs, metre)
        return Reading(beats, bars, outputs, self.is_strict, np.c_[outputs.times, path.places / SLOTS - first])

    def _path(self, outputs: BeatOutputs, length: int | None, manner: Timekeeping) -> tuple[Path, Array]:
        path = find_path(outputs, self._usual, length, manner, self._pinned)
        return path, beats_through(outputs.times, self._weights, path.places)


def _decoded(question: _Question) -> Reading | None:
    tracker = _Tracker(question, question.period)
    if tracker.period and question.guesses:
        tracker = _at_the_best_level(question, question.guesses, tracker)
    return tracker.reading() if tracker.period else None


def _at_the_best_level(question: _Question, guesses: BeatOutputs, first: _Tracker) -> _Tracker:
    """Take the likeliest level that the notes can be tracked at. A given metre must be heard at it too."""
    network, metre, choices = question.network, question.metre, list[tuple[float, _Tracker]]()
    for merit, level in likely_levels(guesses, network, first.period, first.is_steady and not metre)[:_LEVELS]:
        tracker = first if level == first.period else _Tracker(question, level)
        if abs(tracker.period - level) < _AT_ITS_LEVEL * level:
            if not metre:
                return tracker
            choices.append((merit + fit_of(metre, network, tracker.beats), tracker))
    return max(choices, key=lambda choice: choice[0], default=(0, first))[1]
