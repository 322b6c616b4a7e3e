"""Train the network that places onsets in their beats and bars, on scores played with human timing, and on bands."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor

from amt_cli.analysis.metre.beat_net import (
    CHOICES,
    DIVISION,
    FEATURES,
    PERIOD,
    PERIODS,
    PHASE,
    PLACE,
    PLACES,
    SLOTS,
    STEP,
    with_hints,
)
from amt_cli.analysis.metre.group_features import group_features, onset_groups, shared_between
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import Array
from amt_cli.training.examples import by_length
from amt_cli.training.mistakes import with_mistakes, with_wrong_strokes
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import SILENCES, Design, fit_sequences
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing.band_beats import play_song, written_places
from amt_cli.training.rendering.playing.interpretation import Interpretation, interpret
from amt_cli.training.rendering.playing.metrical_scores import read_metrical_scores
from amt_cli.training.rendering.playing.rhythm_section import Grooves
from amt_cli.training.rendering.playing.songs import SongBook

_DILATIONS = (1, 2, 4, 8, 3, 6, 12, 24, 1, 2, 16, 32, 4, 9, 48, 3, 2, 1)
_DESIGN = Design(
    FEATURES,
    [0.0] * PERIOD.stop,
    channels=144,
    dilations=_DILATIONS,
    examples=8,
    is_normalised=True,
    learning_rate=5e-3,
)
_SECONDS, _BAND_SECONDS = 42, 28  # of an example
_TRANSCRIBED, _BANDS_TRANSCRIBED = 0.3, 0.8  # the shares of the examples that have a transcriber's mistakes
_SEVEREST, _SEVEREST_IN_BANDS = 1.2, 4.0  # of those mistakes
_HINTED, _HINT_ERROR = 0.45, 0.12  # the share of the examples that are told their period, and the spread of its log
_TOLD_THE_METRE = 0.25
_PEDALLED, _CHANGED_ON_DOWNBEATS = 0.5, 0.9  # the shares of the transcribed examples, and of their bars
_PEDAL_LATE, _PEDAL_CATCHES = 0.03, 0.08  # s after its beat that the pedal lifts, and that a key may still be let go
_LOSS_WEIGHTS = (1.0, 0.5, 0.8, 0.3, 0.4)  # of the CHOICES


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    """Each source is drawn from equally often. One that has `songs` and `grooves` within it stands for a band."""
    players = list(map(cache(_player), sources))

    def example(rng: Generator) -> tuple[Array, Array]:
        played, played_strokes = pick(rng, *players)(rng)
        notes, strokes = _as_heard(rng, played, played_strokes)
        if not len(notes) + len(strokes):
            return np.zeros((FEATURES, 1)), np.zeros((PERIOD.stop, 1))
        groups = onset_groups(notes, strokes)
        features = with_hints(group_features(groups, notes, strokes), *_hints(rng, played))
        target = _target(played, _slots(groups.times, played, played_strokes))
        silence = (0, 0), (0, pick(rng, *SILENCES))
        return np.pad(features, silence), np.pad(target, silence)

    return fit_sequences(_DESIGN, example, _loss, stage)


def _player(source: Path) -> Callable[[Generator], tuple[Interpretation, NoteTable]]:
    """A function that gives a random passage, and its drums."""
    if (source / "grooves").is_dir():
        songs, grooves = SongBook([source / "songs"]), Grooves([source / "grooves"])
        return lambda rng: play_song(rng, songs, grooves, _BAND_SECONDS)
    scores = read_metrical_scores(source)
    lengths = [int(np.sqrt(len(score.notes))) for score in scores]  # a long piece counts for more, but not fully
    choose = by_length(scores, lengths)
    return lambda rng: (interpret(rng, choose(rng), _SECONDS), note_table([]))


def _as_heard(rng: Generator, played: Interpretation, strokes: NoteTable) -> tuple[NoteTable, NoteTable]:
    """The notes and the strokes as they were played, or as a transcriber gets them."""
    share, severest = (_BANDS_TRANSCRIBED, _SEVEREST_IN_BANDS) if len(strokes) else (_TRANSCRIBED, _SEVEREST)
    if rng.random() >= share:
        return played.notes, strokes
    notes = _under_pedal(rng, played) if rng.random() < _PEDALLED else played.notes
    return with_mistakes(rng, notes, rng.uniform(0, severest)), with_wrong_strokes(rng, strokes)


def _under_pedal(rng: Generator, played: Interpretation) -> NoteTable:
    """The notes sound until the pedal is next changed, on some of the beats."""
    chances = np.where(played.beats["place"] == 0, _CHANGED_ON_DOWNBEATS, rng.random())
    changes, table = played.beat_times[rng.random(len(chances)) < chances], played.notes.copy()
    lifts = np.r_[changes + _PEDAL_LATE, 0][np.searchsorted(changes, table["offset"] - _PEDAL_CATCHES)]
    table["offset"] = np.maximum(table["offset"], lifts)
    return table


def _hints(rng: Generator, played: Interpretation) -> tuple[float | None, tuple[int, bool] | None]:
    """Perhaps the period of the whole piece, from which that of a passage differs a little; and perhaps the metre."""
    period = float(np.median(np.diff(played.beat_times)) * np.exp(rng.normal(0, _HINT_ERROR)))
    metre = int(played.beats["bar"][1]), bool(played.beats["is_compound"][1])
    return period if rng.random() < _HINTED else None, metre if rng.random() < _TOLD_THE_METRE else None


def _slots(times: Array, played: Interpretation, strokes: NoteTable) -> Array:
    """Where the note or stroke nearest to each time is written, in slots from the first beat."""
    onsets = np.r_[played.notes["onset"], strokes["onset"]]
    places, order = np.r_[played.places, written_places(strokes["onset"], played.beat_times)], np.argsort(onsets)
    halfway = (onsets[order][:-1] + onsets[order][1:]) / 2
    return np.round(SLOTS * places[order][np.searchsorted(halfway, times)]).astype(int).clip(0)


def _target(played: Interpretation, slots: Array) -> Array:
    """Laid out as the outputs are. A choice that has no answer, as in a bar of five, is zero and costs nothing."""
    numbers = np.minimum(slots // SLOTS, len(played.beats) - 2)
    beats, target = played.beats[numbers], np.zeros((PERIOD.stop, len(slots)), np.float32)
    target[PHASE] = np.arange(SLOTS)[:, None] == slots % SLOTS
    target[STEP, 1:] = np.arange(SLOTS)[:, None] == np.diff(slots).clip(0) % SLOTS
    target[PLACE] = [(beats["bar"] == length) & (beats["place"] == place) for length, place in PLACES]
    target[DIVISION] = ~beats["is_compound"], beats["is_compound"]
    target[PERIOD] = shared_between(np.diff(played.beat_times)[numbers], PERIODS)
    return target


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    """The cross-entropies of the choices."""
    entropies = (-(target[rows] * logits[rows].log_softmax(0)).sum(0).mean() for rows in CHOICES)
    return sum(weight * entropy for weight, entropy in zip(_LOSS_WEIGHTS, entropies, strict=True))
