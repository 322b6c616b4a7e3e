"""Music that is kept from note-net's training, to tell whether the new model is better than the old."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.evaluation.metrics import evaluate
from amt_cli.methods.decoding.rules import find_notes
from amt_cli.methods.note_net import Settings, salience
from amt_cli.music.note import Note
from amt_cli.networks.model import Model
from amt_cli.runtime import report
from amt_cli.sound.spectrogram import Spectrogram

_FEWEST, _MOST = 4, 20  # recordings: from which whole ones are held back; and that are
_SHORTEST = 3.0  # s, of a recording's end that is worth holding back
_BETTER, _BETTER_OFFSETS, _ALL = 0.1, 1.0, 99.5  # percent of F


class Trial(NamedTuple):
    spectrogram: Spectrogram
    notes: Sequence[Note]
    start: float  # s from which it is held back


class Scores(NamedTuple):
    """Means over the trials, in percent."""

    onset: float
    with_offsets: float


def held_from(number: int, count: int, duration: float, share: float) -> float:
    """Return the time (s) from which one of `count` recordings is held back. Among few, each gives its end."""
    if count < _FEWEST:
        return (1 - share) * duration if share * duration >= _SHORTEST else np.inf
    chosen = int(np.clip(round(share * count), 1, _MOST)) if share else 0
    return 0.0 if number in ((np.arange(chosen) + 0.5) * count / max(chosen, 1)).astype(int) else np.inf


def heard_by(model: Model, spectrogram: Spectrogram, settings: Settings) -> list[Note]:
    return find_notes(salience(spectrogram, settings, model), spectrogram, settings.notes)


def scores_of(model: Model, trials: Sequence[Trial], settings: Settings) -> Scores:
    each = []
    for spectrogram, truth, start in trials:
        found, true = (
            [note for note in notes if note.onset >= start] for notes in (heard_by(model, spectrogram, settings), truth)
        )
        scores = evaluate(found, true)
        each.append((scores["onset"].f, scores["onset_offset"].f))
    return Scores(*(100 * np.mean(each, axis=0)).tolist())


def compare(old: Model, new: Model, trials: Sequence[Trial], settings: Settings) -> None:
    """Report both models' scores, and warn if the new one is no better."""
    before, after = scores_of(old, trials, settings), scores_of(new, trials, settings)
    name = "before" if settings.model else "for the shipped model"
    report.info(
        f"on the music held back: onset F {before.onset:.1f} {name}, and {after.onset:.1f} after training; "
        f"with offsets {before.with_offsets:.1f}, and {after.with_offsets:.1f}"
    )
    gain, gain_with_offsets = after.onset - before.onset, after.with_offsets - before.with_offsets
    if before.onset > _ALL:
        report.warning(
            "the new model is no better: there was nothing to gain, as the old one hears all the notes held back"
        )
    elif not (gain >= _BETTER or (gain > -_BETTER and gain_with_offsets >= _BETTER_OFFSETS)):
        advice = "it needs more music, or truer notes" if settings.model else "--model shipped begins from that one"
        report.warning(
            f"the new model is no better than the {'old' if settings.model else 'shipped'} one "
            f"(onset F {after.onset:.1f} against {before.onset:.1f}); {advice}"
        )
