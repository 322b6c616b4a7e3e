"""Train the network that says how each note is written, on the staves, voices, values and signs of scores."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from amt_cli.analysis.metre.rhythm import TICKS
from amt_cli.analysis.writing.note_features import FEATURES, PLACED_NOTE, note_features, reading_order
from amt_cli.analysis.writing.writing_net import (
    ALONE,
    CHOICES,
    ENDS_A_SLUR,
    IS_GRACE,
    IS_LEFT,
    IS_SLURRED,
    IS_STACCATO,
    LOWER,
    REACH,
    SWITCHES,
    UPPER,
    reach_class,
    value_class,
)
from amt_cli.music.grid import along
from amt_cli.music.note import Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array
from amt_cli.training.mistakes import under_pedal, with_wrong_lengths
from amt_cli.training.network.loop import TrainingStage
from amt_cli.training.network.sequences import SILENCES, Design, fit_sequences
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing.pianists import pianist_of
from amt_cli.training.scores.marked import LEFT, NO_VOICE, RIGHT, SOLO, VOICES_OF_A_PART, Sign, has
from amt_cli.training.scores.metrical import Interpretation

_DILATIONS = (1, 2, 4, 8, 1, 3, 6, 16, 2, 12, 32, 5, 2, 1)
_DESIGN = Design(FEATURES, [0.0] * REACH.stop, channels=112, dilations=_DILATIONS, examples=5, is_normalised=True)
_SECONDS, _NOTES = 36, 360  # in an example, at most
_ORGAN_PEDAL = 44  # the mean pitch under which a lower staff is for the feet
_UNKNOWN = -1  # a target that costs nothing
_LOSS_WEIGHTS = (2.0, 2.0, 0.5, 0.3, 0.5), (0.7, 0.7, 0.7)  # of the SWITCHES, and of the CHOICES

# The shares of the examples that have what the steps before this one may get wrong.
_TRANSCRIBED, _PEDALLED = 0.3, 0.07
_OTHER_BAR_LINES, _OTHER_BEAT = 0.15, 0.08
_GRACES_IN_TIME, _GRACES_A_BEAT = 0.4, (8, 12)  # they are placed as if they had values
_MISSED = 0.05  # of the notes of a transcription


def train(sources: Sequence[Path], stage: TrainingStage) -> dict[str, Array]:
    """Each source is drawn from equally often. Of a score without a piano, one player's line is taken."""
    pianists = list(map(cache(lambda source: pianist_of(source, as_printed=True)), sources))

    def example(rng: Generator) -> tuple[Array, Array]:
        played = _one_part(rng, pick(rng, *pianists)(rng, _SECONDS))
        if len(played.notes) < 2 or len(played.beats) < 2:
            return np.zeros((FEATURES, 1)), np.full((len(SWITCHES) + len(CHOICES), 1), _UNKNOWN)
        placed, values = _placed(rng, played)
        order, silence = reading_order(placed), ((0, 0), (0, pick(rng, *SILENCES)))
        features = note_features(placed[order], has_two_staves=(played.notes["player"] != SOLO).all())
        target = _target(played, placed["start"], values)[:, order]
        return np.pad(features, silence), np.pad(target, silence, constant_values=_UNKNOWN)

    return fit_sequences(_DESIGN, example, _loss, stage)


def _one_part(rng: Generator, played: Interpretation) -> Interpretation:
    notes = played.notes
    is_own = notes["player"] != SOLO
    if len(notes) and not is_own.any():
        is_own = notes["voice"] // VOICES_OF_A_PART == rng.choice(notes["voice"]) // VOICES_OF_A_PART
    kept = np.flatnonzero(is_own & np.isfinite(played.places))[:_NOTES]
    if rng.random() < _TRANSCRIBED:
        kept = kept[rng.random(len(kept)) > _MISSED]
        notes = with_wrong_lengths(rng, notes, rng.uniform(0.5, 3))
    elif rng.random() < _PEDALLED:
        notes = under_pedal(rng, played)
    return played._replace(notes=notes[kept], places=played.places[kept], values=played.values[kept])


def _placed(rng: Generator, played: Interpretation) -> tuple[NoteTable, Array]:
    """Return the notes as PLACED_NOTE, and their values in ticks."""
    notes, places, placed = played.notes, played.places, np.zeros(len(played.notes), PLACED_NOTE)
    placed[list(Note._fields)] = notes[list(Note._fields)]
    numbers = (places + 1e-3).astype(int).clip(0, len(played.beats) - 2)
    beats, periods = played.beats[numbers], np.diff(played.beat_times)[numbers].clip(0.1)
    in_bar = beats["place"] + places - numbers + (rng.random() < _OTHER_BAR_LINES) * rng.integers(4)
    scale = pick(rng, 1 / 2, 2) if rng.random() < _OTHER_BEAT else 1

    known, chord_of = np.unique(places.round(3), return_inverse=True)
    times = np.bincount(chord_of, notes["onset"]) / np.bincount(chord_of)
    times, known = np.r_[np.maximum.accumulate(times), times.max() + periods[-1]], np.r_[known, known[-1] + 1]
    releases = along(notes["offset"], times + 1e-4 * np.arange(len(times)), known)
    shifts = (rng.random() < _GRACES_IN_TIME) * notes["grace"] / pick(rng, *_GRACES_A_BEAT)
    placed["start"], placed["release"] = np.round(TICKS * scale * (places - shifts)), TICKS * scale * releases
    placed["bar"], placed["is_compound"], placed["period"] = TICKS * beats["bar"], beats["is_compound"], periods / scale
    placed["in_bar"] = np.round(TICKS * scale * (in_bar - shifts)) % placed["bar"]
    return placed, np.round(TICKS * scale * (places + played.values)) - np.round(TICKS * scale * places)


def _target(played: Interpretation, starts: Array, values: Array) -> Array:
    """Give a row for each switch and each choice. An edition without staccatos, or slurs, says nothing of them."""
    notes, is_grace = played.notes, played.notes["grace"] > 0
    left, right = (notes["pitch"][notes["player"] == hand] for hand in (LEFT, RIGHT))
    target = np.full((len(SWITCHES) + len(CHOICES), len(notes)), _UNKNOWN)
    if len(right) and len(left) and left.mean() > _ORGAN_PEDAL:
        target[IS_LEFT] = notes["player"] == LEFT
    for row, sign in (IS_STACCATO, Sign.STACCATO), (IS_SLURRED, Sign.SLURRED), (ENDS_A_SLUR, Sign.SLUR_END):
        target[row] = has(notes, sign) if has(notes, sign).any() else _UNKNOWN
    reaches = reach_class(starts, starts + values, np.unique(starts))
    target[len(SWITCHES) :] = _voices(played), value_class(values), reaches
    target[IS_GRACE + 1 :, is_grace] = _UNKNOWN
    target[IS_GRACE] = is_grace
    return target


def _voices(played: Interpretation) -> Array:
    """Say of each note whether its voice is the only one in its bar and staff, the highest, or a lower one."""
    notes = played.notes
    bars = np.cumsum(played.beats["place"] == 0).take((played.places + 1e-3).astype(int), mode="clip")
    staff_of = np.unique(bars * (SOLO + 1) + notes["player"], return_inverse=True)[1]
    line_of = np.unique(staff_of * (notes["voice"].max() + 2) + notes["voice"], return_inverse=True)[1]
    heights = (np.bincount(line_of, notes["pitch"]) / np.bincount(line_of))[line_of]
    highest, lowest = np.zeros(len(notes)), np.full(len(notes), np.inf)
    np.maximum.at(highest, staff_of, heights)
    np.minimum.at(lowest, staff_of, heights)
    voices = np.where((highest == lowest)[staff_of], ALONE, np.where(heights == highest[staff_of], UPPER, LOWER))
    return np.where(notes["voice"] == NO_VOICE, _UNKNOWN, voices)


def _loss(logits: Tensor, target: Tensor) -> Tensor:
    """Sum the cross-entropies, where the answers are known."""
    switches, choices = target[: len(SWITCHES)], target[len(SWITCHES) :].long()
    weights = logits.new_tensor(_LOSS_WEIGHTS[0])[:, None] * (switches != _UNKNOWN)
    total = functional.binary_cross_entropy_with_logits(logits[: len(SWITCHES)], switches, weights, reduction="sum")
    for rows, answers, weight in zip(CHOICES, choices, _LOSS_WEIGHTS[1], strict=True):
        total += weight * functional.cross_entropy(logits[rows].T, answers, ignore_index=_UNKNOWN, reduction="sum")
    return total / logits.shape[1]
