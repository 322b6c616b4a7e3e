"""Train the network that finds beats, downbeats and the metre, on scores played with human timing, and on bands."""

from collections.abc import Callable, Sequence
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
    with_hints,
)
from amt_cli.music.frame_counts import tally
from amt_cli.music.table import NoteTable, note_table
from amt_cli.rendering.chance import pick
from amt_cli.rendering.playing.band_beats import play_song
from amt_cli.rendering.playing.interpretation import Interpretation, interpret
from amt_cli.rendering.playing.metrical_scores import read_metrical_scores
from amt_cli.rendering.playing.rhythm_section import Grooves
from amt_cli.rendering.playing.songs import SongBook
from amt_cli.training.examples import by_length
from amt_cli.training.mistakes import with_mistakes, with_wrong_strokes
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import Design, fit_sequences

_PRIOR_LOGITS = (-2.0, -3.0, -1.0, *[0.0] * (len(BAR_LENGTHS) + len(PERIODS)))
_DILATIONS = (1, 2, 4, 8, 16, 32, 3, 6, 12, 24, 48, 96, 5, 20, 64, 1)
_DESIGN = Design(FEATURES, _PRIOR_LOGITS, channels=64, dilations=_DILATIONS, examples=3)
_SECONDS = 24
_FRAMES = _SECONDS * FRAME_RATE
_TRANSCRIBED, _BANDS_TRANSCRIBED = 0.3, 0.8  # the shares of the examples that have a transcriber's mistakes
_PEAK = (0.5, 1, 0.5)  # the target around a beat
_HINTED, _HINT_ERROR = 0.45, 0.12  # the share of the examples that are told their period, and the spread of its log
_TOLD_THE_METRE = 0.25
_GUESS_WEIGHT = 0.08  # of the metre's and the period's losses


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    """Each source is drawn from equally often. One that has `songs` and `grooves` within it stands for a band."""
    players = list(map(cache(_player), sources))

    def example(rng: Generator) -> tuple[Array, Array]:
        played, strokes = pick(rng, *players)(rng)
        notes = played.notes.copy()
        if rng.random() < (_BANDS_TRANSCRIBED if len(strokes) else _TRANSCRIBED):
            severity = rng.uniform(0, 4 if len(strokes) else 1.2)
            notes = with_mistakes(rng, _under_pedal(rng, played) if rng.random() < 0.5 else notes, severity)
            strokes = with_wrong_strokes(rng, strokes)
        notes["onset"] = notes["onset"].clip(0)
        features = with_hints(accent_features(notes, strokes, _FRAMES), *_hints(rng, played))
        return features, _target(played, np.r_[played.notes["onset"], strokes["onset"]])

    return fit_sequences(_DESIGN, example, _loss, stage)


def _player(source: Path) -> Callable[[Generator], tuple[Interpretation, NoteTable]]:
    """A function that gives a random passage, and its drums."""
    if (source / "grooves").is_dir():
        songs, grooves = SongBook([source / "songs"]), Grooves([source / "grooves"])
        return lambda rng: play_song(rng, songs, grooves, _SECONDS)
    scores = read_metrical_scores(source)
    lengths = [int(np.sqrt(len(score.notes))) for score in scores]  # a long piece counts for more, but not fully
    choose = by_length(scores, lengths)
    return lambda rng: (interpret(rng, choose(rng), _SECONDS), note_table([]))


def _hints(rng: Generator, played: Interpretation) -> tuple[float | None, tuple[int, bool] | None]:
    """Perhaps the period of the whole piece, from which that of a passage differs a little; and perhaps the metre."""
    period = float(np.median(np.diff(played.beat_times)) * np.exp(rng.normal(0, _HINT_ERROR)))
    metre = int(played.beats["bar"][1]), bool(played.beats["is_compound"][1])
    return period if rng.random() < _HINTED else None, metre if rng.random() < _TOLD_THE_METRE else None


def _under_pedal(rng: Generator, played: Interpretation) -> NoteTable:
    """The notes sound until the pedal is next changed, on some of the beats."""
    lifts = played.beat_times[rng.random(len(played.beats)) < np.where(played.beats["place"] == 0, 0.9, rng.random())]
    table = played.notes.copy()
    table["offset"] = np.maximum(
        table["offset"], np.r_[lifts + 0.03, 0][np.searchsorted(lifts, table["offset"] - 0.08)]
    )
    return table


def _target(played: Interpretation, onsets: Array) -> Array:
    """Laid out as the outputs are. The guesses are left at zero, which costs nothing, where there is no music."""
    frames, length = FRAME_RATE * played.beat_times, _FRAMES
    places, bar_lengths, compound = played.beats["place"], played.beats["bar"], played.beats["is_compound"]
    target = np.zeros((PERIOD.stop, length), np.float32)
    if not len(onsets):
        return target
    first, last = FRAME_RATE * onsets.min() - 2, FRAME_RATE * onsets.max() + 2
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
