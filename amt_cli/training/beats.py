"""Train the network that finds beats, downbeats and the metre, on scores played with human timing."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.arrays import Array
from amt_cli.metre.accents import FRAME_RATE, accent_features
from amt_cli.metre.activations import (
    BAR_LENGTH,
    BAR_LENGTHS,
    BEAT,
    COMPOUND,
    DOWNBEAT,
    FEATURES,
    PERIOD,
    PERIODS,
    among_periods,
    with_hint,
)
from amt_cli.music.frame_counts import tally
from amt_cli.music.table import NoteTable
from amt_cli.rendering.chance import pick
from amt_cli.rendering.playing.interpretation import Interpretation, interpret
from amt_cli.rendering.playing.metrical_scores import read_metrical_scores
from amt_cli.training.mistakes import with_mistakes
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import Design, fit_sequences

_PRIOR_LOGITS = (-2.0, -3.0, -1.0, *[0.0] * (len(BAR_LENGTHS) + len(PERIODS)))
_DILATIONS = (1, 2, 4, 8, 16, 32, 3, 6, 12, 24, 48, 96, 5, 20, 64, 1)
_DESIGN = Design(FEATURES, _PRIOR_LOGITS, channels=64, dilations=_DILATIONS, examples=3)
_SECONDS = 24
_TRANSCRIBED = 0.3  # the share of the examples that have a transcriber's mistakes
_PEAK = (0.5, 1, 0.5)  # the target around a beat
_HINTED, _HINT_ERROR = 0.45, 0.12  # the share of the examples that are told their period, and the spread of its log
_GUESS_WEIGHT = 0.05  # of the metre's and the period's losses


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    collections = list(map(cache(read_metrical_scores), sources))

    def example(rng: Generator) -> tuple[Array, Array]:
        scores = pick(rng, *collections)
        played = interpret(rng, scores[rng.integers(len(scores))], _SECONDS)
        table = played.notes.copy()
        if rng.random() < _TRANSCRIBED:
            table = with_mistakes(rng, _under_pedal(rng, played) if rng.random() < 0.5 else table, rng.uniform(0, 1.2))
        table["onset"] = table["onset"].clip(0)
        features = with_hint(accent_features(table, _SECONDS * FRAME_RATE), _hint(rng, played))
        return features, _target(played, _SECONDS * FRAME_RATE)

    return fit_sequences(_DESIGN, example, _loss, stage)


def _hint(rng: Generator, played: Interpretation) -> float | None:
    """The period of the whole piece, from which that of a passage differs a little."""
    if rng.random() >= _HINTED:
        return None
    return float(np.median(np.diff(played.beat_times)) * np.exp(rng.normal(0, _HINT_ERROR)))


def _under_pedal(rng: Generator, played: Interpretation) -> NoteTable:
    """The notes sound until the pedal is next changed, on some of the beats."""
    lifts = played.beat_times[rng.random(len(played.beats)) < np.where(played.beats["place"] == 0, 0.9, rng.random())]
    table = played.notes.copy()
    table["offset"] = np.maximum(
        table["offset"], np.r_[lifts + 0.03, 0][np.searchsorted(lifts, table["offset"] - 0.08)]
    )
    return table


def _target(played: Interpretation, length: int) -> Array:
    """Laid out as the outputs are. The guesses are left at zero, which costs nothing, where there is no music."""
    frames = FRAME_RATE * played.beat_times
    places, bar_lengths, compound = played.beats["place"], played.beats["bar"], played.beats["is_compound"]
    target = np.zeros((PERIOD.stop, length), np.float32)
    if not len(played.notes):
        return target
    first, last = FRAME_RATE * played.notes["onset"][[0, -1]] + (-2, 2)
    heard = (frames >= max(first, 0)) & (frames < min(last, length - 1))
    for row, chosen in (BEAT, heard), (DOWNBEAT, heard & (places == 0)):
        target[row] = np.convolve(tally(frames[chosen], length)[0], _PEAK, "same").clip(0, 1)

    beat_of = (np.searchsorted(frames, np.arange(length)) - 1).clip(0, len(frames) - 2)
    inside = (np.arange(length) >= first) & (np.arange(length) <= last)
    target[COMPOUND] = compound[beat_of] * inside
    target[BAR_LENGTH] = (np.array(BAR_LENGTHS)[:, None] == bar_lengths[beat_of]) * inside
    target[PERIOD] = among_periods(np.diff(played.beat_times)[beat_of]) * inside
    return target


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    entropy = functional.binary_cross_entropy_with_logits(
        logits[: COMPOUND + 1], target[: COMPOUND + 1], reduction="none"
    ).mean(1)
    choices = sum(-(target[rows] * logits[rows].log_softmax(0)).sum(0).mean() for rows in (BAR_LENGTH, PERIOD))
    return entropy[BEAT] + entropy[DOWNBEAT] + _GUESS_WEIGHT * (entropy[COMPOUND] + choices)
