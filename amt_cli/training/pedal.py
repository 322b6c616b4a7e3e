"""Train the network that finds the pedal, on performances and on music that has no pedal."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.analysis.expression.pedal import DOWN, FEATURES, FRAME_RATE, LIFTING, pedal_features
from amt_cli.music.frame_counts import tally
from amt_cli.music.performance import Performance, is_down
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array
from amt_cli.training.mistakes import with_mistakes
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import Design, fit_sequences
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing import compose, guitar
from amt_cli.training.rendering.playing.excerpts import Excerpts

_DESIGN = Design(FEATURES, (0.0, -3.0), channels=64, dilations=(1, 2, 4, 8, 16, 32, 64, 1, 3, 9, 1), examples=4)
_SECONDS = 16
_POOL = 4000  # excerpts, each of which is seen several times with other mistakes
_LIFT_SHAPE = (0.4, 0.8, 1, 0.8, 0.4)  # the target around a lift
_LIFT_WEIGHT = 2.0
_SEVERITIES = (0.1, 0.5, 0.8, 1, 1.3, 2.2)  # of a transcriber's mistakes
_P_GUITAR = 0.03
_P_GUITAR_OR_ENSEMBLE = 0.08
_P_ANY_MADE_UP_MUSIC = 0.16
_ENSEMBLE_COMPASS = (36, 84)


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    scores, rng = Excerpts(sources), np.random.default_rng(stage.seed)
    pool = [_music(rng, scores) for _ in range(min(_POOL, 8 * stage.steps))]
    tables = [(note_table(played.notes), played.pedal or []) for played in pool]

    def example(rng: Generator) -> tuple[Array, Array]:
        table, pedal = tables[rng.integers(len(tables))]
        length = (_SECONDS + 1) * FRAME_RATE
        lifts = tally(FRAME_RATE * np.array([press.up for press in pedal]), length)[0]
        target = is_down(pedal, np.arange(length) / FRAME_RATE), np.convolve(lifts, _LIFT_SHAPE, "same").clip(0, 1)
        severity = pick(rng, *_SEVERITIES)
        return pedal_features(with_mistakes(rng, table, severity), length), np.array(target)

    return fit_sequences(_DESIGN, example, _loss, stage)


def _music(rng: Generator, scores: Excerpts) -> Performance:
    draw = rng.random()
    if draw < _P_GUITAR:
        return guitar.accompaniment(rng, _SECONDS)
    if draw < _P_GUITAR_OR_ENSEMBLE:
        parts = compose.ensemble_piece(rng, _SECONDS, [_ENSEMBLE_COMPASS] * pick(rng, 1, 3, 4, 4))
        return Performance.together([Performance(part) for part in parts])
    return compose.piano_piece(rng, _SECONDS) if draw < _P_ANY_MADE_UP_MUSIC else scores.excerpt(rng, _SECONDS)


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    entropy = functional.binary_cross_entropy_with_logits(logits, target, reduction="none").mean(1)
    return entropy[DOWN] + _LIFT_WEIGHT * entropy[LIFTING]
