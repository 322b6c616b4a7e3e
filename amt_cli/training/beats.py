"""Train the network that places onsets in their beats and bars, on made-up and on real playing."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from amt_cli.analysis.metre.beat_net import (
    CHOICES,
    DIVISION,
    FEATURES,
    MOST_WHOLE_BEATS,
    PERIOD,
    PERIODS,
    PHASE,
    PLACE,
    SLOTS,
    STEP,
    WHOLE_BEATS,
    Known,
    with_hints,
)
from amt_cli.analysis.metre.group_features import group_features, onset_groups, shared_between
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import SILENCES, Design, cross_entropy, fit_sequences
from amt_cli.training.passages import bar_targets, passages_from
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing.band_beats import written_places
from amt_cli.training.scores.metrical import Interpretation

_DILATIONS = (1, 2, 4, 8, 3, 6, 12, 24, 1, 2, 16, 32, 4, 9, 48, 3, 2, 1)
_DESIGN = Design(
    FEATURES,
    [0.0] * PERIOD.stop,
    channels=144,
    dilations=_DILATIONS,
    examples=8,
    is_normalised=True,
    learning_rate=4e-3,
)
_SECONDS, _BAND_SECONDS = 42, 30  # of an example
_LOSS_WEIGHTS = (1.0, 0.5, 0.3, 1.0, 0.4, 0.8)  # of the CHOICES

_TOLD_THE_PERIOD, _TOLD_THE_METRE = 0.42, 0.25  # shares of the examples
_TOLD_THE_BARS = 0.14, 0.03  # of a piano's, and of a band's
_PERIOD_ERROR = 0.15  # the spread of the log of a period that is told


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    some_passage = passages_from(sources, _SECONDS, _BAND_SECONDS)

    def example(rng: Generator) -> tuple[Array, Array]:
        played, played_strokes, notes, strokes, is_a_band = passage = some_passage(rng)
        if passage.is_empty:
            return np.zeros((FEATURES, 1)), np.zeros((PERIOD.stop, 1))
        groups = onset_groups(notes, strokes)
        features = with_hints(group_features(groups, notes, strokes), groups.times, _known(rng, played, is_a_band))
        target = _target(played, _places(groups.times, played, played_strokes))
        silence = (0, 0), (0, pick(rng, *SILENCES))
        return np.pad(features, silence), np.pad(target, silence)

    return fit_sequences(_DESIGN, example, partial(cross_entropy, choices=CHOICES, weights=_LOSS_WEIGHTS), stage)


def _known(rng: Generator, played: Interpretation, is_a_band: bool) -> Known:
    """Draw what the network is told. The period is the whole piece's, from which a passage's differs a little."""
    times, draw = played.beat_times, rng.random()
    heard = np.flatnonzero((times >= 0) & (times < _SECONDS))[:-1]
    period = float(np.median(np.diff(times)[heard] if len(heard) else np.diff(times)))
    first = played.beats[heard[0] if len(heard) else 0]
    known = Known(period * rng.lognormal(0, _PERIOD_ERROR), int(first["bar"]), bool(first["is_compound"]))
    if draw < _TOLD_THE_BARS[is_a_band]:
        lines = times[played.beats["place"] == 0]
        known = pick(rng, known, known, known._replace(period=None), Known(known.period), Known())
        return known._replace(bars=np.c_[lines[:-1], lines[1:]])
    if rng.random() >= _TOLD_THE_METRE:
        known = Known(known.period)
    return known if rng.random() < _TOLD_THE_PERIOD else known._replace(period=None)


def _places(times: Array, played: Interpretation, strokes: NoteTable) -> Array:
    """Return where the note or stroke nearest to each time is written, in beats."""
    onsets = np.r_[played.notes["onset"], strokes["onset"]]
    places, order = np.r_[played.places, written_places(strokes["onset"], played.beat_times)], np.argsort(onsets)
    halfway = (onsets[order][:-1] + onsets[order][1:]) / 2
    return places[order][np.searchsorted(halfway, times)]


def _target(played: Interpretation, places: Array) -> Array:
    """Lay it out as the outputs are. A choice that has no answer, as in a bar of five, is zero and costs nothing."""
    slots, is_known = np.round(SLOTS * np.nan_to_num(places)).astype(int).clip(0), np.isfinite(places)
    numbers, steps = np.minimum(slots // SLOTS, len(played.beats) - 2), np.diff(slots).clip(0)
    beats, target = played.beats[numbers], np.zeros((PERIOD.stop, len(slots)), np.float32)
    target[PHASE] = np.arange(SLOTS)[:, None] == slots % SLOTS
    target[STEP, 1:] = np.arange(SLOTS)[:, None] == steps % SLOTS
    target[WHOLE_BEATS, 1:] = np.arange(MOST_WHOLE_BEATS + 1)[:, None] == np.minimum(steps // SLOTS, MOST_WHOLE_BEATS)
    target[STEP.start : WHOLE_BEATS.stop, 1:] *= is_known[:-1]
    target[PLACE.start : DIVISION.stop] = bar_targets(beats)
    target[PERIOD] = shared_between(np.diff(played.beat_times)[numbers], PERIODS)
    return target * is_known
